"""NetCDF files in the forms that CMIP, ISIMIP, CDO, CESM, LPJmL and xarray give them."""

import math
import os

import cftime
import netCDF4
import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile
from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning
from exchange.errors import InputError
from exchange.formats.netcdf.reader import open_netcdf
from exchange.formats.registry import read_arrays, write_arrays

pytestmark = pytest.mark.filterwarnings("error::exchange.arrays.rows.DataWarning")
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def netcdf(path, format="NETCDF4", **variables):
    """Each variable is (dimensions, values, attributes)."""
    with netCDF4.Dataset(path, "w", format=format) as file:
        for name, (dimensions, values, *attributes) in variables.items():
            values, attributes = np.asarray(values), dict(*attributes)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind = str if values.dtype.kind == "U" else "i4" if values.dtype == np.int64 else values.dtype
            variable = file.createVariable(name, kind, dimensions.split(), fill_value=attributes.pop("fill", None))
            variable[...] = values
            variable.setncatts(attributes)
    return path


def labels(path, **options):
    [array] = read_arrays(path, **options)
    return {axis.name: " ".join(axis.labels) for axis in array.axes}


@pytest.mark.parametrize(
    ("units", "calendar", "steps", "bounds", "wanted"),
    [
        ("days since 2000-01-01", "noleap", [365, 730], [[0, 365], [365, 730]], "2000 2001"),
        ("days since 2000-01-01", "noleap", [0, 365], [[0, 365], [365, 730]], "2000 2001"),
        ("hours since 2000-1-1 00:00:0.0", "Gregorian", [8784], [[0, 8784]], "2000"),
        ("years since 2000-01-01", "", [1, 2], [[0, 1], [1, 2]], "2000 2001"),
        ("days since 2000-12-01", "noleap", [31, 62], [[0, 31], [31, 62]], "2000-12-16T12:00:00 2001-01-16T12:00:00"),
        ("days since 2000-01-01", "360_day", [15, 45], [[0, 30], [30, 60]], "2000-01-16 2000-02-16"),
        ("days since 2000-01-01", "", [30, 59], [[0, 30], [31, 59]], "2000-01-31 2000-02-29"),
        ("days since 2000-01-01", "noleap", [365, 1095], [[0, 365], [730, 1095]], "2000 2002"),
        ("days since 2000-01-01", "noleap", [395, 423], [[0, 395], [31, 423]], "2001-01-31 2001-02-28"),
        ("growing seasons since 1601-01-01 00:00:00", "proleptic_gregorian", [414, 415], None, "2015 2016"),
        ("Growing Season since 1661-1-1", "", [0], None, "1661"),
        ("common_years since 1850", "noleap", [0.5, 1.5], None, "1850 1851"),
        ("months since 1661-1-1", "360_day", [4079, 4080], None, "2000-12 2001-01"),
        ("years since 2000-01-01", "", np.float32([400 + 1 / 12, 400 + 2 / 12]), None, "2400-02 2400-03"),
        ("days since 0000-01-01", "standard", [800, 1200], None, "2 3"),
        ("seconds since 1970-01-01T00:00:00Z", "", [0, 3600], None, "1970-01-01 1970-01-01T01:00:00"),
        ("day as %Y%m%d.%f", "", [20000701, 20011231.75], None, "2000 2001"),
        ("day as %Y%m%d.%f", "", [20010101, 20020101], [[20000101, 20010101], [20010101, 20020101]], "2000 2001"),
        ("day as %Y%m%d.%f", "360_day", [20000230.5, 20000301], None, "2000-02-30T12:00:00 2000-03-01"),
        ("month as %Y%m.%f", "", [200001.5, 200002.5], None, "2000-01 2000-02"),
        ("year as %Y.%f", "", [2000.5, 2001.5], None, "2000 2001"),
        ("year", "", [2000.5, 2001.5], None, "2000 2001"),
    ],
)
def test_times_are_years_or_dates_and_come_back_from_a_cf_time_axis(tmp_path, units, calendar, steps, bounds, wanted):
    more = {"time_bnds": ("time nb", bounds)} if bounds else {}
    time = ("time", steps, {"units": units, "calendar": calendar})
    [array] = read_arrays(netcdf(tmp_path / "in.nc", time=time, v=("time", np.ones(len(steps))), **more))
    assert (" ".join(array.axes[0].labels), array.axes[0].role) == (wanted, "data" if "-" in wanted else "year")
    write_arrays(tmp_path / "out.nc", [array])
    assert read_arrays(tmp_path / "out.nc")[0].axes == array.axes
    with xarray.open_dataset(tmp_path / "out.nc", decode_times=xarray.coders.CFDatetimeCoder(use_cftime=True)) as data:
        for date, label in zip(data.v.time.values, wanted.split(), strict=True):
            assert date.isoformat().startswith(label.zfill(4))


