"""Cells that are named by their coordinates, from the ways in which a file can give longitudes and latitudes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exchange.arrays.grid import GRID, cell_label
from exchange.arrays.labelled import Axis, Values
from exchange.errors import InputError
from exchange.formats.netcdf import coordinates as cf
from exchange.formats.netcdf.dataset import attribute

MAX_LABELS = 20_000_000
CELL_NAMES = re.compile(r"n?_?(grid_?|land_?)?(cells?|points?|pts|pixels?|grid|land)", re.IGNORECASE)


@dataclass(frozen=True)
class Labelling:
    """One way to label a dimension, or two that are joined into a list of cells."""

    axis: Axis
    sources: tuple[str, ...] = ()
    """The variables that the labels come from."""
    note: str = ""


def left_out(what: str, cells: Labelling) -> str:
    return (
        f"{' and '.join(cells.sources)} are left out, since the file has other labels for {what}. "
        f"To name the cells by their coordinates, put {GRID} in columns, in place of {what}."
    )


def _lon_and_lat(variables: Sequence[Any]) -> tuple[Any, Any] | None:
    lons, lats = ([v for v in variables if cf.direction(v) == wanted] for wanted in ("lon", "lat"))
    return (lons[0], lats[0]) if lons and lats else None


def _cells(name: str, lon: Values, lat: Values, sources: tuple[str, ...]) -> Labelling | None:
    if not ((abs(lon) <= 720).all() and (abs(lat) <= 90).all()):
        return None
    labels = tuple(map(cell_label, lon.ravel().tolist(), lat.ravel().tolist()))
    name = "cell" if CELL_NAMES.fullmatch(name) else name
    return Labelling(Axis(name, labels, "space"), sources) if len(set(labels)) == len(labels) else None


def cell_list(dimension: str, along: Sequence[Any]) -> Labelling | None:
    if (pair := _lon_and_lat(along)) is None:
        return None
    lon, lat = (np.degrees(cf.floats(v)) if attribute(v, "units").startswith("rad") else cf.floats(v) for v in pair)
    return _cells(dimension, lon, lat, tuple(variable.name for variable in pair))


def gathered(own: Any, variables: Any) -> Labelling | None:
    """CF's compression by gathering: the coordinate counts, from 0, through the cells of a grid."""
    grid = [variables.get(name) for name in attribute(own, "compress").split()]
    if len(grid) != 2 or not all(v is not None and v.ndim == 1 for v in grid) or not (pair := _lon_and_lat(grid)):
        return None
    places, shape = cf.floats(own), (len(grid[0]), len(grid[1]))
    if not ((places >= 0) & (places < shape[0] * shape[1])).all():
        raise InputError(f"{own.name} counts beyond the {shape[0]} × {shape[1]} cells of its grid.")
    index = dict(zip((v.name for v in grid), np.unravel_index(places.astype(np.intp), shape), strict=True))
    lon, lat = (cf.floats(variable)[index[variable.name]] for variable in pair)
    return _cells(own.name, lon, lat, (own.name,))


def of_plane(found: list[Labelling], variables: Sequence[Any], *, counted: bool, asked: bool) -> list[Labelling]:
    """Rows and columns that are merely `counted` give way to a longitude and a latitude among `variables`."""
    pair = _lon_and_lat(variables)
    if pair is None or pair[0].size not in range(1, MAX_LABELS + 1):
        return found
    sources = tuple(variable.name for variable in pair)
    lon, lat = map(cf.floats, pair)
    if (cells := _cells("cell", lon, lat, sources)) is None:
        note = f"{' and '.join(sources)} are left out, since they have gaps or give two cells the same place."
        return [replace(found[0], note=note), found[1]]
    if asked:
        return [cells]
    if not counted:
        return [replace(found[0], note=left_out(" and ".join(one.axis.name for one in found), cells)), found[1]]
    planes = [("lat", pair[1], lat), ("lon", pair[0], lon)]
    for (row_name, by_row, rows), (column_name, by_column, columns) in (planes, planes[::-1]):
        if (rows == rows[:, :1]).all() and (columns == columns[:1]).all():
            width = rows.shape[1]
            return [
                Labelling(Axis(row_name, tuple(cf.number_labels(by_row)[::width]), "space"), sources),
                Labelling(Axis(column_name, tuple(cf.number_labels(by_column)[:width]), "space"), sources),
            ]
    return [cells]
