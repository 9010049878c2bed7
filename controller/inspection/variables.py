"""The values of a step's variables, labelled by the contract under which it was accepted."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.disk.files import size_of
from controller.inspection.catalogue import CatalogueEntry, declared_by, entries
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where, narrowed
from controller.outputs.read import Variables, read_output
from controller.outputs.stored import Stored, rearranged
from controller.outputs.terms import recorded_terms
from controller.outputs.variables import labelled, open_variables
from controller.record.events import Accepted
from controller.record.kept import Kept, KeptOutput
from exchange.arrays.labelled import Labelled
from exchange.contract import ANY_LABELS, Variable, as_spelled
from exchange.errors import InputError

LARGE = 5_000_000
"""Values. Of other files than exchange files, no more than these are read unless they are asked for by name."""
_BYTES_HASHED = 2**28


@dataclass(frozen=True)
class Held:
    """A variable, and the file that holds it."""

    path: Path
    array: Labelled
    format: str = "exchange"


def parsed(reader: RunReader, path: Path, kept: Kept) -> Variables:
    """Nothing, and a note, for a file that is lost or no longer an exchange file."""
    try:
        if path.is_file():
            reader.note_if_edited(path, kept)
        return read_output(path).variables
    except InputError as error:
        reader.give_up(path, error)
        return {}


def without_own_year(stored: Stored, year: int, declared: Variable | None) -> Stored:
    """So that the files of all years meet: the step's year is no dimension, and no part of a date."""
    listed = zip(declared.dimensions, declared.labels, strict=True) if declared else ()
    fixed = {name for name, labels in listed if labels != ANY_LABELS}
    axes, sources = [], []
    for at, axis in enumerate(stored.axes):
        if axis.name not in fixed and len(axis) == 1 and axis.role == "year" and axis.labels[0] == str(year):
            continue
        if axis.name not in fixed and len(axis) and all(label.startswith(f"{year:04}-") for label in axis.labels):
            axis = replace(axis, labels=tuple(label.partition("-")[2] for label in axis.labels))
        axes.append(axis)
        sources.append((at, np.arange(len(axis))))
    return replace(stored, axes=tuple(axes)) if len(axes) == len(stored.axes) else rearranged(stored, axes, sources)


def path_of(reader: RunReader, step: Accepted, entry: CatalogueEntry) -> Path:
    return reader.store.of(step).output(entry.output.path) / entry.member


@contextmanager
def open_file(
    reader: RunReader, step: Accepted, entry: CatalogueEntry, path: Path, year: int
) -> Iterator[Mapping[str, Stored]]:
    """The file of this entry, or one like it of another year, as it was read when the step was judged."""
    assert entry.contents
    terms = recorded_terms(path.name, entry.contents, declared_by(reader.history.config_of[step.key], step.model))
    if not path.is_file():
        raise InputError("there is no such file.", path)
    with open_variables(path, entry.contents.format, terms, lenient=True) as variables:
        yield {name: without_own_year(one, year, terms.variables.get(name)) for name, one in variables.items()}


def _note_if_edited(reader: RunReader, path: Path, kept: KeptOutput) -> None:
    """To hash a very large file would take far longer than to read a part of it."""
    if path.exists() and (kept.bytes <= _BYTES_HASHED or size_of(path) != kept.bytes):
        reader.note_if_edited(path, kept)


def read_entries(
    reader: RunReader, step: Accepted, wanted: Iterable[CatalogueEntry], where: Where | None = None
) -> dict[str, Held]:
    """Opens each file once. Of a large variable, only what `where` may choose is read."""
    if step.key in reader.outdated:
        reader.note(f"{reader.name} has steps that rest on files changed since; `controller status` lists them.")
    declared = declared_by(reader.history.config_of[step.key], step.model)
    by_file: dict[Path, list[CatalogueEntry]] = defaultdict(list)
    for entry in wanted:
        by_file[path_of(reader, step, entry)].append(entry)
    for kept in {id(own[0].output): own[0].output for own in by_file.values() if own[0].contents}.values():
        _note_if_edited(reader, reader.store.of(step).output(kept.path), kept)
    found = {}
    for path, own in by_file.items():
        names, first = {entry.written: entry.name for entry in own}, own[0]
        if first.contents is None:
            counts = first.output.counts or {}
            spelled = as_spelled(declared, counts)
            for written, values in parsed(reader, path, first.output).items():
                # A variable that was added by hand comes along with the whole file.
                if name := names.get(written, written if written not in counts and len(names) == len(counts) else ""):
                    found[name] = Held(path, labelled(name, values, spelled.get(name)))
            continue
        try:
            with open_file(reader, step, first, path, step.year) as variables:
                for written in filter(variables.__contains__, names):
                    stored = replace(variables[written], name=names[written])
                    stored = narrowed(stored, where) if where and stored.size > LARGE else stored
                    found[stored.name] = Held(path, stored.labelled(), first.contents.format)
        except InputError as error:
            reader.give_up(path, error if error.path else InputError(f"{error.cause} Choose some with --where.", path))
    return found


def within_reach(found: Iterable[CatalogueEntry], room: int = LARGE) -> list[CatalogueEntry]:
    """In their order, without the largest as far as there is no room for them."""
    every, left_out = list(found), set()
    for entry in sorted((one for one in every if one.contents), key=lambda one: (not one.is_principal, one.size)):
        if entry.size > room:
            left_out.add(entry.name)
        else:
            room -= entry.size
    return [entry for entry in every if entry.name not in left_out]


def read_step(
    reader: RunReader, step: Accepted, wanted: Collection[str] | None = None, where: Where | None = None
) -> dict[str, Held]:
    """The variables that are `wanted`, or else all that are not too large."""
    every = entries(reader, step)
    own = within_reach(every) if wanted is None else [entry for entry in every if entry.name in wanted]
    return read_entries(reader, step, own, where)
