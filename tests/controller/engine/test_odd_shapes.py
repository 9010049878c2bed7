"""Directories that several configs use, and models of less usual habits."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SPIN_UP = """[run]
start_year = 2000
end_year = 2000
[model.M]
directory = m
command = {}
outputs = grid, restart
"""


@pytest.mark.parametrize("keys", ["", "copy_directory = true"])
def test_what_another_config_wrote_is_this_ones_data_and_start(single, keys):
    script = 'n = number("restart") + number("grid"); write("restart", n)'
    spin_up = SPIN_UP.format(single.toy.program("spin", 'write("grid", 100); write("restart", 100)'))
    single.define(f"state = restart\n{keys}", script, {"spin.ini": spin_up})
    single("run", "spin.ini", "--run-dir", "spun")
    shutil.rmtree(single.root / "spun")
    single.run()
    assert single.values() == [200, 300, 400]


def test_an_edit_of_a_spin_ups_output_reaches_the_model_that_started_from_it(single):
    single.define("state = restart")
    single.add_spin_up(100)
    single.run()
    single.write({"runs/main/2001/S/restart": "500\n"})
    single.resume("--accept-edits")
    assert single.values() == [501, 502, 503]


@pytest.mark.posix
def test_a_star_spares_shared_files_and_the_users_log_and_carries_removals_on(single):
    script = """
        n = number("restart") + 1
        if os.path.exists("cold"):
            os.remove("cold"); n = 1
        write("restart", n)
        log(*(f"{folder}/{name}" for folder, _, found in os.walk(".") for name in found if name.endswith(".dat")))"""
    files = {"shared/restart": "100\n", "m/cold": "", "m/a.dat": ""}
    single.define("state = *", script, files, {"m/restart": "../shared/restart", "m/far": "../shared"})
    command = f"'{sys.executable}' -m controller run config.ini --end-year 2002 | tee m/run.log"
    printed = subprocess.check_output(["sh", "-c", command], cwd=single.root, text=True)
    assert "does not look behind the link far" in printed
    single.run("--start-year", 2003, "--run-dir", "runs/later")
    assert single.values() + single.values("later") == [1, 2, 3]
    assert (single.directory / "run.log").read_text() == printed
    assert (single.root / "shared/restart").read_text() == "100\n"
    assert (single.run_dir / "2002/M/stderr.log").read_text() == "./a.dat\n"


def test_the_users_folders_and_files_of_other_years_stay(single):
    single.define("state = y@@y/r", 'n = number("M2050.csv"); write(f"y{year}/r")', {"m/M2050.csv": "50\n"})
    for year in (2001, 2002, 2003):
        (single.directory / f"y{year}").mkdir()
    single.run()
    single.resume("--from", 2002)
    assert single.values() == [50, 50, 50]


def test_a_neighbours_last_output_is_this_runs_own(duo):
    duo.edit("a/a.py", 'number("in.csv")', 'number(f"../b/B{year - 1}.csv", number("in.csv"))')
    duo("run", "config.ini", "--end-year", 2011)
    duo("run", "config.ini", "--end-year", 2011, "--run-dir", "other", "--set", "step=3")
    duo("resume", "config.ini", "--end-year", 2013)
    assert duo.results() == duo.unbroken()


def test_a_slow_model_starts_from_the_restart_of_its_step_before(single):
    files = {"m/restart.1999": "99\n", "m/restart.2000": "7\n"}
    single.define(
        "state = restart.@@y\nevery = 2", 'n = number(f"restart.{year - 2}") + 1; write(f"restart.{year}", n)', files
    )
    single.run()
    assert single.values() == [100, 101]


def test_state_that_is_named_by_a_parameter_goes_with_a_branch(single):
    single.define("state = k@@{k}.rst", 'n = number(f"k{k}.rst", 0) + k; write(f"k{k}.rst", n)')
    single.run()
    single.branch("b", 2003, "--set", "k=10")
    assert single.values("b") == [1, 2, 12]


def test_checkpoints_that_are_written_in_turns_keep_their_order_although_they_are_equal(single):
    script = """
        if year == 2001:
            os.utime("c0", (1, 1))
        n = min(0, 1, key=lambda n: os.path.getmtime(f"c{n}"))
        os.utime(f"c{n}", (0, 4 * 10**9 + year))"""
    single.define("state = c0, c1", script, {"m/c0": bytes(2**20), "m/c1": bytes(2**20)})
    single.run()
    single.branch("b", 2002)
    assert single.values() == single.values("b") == [0, 1, 0]


def test_the_restart_test_stays_apart_from_the_project_and_from_unsaved_files(single):
    script = 'os.chdir(args[2]); n = number("restart") + number("ocean", 0) + 1; write("restart", n); write("ocean", 5)'
    single.define("state = restart", script, {"m/restart": "0\n"})
    single.edit("config.ini", "@@{attempt}", "1 @@{project}/m")
    single.run()
    single("verify", "config.ini", "--redo", 2001)
    assert "ocean, which is not declared" in single("verify", "config.ini", "--redo", 2002, code=3)
    assert (single.directory / "restart").read_text() == "13\n"


@pytest.mark.posix  # its models are shell scripts
def test_a_branch_of_a_run_of_format_1_keeps_earlier_outputs_in_reach(duo):
    shutil.rmtree(duo.root)
    shutil.copytree(Path(__file__).parents[2] / "stored_runs/format-1", duo.root)
    duo("branch", "runs/finished", "twin", "--year", 2012, "--end-year", 2013)
    duo("resume", "runs/twin")
    assert sorted(path.name for path in duo.root.glob("a/A*.csv")) == [f"A{year}.csv" for year in range(2010, 2014)]
