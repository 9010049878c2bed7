import netCDF4
import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.registry import read_arrays, write_arrays


def foreign(path, days=(182, 547), format="NETCDF3_CLASSIC"):
    """A file as a climate model writes it: packed values, bounds, CF times, names as characters."""
    with netCDF4.Dataset(path, "w", format=format) as file:
        for name, size in {"time": None, "pft": 2, "lat": 1, "bnds": 2, "len": 5}.items():
            file.createDimension(name, size)
        time = file.createVariable("time", "f8", ["time"])
        time.setncatts({"units": "days since 2001-1-1", "calendar": "noleap", "bounds": "time_bnds"})
        time[:] = days
        file.createVariable("time_bnds", "f8", ["time", "bnds"])[:] = 0
        file.createVariable("lat", "f4", ["lat"])[:] = 10.1
        file.createVariable("name", "S1", ["pft", "len"])[:] = np.array([list("maize"), [*"rice", ""]], "S1")
        harvest = file.createVariable("harvest", "i2", ["time", "pft", "lat"], fill_value=-1)
        harvest.setncatts({"units": "gC/m2", "scale_factor": 0.5})
        harvest[:] = np.ma.masked_equal([[[1.5], [2]], [[3], [9]]], 9)
    return path


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_a_file_of_another_program_is_read_by_its_conventions(tmp_path, format):
    [array] = read_arrays(foreign(tmp_path / "no-suffix", format=format))
    axes = (Axis("year", ("2001", "2002"), "year"), Axis("pft", ("maize", "rice")), Axis("lat", ("10.1",), "space"))
    assert (array.name, array.unit, array.axes) == ("harvest", "gC/m2", axes)
    np.testing.assert_array_equal(array.values.ravel(), [1.5, 2, 3, np.nan])


def test_several_steps_a_year_are_labelled_by_date(tmp_path):
    [array] = read_arrays(foreign(tmp_path / "x.nc", days=(0, 31)))
    assert array.axes[0] == Axis("time", ("2001-01-01", "2001-02-01"))


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, format):
    path = foreign(tmp_path / "x.nc", format=format)
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(InputError, match="cut short"):
        read_arrays(path)


def test_names_that_netcdf_forbids_and_dimensions_that_clash_come_back(tmp_path):
    before = [
        Labelled("t/ha yield", (Axis("index", ("1", "2")),), np.array([0.1, 0.2]), "t/ha", "Yield", ("a", "b")),
        Labelled("index", (Axis("index", ("1",)), Axis("lon", ("-0.25",), "space")), np.array([[3.0]])),
    ]
    write_arrays(tmp_path / "x.nc", before)
    for found, wanted in zip(read_arrays(tmp_path / "x.nc"), before, strict=True):
        assert {**vars(found), "values": found.values.tolist()} == {**vars(wanted), "values": wanted.values.tolist()}
    with netCDF4.Dataset(tmp_path / "x.nc") as file:
        assert (file.Conventions, file["lon"].units, file["t_ha_yield"].units) == ("CF-1.8", "degrees_east", "t/ha")
