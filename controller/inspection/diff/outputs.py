"""Compares the outputs of two steps: by value where both were read, and else by their bytes."""

import filecmp
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from controller.config.names import base_name
from controller.inspection.catalogue import CatalogueEntry, entries
from controller.inspection.diff.lines import first_differing_line
from controller.inspection.diff.pairing import paired_outputs
from controller.inspection.diff.values import Changed, Criteria, compare_all, compare_in_pieces
from controller.inspection.reader import RunReader
from controller.inspection.selection import narrowed
from controller.inspection.variables import LARGE, open_file, path_of, read_entries
from controller.outputs.contents import Contents
from controller.outputs.formats import members
from controller.outputs.partners import partners
from controller.outputs.read import read_output
from controller.outputs.variables import labelled
from controller.record.events import Accepted
from controller.record.kept import KeptOutput
from exchange.arrays.labelled import Labelled
from exchange.errors import InputError

_TEXT_BYTES_TRIED = 2**24


class Side(NamedTuple):
    """One of the two steps."""

    reader: RunReader
    step: Accepted
    name: str

    def path(self, output: KeptOutput) -> Path:
        return self.reader.store.of(self.step).output(output.path)


def compare_outputs(first: Side, second: Side, criteria: Criteria) -> Iterator[Changed | str]:
    runs = first.name, second.name
    configs = first.reader.history.config_of[first.step.key], second.reader.history.config_of[second.step.key]
    a, b, renamed = paired_outputs(first.step, second.step, configs)
    # A run of 0.1.0 has read none of them.
    read = [key for key in a if key in b and _read_in(a[key]) and _read_in(b[key])]
    same = [key for key in a if key in b and a[key].sha256 == b[key].sha256 and not _is_read_anyway(a[key], b[key])]
    left: list[dict[str, CatalogueEntry]] = []
    for side, outputs in ((first, a), (second, b)):
        # Of a file that only one side has read, the variables count only if they are asked for.
        skipped = {
            id(one) for key, one in outputs.items() if key in same or (key not in read and criteria.names is None)
        }
        own = entries(side.reader, side.step)
        left.append({one.name: one for one in own if criteria.has(one.name) and id(one.output) not in skipped})
    yield from _compare_variables(first, second, left[0], left[1], criteria)
    if criteria.names is not None:
        return
    yield from (f"{base_name(a[key].path)} is named {base_name(b[key].path)} in {runs[1]}" for key in renamed)
    for key in {**a, **b}:
        if key not in a or key not in b:
            yield f"{base_name((a.get(key) or b[key]).path)} is only in {runs[0] if key in a else runs[1]}"
        elif key not in same and (key in read or _holds_log(first.step, a[key]) or _holds_log(second.step, b[key])):
            yield from () if criteria.where else _compare_unread(first, second, a[key], b[key])
        elif key not in same:
            one, other = (
                _numbers_in(path, key.replace("@@y", "")) for path in (first.path(a[key]), second.path(b[key]))
            )
            if one is not None and other is not None:
                yield from compare_all(one, other, criteria, runs)
            elif not criteria.where:
                hashes = f": {a[key].sha256[:12]} -> {b[key].sha256[:12]}"
                yield _differs(base_name(b[key].path), first.path(a[key]), second.path(b[key]), hashes)


def _holds_log(step: Accepted, output: KeptOutput) -> bool:
    return any(log.startswith(f"{base_name(output.path)}/") for log in step.logs)


def _differs(name: str, first: Path, second: Path, otherwise: str = "") -> str:
    line = first_differing_line(first, second)
    return f"{name} differs, first in {line}" if line else f"{name} differs{otherwise}"


def _is_read_anyway(*outputs: KeptOutput) -> bool:
    """As an exchange file is, so that an edit or a loss shows. Any other file counts as its record says."""

    def is_principal(contents: Contents) -> bool:
        return bool(contents.variables) and (contents.main or any(one.declared for one in contents.variables.values()))

    return all(output.bytes <= _TEXT_BYTES_TRIED and any(map(is_principal, output.contents)) for output in outputs)


