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
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import JobName, QueuedJob
from controller.schedulers.options import clusters_of
from controller.schedulers.queues import current_user, listed_jobs
from controller.schedulers.submit import Submitter


def _digest(text: str | Path, length: int) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:length]


@dataclass(frozen=True)
class Jobs:
    """An ensemble's jobs at one moment."""

    by_digest: dict[str, list[QueuedJob]] = field(default_factory=dict)
    live: frozenset[str] = frozenset()
    """The id of every job that has not ended, under whatever name."""
    killed: dict[str, str] = field(default_factory=dict)
    """By digest: why the scheduler ended a member's latest job, while it still knows."""

    def of(self, member: str) -> list[QueuedJob]:
        return self.by_digest.get(_digest(member, 10), [])

    def why_killed(self, member: str) -> str:
        return self.killed.get(_digest(member, 10), "")

    @property
    def all(self) -> list[QueuedJob]:
        return [job for jobs in self.by_digest.values() for job in jobs]


def job_name(folder: Path, member: str) -> str:
    readable = re.sub(r"[^A-Za-z0-9_-]", "_", member)[:24]
    return f"{readable}.{_digest(folder.resolve(), 8)}.{_digest(member, 10)}"


def jobs_of(folder: Path, manifest: Manifest) -> Jobs | None:
    """None if no job was ever submitted, or this machine lacks the scheduler that got them."""
    if not manifest.scheduler or not is_installed(manifest.scheduler):
        return None
    pattern = re.compile(rf"\.{_digest(folder.resolve(), 8)}\.([0-9a-f]{{10}})\b")
    found: dict[str, list[QueuedJob]] = {}
    killed: dict[str, str] = {}
    clusters = manifest.clusters or clusters_of(manifest.scheduler)
    listed = sorted(listed_jobs(manifest.scheduler, manifest.users, clusters), key=lambda job: (len(job.id), job.id))
    for job in listed:
        if match := pattern.search(job.name):
            killed[match[1]] = job.killed
            if not job.ended:
                found.setdefault(match[1], []).append(job)
    return Jobs(found, frozenset(job.id for job in listed if not job.ended), killed)


def submit_member(submitter: Submitter, folder: Path, member: str, cluster: ClusterSection) -> QueuedJob:
    scheduler = submitter.scheduler
    command = [*python_module("controller.ensembles.job"), scheduler, str(folder), member]
    job = JobName(scheduler, job_name(folder, member), current_user(), clusters_of(scheduler, cluster.options))
    return submitter.submit(job, command, log_file(folder, member), cluster)
