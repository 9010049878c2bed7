"""Maps: regions on the shipped geography, and gridded results."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adapters.world.folder import SHIPPED
from adapters.world.labels import REGIONS
from controller.inspection.reader import RunReader
from controller.inspection.series import Series
from controller.inspection.times import is_temporal
from controller.report.packing import packed_numbers
from exchange.arrays.grid import coordinates, grid_axes
from exchange.arrays.labelled import Axis, Labelled, Values
from exchange.errors import InputError
from exchange.formats.netcdf.reader import open_netcdf, read_netcdf

# With the charting library and the world example's series, this keeps a page under 10 MB.
_BUDGET_CHARACTERS = 5_000_000
_MOST_ROWS, _MOST_COLUMNS = 360, 720
_MOST_CELLS = 2160 * 4320
_MOST_VALUES = 100_000_000
# The eye tells no more colours apart.
_LEVELS = 128
_CELL_NAMES = re.compile(r"cell|grid|pixel|^x\.y", re.IGNORECASE)
_NO_NUMBER = re.compile(r"[A-Zp]|\.-")
_PACKED_PARTS = ("data", "lat", "lon")


def region_axis(axes: Sequence[Axis]) -> int | None:
    """The first dimension in which the map knows two labels, or the only one."""
    known = (sum(label.upper() in REGIONS for label in axis.labels) >= min(2, len(axis)) for axis in axes)
    return next((at for at, found in enumerate(known) if found and not is_temporal(axes[at])), None)


def geography() -> dict[str, Any]:
    """The number of each cell's region, counted from 1."""
    (array,) = read_netcdf(SHIPPED / "grids/geography.nc", ["region"])
    grid = _on_grid(array)
    assert grid
    return {"regions": REGIONS, "lat": grid.lat, "lon": grid.lon, "data": packed_numbers(grid.values)}


@dataclass(frozen=True)
class _Grid:
    axes: tuple[Axis, ...]
    """Those before latitude and longitude."""
    lat: list[float]
    lon: list[float]
    values: Values
    block: int = 1
    """How many cells, each way, were averaged into one."""


def _regular(degrees: Sequence[float]) -> tuple[list[float], Any] | None:
    """An even axis through these coordinates, and the place of each on it. None if they lie on no such axis."""
    distinct = np.unique(degrees)
    step = float(np.diff(distinct).min()) if distinct.size > 1 else 1.0
    count = round((distinct[-1] - distinct[0]) / step) + 1
    if count > 2 * 4320:
        return None
    axis = np.linspace(distinct[0], distinct[-1], count)
    return axis.tolist(), np.rint((np.array(degrees) - axis[0]) / (axis[1] - axis[0] if count > 1 else 1)).astype(int)


def _cells(axis: Axis) -> tuple[list[float], list[float]] | None:
    """Longitudes and latitudes. `7.50` may be the cell at 7° E, 50° N, but is far more often an hour or a depth."""
    if len(axis) < 2 or not coordinates(axis.labels[:1]):
        return None
    is_meant = _CELL_NAMES.search(axis.name) or any(map(_NO_NUMBER.search, axis.labels))
    return coordinates(axis.labels) if is_meant else None


def _on_grid(array: Labelled) -> _Grid | None:
    """None for what has no places, or only one."""
    if found := grid_axes(array):
        others = tuple(axis for axis in array.axes if axis not in found)
        try:
            lat, lon = ([float(label) for label in axis.labels] for axis in found)
        except ValueError:
            return None
        values = array.transpose([axis.name for axis in (*others, *found)]).values
        return _Grid(others, lat, lon, values) if np.isfinite([*lat, *lon]).all() and len(lat) * len(lon) > 1 else None
    for axis in array.axes:
        if places := _cells(axis):
            columns, rows = map(_regular, places)
            if not (rows and columns) or len(rows[0]) * len(columns[0]) > _MOST_CELLS:
                return None
            others = tuple(other for other in array.axes if other is not axis)
            values = np.full((*map(len, others), len(rows[0]), len(columns[0])), np.nan)
            values[..., rows[1], columns[1]] = np.moveaxis(array.values, array.position(axis.name), -1)
            return _Grid(others, rows[0], columns[0], values)
    return None


def _coarsened(grid: _Grid) -> _Grid:
    block = math.ceil(max(len(grid.lat) / _MOST_ROWS, len(grid.lon) / _MOST_COLUMNS))
    if block == 1:
        return grid

    def summed(values: Any, axis: int) -> Any:
        return np.add.reduceat(values, np.arange(0, values.shape[axis], block), axis=axis, dtype=np.float64)

    known = np.isfinite(grid.values)
    total, count = (summed(summed(part, -1), -2) for part in (np.where(known, grid.values, 0), known))
    lat, lon = ((summed(np.array(axis), 0) / summed(np.ones(len(axis)), 0)).tolist() for axis in (grid.lat, grid.lon))
    return _Grid(grid.axes, lat, lon, np.where(count > 0, total / np.maximum(count, 1), np.nan), block)


