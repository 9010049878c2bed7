"""Runs a scheduler's own commands."""

import os
import shutil
import subprocess
from collections.abc import Container, Iterator, Sequence

from controller.schedulers.jobs import SchedulerError, SchedulerName
from controller.system import processes

_ANSWER_SECONDS = 180
_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30
_LISTER = {"slurm": "squeue", "pbs": "qstat", "lsf": "bjobs"}
# These make squeue and scancel leave out jobs, or look on another cluster.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS")

SILENT_POLLS = 40
"""How often in a row a scheduler may fail to answer before a command gives up waiting."""


class CommandRefused(SchedulerError):
    def __init__(self, program: str, code: int, said: str) -> None:
        super().__init__(f"{program} failed with code {code}: {said}")
        self.said = said


def is_installed(scheduler: SchedulerName) -> bool:
    return shutil.which(_LISTER[scheduler]) is not None


def ask(
    command: Sequence[str], without: Container[str] = (), seconds: float = _ANSWER_SECONDS, **variables: str
) -> str:
    """What it prints. It runs in a group of its own, so that Ctrl-C does not cut it off half way."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(_FILTERS) and name not in without}
    try:
        done = subprocess.run(
            command,
            env=env | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=seconds,
            **processes.OWN_GROUP,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SchedulerError(f"{command[0]} did not answer: {error}") from None
    if done.returncode:
        raise CommandRefused(command[0], done.returncode, done.stderr.strip() or done.stdout.strip())
    return str(done.stdout)


def on_cluster(cluster: str) -> list[str]:
    return ["-M", cluster] if cluster else []


def pauses() -> Iterator[float]:
    """Between questions: short at first, for small jobs; then long, as the scheduler is shared with others."""
    pause = _FIRST_PAUSE_SECONDS
    while True:
        yield pause
        pause = min(pause * 1.15, _LONGEST_PAUSE_SECONDS)
