"""Runs members as batch jobs: submit those that have none, and wait."""

import signal
import time
from collections import deque
from pathlib import Path

from controller.config.reader import read_config
from controller.disk.layout import LOCK
from controller.ensembles import manifest as stored
from controller.ensembles.manifest import Manifest, Member
from controller.ensembles.member_jobs import Jobs, jobs_of, submit_member
from controller.ensembles.member_run import MemberResult, branch_off, failure, is_to_stop, stopped, task_for
from controller.ensembles.watcher import Watcher
from controller.errors import RunConflict, RunFailed
from controller.record.locks import owner_of
from controller.schedulers.commands import SILENT_POLLS, pauses
from controller.schedulers.jobs import SchedulerError
from controller.schedulers.submit import Submitter, TryLater
from controller.wording import short
from exchange.errors import InputError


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


def killed(folder: Path, name: str, jobs: Jobs) -> str:
    unknown = "ended without a word: it was cancelled or killed, ran out of memory, or could not start"
    return f"Its job {jobs.why_killed(name) or unknown}. See {short(stored.log_file(folder, name))}"


class Batch:
    def __init__(self, folder: Path, manifest: Manifest, submitter: Submitter, watcher: Watcher) -> None:
        self._folder, self._manifest, self._submitter, self._watcher = folder, manifest, submitter, watcher
        self._waiting: deque[Member] = deque()
        self._queued: dict[str, Member] = {}
        self._overdue: set[str] = set()
        self._held_back: TryLater | None = None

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
            if self._held_back and self._held_back.may_be_taken:
                raise SchedulerError("Not all members were submitted. Give the command again.")
            return
        if self._queued:
            self._watcher.note("Waiting for the jobs. Ctrl-C leaves them in the queue.")
        waits, silent = pauses(), 0
        while self._queued or self._waiting:
            time.sleep(next(waits))
            try:
                now = jobs_of(self._folder, self._manifest)
                if now is None:
                    raise SchedulerError("The scheduler's commands are gone from PATH.")
            except SchedulerError as error:
                silent += 1
                if silent == SILENT_POLLS:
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
            if jobs.of(member.name):  # the scheduler took it, and failed to say so
                self._queued[member.name] = member
                continue
            task = task_for(self._folder, self._manifest, member)
            if is_to_stop(task.folder):
                self._watcher.ended(stopped(member.name))
                continue
            try:
                clear_after_job(self._folder, member.name, jobs)
                branch_off(task)  # now, so that the job does not depend on what becomes of the other run
                cluster = read_config(task.config, task.overrides, task.folder, []).cluster
                job = submit_member(self._submitter, self._folder, member.name, cluster.keys)
            except TryLater as cause:
                self._waiting.appendleft(member)
                if not self._held_back:
                    self._watcher.note(f"{cause} The other members are held back until it does.")
                self._held_back = cause
                return
            except (SchedulerError, InputError, RunConflict, OSError) as error:
                self._watcher.ended(failure(member.name, error))
            else:
                self._queued[member.name] = member
                if job.cluster and job.cluster not in self._manifest.clusters:  # the site has chosen it
                    self._manifest = self._manifest.with_clusters([job.cluster])
                    stored.write_manifest(self._folder, self._manifest)
                self._watcher.note(f"{member.name}: submitted as job {job.id}")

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
                reason = f"Its job {jobs.why_killed(name)}. " if note.exit_code and jobs.why_killed(name) else ""
                message = reason + note.message
                self._watcher.ended(MemberResult(name, note.exit_code, message, note.warnings, note.stopped))
            elif self._cancelled():
                self._watcher.ended(_cancelled(name))
            else:
                self._watcher.ended(MemberResult(name, RunFailed.exit_code, killed(self._folder, name, jobs)))


def _cancelled(name: str) -> MemberResult:
    return MemberResult(name, 128 + signal.SIGTERM, "The ensemble was cancelled.")
