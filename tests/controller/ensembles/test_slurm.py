"""Against a real Slurm of one node with two cores."""

import importlib.util
import json
import os
import re
import shlex
import shutil
import signal
import subprocess

import psutil
import pytest

pytestmark = pytest.mark.slow

SLURM = ("--on", "slurm")
SLOW = pytest.mark.skipif(not os.environ.get("CONTROLLER_SLOW_TESTS"), reason="slow; set CONTROLLER_SLOW_TESTS")


@pytest.fixture(scope="module")
def cluster(shared, tmp_path_factory):
    """A folder with Slurm's commands. They enter the private network in which the cluster lives."""
    programs = ("sbatch", "slurmctld", "slurmd", "munged", "ip", "nsenter", "unshare")
    if not all(map(shutil.which, programs)) or not importlib.util.find_spec("psij"):
        pytest.skip("needs slurm-wlm, munge, iproute2 and the extra 'cluster'")
    if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        pytest.skip("needs root, for a network namespace")
    command = [shared / "tools" / "one-node-slurm", "sh", "-c", 'echo "$$ $SLURM_CONF"; read -r _']
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        pid, conf = process.stdout.readline().split()
        folder = tmp_path_factory.mktemp("slurm")
        for name in ("sbatch", "squeue", "scancel", "scontrol"):
            enter = f"SLURM_CONF={shlex.quote(conf)} exec nsenter --target {pid} --net {shutil.which(name)}"
            (folder / name).write_text(f'#!/bin/sh\n{enter} "$@"\n')
            (folder / name).chmod(0o755)
        yield folder


@pytest.fixture
def slurm(cluster, project):
    """Runs one of Slurm's commands."""

    def ask(name, *arguments):
        return subprocess.run([cluster / name, *arguments], capture_output=True, text=True, check=True).stdout

    project.env["PATH"] = f"{cluster}{os.pathsep}{os.environ['PATH']}"
    yield ask
    if left := ask("squeue", "-h", "-o", "%i").split():
        ask("scancel", *left)
        project.wait_until(lambda: not ask("squeue", "-h"))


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
    assert "In the queue already: 2" in waiter.stdout.readline() + waiter.stdout.readline()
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


@pytest.mark.parametrize("limit", ["wall_time = 8 s", pytest.param("options = --time=1", marks=SLOW)])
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


@SLOW
def test_the_waiting_command_submits_for_a_job_that_cannot_and_keeps_to_its_limit(project, slurm, cluster, tmp_path):
    refusing = tmp_path / "sbatch"
    refusing.write_text(f'#!/bin/sh\n[ -z "$(env | grep ^SLURMD_)" ] && exec {cluster}/sbatch "$@"\n')
    refusing.chmod(0o755)
    project.env["PATH"] = f"{tmp_path}{os.pathsep}{project.env['PATH']}"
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
