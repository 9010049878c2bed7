"""What a recipe does to real files."""

from pathlib import Path

import numpy as np
import pytest

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile, wanted_by
from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.registry import read_arrays, write_arrays

FILES = {
    "cells.csv": "variable,cell,unit,value\n"
    "area,a,ha,1\narea,b,ha,3\narea,c,ha,4\nyield,a,t/ha,8\nyield,b,t/ha,4\nyield,c,t/ha,1\nprice,,USD/t,9\n",
    "map.csv": "cell,region\nc,Y\nb,X\na,X\n",
    "demand.cs4": "* unit: Mt\ny2000,CHA,10\ny2000,EUR,20\ny2010,CHA,30\ny2010,EUR,0\n",
    "sparse.cs4": "* unit: t\nCHA,rice,1\nEUR,maize,2\n",
    "bare.cs4": "CHA,1\nEUR,2\n",
    "wants.ini": "[dimensions]\ncountry = EUR, CHA\n[input.food]\ndimensions = country\nunit = t\nmax = 25e6\n",
    "three.ini": "[dimensions]\nregion = USA, EUR, CHA\ncrop = maize, rice\n[input.x]\ndimensions = region, crop\n",
    "one.ini": "[dimensions]\nregion = EUR\n[input.x]\ndimensions = region\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(*sources, target="out.csv", **keys):
    listed = {key: value.split(", ") for key, value in keys.items() if Recipe.model_fields[key].default == ()}
    recipe = Recipe(**{**keys, **listed})
    wanted = wanted_by(Path(recipe.to_contract)) if recipe.to_contract else {}
    convert(
        ConvertJob(recipe=recipe, sources=[SourceFile(path=name) for name in sources], target=target, wanted=wanted)
    )
    return {array.name: array.values.tolist() for array in read_arrays(target)}


def test_amounts_are_summed_and_rates_averaged_and_both_go_back_to_cells():
    keys = {"mapping": "map.csv", "kind": "amount, yield: rate", "weights": "area"}
    assert run("cells.csv", **keys) == {"area": [4, 4], "yield": [1, 5], "price": 9}
    back = run("out.csv", target="back.nc", weights_file="cells.csv", **keys)
    assert back == {"area": [4, 3, 1], "yield": [1, 5, 5], "price": 9}


def test_weights_need_not_be_passed_on():
    keys = {"mapping": "map.csv", "kind": "rate", "variables": "yield -> y"}
    assert run("cells.csv", weights="area", **keys) == {"y": [1, 5]}
    assert run("cells.csv", weights="equal", **keys) == {"y": [1, 6]}


def test_a_grid_goes_to_regions_and_back():
    axes = (Axis("lat", ("0.25", "0.75"), "space"), Axis("lon", ("-0.25", "0.25"), "space"))
    write_arrays("grid.nc", [Labelled("x", axes, np.array([[1, np.nan], [3, 5]]))])
    Path("land.csv").write_text("lon,lat,region,land\n-0.25,0.25,X,1\n-0.250,0.75,X,1\n0.25,0.75,Y,7\n")
    keys = {"mapping": "land.csv", "kind": "amount", "weights": "land"}
    assert run("grid.nc", **keys) == {"x": [4, 5]}
    np.testing.assert_array_equal(run("out.csv", target="back.nc", **keys)["x"], [[2, np.nan], [2, 5]])
    run("grid.nc", target="x.mz")
    assert read_arrays("x.mz")[0].axes[0].labels == ("-0p25.0p25", "-0p25.0p75", "0p25.0p75")
    assert run("x.mz", map_from="grid", **keys) == {"x": [4, 5]}
    Path("land.csv").write_text("lon,lat,region,land\n-0.25,0.25,X,1\n-0.25,0.75,X,1\n")
    with pytest.raises(InputError, match=r"the mapping lacks grid 0p25\.0p75"):
        run("grid.nc", **keys)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"years": "2000-2010/5", "fill": "linear"}, [[10, 20], [20, 10], [30, 0]]),
        ({"years": "2009, 2020", "fill": "previous"}, [[10, 20], [30, 0]]),
        ({"years": "1995, 2005", "fill": "magpie"}, [[0, 0], [10, 20]]),
        ({"fill": "linear", "select": "year: 2001"}, [12, 18]),
    ],
)
def test_years_are_filled(keys, values):
    assert run("demand.cs4", **keys) == {"demand": values}


def test_yearly_files_become_one_series():
    for year in (2001, 2002):
        Path(f"crop{year}.cs4").write_text(f"EUR,{year - 2000}\n")
    assert run("crop2002.cs4", "crop2001.cs4") == {"crop": [[1], [2]]}
    assert run("crop2002.cs4", years="2004", fill="previous") == {"crop": [[2]]}


