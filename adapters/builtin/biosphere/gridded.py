"""A year's results by cell, as CF NetCDF."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.builtin.biosphere.cell_maps import CellMap, write_maps
from adapters.builtin.biosphere.model import BiosphereYear
from adapters.builtin.biosphere.state_files import Baseline
from adapters.world.arrays import Floats
from adapters.world.labels import CROPS


def _maps(base: Baseline, result: BiosphereYear) -> Iterator[CellMap]:
    def on_all_cells(by_crop: Floats) -> Floats:
        values = np.zeros((len(CROPS), base.region.size))
        values[:, result.fields.cells] = by_crop
        return values

    state, harvested = result.state, result.fields.harvested_ha
    yield CellMap("region", "1", "number of the region, from 1", base.region + 1.0)
    yield CellMap("basin", "1", "number of the basin in this model, from 1", base.basin + 1.0)
    yield CellMap("land_area", "hectare", "land area", base.land_ha)
    yield CellMap("cropland", "hectare", "cropland, with fallow", state.cropland_ha)
    yield CellMap("pasture", "hectare", "pasture", state.pasture_ha)
    yield CellMap("protected_area", "hectare", "land closed to farms", result.protected_ha)
    yield CellMap("irrigated_area", "hectare", "cropland that gets irrigation water", result.irrigated_ha)
    yield CellMap("irrigation_water", "m3", "water withdrawn for irrigation", result.irrigation_m3)
    yield CellMap("runoff", "mm", "runoff of the water balance, before calibration", result.runoff_mm)
    yield CellMap("grass_growth", "t", "dry matter grown on pasture", result.grass_t)
    yield CellMap("vegetation_carbon", "t", "carbon in vegetation", state.carbon_t[0])
    yield CellMap("soil_carbon", "t", "carbon in soil", state.carbon_t[1])
    yield CellMap("harvested_area", "hectare", "harvested area", on_all_cells(harvested))
    irrigated = on_all_cells(harvested * result.irrigated_share)
    yield CellMap("irrigated_harvested_area", "hectare", "irrigated part of the harvested area", irrigated)
    yield CellMap("production", "t", "harvest, fresh weight", on_all_cells(result.production_t))


def write_gridded(path: Path, base: Baseline, result: BiosphereYear, year: int) -> None:
    write_maps(path, f"Built-in biosphere, {year}", base, _maps(base, result), year=year)
