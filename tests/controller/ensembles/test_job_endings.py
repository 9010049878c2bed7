"""Jobs that do not end by themselves, against the stand-in. `test_slurm.py` has the same against Slurm."""

import json

import psutil
import pytest

pytestmark = pytest.mark.slow

SLURM = ("--on", "slurm")


def test_a_member_out_of_time_goes_on_in_a_new_job_while_nobody_waits(project, stand_in):
    project.cluster("wall_time = 8 s")
    project.table("name,hang_in", "long,2001", "stuck,2000")
    project.ensemble(*SLURM, "--no-wait")
    project.hanging("long"), project.hanging("stuck")
    project.mend()
    project.wait_until(lambda: not stand_in.live())
    assert project.launches() == ["long 2000", "long 2001", "long 2001", "long 2002", "stuck 2000"]
    assert (len(stand_in.jobs()), project.level("long")) == (3, 103)
    assert "Raise wall_time" in project.status()["stuck"]["cause"]


def test_the_lock_of_a_job_that_was_killed_on_another_host_is_cleared(project, stand_in):
    project.table("name,hang_in", "a,2001")
    project.ensemble(*SLURM, "--no-wait")
    model = psutil.Process(project.hanging("a"))
    for process in (model.parent().parent(), model.parent(), model):
        process.kill()
    project.wait_until(lambda: not stand_in.live())
    for path in (project.folder / "a/lock", project.folder / "_ensemble/jobs/a.json"):
        fields = json.loads(path.read_text())
        fields["process"]["host"] = "another-node"
        path.write_text(json.dumps(fields))
    assert "ended without a word" in project.status()["a"]["cause"]
    project.mend()
    project.ensemble()
    assert project.level("a") == 103


def test_a_step_whose_job_is_cancelled_fails_and_starts_again_from_its_state(toy, stand_in):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2010\n[cluster.A]")
    toy.hook("A", 2010, "echo 1 > ../waits; sleep 200")
    process = toy.start("run", "config.ini", *SLURM)
    toy.wait_for("waits")
    stand_in("scancel", "1")
    assert process.wait(90) == 1
    assert "2010 A failed: its job 1 was" in process.stdout.read()
    toy.hook("A")
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken(2010)
