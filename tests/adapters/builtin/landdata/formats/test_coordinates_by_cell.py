"""NetCDF files whose coordinates are maps themselves, such as `lat(y, x)`."""

import netCDF4
import numpy as np
import pytest

from adapters.builtin.landdata.formats.boundaries import read_map
from adapters.builtin.landdata.formats.data_file import DataFile
from adapters.builtin.landdata.formats.netcdf import open_layers
from adapters.builtin.landdata.grid import Grid
from exchange.errors import InputError

GRID = Grid(6)
VALUES = np.arange(GRID.size).reshape(GRID.shape)
LONGITUDES, LATITUDES = np.meshgrid(np.arange(-165, 180, 30), np.arange(75, -90, -30))


def write(path, kind, stored, longitudes=LONGITUDES):
    with netCDF4.Dataset(path, "w", format=kind) as dataset:
        for name, length in zip("ji", stored(VALUES).shape, strict=True):
            dataset.createDimension(name, length)
        for name, values in (("lat", LATITUDES), ("lon", longitudes), ("share", VALUES)):
            dataset.createVariable(name, "f4", ("j", "i"))[:] = stored(values)
    return path


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("stored", [np.flipud, np.rot90, lambda values: np.roll(values, 6, 1)])
def test_they_place_the_map(tmp_path, kind, stored):
    path = write(tmp_path / "map.nc", kind, stored)
    assert np.array_equal(open_layers(DataFile(path), "share", GRID).at(np.arange(GRID.size))[0], VALUES.ravel())
    assert np.array_equal(read_map(path, GRID, "share"), VALUES)


def test_a_curved_grid_is_refused(tmp_path):
    path = write(tmp_path / "map.nc", "NETCDF4", np.asarray, LONGITUDES + LATITUDES / 10)
    with pytest.raises(InputError, match="do not follow latitude and longitude"):
        open_layers(DataFile(path), "share", GRID)
