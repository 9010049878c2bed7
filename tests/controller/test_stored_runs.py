"""Run folders as earlier versions left them open, verify, resume and branch. `scripts/store_runs.py` writes them."""

import runpy
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STORED = sorted(ROOT.glob("tests/stored_runs/format-*"))
since_format_2 = pytest.mark.parametrize("stored", STORED[1:], ids=lambda path: path.name, indirect=True)


@pytest.fixture(params=STORED, ids=lambda path: path.name)
def stored(request, toy):
    shutil.rmtree(toy.root)
    shutil.copytree(request.param, toy.root)
    return toy


def test_a_stored_finished_run_opens_verifies_and_can_be_extended(stored):
    stored("verify", "runs/finished")
    assert "finished, 2010-2011" in stored("status", "runs/finished")
    assert "rounds" in stored("status", "runs/finished")
    assert "wheat" in stored("show", "runs/finished", 2011, "A")
    stored("resume", "runs/finished", "--end-year", 2012)
    assert stored.launches() == ["A 2012"]
    assert stored.results("runs/finished")["2012/A/state/sum.txt"] == b"106\n"


def test_a_stored_failed_run_shows_its_cause_and_resumes(stored):
    assert "2011 A failed: the model exited with code 7" in stored("status", "runs/failed")
    assert "out of water" in stored("logs", "runs/failed", 2011, "A")
    stored("resume", "runs/failed", "--set", "fail_in=never")
    assert stored.launches() == ["A 2011"]
    assert stored.results("runs/failed") == stored.results("runs/finished")


def test_a_run_from_a_newer_version_is_refused_and_left_alone(toy):
    journal = '{"event":"run","format":999,"in":"another layout"}\n'
    toy.write({"runs/main/journal.jsonl": journal})
    for command in ("status", "resume", "run"):
        assert "written by a newer controller (format 999" in toy(command, "config.ini", code=2)
    assert (toy.run_dir / "journal.jsonl").read_text() == journal


def test_a_stored_run_branches_and_a_new_run_beside_it_starts_from_the_original(stored):
    stored("branch", "runs/finished", "twin", "--year", 2011)
    stored("resume", "runs/twin")
    assert stored.launches() == ["A 2011"]
    assert "as it was before the first run" in stored("run", "config.ini", "--set", "fail_in=never")
    assert stored.results("runs/twin") == stored.results() == stored.results("runs/finished")


def wood(project, run):
    """The state after each year from 2010."""
    return [int(path.read_text()) for path in sorted(project.root.glob(f"runs/{run}/2*/forest/state/restart.*"))]


def branches(project, run, year):
    """With the same parameters, a branch gives what the run has."""
    project("branch", f"runs/{run}", "twin", "--year", year)
    project("resume", twin := Path("runs", run).with_name("twin"))
    assert wood(project, twin.relative_to("runs").as_posix()) == wood(project, run)


@since_format_2
def test_a_stored_run_of_batch_jobs_with_dated_restarts_and_a_table_of_its_own(stored, stand_in):
    stored("verify", "runs/jobs")
    assert stored("status", "runs/jobs").count("in the queue") == 3
    assert "oak" in stored("show", "runs/jobs", 2012, "wood")
    stored("resume", "runs/jobs", "--end-year", 2013, "--on", "slurm")
    assert (stored.launches(), len(stand_in.jobs())) == (["forest 2013"], 1)
    assert wood(stored, "jobs") == [102, 104, 106, 108]
    branches(stored, "jobs", 2012)


@since_format_2
def test_a_stored_branch_keeps_its_parent_and_its_parameters(stored, stand_in):
    stored("verify", "runs/branch")
    assert "Branched from jobs in 2011" in stored("status", "runs/branch")
    stored("resume", "runs/branch", "--end-year", 2012)
    assert (stored.launches(), wood(stored, "branch")) == (["forest 2012"], [102, 112, 122])
    branches(stored, "branch", 2012)


@since_format_2
def test_a_stored_ensemble_finishes_only_what_is_unfinished(stored):
    assert "1 finished, 1 failed" in stored("status", "runs/scenarios")
    stored("verify", "runs/scenarios/fast")
    launches = [stored.root / f"runs/scenarios/{member}/work/launches" for member in ("fast", "burnt")]
    for path in launches:
        path.write_text("")
    stored.write({"runs/scenarios/burnt/work/mended": ""})
    stored("ensemble", "forest.ini", "scenarios.csv")
    assert [path.read_text() for path in launches] == ["", "forest 2012\n"]
    assert (wood(stored, "scenarios/fast"), wood(stored, "scenarios/burnt")) == ([105, 110, 115], [102, 104, 106])
    branches(stored, "scenarios/fast", 2012)


@since_format_2
def test_a_stored_run_that_was_killed_in_a_launch_does_that_step_again_from_its_state(stored):
    assert "stored-host" in stored("resume", "runs/killed", code=3)
    script = runpy.run_path(str(ROOT / "scripts/store_runs.py"))
    script["replace_texts"](stored.root, {script["HOST"]: socket.gethostname()})  # as after a reboot
    stored("verify", "runs/killed")
    assert "2 of 3 steps accepted" in stored("status", "runs/killed")
    stored.write({"mended": ""})
    stored("resume", "runs/killed")
    assert (stored.launches(), wood(stored, "killed")) == (["forest 2012"], [102, 104, 106])
    branches(stored, "killed", 2010)