def _read_in(output: KeptOutput) -> set[str]:
    return {contents.member for contents in output.contents if contents.variables}


def _compare_variables(
    first: Side, second: Side, a: Mapping[str, CatalogueEntry], b: Mapping[str, CatalogueEntry], criteria: Criteria
) -> Iterator[Changed | str]:
    """A few at a time, so that the memory need not hold them all."""
    runs = first.name, second.name
    batches: list[list[str]] = [[]]
    room = LARGE
    for name in {**a, **b}:
        size = max(own[name].size * bool(own[name].contents) for own in (a, b) if name in own)
        if size > LARGE and not (name in a and name in b):
            yield f"{name} is only in {runs[0] if name in a else runs[1]}"
        elif size > LARGE and a[name].contents and b[name].contents:
            yield from _compare_large(first, second, a[name], b[name], criteria)
        else:
            if (room := room - size) < 0:
                batches.append([])
                room = LARGE - size
            batches[-1].append(name)
    for names in batches:
        one, other = (
            {key: held.array for key, held in read_entries(*side[:2], (own[n] for n in names if n in own)).items()}
            for side, own in ((first, a), (second, b))
        )
        yield from compare_all(one, other, criteria, runs)


def _compare_large(
    first: Side, second: Side, a: CatalogueEntry, b: CatalogueEntry, criteria: Criteria
) -> Iterator[Changed | str]:
    paths = path_of(*first[:2], a), path_of(*second[:2], b)
    try:
        with (
            open_file(*first[:2], a, paths[0], first.step.year) as one,
            open_file(*second[:2], b, paths[1], second.step.year) as other,
        ):
            if a.written not in one or b.written not in other:
                raise InputError(f"it no longer has {a.written}.", paths[a.written in one])
            pair = [narrowed(replace(x, name=a.name), criteria.where) for x in (one[a.written], other[b.written])]
            is_chosen = criteria.where.keys() <= {axis.name.casefold() for axis in pair[0].axes}
            if is_chosen and (found := compare_in_pieces(pair[0], pair[1], criteria, (first.name, second.name))):
                yield found
    except InputError as error:
        at = int(error.path == paths[1])
        (first, second)[at].reader.give_up(paths[at], error)


def _compare_unread(first: Side, second: Side, a: KeptOutput, b: KeptOutput) -> Iterator[str]:
    """The files of two folders that have no variables, but for logs."""
    logs = {*first.step.logs, *second.step.logs}
    one, other = (
        [
            m
            for m in members(side.path(output))
            if m not in _read_in(output) and f"{base_name(output.path)}/{m}" not in logs
        ]
        for side, output in ((first, a), (second, b))
    )
    name, pairs = base_name(b.path), partners(other, one)
    yield from (f"{name}/{member} is unread or only in {first.name}" for member in one if member not in pairs.values())
    for member in other:
        if member not in pairs:
            yield f"{name}/{member} is unread or only in {second.name}"
        elif not filecmp.cmp(first.path(a) / pairs[member], second.path(b) / member, shallow=False):
            yield _differs(f"{name}/{member}", first.path(a) / pairs[member], second.path(b) / member)


def _numbers_in(path: Path, prefix: str) -> dict[str, Labelled] | None:
    """Of an output that was not read when it was accepted, but is NetCDF or an exchange file."""
    try:
        if path.suffix.lower() in (".nc", ".nc4"):
            from exchange.formats.netcdf.reader import read_netcdf

            arrays = [_without_year(array) for array in read_netcdf(path)]
        elif path.is_file() and path.stat().st_size <= _TEXT_BYTES_TRIED:
            arrays = [labelled(name, values, None) for name, values in read_output(path).variables.items()]
        else:
            return None
    except InputError:
        return None
    return {(name := f"{array.name}@{prefix}"): replace(array, name=name) for array in arrays}


def _without_year(array: Labelled) -> Labelled:
    """So that the files of two years meet."""
    for axis in array.with_role("year"):
        array = array.pick(axis.name, axis.labels[0]) if len(axis) == 1 else array
    return array
