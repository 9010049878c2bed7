import csv
import importlib.util
import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from controller.inspection.run import open_run
from exchange import read_arrays
from exchange.errors import InputError


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def test_the_csv_has_one_row_for_each_value_and_no_formula(ask, tmp_path):
    ask("export", "shock", "-o", tmp_path / "all.csv")
    header, *rows = read_rows(tmp_path / "all.csv")
    assert header == ["run", "model", "variable", "year", "unit", "crop", "region", "index", "value"]
    assert len(rows) == 5 * (6 + 3 + 1) + 2 * 2
    assert ["shock", "farm", "production", "2012", "t", "maize", "BRA", "", "51"] in rows
    assert ["shock", "farm", "production", "2010", "t", "'=rice()", "ROW", "", "600"] in rows
    assert ["shock", "census", "people", "2013", "", "", "", "2", "7"] in rows


def test_a_failed_run_gives_its_accepted_years_only(ask, tmp_path):
    ask("export", "failed", "base", "-o", tmp_path / "x.csv", "--variable", "RENT", "--where", "region=ROW")
    rows = read_rows(tmp_path / "x.csv")[1:]
    assert [(row[0], row[-1]) for row in rows[:4]] == [
        ("failed", "30"),
        ("failed", "31"),
        ("failed", "32"),
        ("base", "30"),
    ]
    assert len(rows) == 8


def test_xarray_opens_the_netcdf_with_labels_units_and_dates(ask, tmp_path):
    xarray = pytest.importorskip("xarray")
    ask("export", "shock", "-o", tmp_path / "one.nc")
    with xarray.open_dataset(tmp_path / "one.nc") as data:
        assert data.attrs["Conventions"].startswith("CF-")
        assert data.production.sel(crop="maize", region="BRA").values.tolist() == [100, 101, 51, 103, 104]
        assert data.production.sel(year=2014, crop="=rice()", region="USA") == 504
        assert (data.production.units, data.rent.units, data.production.long_name) == ("t", "USD/ha", "Harvest")
        assert data.time.dt.year.values.tolist() == [2010, 2011, 2012, 2013, 2014]
        np.testing.assert_array_equal(data.people[:, 1], [7, np.nan, np.nan, 7, np.nan])
    ask("export", "failed", "shock", "-o", tmp_path / "two.nc")
    with xarray.open_dataset(tmp_path / "two.nc") as data:
        maize = data.production.sel(crop="maize", region="BRA", year=[2012, 2013])
        np.testing.assert_array_equal(maize.sel(run=["failed", "shock"]), [[102, np.nan], [51, 103]])


def test_the_iamc_table_has_a_column_for_each_year(ask, tmp_path):
    ask("export", "shock", "-o", tmp_path / "iamc.csv", "--format", "iamc")
    header, *rows = read_rows(tmp_path / "iamc.csv")
    assert header == ["Model", "Scenario", "Region", "Variable", "Unit", "2010", "2011", "2012", "2013", "2014"]
    assert ["farm", "shock", "BRA", "production|maize", "t", "100", "101", "51", "103", "104"] in rows
    assert ["census", "shock", "World", "people|2", "", "7", "", "", "7", ""] in rows


@pytest.mark.slow
def test_pyam_opens_the_iamc_table_with_its_values_and_units(ask, tmp_path):
    # pyam holds pandas back, so it may live in an environment of its own.
    python = os.environ.get("CONTROLLER_PYAM_PYTHON") or (importlib.util.find_spec("pyam") and sys.executable)
    if not python:
        pytest.skip("pyam is not installed, and CONTROLLER_PYAM_PYTHON names no Python that has it")
    ask("export", "base", "shock", "-o", tmp_path / "iamc.csv", "--format", "iamc")
    script = "import pyam; pyam.IamDataFrame('iamc.csv').data.to_json('read.json', orient='values')"
    # The cache of pyam's units names the environment that wrote it, and breaks every other once that is gone.
    own = ("IXMP4_STORAGE_DIRECTORY", "XDG_CACHE_HOME", "IAM_UNITS_CACHE")
    env = {**os.environ, **{name: str(tmp_path / name) for name in own}}
    subprocess.run([python, "-c", script], cwd=tmp_path, env=env, check=True, timeout=240)
    rows = json.loads((tmp_path / "read.json").read_text())
    assert len(rows) == 2 * 54
    assert ["farm", "base", "BRA", "production|maize", "t", 2012, 102] in rows
    assert ["farm", "shock", "BRA", "production|maize", "t", 2012, 51] in rows
    assert ["farm", "shock", "ROW", "rent", "USD/ha", 2014, 34] in rows
    assert ["market", "base", "World", "price", "", 2010, 9] in rows


def test_an_ensemble_stands_for_its_members(cli, ask, project):
    (project / "losses.csv").write_text("name,loss\nmild,0.25\nharsh,0.75\n")
    assert cli("ensemble", "config.ini", "losses.csv", cwd=project).returncode == 0
    ensemble = next(project.rglob("_ensemble")).parent
    ask("export", ensemble, "-o", project / "x.csv", "--where", "region=BRA", "--where", "crop=maize")
    assert [(row[0], row[-1]) for row in read_rows(project / "x.csv") if row[3] == "2012"] == [
        ("mild", "76.5"),
        ("harsh", "25.5"),
    ]


def test_a_dimension_named_like_a_column_and_a_name_of_two_models_stay_apart(toy, ask):
    xarray = pytest.importorskip("xarray")
    toy.write({"a/c.ini": "[dimensions]\nyear = now, next\n[variable.a]\ndimensions = year\n"})
    toy.key("A", "contract = c.ini")
    toy.write({"b/hook": 'echo "a; 1; 4" >> B$1.csv\n'})
    toy("run", "config.ini", "--end-year", 2010)
    ask("export", "config.ini", "-o", "x.csv", cwd=toy.root)
    assert read_rows(toy.root / "x.csv")[0][3:] == ["year", "unit", "year_label", "index", "value"]
    ask("export", "config.ini", "-o", "x.nc", cwd=toy.root)
    with xarray.open_dataset(toy.root / "x.nc") as data:
        assert (data.A_a.sel(year=2010, year_label="now"), data.B_a.item()) == (106, 4)
    with pytest.raises(InputError, match="written by A, B"):
        open_run(toy.run_dir).variable("a")
    assert open_run(toy.root / "config.ini").variable("a", "b").value.tolist() == [4]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (("base/2010/farm/farm2010.csv",), "among the files of the run"),
        (("base/journal.jsonl", "--format", "csv"), "among the files of the run"),
        (("x.dat",), "give --format"),
        (("x.xlsx", "--format", "csv"), "only the IAMC table is written as a workbook"),
        (("shock", "--format", "csv"), "is a folder"),
        (("x.csv", "--variable", "nothing"), "no variable nothing"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_is_written(ask, target, message):
    assert message in ask("export", "base", "-o", *target, code=2)


@pytest.mark.parametrize("name", ["iamc.csv", "iamc.mif", "iamc.xlsx"])
def test_the_iamc_table_reads_back(ask, tmp_path, name):
    ask("export", "shock", "-o", tmp_path / name, "--format", "iamc")
    ask("export", "shock", "-o", tmp_path / "tidy.csv")
    arrays = read_arrays(tmp_path / name)
    found = sorted(value for array in arrays for value in array.values.flat if not math.isnan(value))
    assert found == sorted(float(row[-1]) for row in read_rows(tmp_path / "tidy.csv")[1:])
    assert {array.axis("scenario").labels for array in arrays} == {("shock",)}
