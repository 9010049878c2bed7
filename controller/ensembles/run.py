"""The `ensemble` command from start to end: check, record, and run what is unfinished."""

import contextlib

from controller.disk import files
from controller.disk.layout import STOP
from controller.ensembles import manifest as stored
from controller.ensembles.batch import Batch, clear_after_job
from controller.ensembles.manifest import Manifest
from controller.ensembles.member_jobs import Jobs, jobs_of
from controller.ensembles.member_run import task_for
from controller.ensembles.members import history_of
from controller.ensembles.pool import run_pool, usable_cores
from controller.ensembles.preflight import EnsembleRequest, Preflight, preflight
from controller.ensembles.watcher import Watcher
from controller.errors import RunConflict, stopped_by
from controller.record import locks
from controller.record.locate import load_for
from controller.schedulers.jobs import SchedulerName
from controller.schedulers.queues import current_user
from controller.schedulers.submit import Submitter
from controller.system.signals import on_stop_signal
from exchange.errors import CouplingError, InputError


def run_ensemble(request: EnsembleRequest, limit: int | None, wait: bool, watcher: Watcher) -> int:
    """Tell the watcher of each member that ends. Returns how many are left in the scheduler's queue."""
    folder, scheduler = request.folder, request.scheduler
    with contextlib.ExitStack() as stack:
        submitter = stack.enter_context(contextlib.closing(Submitter(scheduler))) if scheduler else None
        # Asked before the members are looked at, or one whose job ends in between would seem to need another.
        before = stored.read_manifest(folder)
        jobs = jobs_of(folder, before) if before else None
        found = preflight(request)
        if found.steps_are_jobs and not wait:
            raise InputError(
                "--no-wait: with a [cluster.MODEL] section the members run here and submit their steps, so this "
                "command must stay. Start it under nohup or in tmux."
            )
        (folder / stored.OWN).mkdir(parents=True, exist_ok=True)
        stack.enter_context(locks.hold(folder / stored.LOCK, f"The ensemble {folder}"))
        if stored.read_manifest(folder) != before:
            raise RunConflict(f"Another command has just changed the ensemble {folder}. Try again.")
        manifest = _with_scheduler(found.manifest, before, scheduler).with_clusters(found.clusters)
        if before and jobs is not None:
            jobs = _with_later_jobs(jobs, jobs_of(folder, before.with_clusters(manifest.clusters)))
            _refuse_to_disturb_jobs(before, manifest, jobs, None if found.steps_are_jobs else scheduler)
        stored.write_manifest(folder, manifest)
        files.remove(folder / stored.OWN / STOP)
        for note in found.notes:
            watcher.note(note)
        watcher.planned(len(manifest.members), len(found.unfinished))
        if submitter and not found.steps_are_jobs:
            batch = Batch(folder, manifest, submitter, watcher)
            with on_stop_signal(_leave):
                batch.run(found.unfinished, jobs or Jobs(), limit, wait)
            _compare_members(request, found, watcher)
            return batch.queued
        if jobs is not None:
            for member in found.unfinished:
                clear_after_job(folder, member.name, jobs)
        if cancelled := folder / stored.CANCELLED if scheduler else None:
            files.remove(cancelled)
        tasks = (task_for(folder, manifest, member, scheduler) for member in found.unfinished)
        run_pool(tasks, min(limit or usable_cores(), len(found.unfinished)), watcher, cancelled)
        _compare_members(request, found, watcher)
        return 0


def _compare_members(request: EnsembleRequest, found: Preflight, watcher: Watcher) -> None:
    """Afterwards, as each member takes the files as they are when its turn comes."""
    for member in found.unfinished:
        folder = request.folder / member.name
        with contextlib.suppress(CouplingError, OSError):  # the member has failed with it, or will
            if history := history_of(folder):
                coupling = load_for(history, request.config, found.manifest.overrides_of(member), folder)
                found.likeness.add(member.name, coupling, history)
    for warning in found.likeness.warnings():
        watcher.note(warning)


def _leave(number: int) -> None:
    raise stopped_by(number, "The jobs stay in the queue. The same command picks them up; --cancel cancels them.")


def _with_later_jobs(jobs: Jobs, later: Jobs | None) -> Jobs:
    """Another command may have submitted some before the lock was taken."""
    return Jobs(jobs.by_digest | later.by_digest, jobs.live | later.live, later.killed) if later else jobs


def _with_scheduler(manifest: Manifest, before: Manifest | None, scheduler: SchedulerName | None) -> Manifest:
    users = (*(before.users if before else ()), *([current_user()] if scheduler else []))
    scheduler = scheduler or (before.scheduler if before else None)
    clusters = before.clusters if before else ()
    return manifest.model_copy(
        update={"scheduler": scheduler, "users": tuple(dict.fromkeys(users)), "clusters": clusters}
    )


def _refuse_to_disturb_jobs(before: Manifest, manifest: Manifest, jobs: Jobs, scheduler: SchedulerName | None) -> None:
    if jobs.all and scheduler != before.scheduler:
        raise RunConflict(
            f"The ensemble has jobs in the queue of {before.scheduler}.\n"
            f"  To wait for them, add --on {before.scheduler}. To cancel them, add --cancel."
        )
    wanted = {member.name: manifest.overrides_of(member) for member in manifest.members}
    for member in before.members:
        if (queued := jobs.of(member.name)) and wanted.get(member.name) != before.overrides_of(member):
            raise RunConflict(
                f"The job {queued[0].id} of {member.name} is in the queue, and its row or the command has changed.\n"
                "  Undo the change, or cancel the jobs first with --cancel."
            )
