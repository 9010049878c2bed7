"""Finds the land use that LPJmL dropped without a word, because lakes and reservoirs left no room for it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.lpjml.classes import M2_PER_HA
from adapters.lpjml.json_config import LpjmlSetup
from adapters.lpjml.land import bands_of, dry_share, whole_cell_ha
from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.files import read_cells, read_grid

_ROUNDING = 1e-5
"""As a share of the cell. Land use and areas are stored with seven digits at best."""


def _input(launch: LpjmlSetup, name: str, is_used: bool = True) -> Path | None:
    found = launch.input(name) if is_used else None
    return found[0] if found else None


def _given_and_room_ha(launch: LpjmlSetup, grid: CellData, land_use: Path, year: int) -> tuple[Floats, Floats, Floats]:
    """With the size of the cells. Only LPJmL's output `land_area` knows the reservoirs."""
    cell_ha = whole_cell_ha(grid)
    given_ha = bands_of(land_use, grid, year).sum(axis=0) * cell_ha
    if (path := launch.output("land_area")) and (area := read_cells(path)).coordinates is not None:
        both = CellData(values=np.array([[[given_ha, cell_ha]]]), years=range(1), coordinates=grid.coordinates)
        given_ha, cell_ha = both.on_cells_of(area).values[0, 0]
        return given_ha, area.values[-1, 0, 0] / M2_PER_HA, cell_ha
    land = _input(launch, "landfrac", launch.settings.get("landfrac_from_file") is not False)
    return given_ha, dry_share(grid, land, _input(launch, "lakes", launch.has_lakes)) * cell_ha, cell_ha


def shortfall(launch: LpjmlSetup, year: int) -> Iterator[str]:
    """A warning, if LPJmL farmed less than the land use of that year."""
    grid, land_use = _input(launch, "coord"), _input(launch, "landuse")
    if grid is None or land_use is None:
        return
    try:
        given_ha, room_ha, cell_ha = _given_and_room_ha(launch, read_grid(grid), land_use, year)
    except InputError as error:
        yield f"whether lakes and reservoirs left room for the land use could not be checked: {error}"
        return
    if (short := given_ha - room_ha > _ROUNDING * cell_ha).any():
        lost_ha = (given_ha - room_ha)[short].sum()
        yield (
            f"LPJmL farmed {lost_ha:,.0f} ha less than the {given_ha.sum():,.0f} ha that it was given: "
            f"lakes and reservoirs leave too little room in {short.sum():,} of {len(short):,} cells."
        )
