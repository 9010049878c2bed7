"""`adapter = landdata`"""

import json

import numpy as np
import pytest

from adapters.builtin.landdata.regional_sums import HANDED, LISTS, region_slips, regional_arrays
from exchange.contract import read_contract
from exchange.errors import InputError
from exchange.formats.semicolon import read_exchange

pytestmark = pytest.mark.slow


def test_the_starter_project_runs_from_the_land_data(cli, tmp_path):
    assert cli("init", "landdata", tmp_path / "p").returncode == 0
    done = cli("run", "config.ini", "--end-year", 2012, cwd=tmp_path / "p")
    assert done.returncode == 0, done.stderr
    assert "land warning: SYNTHETIC" in done.stdout
    run = tmp_path / "p/runs/main"
    land = read_exchange(run / "2010/land/land2010.csv")
    first, last = (read_exchange(run / f"{year}/farms/farms{year}.csv") for year in (2010, 2012))
    assert first["cropland"] == land["land"][::5]
    assert sum(last["cropland"]) > sum(first["cropland"])
    provenance = json.loads((run / "2010/land/provenance.json").read_text())
    product = provenance["products"][provenance["variables"]["production"]]
    assert (product["chunk"], product["unit"]) == ("sum_crops", "t")
    assert "sage" in provenance["products"]["crop_grids"]["precursors"]


def test_without_once_each_year_gets_its_own_land(cli, pristine, tmp_path):
    (tmp_path / "config.ini").write_text(
        "[run]\nstart_year = 2015\nend_year = 2020\n[model.land]\nadapter = landdata\nevery = 5\ncache = cache\n"
        f"input_file = {pristine.folder}/moirai_input.txt\nworking_directory = {pristine.folder}\nregions = gcam\n"
        "outputs = land@@y.csv, labels.ini, tables\n"
    )
    done = cli("run", "config.ini", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    first, last = (read_exchange(tmp_path / f"runs/main/{year}/land/land{year}.csv") for year in (2015, 2020))
    assert (first["land_year"], last["land_year"]) == ([2015], [2016])
    assert last["land"][0] > first["land"][0]
    step = tmp_path / "runs/main/2020/land"
    variables = read_contract(step / "labels.ini").variables
    assert {name: variable.size for name, variable in variables.items()} == {name: len(v) for name, v in last.items()}
    assert variables["land"].labels[0] == ("North", "South")
    assert len(list((step / "tables").iterdir())) == 16
    assert not (pristine.folder / "outputs" / "log.txt").exists()


def test_check_names_a_wrong_working_directory(cli, pristine, tmp_path):
    (tmp_path / "config.ini").write_text(
        "[run]\nstart_year = 2015\nend_year = 2015\n[model.land]\nadapter = landdata\n"
        f"input_file = {pristine.folder}/moirai_input.txt\n"
    )
    done = cli("check", "config.ini", cwd=tmp_path)
    assert done.returncode == 2
    assert "Its paths start from the key working_directory" in done.stderr


def test_every_set_of_regions_holds_the_same_totals(pristine, tmp_path):
    names = [*set(HANDED.values()), *LISTS]
    products = dict(zip(names, pristine.build(*names), strict=True))
    (own := tmp_path / "own.csv").write_text("iso,region\nXAE,island\n*,rest\n")
    for regions, count in (("gtap", 3), ("gcam", 2), ("country", 5), ("glu", 9), (str(own), 2)):
        arrays = regional_arrays(products, regions, 2000)
        assert arrays["land"].values.shape == (count, 5)
        for name in HANDED.keys() - {"protected_land", "land_year"}:
            assert arrays[name].values.sum() == pytest.approx(products[HANDED[name]]["value"].sum())
        assert np.all(arrays["protected_land"].values < arrays["land"].values)
    types = products["land_type_area"].query("iso == 'xae'")
    forest = types[types["land_type"].isin([100 * kind + status for kind in range(1, 9) for status in (1, 2)])]
    assert arrays["land"].pick("region", "island").pick("cover", "forest").values == forest["value"].sum()
    own.write_text("iso,region\nxae,island\n")
    with pytest.raises(InputError, match="has no region for xaa, xab"):
        regional_arrays(products, str(own), 2000)


def test_a_mistyped_country_that_would_go_to_the_others_gets_a_warning(pristine, tmp_path):
    products = {"countries": pristine.build("countries")}
    (own := tmp_path / "own.csv").write_text("iso,region\nXAE,island\nxaz,island\n*,rest\n")
    assert not list(region_slips(str(own), products))
    own.write_text("iso,region\nxea,island\n*,rest\n")
    assert "own.csv names xea, which the data lacks" in next(region_slips(str(own), products))
