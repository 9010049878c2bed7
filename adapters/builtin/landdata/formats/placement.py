"""Where the rows and columns of a file lie on the working grid, by its coordinates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adapters.builtin.landdata.grid import Array, Grid
from exchange.errors import InputError

OUTSIDE = -1
_ALIGNMENT_CELLS = 0.05  # files give a step such as 0.0833333, whose error adds up along a row


@dataclass(frozen=True)
class Placement:
    grid: Grid
    rows: Array
    columns: Array
    """For each row and column of the file's map, that of the grid."""
    transposed: bool = False
    """Whether the file is stored column by column."""

    @classmethod
    def working_order(cls, grid: Grid) -> "Placement":
        return cls(grid, np.arange(grid.rows), np.arange(grid.columns))

    def same_as(self, other: "Placement") -> bool:
        pairs = ((self.rows, other.rows), (self.columns, other.columns), (self.transposed, other.transposed))
        return all(np.array_equal(*pair) for pair in pairs)

    def stored_at(self, cells: Array) -> Array:
        """The place of each cell in the file's flat map, or `OUTSIDE`."""
        row_at, column_at = np.full(self.grid.rows, OUTSIDE), np.full(self.grid.columns, OUTSIDE)
        row_at[self.rows], column_at[self.columns] = np.arange(len(self.rows)), np.arange(len(self.columns))
        row, column = row_at[cells // self.grid.columns], column_at[cells % self.grid.columns]
        at = column * len(self.rows) + row if self.transposed else row * len(self.columns) + column
        return np.where((row == OUTSIDE) | (column == OUTSIDE), OUTSIDE, at)


class MapAxis(NamedTuple):
    kind: str
    """'y', 'x', or '' if nothing tells."""
    variable: str | None
    """That which holds its coordinates."""


def _kind(name: str, units: object = "") -> str:
    if "north" in str(units).lower() or name.lower() in ("lat", "latitude", "y"):
        return "y"
    return "x" if "east" in str(units).lower() or name.lower() in ("lon", "longitude", "x") else ""


def map_axis(dimension: str, units: Mapping[str, object]) -> MapAxis:
    """Of a NetCDF dimension, given the units of each variable that runs along it alone.

    Coordinates need not have its name: `lat(y)` is as usual as `lat(lat)`.
    """
    telling = [name for name in units if name != dimension and _kind(name, units[name])]
    in_degrees = "degree" in str(units.get(dimension)).lower()
    variable = telling[0] if telling and not in_degrees else dimension if dimension in units else None
    return MapAxis((variable and _kind(variable, units[variable])) or _kind(dimension), variable)


def coordinates_by_cell(
    units: Mapping[str, object], values: Callable[[str], Array], path: str
) -> tuple[Array, Array, bool] | None:
    """Latitudes, longitudes and whether the map is transposed, if it has coordinates such as `lat(y, x)`.

    `units` are those of each variable that has just the two dimensions of the map.
    """
    names = {_kind(name, unit): name for name, unit in units.items()}
    if not {"y", "x"} <= names.keys():
        return None
    stored = [np.asarray(values(names[kind]), float) for kind in "yx"]
    for transposed in (False, True):
        latitudes, longitudes = (plane.T if transposed else plane for plane in stored)
        if np.allclose(latitudes, latitudes[:, :1]) and np.allclose(longitudes, longitudes[:1]):
            return latitudes[:, 0], longitudes[0], transposed
    raise InputError("its rows and columns do not follow latitude and longitude; warp it to such a grid.", path)


def _aligned(positions: Array) -> bool:
    return bool(np.all(np.abs(positions - np.round(positions)) < _ALIGNMENT_CELLS))


def place(latitudes: Array, longitudes: Array, grid: Grid, path: str, *, transposed: bool = False) -> Placement:
    """From the cells' centres. A map of the whole globe may give their corners instead."""
    rows = (90 - latitudes) / grid.step_degrees - 0.5
    columns = (longitudes + 180) / grid.step_degrees - 0.5
    if (len(rows), len(columns)) == grid.shape and _aligned(rows + 0.5) and _aligned(columns + 0.5):
        # Longitudes that end on 180 or 360 are eastern edges.
        eastern = abs(longitudes.max() - 180 * round(longitudes.max() / 180)) < grid.step_degrees / 2
        rows, columns = rows + (0.5 if rows.min() < 0 else -0.5), columns + (-0.5 if eastern else 0.5)
    for positions in (rows, columns):
        steps = np.abs(np.diff(np.round(positions))) % grid.columns
        if not _aligned(positions) or not np.isin(steps, (1, grid.columns - 1)).all():
            cause = f"its {len(rows)} by {len(columns)} cells are not those of the working grid of {grid}"
            raise InputError(f"{cause}. Resample it; for codes, take the nearest or the commonest.", path)
    if rows.min() < -0.5 or rows.max() > grid.rows - 0.5 or len(columns) > grid.columns:
        raise InputError("its coordinates reach beyond the globe.", path)
    return Placement(grid, np.round(rows).astype(int), np.round(columns).astype(int) % grid.columns, transposed)
