"""The labelled variables of an output in any format."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np

from controller.outputs.fit import fitted, named, with_missing
from controller.outputs.formats import EXCHANGE, format_of, members
from controller.outputs.opening import opened
from controller.outputs.read import read_output
from controller.outputs.stored import Stored, in_memory
from controller.outputs.terms import Share, Terms
from exchange.arrays.labelled import Axis, Labelled, Positions
from exchange.contract import Variable, as_spelled
from exchange.errors import InputError
from exchange.transform.conform import INDEX

_POSITIONS_MADE = 100_000


@lru_cache(maxsize=256)
def _axis(name: str, labels: tuple[str, ...] | int) -> Axis:
    """Shared between years, since a grid has many labels. A number stands for that many positions."""
    if isinstance(labels, int) and labels > _POSITIONS_MADE:
        return Axis(name, cast(tuple[str, ...], Positions(labels)))
    return Axis(name, tuple(map(str, range(1, labels + 1))) if isinstance(labels, int) else labels)


def labelled(name: str, values: Sequence[float], declared: Variable | None) -> Labelled:
    """A line of an exchange file. By position, counted from 1, where no contract fits."""
    if declared is None or declared.size != len(values):
        return Labelled(name, (_axis(INDEX, len(values)),), np.asarray(values))
    axes = tuple(map(_axis, declared.dimensions, declared.labels))
    return Labelled(name, axes, np.reshape(values, declared.shape), declared.unit, declared.description)


@contextmanager
def open_variables(path: Path, format: str, terms: Terms, lenient: bool = False) -> Iterator[dict[str, Stored]]:
    """Each in the form of its contract, if it has one. With `lenient`, one that does not fit stays as it is."""
    if format == EXCHANGE:
        lines = read_output(path).variables
        declared = as_spelled(terms.variables, lines)
        yield {name: in_memory(labelled(name, values, declared.get(name))) for name, values in lines.items()}
        return
    with ExitStack() as stack:
        found = stack.enter_context(opened(path, format, terms))
        try:
            variables = in_contract_form(found, terms, lenient)
        except InputError as error:
            raise InputError(error.cause, path) from None
        yield variables


def in_contract_form(found: Sequence[Stored], terms: Terms, lenient: bool = False) -> dict[str, Stored]:
    try:
        variables = named(found, terms)
    except InputError:
        if not lenient:
            raise
        names = {one.name.casefold() for one in found}
        terms = replace(terms, variables={k: v for k, v in terms.variables.items() if k.casefold() in names})
        variables = named(found, terms)
    for name, declared in terms.variables.items():
        try:
            variables[name] = with_missing(fitted(variables[name], declared), declared)
        except InputError:
            if not lenient:
                raise
    return variables


def variables_in(path: Path, share: Share, names: Sequence[str] | None = None) -> dict[str, Labelled]:
    """All variables of a file or folder, or those of `names` in any letter case, under its writer's `share`.

    A file that is not read has none. One that cannot be read raises only if the contract describes it.
    """
    wanted = None if names is None else set(map(str.casefold, names))
    found: dict[str, Labelled] = {}
    for member in members(path):
        file, terms = path / member, share.terms(path.name, member)
        try:
            if not (format := format_of(file, terms)):
                continue
            with open_variables(file, format, terms) as variables:
                for name, stored in variables.items():
                    if (wanted is None or name.casefold() in wanted) and (name in terms.variables or name not in found):
                        found[name] = stored.labelled()
        except InputError:
            if terms.is_required:
                raise
    return found
