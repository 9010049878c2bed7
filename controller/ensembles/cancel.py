"""`ensemble --cancel`."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from controller.config.reader import read_config
from controller.disk import layout
from controller.ensembles import manifest as stored
from controller.ensembles.manifest import Manifest
from controller.ensembles.member_jobs import Jobs, jobs_of
from controller.launch.batch import listed_for
from controller.launch.job_files import JobFiles
from controller.launch.job_watch import JobWatch
from controller.launch.stop_wish import StopWish
from controller.record.locate import read_history
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import QueuedJob, SchedulerName
from exchange.errors import CouplingError, InputError

_USUAL_GRACE_SECONDS = 10


def cancel(folder: Path, tell: Callable[[str], None]) -> int:
    """Cancel the jobs of the members and of their steps, and wait until they have ended. Returns how many there were.

    It takes no lock, as another command may be waiting for the jobs. The marks keep that command, and jobs whose time
    is up, from submitting more.
    """
    manifest = stored.read_manifest(folder)
    if manifest is None:
        raise InputError("there is no ensemble here to cancel.", folder)
    if manifest.scheduler is None:
        return 0
    if not is_installed(manifest.scheduler):
        raise InputError(f"the commands of {manifest.scheduler} are not on PATH. Use a login node.")

    def find() -> list[QueuedJob]:
        return [*(jobs_of(folder, manifest) or Jobs()).all, *_jobs_of_steps(folder, manifest, manifest.scheduler)]

    watch, grace = JobWatch(manifest.scheduler, find, StopWish(made=True), tell), _longest_grace(folder, manifest)
    try:
        cancelled = {job.id for job in watch.live()}  # before members that run here see the mark, and cancel theirs
    finally:
        (folder / stored.CANCELLED).touch()
    while jobs := watch.live():
        cancelled.update(job.id for job in jobs)
        # Those that wait go first, or they would start as the running ones make room.
        watch.end(sorted(jobs, key=lambda job: not job.pending), grace)
        watch.pause()
    return len(cancelled)


def _jobs_of_steps(folder: Path, manifest: Manifest, scheduler: SchedulerName | None) -> list[QueuedJob]:
    found = []
    for run in (folder / member.name for member in manifest.members):
        if any(run.glob(f"{layout.RUNNING}/*")):
            (folder / stored.OWN / layout.STOP).touch()
            for launch in read_history(run).launched.values():
                if launch.job and launch.job.scheduler == scheduler:
                    found += listed_for(launch.job, JobFiles(layout.note_of(run, launch.marker)))
    return found


def _longest_grace(folder: Path, manifest: Manifest) -> float:
    with contextlib.suppress(CouplingError, OSError, ValueError):
        config = read_config(manifest.config_file(folder), manifest.overrides, folder, [])
        return max(model.keys.stop_grace for model in config.models)
    return _USUAL_GRACE_SECONDS
