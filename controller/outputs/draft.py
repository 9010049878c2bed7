"""Drafts a contract from a sample of a model's output."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.outputs.damage import plain_advice
from controller.outputs.formats import EXCHANGE, format_of, members
from controller.outputs.stored import Stored, is_time
from controller.outputs.terms import YEAR, Share
from controller.outputs.variables import open_variables
from exchange.arrays.labelled import Axis
from exchange.contract import ANY_LABELS, FileLayout
from exchange.errors import InputError
from exchange.text.ini import fold

_MOST_LABELS = 300


@dataclass
class _Draft:
    dimensions: dict[str, Axis] = field(default_factory=dict)
    """By folded name, with the labels of all variables."""
    sections: list[str] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def draft_contract(sample: Path, share: Share) -> str:
    """For a file or a folder. `share` is what a config already says of it."""
    if not sample.exists():
        raise InputError("there is no such file.", sample)
    output = share.pattern if share.pattern and "*" not in share.pattern else YEAR.sub("@@y", sample.name)
    draft = _Draft()
    variables: list[tuple[Stored, str, list[str]]] = []
    for member in members(sample):
        name = f"{output.rstrip('/')}/{YEAR.sub('@@y', member)}" if member else output
        path, terms = sample / member, replace(share.terms(sample.name, member), variables={}, main=False)
        try:
            if not (
                format := format_of(path, terms if member or terms.layout else replace(terms, layout=FileLayout()))
            ):
                continue
            with open_variables(path, format, terms) as found:
                # A model that leaves out rows for being zero writes no zeros.
                omits_zeros = not any(map(_has_zero, found.values()))
                for stored in found.values():
                    own = replace(stored, axes=tuple(_dimensions(stored, format, draft)))
                    variables.append((own, name, list(_seen(stored, omits_zeros))))
        except InputError as error:
            place = f"line {error.line}: " if error.line else ""
            if not member:
                mend = f"describe it under [file.{name}] in the model's contract, and name the config too"
                if terms.described_in:
                    mend = f"change [file.{terms.described_in}] in the model's contract"
                raise InputError(f"{plain_advice(error)} If it is sound, {mend}.", path, error.line) from None
            draft.sections.append(f"[file.{name}]\n; {place}{plain_advice(error)}\nformat = opaque")
        else:
            if terms.layout:
                keys = terms.layout.model_dump(exclude_defaults=True).items()
                draft.sections.append(
                    "\n".join([f"[file.{name}]", *(f"{key} = {_text(value)}" for key, value in keys)])
                )
    if not variables:
        raise InputError("it has no variables in a format that is read.", sample)
    dimensions = [f"{axis.name} = {_text(axis.labels)}" for axis in draft.dimensions.values()]
    head = f"; Drafted from {sample.name}. Add the labels that it happens to lack, and min, max and max_change."
    described = ["\n".join(_section(*variable, draft)) for variable in variables]
    return "\n\n".join(
        [head, *["\n".join(["[dimensions]", *dimensions])] * bool(dimensions), *described, *draft.sections]
    )


def _dimensions(stored: Stored, format: str, draft: _Draft) -> Iterator[Axis]:
    """Notes their labels. A single time needs no dimension, and is left out."""
    for axis in stored.axes:
        if len(axis) == 1 and (is_time(axis) or format == EXCHANGE):
            continue
        if format == EXCHANGE:
            axis = replace(axis, name=f"{stored.name}_index")
        known = draft.dimensions.get(fold(axis.name), Axis(axis.name, ()))
        is_open = format != EXCHANGE and (is_time(axis) or len(axis) > _MOST_LABELS or known.labels == ANY_LABELS)
        labels = ANY_LABELS if is_open else tuple(dict.fromkeys([*known.labels, *axis.labels]))
        draft.dimensions[fold(axis.name)] = replace(known, labels=labels)
        yield axis


def _has_zero(stored: Stored) -> bool:
    blocks = map(stored.read, stored.pieces()) if stored.gap == "row" and not stored.gams else ()
    return any(((values == 0) & ~gaps).any() for values, gaps in blocks)


def _seen(stored: Stored, omits_zeros: bool) -> Iterator[str]:
    """The key `missing` that the sample needs, and its range as a comment."""
    low, high, has_nan, has_gaps = np.inf, -np.inf, False, not stored.size
    for piece in stored.pieces():
        values, gaps = stored.read(piece)
        known = values[~gaps]
        has_nan, has_gaps = has_nan or not np.isfinite(known).all(), has_gaps or bool(gaps.any())
        low, high = np.fmin.reduce(known, initial=low), np.fmax.reduce(known, initial=high)
    if has_nan or has_gaps:
        yield f"missing = {'zero' if stored.gap == 'row' and omits_zeros and not has_nan else 'allow'}"
    if low <= high:
        yield f"; the sample has {low:.6g} to {high:.6g}"


def _section(stored: Stored, file: str, seen: Sequence[str], draft: _Draft) -> Iterator[str]:
    if stored.name.casefold() in draft.names or re.search(r"[\]\n]|\s[;#]", stored.name):
        yield f"; {stored.name!r} in {file} cannot have a section under that name."
        return
    draft.names.add(stored.name.casefold())
    axes = [draft.dimensions[fold(axis.name)] for axis in stored.axes]
    yield f"[variable.{stored.name}]"
    keys = {
        "file": file,
        "dimensions": [axis.name for axis in axes],
        "unit": stored.unit,
        "description": stored.description,
    }
    yield from (f"{key} = {_text(value)}" for key, value in keys.items() if value)
    is_partial = any(
        len(own) < len(axis) and axis.labels != ANY_LABELS for own, axis in zip(stored.axes, axes, strict=True)
    )
    if is_partial and not any(line.startswith("missing") for line in seen):
        yield "missing = zero"
    yield from seen


def _text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value)) or ANY_LABELS[0]
    text = " ".join(str(value).splitlines())
    quote = "'" if '"' in text else '"'
    return f"{quote}{text}{quote}" if re.search(r"""[,;#"']""", text) else text
