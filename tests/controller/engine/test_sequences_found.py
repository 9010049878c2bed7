"""Faults that show only when several commands meet, as `scripts/sequences` found them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.slow


def lose_time_stamps(directory):
    """In a copy they no longer tell who wrote what."""
    copy = shutil.copytree(directory, directory.with_name("copy"))
    shutil.rmtree(directory)
    copy.rename(directory)


def test_the_refusal_for_pruned_state_gives_a_command_that_works(solo):
    solo.define("state = restart")
    solo.run("--end-year", 2005)
    solo("prune", "config.ini", "--yes", "--keep-every", 3)
    assert "main' --from 2004\n" in solo.resume("--from", 2005, code=3)
    solo.resume("--from", 2004, "--set", "k=10")
    assert solo.values() == [1, 2, 3, 13, 23]


def test_an_edit_whose_effects_would_reach_pruned_state_is_refused_before_anything_is_redone(solo):
    others = (
        '[model.R]\ncommand = sh -c "cp M@@y.csv R@@y.csv"\ninputs = M@@y.csv\n'
        '[model.S]\ncommand = sh -c "cp R@@y.csv S@@y.csv; echo @@y >> sum"\ninputs = R@@y.csv\nstate = sum'
    )
    solo.define(others)
    solo.run()
    solo("prune", "config.ini", "--yes")
    solo.write({"runs/main/2002/M/M2002.csv": "n; 1; 50\n"})
    before = solo.snapshot()
    assert "--from 2001 --accept-edits" in solo.resume("--accept-edits", code=3)
    assert solo.snapshot() == before


def test_a_file_that_may_be_a_new_spin_up_is_named_by_whichever_run_takes_it_away(solo):
    solo.define("state = restart", files={"m/restart": "100\n"})
    solo.kill_during(2002)
    lose_time_stamps(solo.directory)
    solo.write({"m/restart": "500\n"})
    assert "m/restart is not used" in solo.resume()
    assert solo.values() == [101, 102, 103]
    assert solo.has_somewhere("500\n")


def test_the_advice_in_a_refusal_keeps_the_options_of_the_refused_command(solo):
    solo.define("state = restart")
    solo.run()
    solo.write({"runs/main/2001/M/M2001.csv": "n; 1; 50\n"})
    refusal = solo.resume("--from", 2003, "--set", "k=10", "--end-year", 2004, code=3)
    assert "main' --set k=10 --end-year 2004 --from 2003 --accept-edits\n" in refusal


def test_the_spin_up_of_a_model_that_has_not_run_yet_outlasts_a_cut_off_launch_of_another(solo):
    second = '[model.N]\ndirectory = m\ncommand = sh -c "cp other N@@y.csv; cp N@@y.csv other"\nstate = other'
    solo.define(second, files={"m/other": "n; 1; 7\n"})
    solo.kill_during(2001)
    lose_time_stamps(solo.directory)
    solo.run("--run-dir", "runs/second", "--end-year", 2001)
    assert (solo.root / "runs/second/2001/N/N2001.csv").read_text() == "n; 1; 7\n"


def test_a_run_that_started_afresh_under_star_does_so_again_after_a_new_spin_up(solo):
    solo.define("state = *")
    solo.run()
    solo.write({"m/restart": "500\n"})
    solo.branch("b", 2001)
    solo.run("--run-dir", "runs/new")
    assert (solo.values("b"), solo.values("new")) == ([1, 2, 3], [501, 502, 503])


def test_what_an_unjudged_launch_made_is_not_reported_as_somebody_s_change(solo):
    solo.define("state = *")
    solo.kill_during(2001)
    assert "restart was" not in solo.resume("--set", "k=2")
    assert solo.values() == [2, 4, 6]


def test_an_original_that_the_controller_puts_back_is_not_reported_as_added(solo):
    solo.define("state = *", files={"m/restart": "100\n"})
    solo.run()
    assert "Changed" not in solo.run("--run-dir", "runs/second")


def test_a_private_copy_gets_nothing_that_another_run_left_in_a_shared_directory(solo):
    solo.define('state = restart\n[model.N]\ndirectory = m\ncommand = sh -c "echo @@y > other; ls > seen@@y.log"')
    solo.edit("config.ini", "[model.N]", "[model.N]\nstate = other\noutputs = seen@@y.log")
    solo.run()
    solo.write({"table.csv": "name,k\none,2\n"})
    solo("ensemble", "config.ini", "table.csv", "--end-year", 2001)
    seen = (solo.root / "runs/table/one/2001/N/seen2001.log").read_text().split()
    assert seen == (solo.run_dir / "2001/N/seen2001.log").read_text().split() and "M2002.csv" not in seen
    assert [path.read_text() for path in solo.root.glob("runs/table/one/work/*/restart")] == ["2\n"]


def test_redoing_a_year_apart_writes_through_no_link_of_either_model_in_a_directory(solo):
    second = '[model.N]\ndirectory = m\ncommand = sh -c "cp ../one N@@y.csv"'
    files = {"one": "n; 1; 1\n", "initial/M/R/s": "0\n"}
    solo.define(f"state = R\ncopy_directory = true\n{second}", "n=1; echo $1 > R/s", files, links={"m/R": "../scratch"})
    (solo.root / "scratch").mkdir()
    solo.run()
    solo("verify", "config.ini", "--redo", 2002)
    assert not any((solo.root / "scratch").iterdir())


def test_a_state_folder_that_was_half_removed_is_no_new_spin_up(solo):
    solo.define("state = R", "n=$(($(cat R/s) + 1)); for f in s t u; do echo $n > R/$f; done", {"m/R/s": "100\n"})
    solo.run()
    dying = (
        "import os, sys; from controller.cli import main; seen = []\n"
        "def hook(event, args):\n"
        "    if event == 'os.remove' and os.path.basename(args[0]) in ('s', 't', 'u'):\n"
        "        seen.append(os.kill(os.getpid(), 9) if seen else 1)\n"
        "sys.addaudithook(hook); main()"
    )
    command = [sys.executable, "-P", "-c", dying, "resume", "config.ini", "--from", "2001"]
    assert subprocess.run(command, cwd=solo.root, capture_output=True).returncode == -9
    solo.run("--run-dir", "runs/second")
    assert solo.values("second") == [101, 102, 103]


def test_a_refused_command_leaves_even_the_note_of_a_judged_launch(solo):
    solo.define("state = restart")
    solo.kill_during(2002)
    (note,) = (solo.run_dir / "running").iterdir()
    text = note.read_text()
    solo.resume()
    solo.write({f"runs/main/running/{note.name}": text})  # as after a kill just behind the verdict
    before = solo.snapshot()
    solo.run("--set", "k=2", code=3)
    assert solo.snapshot() == before
    solo.resume()
    assert not note.parent.exists()


@pytest.mark.parametrize("run", ["main", "second"])
def test_a_file_of_doubtful_origin_is_named_and_kept_and_not_reported_as_somebody_s_change(solo, run):
    solo.define(
        "state = *",
        "for f in restart.*; do :; done; n=$(($(cat $f) + 1)); echo $n > restart.$1",
        {"m/restart.2000": "0"},
    )
    solo.kill_during(2002)
    lose_time_stamps(solo.directory)
    solo.write({"m/note.txt": "mine"})
    told = solo.run("--run-dir", f"runs/{run}")
    assert re.search("m/note.txt.* is not used", told) and "Changed" not in told
    assert [path.read_text() for path in solo.root.glob(f"runs/{run}/set-aside/found/*/M/note.txt")] == ["mine"]
    assert solo.values(run) == [1, 2, 3]


def test_a_launch_that_is_taken_over_is_redone_if_its_input_was_edited_since(solo):
    first = "[model.L]\ncommand = sh -c \"echo 'x; 1; 1' > L@@y.csv\"\n[model.M]"
    script = "n=$(($(cat restart) + $(cut -d';' -f3 in))); echo $n > restart"
    solo.define("state = *\ninputs = L@@y.csv -> in", script, {"m/restart": "100\n"})
    solo.edit("config.ini", "[model.M]", first)
    solo.kill_during(2001)
    solo.write({"runs/main/2001/L/L2001.csv": "x; 1; 50\n"})
    assert "2001 M: what it was made from has changed" in solo.resume("--accept-edits")
    assert solo.values() == [150, 151, 152]


def test_a_run_whose_last_step_lost_its_state_before_every_changed_is_told_how_to_go_on(solo):
    solo.define("state = restart")
    solo.run()
    solo("prune", "config.ini", "--yes")
    solo.edit("config.ini", "state = restart", "state = restart\nevery = 3")
    solo.resume()
    assert "--end-year 2004 --from 2001" in solo.resume("--end-year", 2004, code=3)
    solo.resume("--end-year", 2004, "--from", 2001)
    assert solo.values() == [1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a signal be sent to one thread of another process")
@pytest.mark.parametrize("target", ["controller", "keeper"])
def test_a_signal_that_does_not_end_the_wait_for_the_model_is_heard_all_the_same(solo, target):
    """As is one that comes just before the wait begins, which no test can aim at."""
    solo.define("")
    solo.toy.hook("M", 2001, solo.WAIT)
    controller = solo.start("run", "config.ini")
    model = psutil.Process(int(solo.toy.wait_for("waiting")))
    process = model.parent() if target == "keeper" else psutil.Process(controller.pid)
    time.sleep(0.3)
    os.kill(max(thread.id for thread in process.threads() if thread.id != process.pid), signal.SIGTERM)
    try:
        model.wait(20)
    finally:
        solo.write({"go": "1"})
    assert controller.wait() == (128 + signal.SIGTERM if target == "controller" else 1)


def test_stop_and_keep_every_hold_in_years_before_that_of_a_launch_that_was_taken_over(solo):
    solo.define("state = restart")
    solo.edit("config.ini", "end_year = 2003", "end_year = 2005\nkeep_every = 10")
    solo.kill_during(2005)
    solo.toy.hook("M", 2003, f'"{sys.executable}" -P -m controller stop ../runs/main')
    assert "Stopped after 2003" in solo.resume("--from", 2001)
    assert solo.values() == [1, 2, 3]
    assert not (solo.run_dir / "2002/M/state/restart").exists()


def test_an_ensemble_says_once_that_its_members_pass_over_what_may_be_a_new_spin_up(solo):
    solo.define("state = restart", files={"m/restart": "100\n", "table.csv": "name,k\none,1\ntwo,2\n"})
    solo.kill_during(2002)
    lose_time_stamps(solo.directory)
    solo.write({"m/restart": "500\n"})
    told = solo("ensemble", "config.ini", "table.csv", "--end-year", 2001)
    assert told.count("m/restart is not used") == 1 and "set aside" not in told
    assert (solo.values("table/two"), (solo.directory / "restart").read_text()) == ([102], "500\n")


def test_a_private_copy_names_the_doubtful_file_that_it_goes_without_and_takes_a_mended_script(solo):
    script = "for f in restart.*; do :; done; n=$(($(cat $f) + 1)); echo $n > restart.$1"
    solo.define("state = *", script, {"m/restart.2000": "100", "table.csv": "name,k\none,1\n"})
    solo.kill_during(2002)
    lose_time_stamps(solo.directory)
    solo.write({"m/restart.2000": "500"})
    solo.edit("m/m.sh", "+ 1", "+ 7")
    assert re.search("m/restart.2000.* is not used", solo("ensemble", "config.ini", "table.csv", "--end-year", 2001))
    assert solo.values("table/one") == [107]


@pytest.mark.parametrize("keys", ["state = *", ""])
def test_what_a_branch_s_private_copy_begins_with_is_not_reported_as_added(solo, keys):
    solo.define(f"copy_directory = true\n{keys}", files={"m/restart": "100\n"})
    solo.run()
    assert "was added" not in solo.branch("b", 2002)


def test_an_output_that_was_being_put_back_at_a_kill_leaves_the_reach_of_a_shorter_run(solo):
    solo.define("", "n=$(ls M*.csv 2>/dev/null | wc -l)")
    solo.run()
    solo.run("--run-dir", "runs/short", "--end-year", 2001)
    dying = (
        "import os, controller.cli, controller.disk.store as s; real = s.Store.hand_out\n"
        "s.Store.hand_out = lambda *args: real(*args) and os._exit(9); controller.cli.main()"
    )
    command = [sys.executable, "-c", dying, "resume", "config.ini", "--end-year", "2004"]
    assert subprocess.run(command, cwd=solo.root).returncode == 9 and (solo.directory / "M2003.csv").exists()
    solo.run("--run-dir", "runs/other", "--end-year", 2001)
    assert solo.values("other") == [0]
