"""On a real Slurm: an MPI model of two ranks as jobs, coupled to a local one, and what the jobs are given."""

import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ON = ("--on", "slurm")
ONCE_EACH = ["A 2010", "B 2010", "A 2011", "B 2011"]
A_TWICE = ["A 2010", "B 2010", "A 2011", "A 2011", "B 2011"]


@pytest.fixture(scope="module")
def ranks(tmp_path_factory):
    if not shutil.which("mpicc"):
        pytest.skip("needs openmpi-bin and libopenmpi-dev")
    program = tmp_path_factory.mktemp("mpi") / "ranks"
    subprocess.run(["mpicc", "-o", program, Path(__file__).with_name("ranks.c")], check=True)
    return program


@pytest.fixture
def mpi(toy, slurm, ranks, monkeypatch):
    shutil.copy(ranks, toy.root / "a")
    toy.edit(
        "config.ini", "sh a.sh @@y @@{step} @@{attempt}", "mpirun --allow-run-as-root --bind-to none -np 2 ./ranks @@y"
    )
    on_loopback = {"btl": "self,vader", "pml": "ob1", "oob_tcp_if_include": "lo", "if_base_retain_loopback": "1"}
    for name, value in on_loopback.items():
        monkeypatch.setenv(f"OMPI_MCA_{name}", value)
    toy.edit("config.ini", "end_year = 2013", "end_year = 2011\n[cluster.A]\ntasks = 2")
    yield toy
    assert not (toy.root / "twice").exists()


def paused(mpi):
    mpi.write({"pause": "1"})
    process = mpi.start("run", "config.ini", *ON)
    mpi.wait_for("waits")
    return process


def goes_on(mpi, launches):
    (mpi.root / "pause").unlink(missing_ok=True)
    mpi("resume", "config.ini", *ON)
    assert (mpi.results(), mpi.launches()) == (mpi.unbroken(2011), launches)


def test_an_unbroken_run_equals_the_local_one(mpi):
    assert mpi("run", "config.ini", *ON).count("submitted as job") == 2
    mpi("run", "config.ini", "--run-dir", "local", env={"OMPI_MCA_rmaps_base_oversubscribe": "1"})
    assert mpi.results() == mpi.results("local") == mpi.unbroken(2011)


def test_after_ctrl_c(mpi, slurm):
    process = paused(mpi)
    process.send_signal(signal.SIGINT)
    assert process.wait(90) == 130
    assert not slurm.live()
    goes_on(mpi, A_TWICE)


def test_after_a_kill_while_the_job_waits(mpi, slurm, wait_until):
    slurm.hold()
    process = mpi.start("run", "config.ini", *ON)
    [job] = wait_until(slurm.live)
    process.kill()
    process.wait()
    assert json.loads(mpi("status", "config.ini", "--json"))["steps"][0]["state"] == "queued"
    later = mpi.start("resume", "config.ini", *ON)
    assert f"still has the job {job}" in later.stdout.readline()
    assert slurm.live() == [job]
    slurm.hold(False)
    assert later.wait(120) == 0
    goes_on(mpi, ONCE_EACH)


def test_after_a_kill_while_the_job_runs(mpi):
    paused(mpi).kill()
    later = mpi.start("resume", "config.ini", *ON)
    assert "still has the job" in later.stdout.readline()
    (mpi.root / "pause").unlink()
    assert later.wait(90) == 0
    goes_on(mpi, ONCE_EACH)


def test_after_scancel(mpi, slurm):
    process = paused(mpi)
    [job] = slurm.live()
    slurm("scancel", job)
    assert process.wait(90) == 1
    assert f"2011 A failed: its job {job} was cancelled" in process.stdout.read()
    goes_on(mpi, A_TWICE)


