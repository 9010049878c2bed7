"""The variables of a model's own files, in every command that reads a run."""

import json

import netCDF4
import pytest

from controller.inspection import show, variables
from controller.inspection.diff import outputs
from controller.inspection.diff.comparison import compare
from controller.inspection.diff.values import Criteria
from controller.inspection.reader import open_one
from controller.report.content import content_of

CONFIG = """\
[run]
start_year = 2010
end_year = 2014
[parameters]
source = a
[model.M]
command = cp -r @@{project}/@@{source}/@@y/results @@{project}/@@{source}/@@y/climate@@y.nc .
outputs = results, climate@@y.nc
contract = contract.ini
"""
CONTRACT = """\
[dimensions]
plant = coal, gas
[variable.built]
file = results/built.csv
dimensions = plant
unit = GW
missing = zero
"""


def write_year(folder, year, source):
    (folder / "results").mkdir(parents=True)
    gas = 50 if year == 2013 else 2
    (folder / "results/built.csv").write_text(f"# by {source}\nPLANT,VALUE\ngas,{gas}\n")
    (folder / "results/rain.csv").write_text(f"date,rain\n{year}-01-01,0.5\n{year}-01-02,{year - 2000}\n")
    (folder / "results/daily.txt").write_text("1 2 0.5 3.5\n1 3 0.7 3.1\n")
    with netCDF4.Dataset(folder / f"climate{year}.nc", "w") as file:
        file.history = source
        for axis, labels in {"year": [year], "lat": [10, 20], "lon": [5, 15]}.items():
            file.createDimension(axis, len(labels))
            file.createVariable(axis, "f8", [axis])[:] = labels
        warmer = (source, year) == ("b", 2012)
        file.createVariable("tas", "f4", ["year", "lat", "lon"])[:] = [[[280, 281], [282, year - 1727 + warmer]]]


@pytest.fixture(scope="module")
def project(tmp_path_factory, cli):
    root = tmp_path_factory.mktemp("formats")
    (root / "config.ini").write_text(CONFIG)
    (root / "contract.ini").write_text(CONTRACT)
    for source in "ab":
        for year in range(2010, 2015):
            write_year(root / source / str(year), year, source)
        done = cli("run", "config.ini", "--set", f"source={source}", "--run-dir", f"runs/{source}", cwd=root)
        assert done.returncode == 0, done.stderr
    return root


def test_show(project, cli):
    words = " ".join(cli("show", "runs/a", 2011, cwd=project).stdout.split())
    assert "built [GW] plant 2011 2010 change coal 0 0 0% gas 2 2 0%" in words
    assert "01-02 11 10 +10.0%" in words
    assert "20 15 284 283" in words
    assert "Kept unread: the table has no header" in words
    assert "[file.results/daily.txt]" in words
    series = json.loads(cli("show", "runs/a", "all", "TAS", "--where", "lon=15", "--json", cwd=project).stdout)
    assert [one["value"] for one in series["variables"][0]["values"]][:4] == [281, 283, 281, 284]


def test_a_large_variable_is_read_only_as_far_as_it_is_asked_for(project, monkeypatch):
    monkeypatch.setattr(show, "LARGE", 3)
    monkeypatch.setattr(variables, "LARGE", 3)
    reader = open_one(project / "runs/a")
    view = show.view_step(reader, 2011, "M", show.Asked())
    assert [table.array.name for table in view.tables] == ["built"]
    assert ["tas: 4 values (1 year × 2 lat × 2 lon); name it to see them."] in view.remarks.values()
    (table,) = show.view_step(reader, 2011, "M", show.Asked("tas", {"lat": ["20"]})).tables
    assert table.array.values.tolist() == [[282, 284]]


@pytest.mark.parametrize("large", [1, 1000])
def test_diff_goes_by_value(project, monkeypatch, large):
    monkeypatch.setattr(outputs, "LARGE", large)
    runs = open_one(project / "runs/a"), open_one(project / "runs/b")
    (step,) = compare(*runs, None, Criteria()).steps
    (gap,) = step.largest(5)
    assert (step.pair.step.year, step.remarks) == (2012, ())
    assert (gap.variable, gap.labels, gap.first, gap.second) == ("tas", {"lat": "20", "lon": "15"}, 285, 286)
    (step,) = compare(runs[0], runs[0], (2010, 2011), Criteria()).steps
    assert {one.variable: one.count for one in step.changed} == {"rain": 1, "tas": 1}


def test_export_takes_what_a_contract_describes_or_what_is_named(project, cli):
    for options, names in ([], {"built"}), (["--variable", "rain", "--variable", "tas"], {"rain", "tas"}):
        assert cli("export", "runs/a", "-o", "out.csv", *options, cwd=project).returncode == 0
        assert {line.split(",")[2] for line in (project / "out.csv").read_text().splitlines()[1:]} == names


def test_trace(project, cli):
    assert "rain in results" in cli("trace", "runs/a", 2011, "rain", cwd=project).stdout


def test_the_report_has_them_with_their_flags(project):
    content = content_of([open_one(project / "runs/a")], [])
    assert {variable["name"] for variable in content["variables"]} == {"built", "rain", "tas"}
    assert [(flag["name"], flag["year"]) for flag in content["flags"]] == [("built[gas]", 2013)]
    assert len(content["grids"]["shown"]) == 5


def test_check_drafts_a_contract(project, cli):
    drafted = cli("check", "config.ini", "--draft", "a/2010/climate2010.nc", cwd=project).stdout
    assert "[variable.tas]\nfile = climate@@y.nc\ndimensions = lat, lon" in drafted
