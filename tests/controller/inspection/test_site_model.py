"""A point model with half-daily rows, and a soil model that rewrites its whole history. A contract comes late."""

import csv
import json
from dataclasses import replace

import netCDF4
import numpy as np
import pytest

from controller.inspection.diff.lines import first_differing_line
from controller.inspection.exported import series_to_export
from controller.inspection.reader import open_all
from controller.inspection.summary import summarised, summary_word
from controller.inspection.times import at_own_year
from controller.report import content, maps
from exchange.arrays.labelled import Axis, Labelled

CONFIG = """\
[run]
start_year = 2010
end_year = 2015
[parameters]
source = a
fail = 0
[model.site]
directory = site
command = sh site.sh @@y @@{project}/@@{source} @@{fail}
inputs = weather@@y.txt -> weather.txt
outputs = site.csv, soil.csv, notes.txt
"""
CONTRACT = "[dimensions]\nYear = *\n[variable.carbon]\nfile = soil.csv\ndimensions = Year\nunit = t\n"
STOCKS = ["wood", "leaf", "root", "water"]


def write_year(folder, year, manure):
    folder.mkdir(parents=True)
    rows = [f"year,day,time,{','.join(STOCKS)}"]
    for day in range(1, 21):
        # A shower in one half-day of 2012; from 2014 on, the leaves are gone.
        water, leaf = 5.5 + 2 * ((year, day) == (2012, 7)), 80.5 if year < 2014 else 8.5
        rows += [f"{year},{day},{hour + day // 3}.50,500.5,{leaf},30.5,{water}" for hour in (4, 14)]
    (folder / "site.csv").write_text("\n".join(rows) + "\n")
    history = [f"{past},{2310.5 - past + manure * (past > 2012)}\n" for past in range(2010, year + 1)]
    (folder / "soil.csv").write_text("Year,carbon\n" + "".join(history))
    (folder / "notes.txt").write_text(f"Notes of the day\nmanure   is   {manure * (year > 2012)}\n")


@pytest.fixture(scope="module")
def site(tmp_path_factory, cli):
    """`a` never has the contract, `b` from 2013 on, and `failed` fails in 2011."""
    root = tmp_path_factory.mktemp("site")
    for name in "site", "initial":
        (root / name).mkdir()
    (root / "config.ini").write_text(CONFIG)
    (root / "site/site.sh").write_text('cp "$2/$1"/* . && test $1 != $3\n')
    (root / "site/contract.ini").write_text(CONTRACT)
    for year in range(2010, 2016):
        (root / f"initial/weather{year}.txt").write_text(f"{year}\n")
        write_year(root / f"a/{year}", year, 0)
        write_year(root / f"b/{year}", year, 2)
    for name, *options in (["a"], ["b", "--set=source=b", "--end-year=2012"], ["failed", "--set=fail=2011"]):
        done = cli("run", "config.ini", "--run-dir", f"runs/{name}", *options, cwd=root)
        assert done.returncode == (name == "failed"), done.stderr
    (root / "config.ini").write_text(CONFIG + "contract = contract.ini\n")
    done = cli("resume", "runs/b", "--end-year", 2015, cwd=root)
    assert done.returncode == 0, done.stderr
    return root / "runs"


@pytest.fixture
def ask(command_in, site):
    return lambda *args, code=0: command_in(site, *args, code=code)


def words(text):
    return " ".join(text.split())


def test_diff_compares_values_that_one_side_has_a_unit_for_and_shows_a_line_of_text(ask):
    text = words(ask("diff", "a", "b", code=1))
    assert "carbon[2013] t 297.5 299.5" in text
    assert "notes.txt differs, first in line 2: 'manure is 0' -> 'manure is 2'" in text


@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [
        (b"a\n", b"a\nb\n", "line 2: (none) -> 'b'"),
        (b"a b\n", b"a  b\n", "line 1: 'a b' -> 'a  b'"),
        (b"x" * 200 + b"1", b"x" * 200 + b"2", f"line 1: '...{'x' * 35}1' -> '...{'x' * 35}2'"),
        (b"a\n", b"a\r\n", None),
        (b"\0\1", b"\0\2", None),
    ],
)
def test_the_first_differing_line(tmp_path, first, second, wanted):
    (tmp_path / "a").write_bytes(first)
    (tmp_path / "b").write_bytes(second)
    assert first_differing_line(tmp_path / "a", tmp_path / "b") == wanted


