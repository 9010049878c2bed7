"""A year's results by cell, as CF NetCDF."""

from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from adapters.builtin.biosphere.model import BiosphereYear
from adapters.builtin.biosphere.state_files import Baseline
from adapters.world.arrays import Floats
from adapters.world.labels import BASE_YEAR, CROPS

MISSING = np.float32(1e20)
DAYS_PER_YEAR = 365


def _maps(base: Baseline, result: BiosphereYear) -> Iterator[tuple[str, str, str, Floats]]:
    def on_all_cells(by_crop: Floats) -> Floats:
        values = np.zeros((len(CROPS), base.region.size))
        values[:, result.fields.cells] = by_crop
        return values

    state, harvested = result.state, result.fields.harvested_ha
    yield "region", "1", "number of the region, from 1", base.region + 1.0
    yield "basin", "1", "number of the basin in this model, from 1", base.basin + 1.0
    yield "land_area", "hectare", "land area", base.land_ha
    yield "cropland", "hectare", "cropland, with fallow", state.cropland_ha
    yield "pasture", "hectare", "pasture", state.pasture_ha
    yield "protected_area", "hectare", "land closed to farms", result.protected_ha
    yield "irrigated_area", "hectare", "cropland that gets irrigation water", result.irrigated_ha
    yield "irrigation_water", "m3", "water withdrawn for irrigation", result.irrigation_m3
    yield "runoff", "mm", "runoff of the water balance, before calibration", result.runoff_mm
    yield "grass_growth", "t", "dry matter grown on pasture", result.grass_t
    yield "vegetation_carbon", "t", "carbon in vegetation", state.carbon_t[0]
    yield "soil_carbon", "t", "carbon in soil", state.carbon_t[1]
    yield "harvested_area", "hectare", "harvested area", on_all_cells(harvested)
    irrigated = on_all_cells(harvested * result.irrigated_share)
    yield "irrigated_harvested_area", "hectare", "irrigated part of the harvested area", irrigated
    yield "production", "t", "harvest, fresh weight", on_all_cells(result.production_t)


def _coordinates(dataset: netCDF4.Dataset, base: Baseline, year: int) -> None:
    midyear_days = np.array([(year - BASE_YEAR + 0.5) * DAYS_PER_YEAR])
    for name, values, standard_name, units, axis in (
        ("time", midyear_days, "time", f"days since {BASE_YEAR}-01-01", "T"),
        ("lat", base.lat, "latitude", "degrees_north", "Y"),
        ("lon", base.lon, "longitude", "degrees_east", "X"),
    ):
        dataset.createDimension(name, values.size)
        variable = dataset.createVariable(name, "f8", (name,))
        variable.setncatts({"standard_name": standard_name, "units": units, "axis": axis})
        variable[:] = values
    dataset["time"].calendar = "365_day"
    dataset.createDimension("crop", len(CROPS))
    names = dataset.createVariable("crop_name", str, ("crop",))
    names.long_name = "crop type"
    names[:] = np.array(CROPS, dtype=object)


def write_gridded(path: Path, base: Baseline, result: BiosphereYear, year: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "title": f"Built-in biosphere, {year}"})
        _coordinates(dataset, base, year)
        for name, units, long_name, by_cell in _maps(base, result):
            layers = ("crop",) * (by_cell.ndim - 1)
            variable = dataset.createVariable(
                name, "f4", (*layers, "time", "lat", "lon"), zlib=True, complevel=1, fill_value=MISSING
            )
            variable.setncatts({"units": units, "long_name": long_name})
            if layers:
                variable.coordinates = "crop_name"
            values = np.full(variable.shape, MISSING)
            values[..., 0, base.row, base.column] = by_cell
            variable[:] = values
