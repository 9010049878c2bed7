"""Against a real Slurm of one node with two cores."""

import json
import os
import re
import signal

import psutil
import pytest

pytestmark = pytest.mark.slow

SLURM = ("--on", "slurm")


def submitted(printed):
    return dict(re.findall(r"^(.+): submitted as job (\d+)$", printed, re.MULTILINE))


def test_with_one_member_failed_and_one_cancelled_a_second_submission_equals_the_local_result(project, slurm):
    project.cluster("queue = main", "account = land", "memory = 200 MB", "wall_time = 10 min", "options = --comment=hi")
    project.table("name,rate,fail_in,hang_in", "cut off,3,,2001", "bad,2,2001,", "fine,0.5,,")
    jobs = submitted(project.ensemble(*SLURM, "--no-wait"))
    assert list(jobs) == ["cut off", "bad", "fine"]
    asked = slurm("scontrol", "show", "job", jobs["cut off"]).split()
    assert {"Partition=main", "Account=land", "MinMemoryNode=200M", "TimeLimit=00:10:00", "Comment=hi"} <= set(asked)

    model = project.hanging("cut off")
    project.wait_until(lambda: slurm("squeue", "-h", "-o", "%i").split() == [jobs["cut off"]])
    assert project.states() == {"cut off": "running", "bad": "failed", "fine": "finished"}
    slurm("scancel", jobs["cut off"])
    project.wait_until(lambda: not slurm("squeue", "-h"))
    assert not psutil.pid_exists(model)
    assert project.status()["cut off"]["cause"] == "2001 stock interrupted: it was stopped by a signal."

    project.mend()
    project.launches()
    assert list(submitted(project.ensemble(*SLURM))) == ["cut off", "bad"]
    assert project.launches() == ["bad 2001", "bad 2002", "cut off 2001", "cut off 2002"]
    project.ensemble("--run-dir", "local")
    assert len(project.results()) == 27
    assert project.results() == project.results(project.path / "local")


def test_jobs_are_left_picked_up_and_cancelled_without_being_submitted_twice(project, slurm):
    project.cluster("cores = 2")
    project.table("name,hang_in", "a,2000", "b,2000")
    waiter = project.start_ensemble(*SLURM)
    model = project.hanging("a")
    waiter.send_signal(signal.SIGINT)
    assert "The jobs stay in the queue" in waiter.communicate(timeout=60)[1]
    assert waiter.returncode == 130
    assert project.states() == {"a": "running", "b": "queued"}
    assert "has jobs in the queue" in project.ensemble(code=3)
    project.table("name,hang_in", "a,2000", "b,2001")
    assert "its row or the command has changed" in project.ensemble(*SLURM, code=3)
    project.table("name,hang_in", "a,2000", "b,2000")

    waiter = project.start_ensemble(*SLURM)
    assert "In the queue already: 2" in "".join(waiter.stdout.readline() for _ in range(3))
    assert "Cancelled 2 jobs" in project.ensemble("--cancel")
    assert not slurm("squeue", "-h")
    assert not psutil.pid_exists(model)
    assert "submitted" not in waiter.communicate(timeout=60)[0]
    assert waiter.returncode == 128 + signal.SIGTERM
    assert project.launches() == ["a 2000"]


def test_the_lock_of_a_job_that_was_killed_on_another_host_is_cleared(project, slurm):
    project.table("name,hang_in", "a,2001")
    project.ensemble(*SLURM, "--no-wait")
    model = psutil.Process(project.hanging("a"))
    keeper = model.parent()
    for process in (keeper.parent(), keeper, model):
        process.kill()
    project.wait_until(lambda: not slurm("squeue", "-h"))
    for path in (project.folder / "a" / "lock", project.folder / "_ensemble" / "jobs" / "a.json"):
        fields = json.loads(path.read_text())
        fields["process"]["host"] = "another-node"
        path.write_text(json.dumps(fields))
    member = project.status()["a"]
    assert member["state"] == "unfinished"
    assert "ended without a word" in member["cause"]
    project.mend()
    project.ensemble()
    assert project.level("a") == 103


@pytest.mark.parametrize("limit", ["wall_time = 8 s", "options = --time=1"])
def test_a_member_out_of_time_goes_on_in_a_new_job_while_nobody_waits(project, slurm, limit):
    project.cluster(limit)
    project.table("name,hang_in", "long,2001", "stuck,2000")
    project.ensemble(*SLURM, "--no-wait")
    project.hanging("long"), project.hanging("stuck")
    project.mend()
    project.wait_until(lambda: not slurm("squeue", "-h"))
    assert project.launches() == ["long 2000", "long 2001", "long 2001", "long 2002", "stuck 2000"]
    assert project.level("long") == 103
    assert (project.folder / "_ensemble" / "jobs" / "long.log").read_text().count(" started on ") == 2
    stuck = project.status()["stuck"]
    assert stuck["state"] == "failed"
    assert "Raise wall_time" in stuck["cause"]


def test_the_waiting_command_submits_for_a_job_that_cannot_and_keeps_to_its_limit(project, slurm, cluster, tmp_path):
    refusing = tmp_path / "sbatch"
    refusing.write_text(f'#!/bin/sh\n[ -z "$(env | grep ^SLURMD_)" ] && exec {cluster}/sbatch "$@"\n')
    refusing.chmod(0o755)
    project.env["PATH"] = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    project.cluster("wall_time = 8 s")
    project.table("name,hang_in", "long,2001", "next,")
    waiter = project.start_ensemble(*SLURM, "--jobs", 1)
    project.hanging("long")
    project.mend()
    printed = "".join(waiter.communicate(timeout=120))
    assert waiter.returncode == 0, printed
    told = re.findall(r"^(\w+): (submitted|finished)", printed, re.MULTILINE)
    assert told == [*[("long", "submitted")] * 2, ("long", "finished"), ("next", "submitted"), ("next", "finished")]


def test_a_job_that_the_scheduler_refuses_is_reported_with_its_reason(project, slurm):
    project.cluster("queue = absent")
    project.table("name", "a")
    assert "nvalid partition" in project.ensemble(*SLURM, code=1)