def test_a_snapshot_keeps_its_time_where_a_mean_gets_that_of_its_interval(tmp_path):
    path = netcdf(
        tmp_path / "x.nc",
        time=("time", [365], {"units": "days since 2000-01-01", "calendar": "noleap", "bounds": "edges"}),
        edges=("time two", [[0, 365]]),
        mean=("time", [1.0], {"cell_methods": "area: mean time: mean"}),
        stock=("time", [1.0], {"cell_methods": "time: point"}),
    )
    assert [array.axes[0].labels for array in read_arrays(path)] == [("2000",), ("2001",)]


@pytest.mark.parametrize(
    ("units", "steps", "cause"),
    [
        ("days since 2000-01-01", [0, 9.969209968386869e36], "step 2 of time has no time"),
        ("fortnights since 2000-01-01", [0, 1], "'fortnights since 2000-01-01' cannot be read"),
        ("day as %Y%m%d.%f", [0, 1], "0 is no date"),
    ],
)
def test_times_that_cannot_be_read_are_refused(tmp_path, units, steps, cause):
    with pytest.raises(InputError, match=cause):
        read_arrays(netcdf(tmp_path / "x.nc", time=("time", steps, {"units": units}), v=("time", [1, 2])))


ONE, TWO = [1.0, 2.0], [[1.0, 2.0], [3.0, 4.0]]
LON, LAT = ("n", [10.25, 299.25], EAST), ("n", [50.25, -3.25], NORTH)
CELLS, GRID = "10p25.50p25 -60p75.-3p25", {"lat": "1 2", "lon": "5 6"}
LISTED = {"coordinates": "a b"}
FORMS = {
    "units": ({"Y": ("Y", [1, 2], {"units": "degree_N"}), "X": ("X", [5, 6], EAST), "v": ("Y X", TWO)}, GRID),
    "standard names": (
        {"p": ("p", [1, 2], {"standard_name": "latitude"}), "lon": ("lon", [5, 6]), "v": ("p lon", TWO)},
        GRID,
    ),
    "other names": ({"a": ("y", [1, 2], NORTH), "b": ("x", [5, 6], EAST), "v": ("y x", TWO)}, GRID),
    "rotated": (
        {
            "rlat": ("rlat", [1, 2], {"units": "degrees", "standard_name": "grid_latitude", "axis": "Y"}),
            "v": ("rlat", ONE),
        },
        {"rlat": "1 2"},
    ),
    "regular plane": (
        {"a": ("y x", [[1, 1], [2, 2]], NORTH), "b": ("y x", [[5, 6], [5, 6]], EAST), "v": ("y x", TWO, LISTED)},
        GRID,
    ),
    "curved plane": (
        {"a": ("y x", [[1, 1.5], [2, 2]], NORTH), "b": ("y x", [[5, 6], [5, 6]], EAST), "v": ("y x", TWO, LISTED)},
        {"cell": "5.1 6.1p5 5.2 6.2"},
    ),
    "cell list": ({"a": LON, "b": LAT, "v": ("n", ONE, LISTED)}, {"n": CELLS}),
    "cell list without the attribute": ({"a": LON, "b": LAT, "v": ("n", ONE)}, {"n": CELLS}),
    "gathered": (
        {
            "lat": ("lat", [1, 2], NORTH),
            "lon": ("lon", [5, 6], EAST),
            "land": ("land", [1, 2], {"compress": "lat lon"}),
            "v": ("land", ONE),
        },
        {"cell": "6.1 5.2"},
    ),
    "ids": (
        {"a": ("basin", [3, 1]), "b": ("basin", [9.5, 8], {"units": "km2"}), "v": ("basin", ONE, LISTED)},
        {"basin": "3 1"},
    ),
    "ids beside a count": (
        {"n": ("n", [1, 2]), "id": ("n", [3, 1]), "v": ("n", ONE, {"coordinates": "id"})},
        {"n": "3 1"},
    ),
    "ids by name": ({"basin_id": ("basin", [3, 1]), "v": ("basin", ONE)}, {"basin": "3 1"}),
    "padded names": ({"a": ("n len", np.array([list("ab "), list("c\0x")], "S1")), "v": ("n", ONE)}, {"n": "ab c"}),
    "time beside a count": (
        {"a": ("t", [0, 400], {"units": "days since 2000-1-1"}), "t": ("t", [0, 1]), "v": ("t", ONE, LISTED)},
        {"year": "2000 2001"},
    ),
    "height and projection": (
        {"a": ("", 2.0), "crs": ("", 0, {"grid_mapping_name": "latitude_longitude"}), "v": ("time", ONE, LISTED)},
        {"time": "1 2"},
    ),
    "one dimension twice": ({"v": ("n n", TWO)}, {"n": "1 2", "n_2": "1 2"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_axes_are_known_by_their_metadata_and_come_back(tmp_path, form):
    variables, wanted = FORMS[form]
    assert labels(netcdf(tmp_path / "in.nc", **variables)) == wanted
    [array] = read_arrays(tmp_path / "in.nc")
    assert array.values.ravel().tolist() == np.ravel(variables["v"][1]).tolist()
    write_arrays(tmp_path / "out.nc", [array])
    assert read_arrays(tmp_path / "out.nc")[0].axes == array.axes


def test_where_there_are_two_ways_to_label_the_advice_leads_to_the_other(tmp_path):
    path = netcdf(tmp_path / "x.nc", n=("n", [27410, 27411]), a=LON, b=LAT, v=("n", ONE, LISTED))
    with pytest.warns(DataWarning, match=r"a and b are left out.* put grid in columns"):
        assert labels(path) == {"n": "27410 27411"}
    assert labels(path, columns=["grid"]) == {"grid": CELLS}
    netcdf(path, a=("n", [3, 1]), b=("n", [7, 8]), v=("n", ONE, LISTED))
    with pytest.raises(InputError, match=r"a or b could label n\. Put one of them in columns"):
        labels(path)
    assert labels(path, columns=["b:space"]) == {"b": "7 8"}


@pytest.mark.parametrize("table_lon", [-60.75, 299.25])
@pytest.mark.parametrize("form", ["grid", "list", "numbered list"])
def test_longitudes_meet_a_mapping_whichever_way_each_counts_them(tmp_path, form, table_lon):
    grid = {"lat": ("lat", [50.25, -3.25]), "lon": ("lon", [10.25, 299.25]), "v": ("lat lon", [[1, 0], [0, 2]])}
    listed = {"a": LON, "b": LAT, "v": ("n", ONE, LISTED)} | ({"n": ("n", [0, 1])} if "numbered" in form else {})
    source = SourceFile(path=netcdf(tmp_path / "x.nc", **(grid if form == "grid" else listed)))
    (tmp_path / "map.csv").write_text(f"lat,lon,region\n50.25,10.25,EUR\n-3.25,{table_lon},BRA\n")
    recipe = Recipe(mapping=str(tmp_path / "map.csv"), kind=("amount",))
    if "numbered" in form:
        with pytest.raises(InputError, match="put grid in columns"):
            convert(ConvertJob(recipe=recipe, sources=(source,), target=tmp_path / "out.csv"))
        recipe = recipe.model_copy(update={"columns": ("grid",)})
    [array] = convert(ConvertJob(recipe=recipe, sources=(source,), target=tmp_path / "out.csv")).arrays
    assert (array.axes[0].labels, array.values.tolist()) == (("EUR", "BRA"), [1, 2])


def test_the_date_line_meets_a_mapping_from_either_side(tmp_path):
    path = netcdf(tmp_path / "x.nc", lat=("lat", [5]), lon=("lon", [0, 180]), v=("lat lon", [ONE]))
    (tmp_path / "map.csv").write_text("lat,lon,region\n5,0,GHA\n5,-180,FJI\n")
    recipe = Recipe(mapping=str(tmp_path / "map.csv"), kind=("amount",))
    [array] = convert(ConvertJob(recipe=recipe, sources=(SourceFile(path=path),), target=tmp_path / "out.csv")).arrays
    assert (array.axes[0].labels, array.values.tolist()) == (("GHA", "FJI"), [1, 2])


def test_a_count_is_no_label_and_no_year(tmp_path):
    path = netcdf(
        tmp_path / "x.nc", time=("time", [1, 2], {"units": "days"}), a=("n", [7, 7]), v=("time n", TWO, LISTED)
    )
    with pytest.warns(DataWarning, match="n is counted from 1, and not labelled by a"):
        assert [axis.role for axis in read_arrays(path)[0].axes] == ["data", "data"]


@pytest.mark.filterwarnings("ignore:WARNING. missing_value")
def test_the_files_own_fill_value_is_told_from_nan(tmp_path):
    values = np.float32([1, 1e20, np.nan])
    path = netcdf(
        tmp_path / "x.nc",
        fill=("n", values, {"fill": 1e20}),
        double=("n", values, {"missing_value": 1e20}),
        nan=("n", np.float32([1, np.nan, 2]), {"fill": np.nan}),
        unwritten=("n", np.float32([1, netCDF4.default_fillvals["f4"], np.nan])),
    )
    with open_netcdf(path) as variables:
        assert [variable.declares_fill for variable in variables] == [True, True, True, False]
        for variable in variables:
            [piece] = variable.pieces()
            assert np.ma.getmaskarray(variable.read(piece)).tolist() == [False, True, False]


def test_the_axes_of_a_huge_variable_are_read_without_its_values(tmp_path):
    with netCDF4.Dataset(tmp_path / "x.nc", "w") as file:
        names = [file.createDimension(name, 2000).name for name in "abc"]
        file.createVariable("v", "f4", names, chunksizes=(2000, 10, 10))
    with open_netcdf(tmp_path / "x.nc") as [variable]:
        assert variable.read(next(variable.pieces())).shape == (2000, 10, 200)
    with pytest.raises(InputError, match="2000 × 2000 × 2000 values"):
        read_arrays(tmp_path / "x.nc")


@st.composite
def stored_variables(draw):
    shape = draw(st.lists(st.integers(1, 4), max_size=3))
    numbers = draw(st.lists(st.integers(-3, 100), min_size=math.prod(shape), max_size=math.prod(shape)))
    return {
        "format": draw(st.sampled_from(["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])),
        "values": np.reshape(numbers, shape).astype(draw(st.sampled_from(["i1", "i2", "i4", "f4", ">f8"]))),
        "chunks": [draw(st.integers(1, size)) for size in shape] if draw(st.booleans()) else None,
        "unlimited": draw(st.booleans()),
        "scale": draw(st.sampled_from([None, 0.5])),
        "copies": draw(st.integers(1, 2)),
        "title": draw(st.text("aé", max_size=5)),
    }


def write_stored(path, format, values, chunks, unlimited, scale, copies, title):
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.title = title
        names = [f"d{at}" for at in range(values.ndim)]
        for name, size in zip(names, values.shape, strict=True):
            file.createDimension(name, None if unlimited and name == "d0" else size)
        for copy in range(copies):
            variable = file.createVariable(
                f"v{copy}", values.dtype.str[1:], names, fill_value=-1, chunksizes=chunks or None
            )
            variable[...] = values
            variable.setncatts({"scale_factor": scale} if scale else {})


@given(stored_variables(), st.integers(1, 20), st.data())
def test_any_variable_reads_whole_and_in_pieces_and_any_cut_is_refused(tmp_path_factory, stored, piece_values, data):
    path = tmp_path_factory.getbasetemp() / "drawn.nc"
    write_stored(path, **stored)
    wanted = np.where(stored["values"] == -1, np.nan, stored["values"] * (stored["scale"] or 1))
    np.testing.assert_array_equal(read_arrays(path)[-1].values, wanted)
    with open_netcdf(path) as variables:
        total = np.zeros(wanted.shape)
        for piece in variables[0].pieces(piece_values):
            total[piece] += variables[0].read(piece).filled(np.nan)
    np.testing.assert_array_equal(total, wanted)
    # The records of a lone variable need no padding, though the library may add some.
    size = path.stat().st_size - 3 * (stored["unlimited"] and stored["copies"] == 1)
    for length in (size - 1, data.draw(st.integers(0, size - 1))):
        os.truncate(path, length)
        with pytest.raises(InputError, match="cut short"):
            read_arrays(path, "netcdf")


@given(
    st.sampled_from(["noleap", "360_day", "standard", "all_leap"]),
    st.sampled_from([("days", 1), ("hours", 24)]),
    st.integers(1600, 2300),
    st.integers(1, 5),
    st.sampled_from([0, 0.5, 1]),
)
def test_a_yearly_mean_has_its_year_wherever_it_is_stamped(tmp_path_factory, calendar, unit, first, count, stamp):
    starts = [cftime.datetime(first + at, 1, 1, calendar=calendar) for at in range(count + 1)]
    edges = cftime.date2num(starts, "days since 1850-1-1", calendar) * float(unit[1])
    time = ("time", edges[:-1] + stamp * np.diff(edges), {"units": f"{unit[0]} since 1850-1-1", "calendar": calendar})
    bounds = ("time nb", np.stack([edges[:-1], edges[1:]], axis=1))
    path = netcdf(
        tmp_path_factory.getbasetemp() / "means.nc", time=time, time_bounds=bounds, v=("time", np.ones(count))
    )
    assert labels(path) == {"year": " ".join(map(str, range(first, first + count)))}


def test_written_cells_and_years_have_coordinates_for_cf_tools(tmp_path):
    axes = (Axis("year", ("2005", "2000"), "year"), Axis("cell", tuple(CELLS.split()), "space"))
    write_arrays(tmp_path / "x.nc", [Labelled("v", axes, np.array(TWO))])
    with xarray.open_dataset(tmp_path / "x.nc") as data:
        one = data.v.sel(year=2000)
        assert (one.time.dt.year, one.lon.values.tolist(), one.values.tolist()) == (2000, [10.25, -60.75], [3, 4])
    assert [array.axes for array in read_arrays(tmp_path / "x.nc")] == [axes]
