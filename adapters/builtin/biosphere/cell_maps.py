"""Writes values on the baseline's cells as the maps of a CF NetCDF file."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from adapters.builtin.biosphere.state_files import Baseline
from adapters.world.arrays import Floats
from adapters.world.labels import BASE_YEAR, CROPS
from exchange.formats.netcdf.opening import open_dataset

DAYS_PER_YEAR = 365


class CellMap(NamedTuple):
    name: str
    units: str
    long_name: str
    values: Floats
    """By cell, or by crop and cell."""


def _add_axis(dataset: netCDF4.Dataset, name: str, values: Floats, standard_name: str, units: str, axis: str) -> None:
    dataset.createDimension(name, values.size)
    variable = dataset.createVariable(name, "f8", (name,))
    variable.setncatts({"standard_name": standard_name, "units": units, "axis": axis})
    variable[:] = values


def _add_crops(dataset: netCDF4.Dataset) -> None:
    dataset.createDimension("crop", len(CROPS))
    names = dataset.createVariable("crop_name", str, ("crop",))
    names.long_name = "crop type"
    names[:] = np.array(CROPS, dtype=object)


def write_maps(
    path: Path, title: str, base: Baseline, maps: Iterable[CellMap], *, year: int | None = None, missing: float = 1e20
) -> None:
    """With a `year`, the maps get a time axis that holds its middle."""
    maps, fill = list(maps), np.float32(missing)
    path.parent.mkdir(parents=True, exist_ok=True)
    with open_dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "title": title})
        if year is not None:
            midyear_days = np.array([(year - BASE_YEAR + 0.5) * DAYS_PER_YEAR])
            _add_axis(dataset, "time", midyear_days, "time", f"days since {BASE_YEAR}-01-01", "T")
            dataset["time"].calendar = "365_day"
        _add_axis(dataset, "lat", base.lat, "latitude", "degrees_north", "Y")
        _add_axis(dataset, "lon", base.lon, "longitude", "degrees_east", "X")
        axes = tuple(dataset.dimensions)
        if any(one.values.ndim > 1 for one in maps):
            _add_crops(dataset)
        for name, units, long_name, by_cell in maps:
            layers = ("crop",) * (by_cell.ndim - 1)
            variable = dataset.createVariable(name, "f4", (*layers, *axes), zlib=True, complevel=1, fill_value=fill)
            variable.setncatts({"units": units, "long_name": long_name})
            if layers:
                variable.coordinates = "crop_name"
            values = np.full((*by_cell.shape[:-1], base.lat.size, base.lon.size), fill)
            values[..., base.row, base.column] = by_cell
            variable[:] = values.reshape(variable.shape)