def _rounded(values: Values) -> Values:
    """Each layer to a power of two below 1/128 of its range, which packs into a fraction of the size."""
    known = np.where(np.isfinite(values), values, np.nan)
    high, low = (limit.reduce(known, axis=(-2, -1), keepdims=True) for limit in (np.fmax, np.fmin))
    with np.errstate(all="ignore"):
        step = 2.0 ** np.floor(np.log2((high - low) / _LEVELS))
        return np.where(step > 0, np.rint(known / step) * step + 0.0, known)


@dataclass(frozen=True)
class _Source:
    """A NetCDF file, or a year of a variable in another format."""

    run: int
    model: str
    content: str
    """Equal for the same file in two runs, which is then read once."""
    origin: Path | Series


def _sources(readers: Sequence[RunReader], series: Sequence[Series]) -> dict[int, list[_Source]]:
    found = defaultdict(list)
    for run, reader in enumerate(readers):
        for step in reader.steps:
            files = [(reader.store.of(step).output(kept.path), kept) for kept in step.outputs]
            folder = reader.store.of(step)
            for path, kept in (*files, *((folder.evidence(kept.path), kept) for kept in step.evidence)):
                if path.suffix.lower() in (".nc", ".nc4"):
                    found[step.year].append(_Source(run, step.model, kept.sha256, path))
            for path, kept in zip((path for path, _ in files), step.outputs, strict=True):
                inside = (
                    one.member for one in kept.contents if one.member and one.format == "netcdf" and one.variables
                )
                found[step.year] += (_Source(run, step.model, kept.sha256 + name, path / name) for name in inside)
        for index, one in enumerate(series):
            if (
                one.run == reader.name
                and one.format != "netcdf"
                and _on_grid(one.array.pick("year", one.array.axes[0].labels[0]))
            ):
                for year in one.years:
                    found[year].append(_Source(run, one.model, f"{index} {year}", one))
    return {year: sources for year, sources in found.items() if sources}


def _arrays_in(reader: RunReader, path: Path) -> Iterator[Labelled]:
    """One at a time."""
    try:
        with open_netcdf(path) as variables:
            for variable in variables:
                if math.prod(variable.shape) > _MOST_VALUES:
                    reader.note(f"{variable.name} has more than {_MOST_VALUES:,} values in a file, and is not mapped.")
                elif all(variable.shape):
                    yield variable.labelled()
    except InputError as error:
        reader.note(str(error))


def _frames(reader: RunReader, source: _Source, year: int) -> Iterator[dict[str, Any]]:
    origin = source.origin
    for array in _arrays_in(reader, origin) if isinstance(origin, Path) else [origin.array.pick("year", str(year))]:
        if grid := _on_grid(array):
            grid = _coarsened(grid)
            yield {
                "name": array.name,
                "unit": array.unit,
                "description": array.description,
                "axes": [{"name": axis.name, "labels": axis.labels} for axis in grid.axes if len(axis) > 1],
                "lat": packed_numbers(grid.lat),
                "lon": packed_numbers(grid.lon),
                "block": grid.block,
                "data": packed_numbers(_rounded(grid.values)),
            }


def _by_interest(years: list[int], first_choice: int | None) -> list[int]:
    """The year in which the runs part, the last, the first, and then ever finer steps between."""
    order = [*([first_choice] if first_choice in years else []), *years[-1:]]
    for power in range(len(years).bit_length(), -1, -1):
        order += years[:: 2**power]
    return list(dict.fromkeys(year for year in order if year is not None))


def grids_content(
    readers: Sequence[RunReader], series: Sequence[Series], asked: Sequence[int], first_choice: int | None
) -> dict[str, Any]:
    """The years asked for in full; otherwise maps until the budget is spent."""
    sources = _sources(readers, series)
    if lacking := [year for year in asked if year not in sources]:
        has = f" They have them in {', '.join(map(str, sorted(sources)))}." if sources else ""
        raise InputError(f"--map-year {lacking[0]}: these runs have no gridded results in that year.{has}")
    years = list(dict.fromkeys(asked)) or _by_interest(sorted(sources), first_choice)
    read: dict[str, list[dict[str, Any]]] = {}
    # Many maps are the same in two runs or years; the page holds each once.
    blobs: dict[str, int] = {}
    shown: list[dict[str, Any]] = []
    room = math.inf if asked else _BUDGET_CHARACTERS
    for year in years:
        fits = True
        for source in sources[year]:
            if source.content not in read:
                read[source.content] = list(_frames(readers[source.run], source, year))
            for frame in read[source.content]:
                cost = sum(len(frame[part]) for part in _PACKED_PARTS if frame[part] not in blobs)
                if cost > room:
                    fits = False
                    continue
                room -= cost
                numbers = {part: blobs.setdefault(frame[part], len(blobs)) for part in _PACKED_PARTS}
                shown.append({"run": source.run, "year": year, "model": source.model, "frame": frame | numbers})
            if not fits:
                return {"blobs": list(blobs), "shown": shown, "left_out": sorted(years[years.index(year) :])}
    return {"blobs": list(blobs), "shown": shown, "left_out": sorted(sources.keys() - set(years))}
