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
command = sh -c 'echo 100 | tee grid > restart'
outputs = grid, restart
"""


@pytest.mark.parametrize("keys", ["", "copy_directory = true"])
def test_what_another_config_wrote_is_this_ones_data_and_start(solo, keys):
    script = "read n < restart; read g < grid; echo $((n += g)) > restart"
    solo.define(f"state = restart\n{keys}", script, {"spin.ini": SPIN_UP})
    solo("run", "spin.ini", "--run-dir", "spun")
    shutil.rmtree(solo.root / "spun")
    solo.run()
    assert solo.values() == [200, 300, 400]


def test_an_edit_of_a_spin_ups_output_reaches_the_model_that_started_from_it(solo):
    solo.define("state = restart")
    spin_up = "[model.S]\nonce = true\ndirectory = m\ncommand = sh -c 'echo 100 > restart'\noutputs = restart\n"
    solo.edit("config.ini", "[model.M]", f"{spin_up}[model.M]")
    solo.run()
    solo.write({"runs/main/2001/S/restart": "500\n"})
    solo.resume("--accept-edits")
    assert solo.values() == [501, 502, 503]


def test_a_star_spares_shared_files_and_the_users_log_and_carries_removals_on(solo):
    script = "read n < restart; [ -e cold ] && rm cold && n=0; echo $((n += 1)) > restart; find . -name '*.dat' >&2"
    files = {"shared/restart": "100\n", "m/cold": "", "m/a.dat": ""}
    solo.define("state = *", script, files, {"m/restart": "../shared/restart", "m/far": "../shared"})
    command = f"'{sys.executable}' -m controller run config.ini --end-year 2002 | tee m/run.log"
    printed = subprocess.check_output(["sh", "-c", command], cwd=solo.root, text=True)
    assert "does not look behind the link far" in printed
    solo.run("--start-year", 2003, "--run-dir", "runs/later")
    assert solo.values() + solo.values("later") == [1, 2, 3]
    assert (solo.directory / "run.log").read_text() == printed
    assert (solo.root / "shared/restart").read_text() == "100\n"
    assert (solo.run_dir / "2002/M/stderr.log").read_text() == "./a.dat\n"


def test_the_users_folders_and_files_of_other_years_stay(solo):
    solo.define("state = y@@y/r", "read n < M2050.csv; echo > y$1/r", {"m/M2050.csv": "50\n"})
    for year in (2001, 2002, 2003):
        (solo.directory / f"y{year}").mkdir()
    solo.run()
    solo.resume("--from", 2002)
    assert solo.values() == [50, 50, 50]


def test_a_neighbours_last_output_is_this_runs_own(toy):
    toy.edit("a/a.sh", "< in.csv", "< $(ls ../b/B$(($1 - 1)).csv || echo in.csv)")
    toy("run", "config.ini", "--end-year", 2011)
    toy("run", "config.ini", "--end-year", 2011, "--run-dir", "other", "--set", "step=3")
    toy("resume", "config.ini", "--end-year", 2013)
    assert toy.results() == toy.unbroken()


def test_a_slow_model_starts_from_the_restart_of_its_step_before(solo):
    files = {"m/restart.1999": "99\n", "m/restart.2000": "7\n"}
    solo.define("state = restart.@@y\nevery = 2", "read n < restart.$(($1 - 2)); echo $((n += 1)) > restart.$1", files)
    solo.run()
    assert solo.values() == [100, 101]


def test_state_that_is_named_by_a_parameter_goes_with_a_branch(solo):
    solo.define("state = k@@{k}.rst", "n=$(( $(cat k$2.rst || echo 0) + $2 )); echo $n > k$2.rst")
    solo.run()
    solo.branch("b", 2003, "--set", "k=10")
    assert solo.values("b") == [1, 2, 12]


def test_checkpoints_that_are_written_in_turns_keep_their_order_although_they_are_equal(solo):
    script = "[ $1 = 2001 ] && touch -d @1 c0; n=$(ls -t c0 c1 | tail -1 | tr -d c); touch -d @400000$1 c$n"
    solo.define("state = c0, c1", script, {"m/c0": bytes(2**20), "m/c1": bytes(2**20)})
    solo.run()
    solo.branch("b", 2002)
    assert solo.values() == solo.values("b") == [0, 1, 0]


def test_the_restart_test_stays_apart_from_the_project_and_from_unsaved_files(solo):
    script = 'cd "$4"; read n < restart; echo $((n += $(cat ocean || echo 0) + 1)) > restart; echo 5 > ocean'
    solo.define("state = restart", script, {"m/restart": "0\n"})
    solo.edit("config.ini", "@@{attempt}", "1 @@{project}/m")
    solo.run()
    solo("verify", "config.ini", "--redo", 2001)
    assert "ocean, which is not declared" in solo("verify", "config.ini", "--redo", 2002, code=3)
    assert (solo.directory / "restart").read_text() == "13\n"


def test_a_branch_of_a_run_of_format_1_keeps_earlier_outputs_in_reach(toy):
    shutil.rmtree(toy.root)
    shutil.copytree(Path(__file__).parents[2] / "stored_runs/format-1", toy.root)
    toy("branch", "runs/finished", "twin", "--year", 2012, "--end-year", 2013)
    toy("resume", "runs/twin")
    assert sorted(path.name for path in toy.root.glob("a/A*.csv")) == [f"A{year}.csv" for year in range(2010, 2014)]
