"""NetCDF files that bend the CF conventions."""

import numpy as np
import pytest
import xarray

from exchange.errors import InputError
from exchange.formats.registry import read_arrays


@pytest.fixture
def read(tmp_path):
    def read(**variables):
        xarray.Dataset(variables).to_netcdf(tmp_path / "x.nc")
        return read_arrays(tmp_path / "x.nc", names=["v"])[0]

    return read


@pytest.mark.parametrize(
    ("units", "steps", "role", "labels"),
    [
        ("days after 2000-01-01", [0, 366], "year", ("2000", "2001")),
        ("days since 2000/07/01", [0, 1], "data", ("2000-07-01", "2000-07-02")),
        ("nanoseconds since 2000-01-01", [0, 366 * 86400 * 10**9], "year", ("2000", "2001")),
        ("YYYYMMDD", [20000701, 20010701], "year", ("2000", "2001")),
        ("years before 1950", [100, 200], "data", ("100", "200")),
    ],
)
def test_times_in_other_words(read, units, steps, role, labels):
    [axis] = read(time=("time", steps, {"units": units}), v=("time", [1.0, 2.0])).axes
    assert (axis.role, axis.labels) == (role, labels)


@pytest.mark.parametrize("date", ["01-01-2000", "1-Jan-2000"])
def test_a_day_before_its_year_is_not_taken_for_the_year(read, date):
    with pytest.raises(InputError, match="year-month-day"):
        read(time=("time", [0, 366], {"units": f"days since {date}"}), v=("time", [1.0, 2.0]))


def test_bounds_count_whichever_way_round_they_are(read):
    time = ("time", [365, 730, 1095], {"units": "days since 2000-01-01", "calendar": "noleap"})
    array = read(time=time, time_bnds=(("nb", "time"), [[0, 365, 730], time[1]]), v=("time", [1.0, 2.0, 3.0]))
    assert array.axis("year").labels == ("2000", "2001", "2002")


def test_named_basins_come_before_a_count(read):
    array = read(n=("n", [0, 1, 2]), basin=("n", [3, 1, 2]), v=("n", [3.0, 1.0, 2.0], {"coordinates": "basin"}))
    assert array.axes[0].labels == ("3", "1", "2")


def test_a_missing_value_of_another_type_holds_beside_a_scale_of_one(read):
    array = read(v=("n", np.array([1, 1e20], "f4"), {"missing_value": 1e20, "scale_factor": 1.0}))
    assert np.isnan(array.values).tolist() == [False, True]


def test_a_list_of_cells_is_labelled_by_its_longitudes_and_latitudes(read):
    array = read(lon=("cell", [10.25, -60.75]), lat=("cell", [50.25, -3.25]), v=("cell", [7.5, 2.5]))
    assert array.axis("cell").labels == ("10p25.50p25", "-60p75.-3p25")
