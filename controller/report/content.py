"""All that a page shows, as plain data."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from controller.inspection.catalogue import CatalogueEntry, VariableKey, entries
from controller.inspection.diff.causes import going_in
from controller.inspection.diff.differences import differences, pair_up
from controller.inspection.diff.values import Criteria
from controller.inspection.reader import RunReader
from controller.inspection.selection import adds_up
from controller.inspection.series import Series, by_kind, column_name, joint_axes, read_series, spread, with_known_units
from controller.inspection.times import is_temporal, is_within_year, yearly_means
from controller.record.events import Accepted
from controller.report import maps
from controller.report.flags import Flag, flags_of
from controller.report.packing import packed_numbers
from controller.report.runs import run_content
from controller.version import VERSION
from controller.wording import change, listed, value_name
from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Values

_MOST_VALUES_OF_A_SERIES = 1_000_000
# For one run's variables from other files than its exchange files, which may be gigabytes.
_ROOM_FOR_OTHER_FILES = 500_000
# Gaps pack into next to nothing, but take memory until then.
_GAPS_PER_VALUE = 20
_MAPPED_FROM = 1_000
# The page's choice of all labels of a dimension.
_ALL = -1
# Runs that differ by less would look the same in the page's single precision.
_TOLERANCE = 1e-7

Json = dict[str, Any]


def content_of(readers: Sequence[RunReader], map_years: Sequence[int]) -> Json:
    left_out = _too_large(readers)

    def fits(step: Accepted, entry: CatalogueEntry) -> bool:
        return (step.model, entry.name) not in left_out

    series = with_known_units([one for reader in readers for one in read_series(reader, fits, own_year=True)])
    groups = by_kind(series)
    runs = {reader.name: index for index, reader in enumerate(readers)}
    axes = [joint_axes([one.array for one in group])[1:] for group in groups]
    variables = [_variable(group, own, runs) for group, own in zip(groups, axes, strict=True)]
    partings = [None, *(_parting(readers[0], reader) for reader in readers[1:])]
    parting_year = next((parting["year"] for parting in partings if parting), None)
    grids = maps.grids_content(readers, series, map_years, parting_year)
    has_maps = grids["shown"] or any(variable["region_axis"] is not None for variable in variables)
    return {
        "version": VERSION,
        "runs": [{**run_content(r), "parting": parting} for r, parting in zip(readers, partings, strict=True)],
        "variables": variables,
        "flags": [flag for at, group in enumerate(groups) for flag in _flags(at, group, axes[at], runs)],
        "grids": grids,
        "geography": maps.geography() if has_maps else None,
        "notes": list(dict.fromkeys(note for reader in readers for note in reader.notes)),
    }


def _too_large(readers: Sequence[RunReader]) -> set[VariableKey]:
    """Those that a contract describes get room first, and then the smallest. Grids are on the maps instead."""
    left_out = set()
    for reader in readers:
        sizes: Counter[tuple[bool, VariableKey]] = Counter()
        for step in reader.steps:
            for entry in entries(reader, step):
                if entry.contents and _is_mapped(entry):
                    left_out.add((step.model, entry.name))
                elif entry.contents:
                    sizes[not entry.is_principal, (step.model, entry.name)] += max(
                        entry.present, entry.size // _GAPS_PER_VALUE
                    )
        room, names = _ROOM_FOR_OTHER_FILES, []
        for (_, key), size in sorted(sizes.items(), key=lambda item: (item[0][0], item[1])):
            if size > room:
                left_out.add(key)
                names.append(key[1])
            else:
                room -= size
        if names:
            reader.note(
                f"Too large for this page: {listed(names)}. `controller show` and `export --variable` give them."
            )
    return left_out


def _is_mapped(entry: CatalogueEntry) -> bool:
    assert entry.contents
    lengths = {axis.name.lower(): axis.length for axis in entry.contents.variables[entry.written].axes}
    lats, lons = (max(lengths.get(name, 0) for name in names) for names in (LAT_NAMES, LON_NAMES))
    is_grid = max(lengths.get("cell", 0), lats * lons) > 1
    return is_grid and entry.contents.format == "netcdf" and entry.size > _MAPPED_FROM and not entry.is_principal


def _variable(group: list[Series], axes: Sequence[Axis], runs: dict[str, int]) -> Json:
    def values(one: Series) -> Json:
        wide = spread(one.array, (one.array.axes[0], *axes))
        stride = math.ceil(wide.size / _MOST_VALUES_OF_A_SERIES)
        kept = sorted({*range(0, len(wide), stride), len(wide) - 1})
        years = one.years
        # The year varies fastest, as neighbouring years are alike and so pack well.
        data = packed_numbers(np.moveaxis(wide[kept], 0, -1))
        return {
            "run": runs[one.run],
            "years": [years[at] for at in kept],
            "thinned": len(kept) < len(wide),
            "data": data,
        }

    array = group[0].array
    return {
        "model": group[0].model,
        "name": array.name,
        "unit": array.unit,
        "description": array.description,
        "adds_up": adds_up(array.unit),
        "axes": [{"name": axis.name, "labels": axis.labels, "is_time": is_temporal(axis)} for axis in axes],
        "own_year": max(one.own_year for one in group),
        "region_axis": maps.region_axis(axes),
        "series": [values(one) for one in group],
    }


def _flags(variable: int, group: list[Series], axes: Sequence[Axis], runs: dict[str, int]) -> list[Json]:
    """A flag that several runs share is listed once. Days and months count by their mean: singly, they are weather."""
    yearly = [not is_within_year(axis) for axis in axes]
    found: dict[tuple[object, ...], Json] = {}
    for one in group:
        means = yearly_means(spread(one.array, (one.array.axes[0], *axes)), axes)
        years, values = one.years, means.reshape(len(means), -1)
        for flag, came_back in _with_returns(flags_of(values), values):
            places = np.unravel_index(flag.column, means.shape[1:]) if axes else ()
            index = [
                int(at) if kept or len(axis) == 1 else _ALL for at, kept, axis in zip(places, yearly, axes, strict=True)
            ]
            labels = (f"mean over {a.name}" if at == _ALL else a.labels[at] for a, at in zip(axes, index, strict=True))
            before, after = values[flag.start, flag.column], values[flag.end, flag.column]
            entry = {
                "kind": flag.kind,
                "variable": variable,
                "index": index,
                "name": value_name(one.array.name, labels),
                "start": years[flag.start],
                "year": years[flag.end],
                "count": flag.count,
                "before": before,
                "after": after,
                "text": f"swings grow {flag.measure:.3g}-fold"
                if flag.kind == "oscillation"
                else f"({change(before, after)}){', and back' * came_back}",
            }
            key = (flag.kind, flag.column, entry["year"], entry["text"], after, flag.count)
            found.setdefault(key, {**entry, "runs": []})["runs"].append(runs[one.run])
    return list(found.values())


def _with_returns(flags: list[Flag], values: Values) -> Iterator[tuple[Flag, bool]]:
    """A value that jumps and is back in the next step is one event, not two."""
    rest = list(flags)
    while rest:
        flag = rest.pop(0)
        came_back = False
        if rest and flag.kind == "jump" and (rest[0].start, rest[0].column) == (flag.end, flag.column):
            before, at, after = values[flag.start : flag.end + 2, flag.column]
            came_back = bool(abs(after - before) < abs(at - before) / 2)
        if came_back:
            rest.pop(0)
        yield flag, came_back


def _parting(first: RunReader, second: RunReader) -> Json | None:
    found = next(differences(first, second, pair_up(first, second), Criteria(relative=_TOLERANCE)), None)
    if found is None:
        return None
    a, b = found.pair.first, found.pair.second
    assert a and b
    gap = next(iter(found.largest(1)), None)
    return {
        "year": a.year,
        "model": a.model,
        "causes": [asdict(cause) for cause in going_in(first, a, second, b)],
        "variable": gap and gap.variable,
        "labels": {column_name(name): label for name, label in gap.labels.items()} if gap else {},
        "text": f"{value_name(gap.variable, gap.labels.values())} {change(gap.first, gap.second)}"
        if gap
        else found.remarks[0],
    }
