import os

import pytest

from controller.record.locate import read_history
from controller.system.file_names import by_name, why_not_on_windows


@pytest.mark.parametrize("name", ["CON", "nul.csv", "out/Com1 .tar.gz", "aux/x", "LPT²", "x.", "x /y", "ab:c", "r?"])
def test_names_that_windows_cannot_have(name):
    assert why_not_on_windows(name)


@pytest.mark.parametrize("name", ["CONSOLE", "COM10", "icon.csv", "./x.con", "../x", r"C:\runs\a b", "out/", ""])
def test_names_that_it_can(name):
    assert why_not_on_windows(name) is None


@pytest.mark.windows
def test_a_file_has_one_entry_under_its_first_spelling():
    sizes = by_name([("Sum.rst", 1), ("SUM.RST", 2)])
    assert (sizes, sizes["sum.rst"], sizes.get("sum.RST"), "SUM.rst" in sizes) == ({"Sum.rst": 2}, 2, 2, True)
    del sizes["sum.rst"]
    sizes.update({"SUM.RST": 3})
    assert sizes == {"SUM.RST": 3}


@pytest.mark.windows
def test_the_journal_names_kept_files_as_any_system_can_find_them(duo):
    keys = "directory = c\ntemplates = cfg\\s.txt.in\noutputs = out\\C@@y.csv"
    duo.add_model("C", 'write(f"out/C{year}.csv", "c; 1; 1")', keys)
    duo.write({"c/cfg/s.txt.in": "@@y"})
    duo("run", "config.ini", "--end-year", 2010)
    step = read_history(duo.run_dir).accepted[2010, "C"]
    assert [kept.path for kept in (*step.given.templates, *step.outputs)] == ["cfg/s.txt", "out/C2010.csv"]


def test_they_are_refused_only_there(duo):
    duo.edit("config.ini", "[run]", "[run]\nname = prn")
    duo.key("A", "outputs = A@@y.csv, nul.txt\nstdout = log.")
    duo.add_model("Aux", "")
    if os.name != "nt":
        duo("check", "config.ini")
        return
    assert "the name PRN for a device" in duo("init", "minimal", "prn", code=2)
    assert "the name PRN for a device" in duo("check", "config.ini", code=2)
    duo.edit("config.ini", "name = prn", "")
    said = duo("run", "config.ini", "--run-dir", "runs/com1", code=2)
    for part in ("name AUX", "name NUL", "name COM1", "'log.': on Windows a name cannot end in a dot"):
        assert part in said
