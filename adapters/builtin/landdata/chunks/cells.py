"""The working grid, its two land masks, and what is known of each land cell before any boundary is drawn."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Output, chunk, each
from adapters.builtin.landdata.formats.data_file import find
from adapters.builtin.landdata.formats.raw import read_raw, refuse_cells, size_bytes
from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, NO_DATA, Array, Grid
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, UNKNOWN
from exchange.errors import InputError

AEZ_COUNT = 18
PROTECTED = 1
_RASTER_TYPES = {
    "sage_land_file": "<f4",
    "hyde_land_file": "<f4",
    "aez_file": "<i4",
    "vegetation_file": "<i4",
    "country_file": "<i2",
    "protected_file": "u1",
}


class HydeCells(NamedTuple):
    """The cells that have a HYDE land area. Arrays "by HYDE cell" follow `cells`."""

    cells: Array
    """Places on the working grid, ascending."""
    land_km2: Array
    blocks: Array
    """The land-cover cells that hold any of them, ascending."""
    members: Array
    """For each of those blocks, its 36 cells as places in `cells`, or -1."""

    @property
    def block_order(self) -> Array:
        return np.asarray(self.members[self.members >= 0])


class SageCells(NamedTuple):
    """The cells that have a SAGE land share. Arrays "by SAGE cell" follow `cells`."""

    cells: Array
    land_km2: Array
    cell_km2: Array
    hyde_cell: Array
    """Each one's place among the HYDE cells, or -1."""

    def from_hyde(self, values: Array) -> Array:
        return np.where(self.hyde_cell >= 0, values[self.hyde_cell], 0)


def _working_grid(paths: dict[str, Path]) -> Grid:
    """The size that most rasters agree on, so that the odd one gets the blame."""
    sizes = each(lambda name: size_bytes(find(paths[name])), list(paths))
    grids = (Grid.of_cells(size / np.dtype(_RASTER_TYPES[name]).itemsize) for name, size in sizes.items())
    votes = Counter(filter(None, grids)).most_common(1)
    if not votes or votes[0][0].rows % BLOCK_SIDE_CELLS:
        cause = f"its size fits no global grid whose rows are a multiple of {BLOCK_SIDE_CELLS}."
        raise InputError(cause, paths["hyde_land_file"])
    return votes[0][0]


def _land_cells(values: Array, path: Path, grid: Grid) -> Array:
    land = values != NO_DATA
    sound = (values >= 0) & np.isfinite(values)
    refuse_cells(land & ~sound, values, f"which is neither an amount of land nor {NO_DATA}", path, grid)
    if not land.any():
        raise InputError("has no land at all.", path)
    return np.flatnonzero(land)


def _codes(values: Array, cells: Array, last: int, path: Path, grid: Grid) -> Array:
    """With 0 for none."""
    wrong = np.zeros(grid.size, bool)
    found = values[cells]
    wrong[cells] = (found != NO_DATA) & ((found < 0) | (found > last))
    refuse_cells(wrong, values, f"an unknown code; known are 1 to {last}, and 0 or {NO_DATA} for none", path, grid)
    return np.where(found == NO_DATA, UNKNOWN, found).astype(np.uint8)


def _masks(hyde_km2: Array, sage_share: Array, hyde: Array, sage: Array, grid: Grid) -> dict[str, Any]:
    place = np.full(grid.size, -1, np.int32)
    place[hyde] = np.arange(len(hyde))
    side = BLOCK_SIDE_CELLS
    members = place.reshape(grid.blocks.rows, side, -1, side).swapaxes(1, 2).reshape(-1, side * side)
    blocks = np.flatnonzero(members.max(axis=1) >= 0)
    cell_km2 = grid.row_area_km2()[sage // grid.columns]
    return {
        "hyde_cells": HydeCells(hyde, hyde_km2[hyde], blocks, members[blocks]),
        "sage_cells": SageCells(sage, cell_km2 * sage_share[sage], cell_km2, place[sage]),
    }


def _by_hyde_cell(name: str, title: str, description: str, source: str) -> Output:
    return Output(name, title, "code", f"By HYDE cell; {description}.", [source, "hyde_land_file"])


@chunk(
    inputs=list(_RASTER_TYPES),
    outputs=[
        Output("grid", "Working grid", "cells", "Found from the size of the rasters."),
        Output("hyde_cells", "HYDE cells", "km2", "The land of land types and forest.", ["hyde_land_file"]),
        Output("sage_cells", "SAGE cells", "km2", "The land of crops.", ["sage_land_file", "hyde_land_file"]),
        Output("country_grid", "FAO countries", "code", "On the whole grid.", ["country_file"]),
        _by_hyde_cell("aez", "Agro-ecological zone", "0 for none", "aez_file"),
        _by_hyde_cell("potential_vegetation", "Potential vegetation", "0 for none", "vegetation_file"),
        _by_hyde_cell(
            "protected", "Protection", "true or false in 3.0.1, and empty in later versions", "protected_file"
        ),
    ],
)
def read_cells(given: Inputs) -> dict[str, Any]:
    paths = {name: given[name] for name in _RASTER_TYPES if given[name]}
    grid = _working_grid(paths)
    rasters = each(lambda name: read_raw(paths[name], _RASTER_TYPES[name], grid), list(paths))
    hyde, sage = (_land_cells(rasters[name], paths[name], grid) for name in ("hyde_land_file", "sage_land_file"))
    last = {"aez_file": AEZ_COUNT, "vegetation_file": TYPE_COUNT - 1}
    codes = each(lambda name: _codes(rasters[name], hyde, last[name], paths[name], grid), list(last))
    return {
        "grid": grid,
        **_masks(rasters["hyde_land_file"], rasters["sage_land_file"], hyde, sage, grid),
        "country_grid": rasters["country_file"],
        "aez": codes["aez_file"],
        "potential_vegetation": codes["vegetation_file"],
        "protected": rasters["protected_file"][hyde] == PROTECTED if "protected_file" in paths else np.zeros(0, bool),
    }
