"""Between a latitude-longitude grid and a list of cells that are named by their coordinates."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Labelled, some
from exchange.arrays.rows import check_size, number_text
from exchange.errors import InputError

GRID = "grid"
"""The level for which a latitude and a longitude stand together."""
COORDINATE = r"-?\d+(?:p\d+)?"
_TWINS = {"180": "-180", "-180": "180", "0": "360", "360": "0"}
_CELL = re.compile(rf"({COORDINATE})\.({COORDINATE})(?:\.[A-Z]{{3}})?", re.ASCII)


def cell_label(lon_deg: float, lat_deg: float) -> str:
    """MAgPIE's spelling, in which the dot separates and `p` is the decimal point: `-179p75.65p25`.

    Longitudes from 180 to 360 are those of the western half, so that a cell has one name on either kind of grid.
    """
    lon_deg = lon_deg - 360 if 180 < lon_deg < 360 else lon_deg
    # Rounding makes a coordinate stored in single precision meet the same one typed into a table.
    parts = (number_text(round(degrees, 4) + 0.0) for degrees in (lon_deg, lat_deg))
    return ".".join(part.replace(".", "p") for part in parts)


def as_known(labels: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """Cells on the meridians that have two names, 180 or -180 and 0 or 360, get the one that is among `known`."""
    given, wanted = set(labels), set(known)

    def renamed(label: str) -> str:
        lon, _, lat = label.partition(".")
        twin = f"{_TWINS.get(lon, lon)}.{lat}"
        return twin if label not in wanted and twin in wanted and twin not in given else label

    return tuple(map(renamed, labels))


def coordinates(labels: Sequence[str]) -> tuple[list[float], list[float]] | None:
    """Longitudes and latitudes, if every label is such a cell."""
    found = [match for label in labels if (match := _CELL.fullmatch(label))]
    if len(found) < len(labels):
        return None
    lons, lats = ([float(match[part].replace("p", ".")) for match in found] for part in (1, 2))
    return lons, lats


def grid_axes(array: Labelled) -> tuple[Axis, Axis] | None:
    """The latitudes and longitudes of a gridded array."""
    lats, lons = ([a for a in array.axes if a.name.lower() in names] for names in (LAT_NAMES, LON_NAMES))
    return (lats[0], lons[0]) if lats and lons else None


def _degrees(axis: Axis) -> list[float]:
    try:
        return [float(label) for label in axis.labels]
    except ValueError:
        raise InputError(f"{axis.name} should hold degrees but has {some(axis.labels)}.") from None


def to_cells(array: Labelled, name: str) -> Labelled:
    """Put the cells of a grid in a row, as dimension `name`. An array without a grid stays as it is."""
    if (grid := grid_axes(array)) is None:
        return array
    lat, lon = grid
    others = [axis for axis in array.axes if axis not in grid]
    at = min(array.position(lat.name), array.position(lon.name))
    ordered = array.transpose([axis.name for axis in (*others[:at], lat, lon, *others[at:])])
    lons = _degrees(lon)
    cells = Axis(name, tuple(cell_label(x, y) for y in _degrees(lat) for x in lons), "space")
    axes = (*others[:at], cells, *others[at:])
    return array.with_values(ordered.values.reshape([len(axis) for axis in axes]), axes)


def to_grid(array: Labelled, name: str) -> Labelled:
    """Lay the cells of dimension `name` on the latitudes and longitudes that occur among them."""
    found = coordinates(array.axis(name).labels)
    if found is None:
        raise InputError(f"the labels of {name} are not coordinates: {some(array.axis(name).labels)}.")
    (lons, column), (lats, row) = (np.unique(degrees, return_inverse=True) for degrees in found)
    at = array.position(name)
    cells = np.moveaxis(array.values, at, 0)
    check_size(array.name, (len(lats), len(lons), *cells.shape[1:]))
    values = np.full((len(lats), len(lons), *cells.shape[1:]), np.nan)
    absent = np.ones(values.shape, dtype=np.bool_)
    values[row, column] = cells
    absent[row, column] = False if array.absent is None else np.moveaxis(array.absent, at, 0)
    lat = Axis("lat", tuple(map(number_text, lats.tolist())), "space")
    lon = Axis("lon", tuple(map(number_text, lons.tolist())), "space")
    return replace(
        array,
        axes=(*array.axes[:at], lat, lon, *array.axes[at + 1 :]),
        values=np.moveaxis(values, (0, 1), (at, at + 1)),
        absent=np.moveaxis(absent, (0, 1), (at, at + 1)),
    )