def test_after_a_timeout(mpi, slurm):
    mpi("run", "config.ini", "--end-year", "2010", *ON)
    mpi.key("A", "timeout = 8")
    mpi.write({"pause": "1"})
    assert "stopped at its timeout" in mpi("resume", "config.ini", "--end-year", "2011", *ON, code=1)
    assert not slurm.live()
    mpi.edit("config.ini", "timeout = 8", "")
    goes_on(mpi, A_TWICE)


def test_after_the_job_was_requeued(mpi, slurm):
    process = paused(mpi)
    slurm("scontrol", "requeue", *slurm.live())
    assert process.wait(90) == 1
    assert "was interrupted and requeued" in process.stdout.read()
    goes_on(mpi, A_TWICE)


def one_job(toy, *keys):
    toy.edit("config.ini", "end_year = 2013", "\n".join(["end_year = 2010", "[cluster.A]", *keys]))


def test_a_job_at_its_time_limit_fails_with_that_reason(toy, slurm):
    one_job(toy, "wall_time = 10 min")
    toy.hook("A", 2010, "echo 1 > ../waits; sleep 200")
    process = toy.start("run", "config.ini", *ON)
    toy.wait_for("waits")
    slurm("scontrol", "update", f"JobId={slurm.live()[0]}", "EndTime=now+2")
    assert process.wait(150) == 1
    assert "reached its time limit. Raise wall_time" in process.stdout.read()


def test_ctrl_c_ends_a_suspended_job_whatever_name_the_environment_gives_the_user(toy, slurm, monkeypatch):
    monkeypatch.setenv("LOGNAME", "nobody")
    one_job(toy)
    toy.hook("A", 2010, "echo 1 > ../waits; sleep 200")
    process = toy.start("run", "config.ini", *ON)
    toy.wait_for("waits")
    slurm("scontrol", "suspend", *slurm.live())
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    assert not slurm.live()


def test_ctrl_c_ends_a_job_that_is_suspended_just_before_it_is_signalled(toy, slurm, monkeypatch, tmp_path):
    (wrapper := tmp_path / "bin/scancel").parent.mkdir()
    wrapper.write_text(f'#!/bin/sh\n[ "$1" = --batch ] && scontrol suspend "$3"\nexec {slurm.folder}/scancel "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(wrapper.parent), prepend=":")
    one_job(toy)
    toy.hook("A", 2010, "echo 1 > ../waits; sleep 200")
    process = toy.start("run", "config.ini", *ON)
    toy.wait_for("waits")
    process.send_signal(signal.SIGINT)
    assert process.wait(45) == 130
    assert not slurm.live()


def test_what_the_config_says_beats_our_defaults_and_the_environment(toy, slurm):
    one_job(toy, "account = land", "wall_time = 10 min", "options = --ntasks=2, --mem-per-cpu=100")
    site = {"ACCOUNT": "other", "TIMELIMIT": "3", "MEM_PER_NODE": "50", "ARRAY_INX": "1-2", "NETWORK": "site"}
    toy("run", "config.ini", *ON, env={f"SBATCH_{name}": value for name, value in site.items()})
    job = json.loads(toy("status", "config.ini", "--json"))["steps"][0]["job"]
    given = set(slurm("scontrol", "show", "job", job).split())
    assert {"Account=land", "TimeLimit=00:10:00", "NumTasks=2", "MinMemoryCPU=100M", "Network=site"} <= given


@pytest.mark.parametrize("on", [ON, ()])
def test_the_tasks_of_srun_get_their_grace_time(toy, slurm, on):
    one_job(toy)
    toy.edit("config.ini", "sh a.sh", "srun sh a.sh")
    toy.hook("A", 2010, "trap 'sleep 2; echo 1 > ../tidied; exit' TERM; echo 1 > ../waits; sleep 200 & wait")
    process = toy.start("run", "config.ini", *on)
    toy.wait_for("waits")
    process.send_signal(signal.SIGINT)
    assert process.wait(90) == 130
    assert (toy.root / "tidied").exists()
