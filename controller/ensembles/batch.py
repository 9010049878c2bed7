"""Runs members as batch jobs: submit those that have none, wait, and cancel."""

import contextlib
import signal
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from controller.config.reader import read_config
from controller.disk.layout import LOCK
from controller.ensembles import manifest as stored
from controller.ensembles.manifest import Manifest, Member
from controller.ensembles.member_jobs import Jobs, jobs_of, submit_member
from controller.ensembles.member_run import MemberResult, branch_off, failure, task_for
from controller.ensembles.watcher import Watcher
from controller.errors import RunConflict, RunFailed
from controller.record.locks import owner_of
from controller.schedulers.queues import SchedulerError
from controller.schedulers.submit import Scheduler
from controller.wording import short
from exchange.errors import CouplingError, InputError

_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30
_SILENT_POLLS = 40
_CANCEL_SECONDS = 180


def _pauses() -> Iterator[float]:
    """Short at first, for small jobs; then long, as the scheduler is shared with others."""
    pause = _FIRST_PAUSE_SECONDS
    while True:
        yield pause
        pause = min(pause * 1.15, _LONGEST_PAUSE_SECONDS)


def has_dead_lock(folder: Path, name: str, jobs: Jobs) -> bool:
    """Whether the lock is that of a job which has ended. A run cannot tell that of a process on another host."""
    note, owner = stored.read_note(folder, name), owner_of(folder / name / LOCK)
    if not note or not owner or jobs.of(name) or note.job in jobs.live:
        return False
    return owner.process == note.process and not owner.process.is_here()


def clear_after_job(folder: Path, name: str, jobs: Jobs) -> None:
    if has_dead_lock(folder, name, jobs):
        (folder / name / LOCK).unlink(missing_ok=True)
    stored.note_file(folder, name).unlink(missing_ok=True)


def killed(folder: Path, name: str) -> str:
    return (
        "Its job ended without a word: it was cancelled or killed, ran out of memory, or could not start. "
        f"See {short(stored.log_file(folder, name))}"
    )


class Batch:
    def __init__(self, folder: Path, manifest: Manifest, scheduler: Scheduler, watcher: Watcher) -> None:
        self._folder, self._manifest, self._scheduler, self._watcher = folder, manifest, scheduler, watcher
        self._waiting: deque[Member] = deque()
        self._queued: dict[str, Member] = {}
        self._overdue: set[str] = set()

    def run(self, members: list[Member], jobs: Jobs, limit: int | None, wait: bool) -> None:
        """`jobs` are in the queue already; with them, it holds at most `limit` of the members."""
        (self._folder / stored.JOBS).mkdir(exist_ok=True)
        (self._folder / stored.CANCELLED).unlink(missing_ok=True)
        self._queued = {member.name: member for member in members if jobs.of(member.name)}
        self._waiting = deque(member for member in members if member.name not in self._queued)
        if self._queued:
            self._watcher.note(f"In the queue already: {len(self._queued)} of the members.")
        self._submit(jobs, limit)
        if not wait:
            return
        if self._queued:
            self._watcher.note("Waiting for the jobs. Ctrl-C leaves them in the queue.")
        pauses, silent = _pauses(), 0
        while self._queued:
            time.sleep(next(pauses))
            try:
                now = jobs_of(self._folder, self._manifest)
                if now is None:
                    raise SchedulerError("The scheduler's commands are gone from PATH.")
            except SchedulerError as error:
                silent += 1
                if silent == _SILENT_POLLS:
                    raise SchedulerError(f"{error}\n  The jobs stay in the queue. Give the command again.") from None
                if silent == 1:
                    self._watcher.note(f"{error} Trying again.")
                continue
            silent = 0
            self._collect(now)
            self._submit(now, limit)

    @property
    def queued(self) -> int:
        return len(self._queued)

    def _cancelled(self) -> bool:
        return (self._folder / stored.CANCELLED).exists()

    def _submit(self, jobs: Jobs, limit: int | None) -> None:
        while self._waiting and (limit is None or len(self._queued) < limit):
            member = self._waiting.popleft()
            if self._cancelled():
                self._watcher.ended(_cancelled(member.name))
                continue
            task = task_for(self._folder, self._manifest, member)
            try:
                clear_after_job(self._folder, member.name, jobs)
                branch_off(task)  # now, so that the job does not depend on what becomes of the other run
                cluster = read_config(task.config, task.overrides, task.folder, []).cluster
                id = submit_member(self._scheduler, self._folder, member.name, cluster)
            except (SchedulerError, InputError, RunConflict, OSError) as error:
                self._watcher.ended(failure(member.name, error))
            else:
                self._queued[member.name] = member
                self._watcher.note(f"{member.name}: submitted as job {id}")

    def _collect(self, jobs: Jobs) -> None:
        for name in [name for name in self._queued if not jobs.of(name)]:
            note = stored.read_note(self._folder, name)
            if (note is None or note.exit_code is None) and name not in self._overdue:
                self._overdue.add(name)  # a network disk may show the job's last words late
                continue
            member = self._queued.pop(name)
            if note and note.wants_successor:
                self._waiting.appendleft(member)
            elif note and note.exit_code is not None:
                self._watcher.ended(MemberResult(name, note.exit_code, note.message))
            elif self._cancelled():
                self._watcher.ended(_cancelled(name))
            else:
                self._watcher.ended(MemberResult(name, RunFailed.exit_code, killed(self._folder, name)))


def _cancelled(name: str) -> MemberResult:
    return MemberResult(name, 128 + signal.SIGTERM, "The ensemble was cancelled.")


def cancel(folder: Path) -> int:
    """Cancel the ensemble's jobs, and wait until they have left the queue. Returns how many there were.

    It takes no lock, as another command may be waiting for the jobs. The mark keeps that command, and jobs whose time
    is up, from submitting more.
    """
    manifest = stored.read_manifest(folder)
    if manifest is None:
        raise InputError("there is no ensemble here to cancel.", folder)
    if manifest.scheduler is None:
        return 0
    seen: set[str] = set()
    refusals: dict[str, CouplingError] = {}
    deadline, pauses = time.monotonic() + _CANCEL_SECONDS, _pauses()
    with contextlib.closing(Scheduler(manifest.scheduler)) as scheduler:
        (folder / stored.CANCELLED).touch()
        while ids := (jobs_of(folder, manifest) or Jobs()).ids:
            for id in ids:
                if id in refusals:  # it was not just that the job had ended meanwhile
                    raise refusals[id]
            if time.monotonic() > deadline:
                raise SchedulerError(f"These jobs were cancelled, but are still in the queue: {', '.join(ids)}")
            # The newest first: they still wait, and would start as the running ones make room.
            for id in sorted(set(ids) - seen, key=lambda id: (len(id), id), reverse=True):
                seen.add(id)
                try:
                    scheduler.cancel(id)
                except SchedulerError as error:
                    refusals[id] = error
            time.sleep(next(pauses))
    return len(seen)
