"""Asks a scheduler what is in its queue.

PSI/J's own polling is not used: it reports every job as failed when the scheduler does not answer for a while or
gives a reason it does not know, and such jobs would be submitted twice.
"""

import getpass
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from controller.errors import RunFailed

SchedulerName = Literal["slurm", "pbs", "lsf"]

_ANSWER_SECONDS = 120
_PROGRAM = {"slurm": "squeue", "pbs": "qstat", "lsf": "bjobs"}
_ID_VARIABLE = {"slurm": "SLURM_JOB_ID", "pbs": "PBS_JOBID", "lsf": "LSB_JOBID"}
_ENDED = {
    "slurm": {"BF", "CA", "CD", "DL", "F", "NF", "OOM", "PR", "TO"},
    "pbs": {"F", "X"},
    "lsf": {"DONE", "EXIT"},
}
_PENDING = {"PD", "CF", "RD", "RF", "RH", "Q", "H", "W", "T", "PEND", "PSUSP", "WAIT"}


class SchedulerError(RunFailed):
    """The scheduler refused, or did not answer."""


@dataclass(frozen=True, slots=True)
class QueuedJob:
    id: str
    name: str
    pending: bool


def is_installed(scheduler: SchedulerName) -> bool:
    return shutil.which(_PROGRAM[scheduler]) is not None


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return str(Path.home().name)


def live_jobs(scheduler: SchedulerName, users: tuple[str, ...]) -> list[QueuedJob]:
    """The jobs of these users that have not ended."""
    listed = _listing(scheduler, users)
    return [QueuedJob(id, name, state in _PENDING) for id, state, name in listed if state not in _ENDED[scheduler]]


def _listing(scheduler: SchedulerName, users: tuple[str, ...]) -> Iterator[list[str]]:
    """The id, state and name of each job."""
    if scheduler == "pbs":
        try:
            jobs = json.loads(_ask(["qstat", "-f", "-F", "json"]) or "{}", strict=False).get("Jobs", {})
            yield from ([id, job["job_state"], job["Job_Name"]] for id, job in jobs.items())
        except (ValueError, KeyError) as error:
            raise SchedulerError(f"The answer of qstat cannot be read: {error}") from None
        return
    for user in users:
        if scheduler == "slurm":
            text = _ask(["squeue", "--noheader", "--all", "--states=all", f"--user={user}", "--format=%i %t %j"])
        else:
            text = _ask(["bjobs", "-noheader", "-u", user, "-o", "jobid stat job_name"])
        yield from (fields for line in text.splitlines() if len(fields := line.split(None, 2)) == 3)


def own_job(scheduler: SchedulerName) -> str:
    """The id of the job that this process runs in."""
    return os.environ.get(_ID_VARIABLE[scheduler], "")


def seconds_left(scheduler: SchedulerName) -> int | None:
    """Of the job that this process runs in. Only Slurm is asked."""
    if scheduler != "slurm" or not (id := own_job(scheduler)):
        return None
    try:
        left = _ask(["squeue", "--noheader", f"--jobs={id}", "--format=%L"]).strip()
    except SchedulerError:
        return None
    clock = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", left)
    units = (86400, 3600, 60, 1)
    return sum(int(part or 0) * unit for part, unit in zip(clock.groups(), units, strict=True)) if clock else None


def _ask(command: list[str]) -> str:
    # These variables make squeue leave out jobs.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command,
            env=env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_ANSWER_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SchedulerError(f"{command[0]} did not answer: {error}") from None
    if done.returncode and "No unfinished job found" not in done.stderr:  # bjobs, on an empty queue
        raise SchedulerError(f"{command[0]} failed with code {done.returncode}: {done.stderr.strip()}")
    return done.stdout
