import numpy as np
import pytest

from controller.outputs import netcdf, stored
from exchange import Axis, Labelled, write_arrays

BUILT = """\
[dimensions]
plant = coal, gas
region = EUR, CHA
[variable.built]
dimensions = plant, region
min = 0
unit = GW
"""
TIDY = "Region,PLANT,value\ncha,Gas,4\nEUR,Gas,3\ncha,coal,2\nEUR,coal,1\n"
TAS = """\
[dimensions]
lon = 25, 5.0, 15
latitude = 20, 10
[variable.TAS]
dimensions = lon, latitude
unit = kelvin
max = 330
max_change = 0.5
"""


@pytest.mark.parametrize(
    "table",
    [
        TIDY,
        TIDY.replace("value", "Built [GW]"),
        '"","EUR","CHA"\n"gas",3,4\n"coal",1,2\n',
        "year,variable,plant,region,value\n"
        + "".join(f"2010,BUILT,{row}\n" for row in ("coal,EUR,1", "coal,CHA,2", "gas,EUR,3", "gas,CHA,4")),
    ],
)
@pytest.mark.parametrize("name", ["M@@y.csv", "plants.txt"])
def test_names_and_labels_are_matched_in_any_order_and_case(steps, name, table):
    model = steps(name, BUILT)
    assert model.accept(table) == ""
    built = model.variables()["built"]
    assert (built.dimensions, built.unit, built.values.tolist()) == (("plant", "region"), "GW", [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TIDY.replace(",4", ",-4"), "built[gas, CHA] is -4, below its minimum of 0"),
        (TIDY.replace(",4", ",NaN"), "built[gas, CHA] is NaN"),
        (TIDY.replace("cha,Gas,4\n", ""), "built[gas, CHA] has no row. If gaps are meant"),
        (TIDY.replace("Gas", "gaz"), "plant gaz, which its contract lacks. Did you mean gas?"),
        (TIDY.replace("PLANT", "fuel"), "its contract asks for plant, region"),
        (TIDY.replace("value", "built [MW]"), "built is in MW, but its contract asks for GW"),
        (TIDY.replace("value", "build"), "the variable built, which its contract asks for, is missing"),
        ("region,plant,value\n", "built has no values"),
    ],
)
def test_breaches(steps, table, cause):
    assert cause in steps("t.csv", BUILT).reject(table)


@pytest.mark.parametrize("named", ["", "variable,"])
def test_sparse_tables_are_ordinary(steps, named):
    model = steps("results", BUILT + "file = results/built@@y.csv\nmissing = zero\n")
    header = f"{named}plant,region,value\n"
    assert model.accept({"built2010.csv": f"{header}{named and 'built,'}gas,CHA,4\n"}) == ""
    assert model.variables()["built"].values.tolist() == [[0, 0], [0, 4]]
    assert model.accept({"built2011.csv": header}) == ""
    assert model.variables()["built"].values.tolist() == [[0, 0], [0, 0]]
    assert "did not write this file" in steps("other", BUILT + "file = other/b.csv").reject({"a.csv": TIDY})
    assert "is NaN" in model.reject({"built2012.csv": f"{header}{named and 'built,'}gas,CHA,NA\n"})


def test_missing_values_can_be_allowed(steps):
    model = steps("t.csv", BUILT + "missing = allow\n")
    model.accept(TIDY)
    assert model.accept("region,plant,value\nEUR,gas,NA\nEUR,coal,1\n") == ""
    assert np.isnan(model.variables()["built"].values).sum() == 3


@pytest.mark.parametrize("piece_values", [2, 1000])
def test_netcdf_is_held_to_its_contract_piece_by_piece(steps, grid, monkeypatch, piece_values):
    monkeypatch.setattr(stored, "PIECE_VALUES", piece_values)
    monkeypatch.setattr(netcdf, "PIECE_VALUES", piece_values)
    model = steps("out@@y.nc", TAS)
    values = np.array([[201.0, 202, 203], [204, 205, 206]])
    assert model.accept(grid(values)) == ""
    assert model.variables()["TAS"].values.tolist() == [[206, 203], [204, 201], [205, 202]]
    assert model.accept(grid(values[::-1], lat=(20, 10), day=545)) == ""
    assert "TAS[15, 20] went from 205 to 20" in model.reject(grid(np.where(values == 205, 20, values)))
    assert "TAS[25, 10] is the fill value" in model.reject(grid(np.where(values == 203, -1, values), fill=-1))
    assert "above its maximum of 330" in model.reject(grid(values + 125))
    assert "is in degC" in model.reject(grid(values, unit="degC"))


def test_a_dimension_may_take_its_labels_from_the_file(steps):
    model = steps("d.csv", "[dimensions]\ndate = *\n[variable.rain]\ndimensions = date\nmax_change = 1\n")
    model.accept("date,rain\n2010-01-01,1.5\n2010-01-02,2\n")
    assert "rain[2011-01-02] went from 2 to 5" in model.reject("date,rain\n2011-01-01,1.5\n2011-01-02,5\n")


def test_gdx_leaves_out_zeros(steps):
    axes = (Axis("region", ("CHA", "EUR")), Axis("plant", ("gas",)))
    model = steps("r.gdx", BUILT)
    model.accept(lambda path: write_arrays(path, [Labelled("BUILT", axes, np.array([[4.0], [0.0]]))]))
    assert model.variables()["built"].values.tolist() == [[0, 0], [0, 4]]


def test_a_file_section_describes_a_table(steps):
    model = steps(
        "daily.txt",
        "[file.daily.txt]\nformat = table\nskip = 1\nheader = year, month, snow, note\n"
        "keys = year, month\nignore = note\n",
    )
    assert model.accept("snow model 3\n2010 1 5 ok\n2010 2 7 ok\n") == ""
    assert model.variables()["snow"].values.tolist() == [[5, 7]]
    assert "line 3" in model.reject("snow model 3\n2011 1 5 ok\n2011 2\n")


def test_an_opaque_file_is_never_read(steps):
    steps("M@@y.csv", "[file.M@@y.csv]\nformat = opaque\n").accept("anything")
    steps("results", "[file.*.nc]\nformat = opaque\n").accept({"a.nc": b"CDF\1"})


@pytest.mark.parametrize(
    ("contract", "cause"),
    [
        ("[file.t.cvs]\nskip = 1", "no output of M. Did you mean t.csv?"),
        ("[file.t.csv]\nformat = tabel", "Did you mean table?"),
        ("[file.t.csv]\nformat = netcdf\nskip = 1", "are for tables"),
        ("[file.t.csv]\nformat = opaque\n[variable.a]", "also calls opaque"),
        ("[variable.a]\nfile = results/t2.csv", "which M lacks"),
    ],
)
def test_mistakes_in_a_contract(steps, contract, cause):
    assert cause in steps("t.csv", contract).problems[0]


def test_a_contract_needs_no_header_where_the_labels_tell(steps):
    model = steps("price.txt", "[variable.price]\nmin = 0\n")
    model.accept(" 3.5\n")
    assert model.variables()["price"].values == 3.5
    assert "price is -1, below" in model.reject("-1\n")


def test_max_change_holds_for_the_new_year_of_a_file_that_lists_its_history(steps):
    contract = "[dimensions]\nyear = *\n[variable.soil]\nfile = soil.csv\ndimensions = year\nmax_change = 0.1\n"
    model, history = steps("soil.csv", contract), "year,soil\n2009,100\n2010,300\n"
    model.accept(history)
    assert "soil[2011] went from 300 to 400" in model.reject(history + "2011,400\n")
    model.accept(history + "2011,310\n")
