"""The cells that LPJmL is given: their regions, their land, and the patterns of land and water use."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.lpjml.classes import CLASSES, M2_PER_HA
from adapters.lpjml.jobs import InputsJob
from adapters.lpjml.tables import read_regions
from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats, cell_area_m2
from exchange.formats.lpjml.files import read_cells, read_grid
from exchange.formats.lpjml.metafile import read_layout


@dataclass(frozen=True)
class CellLand:
    """Arrays end in the cell. Cells that LPJmL skips are in every input, so they are here too."""

    grid: CellData
    region: list[int]
    cell_ha: Floats
    usable_ha: Floats
    """Zero where LPJmL grows nothing."""
    pattern_ha: Floats
    """By irrigation system, of which rainfed is the first, and class."""
    water_l_per_day: Floats | None


def bands_of(path: Path, grid: CellData, year: int | None = None) -> Floats:
    """The file's bands on the grid's cells, in the nearest year that it has, as the mean of that year's steps."""
    layout = read_layout(path)
    years = read_cells(path).years if layout.format == "cdf" else layout.years
    data = read_cells(path, years[0] if year is None else min(years, key=lambda found: abs(found - year)))
    if data.coordinates is None and (data.first_cell, data.cells) != (grid.first_cell, grid.cells):
        raise InputError(
            f"the file has {data.cells} cells from number {data.first_cell}, but the grid has {grid.cells} from "
            f"{grid.first_cell}. Give LPJmL's input here; its outputs lack the cells that it skips.",
            path,
        )
    values: Floats = data.on_cells_of(grid).values[0].mean(axis=0)
    if not np.isfinite(values).all():
        raise InputError(f"cell {np.argwhere(~np.isfinite(values))[0, 1]} has no number.", path)
    return values


def _amounts(path: Path, grid: CellData, year: int | None, most: float = np.inf) -> Floats:
    values = bands_of(path, grid, year)
    for band, cell in np.argwhere((values < 0) | (values > most * (1 + 1e-6))):
        raise InputError(f"cell {cell} has {values[band, cell]:g} in band {band + 1}, outside 0 to {most:g}.", path)
    return values


def _pattern(job: InputsJob, grid: CellData) -> Floats:
    """Fractions of the whole cell, with the classes in the usual order."""
    bands = _amounts(job.land_pattern, grid, job.pattern_year, most=1)
    names = job.pattern_classes or read_layout(job.land_pattern).classes or CLASSES
    if len(bands) not in (2 * len(names), 4 * len(names)):
        cause = f"land use of {len(names)} classes has {2 * len(names)} or {4 * len(names)} bands, not {len(bands)}."
        raise InputError(cause, job.land_pattern)
    given = bands.reshape(-1, len(names), grid.cells)
    pattern = np.zeros((len(given), len(CLASSES), grid.cells))
    for at, name in enumerate(names):
        if name in CLASSES:
            pattern[:, CLASSES.index(name)] += given[:, at]
        elif name is not None and given[:, at].any():
            raise InputError(f"the class {name} is not among the {len(CLASSES)} that are converted.", job.land_pattern)
    return pattern


def whole_cell_ha(grid: CellData) -> Floats:
    assert grid.coordinates is not None
    return cell_area_m2(grid.coordinates[:, 1], grid.cell_size_deg) / M2_PER_HA


def dry_share(grid: CellData, land_fraction: Path | None, lakes: Path | None) -> Floats:
    """Of each cell, what is neither sea nor lake. Both inputs are shares of the whole cell."""
    land = np.minimum(_amounts(land_fraction, grid, None, 1)[0], 1) if land_fraction else np.ones(grid.cells)
    return np.maximum(land - _amounts(lakes, grid, None)[0], 0) if lakes else land


def read_land(job: InputsJob) -> CellLand:
    grid = read_grid(job.grid)
    cell_ha = whole_cell_ha(grid)
    usable_ha = cell_ha * dry_share(grid, job.land_fraction, job.lakes)
    if job.soil:
        named = read_layout(job.soil).classes
        barren = job.barren_soils or [0, *(code for code, name in enumerate(named) if name == "rock and ice")]
        usable_ha = np.where(np.isin(bands_of(job.soil, grid)[0], barren), 0, usable_ha)
    water = _amounts(job.water_pattern, grid, job.pattern_year).mean(axis=0) if job.water_pattern else None
    return CellLand(
        grid=grid,
        region=read_regions(job.countries, job.regions).of(bands_of(job.country_codes, grid)[0]),
        cell_ha=cell_ha,
        usable_ha=usable_ha,
        pattern_ha=_pattern(job, grid) * np.where(usable_ha > 0, cell_ha, 0),
        water_l_per_day=None if water is None else np.where(usable_ha > 0, water, 0),
    )