def test_the_receivers_contract_sets_name_order_and_unit():
    assert run("demand.cs4", years="2000", to_contract="wants.ini") == {"food": [20e6, 10e6]}
    assert run("sparse.cs4", to_contract="three.ini", missing="zero") == {"x": [[0, 0], [2, 0], [0, 1]]}
    assert run("bare.cs4", to_contract="wants.ini", from_unit="kt") == {"food": [2000, 1000]}


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("bare.cs4", {"to_contract": "wants.ini"}, "has no unit, but the contract wants t"),
        ("bare.cs4", {"to_contract": "one.ini"}, "has region CHA, which the contract lacks"),
        ("sparse.cs4", {"to_contract": "three.ini"}, "lacks region USA"),
        ("demand.cs4", {"to_contract": "wants.ini"}, "has the dimension year .* Choose one label"),
        ("demand.cs4", {"to_contract": "wants.ini", "years": "2010"}, r"food\[CHA\] is 30000000, above its maximum"),
        ("demand.cs4", {"years": "2005"}, "has no 2005. Set fill"),
        ("demand.cs4", {"years": "2010-2000"}, "should be like"),
        ("demand.cs4", {"select": "crop: rice"}, "has no dimension crop"),
        ("cells.csv", {"variables": "yeild"}, "Did you mean yield"),
        ("cells.csv", {"to_unit": "aera: Mha"}, "to_unit names aera"),
        ("cells.csv", {"mapping": "map.csv"}, "a mapping needs kind"),
        ("cells.csv", {"mapping": "map.csv", "kind": "rate"}, "needs weights"),
        ("cells.csv", {"mapping": "map.csv", "kind": "area: amount"}, "whether yield is an amount or a rate"),
        ("cells.csv", {"kind": "rate"}, "does nothing without mapping"),
    ],
)
def test_what_would_be_a_guess_is_refused(source, keys, message):
    with pytest.raises(InputError, match=message):
        run(source, **keys)
    assert not Path("out.csv").exists()


def test_gams_rows_take_their_labels_from_the_steps_own_contract_but_their_unit_from_the_user():
    Path("results.csv").write_text('"food","CHA",2\n')
    recipe = Recipe(from_format="gams", to_format="exchange", from_unit=["kt"])
    wanted = wanted_by(Path("wants.ini"))
    convert(
        ConvertJob(
            recipe=recipe, sources=[SourceFile(path="results.csv")], target="x.csv", wanted=wanted, all_wanted=True
        )
    )
    assert Path("x.csv").read_text() == "food; 2; 0.0; 2000.0\n"


@pytest.mark.parametrize("level", ["Area", "Area Code"])
def test_of_a_name_and_its_code_the_one_in_the_mapping_is_the_dimension(level):
    Path("fao.csv").write_text("Area Code,Area,Value\n7,Aland,1\n9,Bland,2\n")
    first, second = ("Aland", "Bland") if level == "Area" else (7, 9)
    Path("areas.csv").write_text(f"# from us\n{level},region\n{first},X\n{second},X\n")
    assert run("fao.csv", mapping="areas.csv", kind="amount") == {"fao": [3]}


def test_a_contract_tells_whether_the_titles_of_a_table_are_variables():
    Path("plain.csv").write_text("region,x,y\nEUR,1,2\n")
    assert run("plain.csv", to_contract="one.ini") == {"x": [1]}
    Path("plain.csv").write_text("region,rice,maize\nEUR,1,2\n")
    assert run("plain.csv", to_contract="three.ini", missing="zero", columns="region, crop")["x"][1] == [2, 1]


def test_a_table_with_only_a_header_is_zero_only_if_that_is_asked_for():
    Path("none.csv").write_text("region,value\n")
    assert run("none.csv", to_contract="one.ini", missing="zero") == {"x": [0]}
    with pytest.raises(InputError, match="no rows of data"):
        run("none.csv", to_contract="one.ini")


@pytest.mark.parametrize(
    ("keys", "wanted"),
    [
        ({"kind": ["amount"]}, ["X,wheat,3", "X,maize,4", "Y,rice,8"]),
        ({"kind": ["rate"], "weights": ["equal"]}, ["X,wheat,1.5", "X,maize,4", "Y,rice,8"]),
        ({"kind": ["rate"], "weights_file": "area.csv"}, ["X,wheat,1.75", "X,maize,4", "Y,rice,8"]),
    ],
)
def test_rows_that_a_table_lacks_take_no_part_in_a_mapping(keys, wanted):
    Path("x.csv").write_text("cell,crop,value\na,wheat,1\nb,wheat,2\nb,maize,4\nc,rice,8\nc,maize,NA\n")
    Path("area.csv").write_text("cell,crop,value\na,wheat,1\nb,wheat,3\nb,maize,0\nc,rice,1\n")
    Path("map.csv").write_text("Unnamed: 0,cell,region,note\n0,a,X,\n1,b,X,new\n2,c,Y,\n")
    recipe = Recipe(mapping="map.csv", **keys)
    done = convert(ConvertJob(recipe=recipe, sources=[SourceFile(path="x.csv")], target=Path("y.csv")))
    assert set(Path("y.csv").read_text().split()[1:]) == {f"x,{row}" for row in [*wanted, "Y,maize,NA"]}
    assert done.warnings == ["x has no row for some cell; 1 of its results are of the other rows alone."]
