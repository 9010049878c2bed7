"""Regional land use and water abstraction as LPJmL's gridded inputs, with each region's totals kept."""

from pathlib import Path

import numpy as np

from adapters.lpjml import beyond_grid
from adapters.lpjml.allocation import allocate, shares
from adapters.lpjml.classes import TRADED_COUNT
from adapters.lpjml.jobs import InputsJob
from adapters.lpjml.land import CellLand, read_land
from adapters.lpjml.vectors import read_vector, sum_by_region
from adapters.world.figures import Figures, read_figures
from adapters.world.trends import read_trends
from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.files import write_clm
from exchange.formats.semicolon import write_exchange

# LPJmL's year has no leap day.
_L_PER_DAY_PER_M3_PER_YEAR = 1000 / 365
_PARTIAL_HINT = "If the grid covers only a part of the world, set partial_grid = true."


def _totals(by_cell: Floats, land: CellLand, count: int) -> Floats:
    return sum_by_region(by_cell[None], land.region, count).ravel()


def _room_ha(land: CellLand) -> tuple[Floats, Floats]:
    """The biomass plantations of the pattern, which stay as they are, and the land that they leave."""
    plantations_ha = land.pattern_ha[:, TRADED_COUNT:]
    taken_ha = plantations_ha.sum(axis=(0, 1))
    fitting = np.divide(land.usable_ha, taken_ha, out=np.ones(taken_ha.shape), where=taken_ha > land.usable_ha)
    return plantations_ha * fitting, np.maximum(land.usable_ha - taken_ha, 0)


def _on_grid_ha(wanted_ha: Floats, land: CellLand, job: InputsJob, figures: Figures | None) -> Floats:
    """The part of each region's land use that its cells are to hold."""
    count = len(job.regions)
    room_ha = _totals(_room_ha(land)[1], land, count)
    if figures is None:
        for at in np.flatnonzero(wanted_ha.sum(axis=0) > room_ha * (1 + 1e-9)):
            cells = f"its cells have only {room_ha[at]:,.0f} ha" if room_ha[at] else "it has no usable cell"
            raise InputError(
                f"{job.regions[at]} is to farm {wanted_ha[:, at].sum():,.0f} ha, but {cells}. {_PARTIAL_HINT}"
            )
        return wanted_ha
    pattern_ha = sum_by_region(land.pattern_ha.sum(axis=0)[:TRADED_COUNT], land.region, count)
    part_ha = wanted_ha * beyond_grid.land_share(pattern_ha, figures)
    total_ha = part_ha.sum(axis=0)
    fitting: Floats = np.divide(room_ha, total_ha, out=np.ones(count), where=total_ha > room_ha)
    return part_ha * fitting


def land_use_fractions(on_grid_ha: Floats, land: CellLand) -> Floats:
    """LPJmL's bands, as fractions of the whole cell. A crop keeps its irrigated share of a cell, or is rainfed."""
    plantations_ha, room_ha = _room_ha(land)
    pattern_ha, region = land.pattern_ha[:, :TRADED_COUNT], np.array(land.region)
    placed_ha = np.zeros(pattern_ha.shape[1:])
    for at in np.unique(region):
        cells = region == at
        placed_ha[:, cells] = allocate(on_grid_ha[:, at], pattern_ha[..., cells].sum(axis=0), room_ha[cells])
    systems = np.moveaxis(shares(np.moveaxis(pattern_ha, 0, -1)), -1, 0)
    systems[0] += ~systems.any(axis=0)
    fractions: Floats = np.concatenate([systems * placed_ha, plantations_ha], axis=1) / land.cell_ha
    return fractions.reshape(-1, len(region))


def water_use_l_per_day(land: CellLand, job: InputsJob, figures: Figures | None) -> Floats:
    """By cell. Follows the water pattern, or the land in a region that has none."""
    count, region, consumed_share = len(job.regions), np.array(land.region), np.array(job.consumed_share)
    wanted_m3 = consumed_share @ read_vector(job.inputs, "water_abstraction", job.water_abstraction, job.regions)
    pattern, usable_ha = land.water_l_per_day, _totals(land.usable_ha, land, count)
    if figures is not None:
        pattern_m3 = None if pattern is None else _totals(pattern, land, count) / _L_PER_DAY_PER_M3_PER_YEAR
        wanted_m3 = wanted_m3 * beyond_grid.water_share(pattern_m3, usable_ha, consumed_share, figures)
    for at in np.flatnonzero((wanted_m3 > 0) & (usable_ha == 0)):
        raise InputError(f"{job.regions[at]} is to use water, but it has no usable cell. {_PARTIAL_HINT}")
    used_m3 = np.zeros(len(region))
    for at in np.unique(region):
        cells = region == at
        weights = pattern[cells] if pattern is not None and pattern[cells].any() else land.usable_ha[cells]
        used_m3[cells] = wanted_m3[at] * shares(weights)
    return used_m3 * _L_PER_DAY_PER_M3_PER_YEAR


def _write(path: Path, tag: str, bands: Floats, grid: CellData, year: int) -> None:
    data = CellData(
        values=bands[None, None],
        years=range(year, year + 1),
        first_cell=grid.first_cell,
        cell_size_deg=grid.cell_size_deg,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    # Float32: as int16 the fractions would lose the totals, and as int32 the litres of a city overflow.
    write_clm(path, data, tag, version=3)


def convert(job: InputsJob) -> str:
    """Writes the files of `job.year`, and returns a line for the log."""
    land, figures = read_land(job), read_figures(job.statistics) if job.statistics else None
    wanted_ha = read_vector(job.inputs, "land_use", job.land_use, job.regions)
    on_grid_ha = _on_grid_ha(wanted_ha, land, job, figures)
    _write(job.land_use_output, "LPJLUSE", land_use_fractions(on_grid_ha, land), land.grid, job.year)
    if job.water_use_output:
        _write(job.water_use_output, "LPJWUSE", water_use_l_per_day(land, job, figures)[None], land.grid, job.year)
    if figures is not None and job.outside_output:
        outside_ha = np.maximum(wanted_ha - on_grid_ha, 0)
        technology = np.asarray(read_trends().technology(job.year), np.float64)
        production_t, irrigated_ha = beyond_grid.harvest_outside(outside_ha, figures, technology)
        job.outside_output.parent.mkdir(parents=True, exist_ok=True)
        write_exchange(
            job.outside_output,
            {"land_use": outside_ha.ravel(), "production": production_t.ravel(), "irrigated_area": irrigated_ha},
        )
    return f"{job.year}: {on_grid_ha.sum():,.0f} of {wanted_ha.sum():,.0f} ha lie in the {land.grid.cells:,} cells."
