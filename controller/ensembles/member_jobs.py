"""Which members have a job in the scheduler's queue.

A job is known by its name, which follows from the member's folder. No id has to be written down, so a command that
is killed while it submits cannot lose a job, and a job that submits its successor leaves no gap.
"""

import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from adapters.base import python_module
from controller.config.cluster import ClusterSection
from controller.ensembles.manifest import Manifest, log_file
from controller.schedulers.queues import QueuedJob, is_installed, live_jobs
from controller.schedulers.submit import Scheduler


def _digest(text: str | Path, length: int) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:length]


@dataclass(frozen=True)
class Jobs:
    """An ensemble's jobs at one moment."""

    by_digest: dict[str, list[QueuedJob]] = field(default_factory=dict)
    live: frozenset[str] = frozenset()
    """The id of every job that has not ended, under whatever name."""

    def of(self, member: str) -> list[QueuedJob]:
        return self.by_digest.get(_digest(member, 10), [])

    @property
    def ids(self) -> list[str]:
        return [job.id for jobs in self.by_digest.values() for job in jobs]


def job_name(folder: Path, member: str) -> str:
    readable = re.sub(r"[^A-Za-z0-9_-]", "_", member)[:24]
    return f"{readable}.{_digest(folder.resolve(), 8)}.{_digest(member, 10)}"


def jobs_of(folder: Path, manifest: Manifest) -> Jobs | None:
    """None if no job was ever submitted, or this machine lacks the scheduler that got them."""
    if not manifest.scheduler or not is_installed(manifest.scheduler):
        return None
    pattern = re.compile(rf"\.{_digest(folder.resolve(), 8)}\.([0-9a-f]{{10}})\b")
    found: dict[str, list[QueuedJob]] = {}
    live = live_jobs(manifest.scheduler, manifest.users)
    for job in live:
        if match := pattern.search(job.name):
            found.setdefault(match[1], []).append(job)
    return Jobs(found, frozenset(job.id for job in live))


def submit_member(scheduler: Scheduler, folder: Path, member: str, cluster: ClusterSection) -> str:
    """Returns the job's id."""
    command = [*python_module("controller.ensembles.job"), scheduler.name, str(folder), member]
    return scheduler.submit(command, job_name(folder, member), log_file(folder, member), cluster)