def test_export_has_the_years_and_runs_from_before_a_contract(ask, tmp_path):
    assert "Warning" not in ask("export", "a", "b", "-o", tmp_path / "all.csv")
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text().splitlines()))
    assert {(row["run"], int(row["year"])) for row in rows} == {(run, y) for run in "ab" for y in range(2010, 2016)}
    assert {row["variable"] for row in rows} == {"carbon"}
    assert {row["unit"] for row in rows if row["Year_label"]} == {"t"}
    ask("export", "a", "b", "-o", tmp_path / "all.nc")
    with netCDF4.Dataset(tmp_path / "all.nc") as file:
        assert [one.shape for one in file.variables.values() if one.ndim == 3] == [(2, 6, 6)]
    assert "Choose with --variable" in ask("export", "a", "-o", tmp_path / "a.csv", code=2)


def test_export_names_the_steps_that_lack_a_variable(site):
    (reader,) = open_all([site / "a"])
    step = reader.history.accepted[2011, "site"]
    reader.history.accepted[2011, "site"] = replace(step, outputs=tuple(replace(o, contents=()) for o in step.outputs))
    series_to_export([reader], {"carbon"}, {})
    assert "a has no carbon of site in 2011" in next(iter(reader.notes))


def test_where_year_says_which_year_it_chose(ask, tmp_path):
    assert "--where Year_label=2012" in ask("export", "b", "-o", tmp_path / "x.csv", "--where", "Year=2012")
    text = ask("show", "b", "all", "carbon", "--where", "Year_label=2012")
    assert "Warning" not in text
    assert "2015 298.5 0%" in words(text)


def test_a_history_is_shown_by_each_steps_own_year_and_never_totalled(ask):
    text = words(ask("show", "b", "all", "carbon"))
    assert "carbon [t] year value change 2010 300.5 2011 299.5 -0.3% 2012 298.5 -0.3% 2013 299.5" in text
    for args in ("all", "carbon", "--all"), (2013, "carbon"):
        assert not {"total", "mean"} & set(ask("show", "b", *args).split())


def test_a_stock_has_a_mean_over_the_rows_that_are_there(ask):
    text = words(ask("show", "a", "all", "wood"))
    assert "year mean change 2010 500.5" in text
    assert "over 40 values a year" in text


def test_the_overview_of_a_long_file_has_a_line_for_each_variable(ask):
    text = ask("show", "a", 2014)
    assert "leaf day × time 40 mean 8.5 80.5 -89.4%" in words(text)
    assert len(text.splitlines()) < 30
    assert len(ask("show", "a", 2014, "--all").splitlines()) > 160


def test_regions_are_totalled_and_months_averaged():
    axes = Axis("month", ("1", "2", "3")), Axis("region", ("BRA", "USA"))
    values = np.array([[1, 2], [3, 4], [np.nan, np.nan]])
    assert (summary_word("t", axes), summarised("t", axes, values)) == ("mean total", 5)
    assert (summary_word("t/ha", axes), summarised("t/ha", axes, values)) == ("mean", 2.5)


def test_the_hours_of_a_year_are_no_years():
    hours = Labelled("rain", [Axis("time", tuple(map(str, range(8760))), "year")], np.zeros(8760))
    assert at_own_year(hours, 2010) == (hours, "")


def test_the_report_counts_rows_maps_no_hours_and_flags_no_weather(site, monkeypatch):
    monkeypatch.setattr(content, "_ROOM_FOR_OTHER_FILES", 1000)
    page = content.content_of(open_all([site / "a", site / "b"]), [])
    assert (page["notes"], page["grids"]["shown"]) == ([], [])
    assert [(one["name"], len(one["series"])) for one in page["variables"]] == [(x, 2) for x in (*STOCKS, "carbon")]
    assert page["variables"][-1]["axes"] == []
    assert [(flag["name"], flag["year"]) for flag in page["flags"]] == [("leaf[mean over day, mean over time]", 2014)]


@pytest.mark.parametrize(
    ("name", "labels", "mapped"),
    [("depth", ("0.5", "1.5"), False), ("cell", ("7.50", "8.50"), True), ("j", ("7p5.50", "8p5.50"), True)],
)
def test_only_places_are_mapped(name, labels, mapped):
    assert bool(maps._on_grid(Labelled("x", [Axis(name, labels)], [1, 2]))) == mapped


def test_a_failed_step_is_traced_by_what_it_read_or_left(ask):
    text = words(ask("trace", "failed", 2011, "weather.txt"))
    assert text.startswith("weather2011.txt from the initial folder")
    assert "Used by: 2011 site (not accepted)" in text
    (origin,) = json.loads(ask("trace", "failed", 2011, "carbon", "--json"))["came_from"]
    assert (origin["accepted"], origin["read"][0]["name"]) == (False, "weather2011.txt")
    assert "no launch to trace" in ask("trace", "failed", 2012, "carbon", code=2)
