"""Schedulers to submit to: a real Slurm of one node with two cores, and a stand-in that needs nothing."""

import importlib.util
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest


def _wait_until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def wait_until():
    return _wait_until


def _put_script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture(scope="session")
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
        for name in ("sbatch", "squeue", "scancel", "scontrol", "srun"):
            enter = f"SLURM_CONF={shlex.quote(conf)} exec nsenter --target {pid} --net {shutil.which(name)}"
            _put_script(folder / name, f'{enter} "$@"')
        yield folder


class Slurm:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, name, *arguments):
        return subprocess.run([self.folder / name, *arguments], capture_output=True, text=True, check=True).stdout

    def live(self):
        return self("squeue", "-h", "-o", "%i").split()

    def hold(self, on=True):
        self("scontrol", "update", "PartitionName=main", f"State={'DOWN' if on else 'UP'}")


@pytest.fixture
def slurm(cluster, monkeypatch):
    """Runs one of Slurm's commands."""
    monkeypatch.setenv("PATH", f"{cluster}{os.pathsep}{os.environ['PATH']}")
    yield (scheduler := Slurm(cluster))
    if left := scheduler.live():
        scheduler("scancel", *left)
        _wait_until(lambda: not scheduler.live())
    scheduler.hold(False)


class StandIn(Slurm):
    def jobs(self):
        return _wait_until(self._read)[0]

    def _read(self):
        try:
            return [json.loads((self.folder / "jobs.json").read_text())]
        except (OSError, ValueError):  # it is being written
            return None

    def live(self):
        return [id for id, job in self.jobs().items() if job["state"] in ("PD", "R")]

    def steer(self, name, text=""):
        (self.folder / name).unlink() if text is None else (self.folder / name).write_text(text)

    def hold(self, on=True):
        self.steer("hold", "" if on else None)

    def directives(self, id="1"):
        lines = self.jobs()[id]["script"].splitlines()
        return [line.partition(" ")[2] for line in lines if line.startswith(("#SBATCH", "#PBS", "#BSUB"))]


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    pytest.importorskip("psij")
    if sys.platform == "win32":
        pytest.skip("batch jobs are shell scripts")
    (folder := tmp_path / "scheduler").mkdir()
    program = [sys.executable, "-S", "-E", str(Path(__file__).with_name("stand_in_scheduler.py"))]
    for name in ("sbatch", "squeue", "scancel", "scontrol", "qsub", "qstat", "qdel", "bsub", "bjobs", "bkill"):
        _put_script(folder / name, f'{shlex.join(program)} {name} "$@"')
    monkeypatch.setenv("STAND_IN", str(folder))
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    with subprocess.Popen([*program, "serve"]) as server:
        yield StandIn(folder)
        server.terminate()
