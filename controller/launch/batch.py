"""Runs each launch as a batch job, in which a keeper is the model's parent."""

import contextlib
import re
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from adapters.base import python_module
from controller.launch import family
from controller.launch.base import Ending, Handle, Launch, Launcher, LaunchRequest
from controller.launch.job_files import JobFiles
from controller.launch.job_watch import JobWatch
from controller.launch.notes import add_to_note, read_note
from controller.launch.stop_wish import StopWish
from controller.launch.streams import ends_of
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import JobName, QueuedJob, SchedulerError
from controller.schedulers.options import clusters_of
from controller.schedulers.queues import current_user, jobs_named, killed_according_to, why_pending
from controller.schedulers.submit import Submitter, TryLater
from controller.system import filesystem

_LISTING_LAG_SECONDS = 30
_TIMEOUT_LAG_SECONDS = 60
_QUIET_SECONDS = 5
_LOG_BYTES = 10_000


class BatchLauncher(Launcher):
    def __init__(self, wish: StopWish) -> None:
        self._wish = wish
        self._submitter: Submitter | None = None
        self._submitting = threading.Lock()

    def start(self, request: LaunchRequest, record: Callable[[Handle], None]) -> Launch:
        asked = request.job
        assert asked
        readable = re.sub(r"[^A-Za-z0-9_-]", "_", asked.title)[:32]
        name = f"{readable}.{request.marker.removesuffix('.')}"
        job, files = (
            JobName(asked.scheduler, name, current_user(), clusters_of(asked.scheduler, asked.keys.options)),
            JobFiles(request.note),
        )
        record(job)
        with contextlib.suppress(PermissionError):
            filesystem.sync_disk(request.directory)  # the job may outlive this machine
        files.issue_ticket({**vars(request), "job": None})

        def submit() -> QueuedJob:
            with self._submitting:
                self._submitter = self._submitter or Submitter(asked.scheduler)
                command = [*python_module("controller.launch.job_keeper"), str(files.note)]
                return self._submitter.submit(job, command, files.log, asked.keys)

        return _JobLaunch(job, request, self._wish, submit)

    def find_again(self, handle: Handle, request: LaunchRequest) -> Launch:
        assert isinstance(handle, JobName)
        if not is_installed(handle.scheduler) and "ending" not in read_note(request.note):
            raise SchedulerError(
                f"The job {handle.name} may still be in the queue of {handle.scheduler}, whose commands are not on "
                "PATH. Resume the run on a login node."
            )
        return _JobLaunch(handle, request, self._wish)

    def stop(self, at_once: bool = False) -> None:
        self._wish.make(at_once)

    def close(self) -> None:
        if self._submitter:
            self._submitter.close()


def listed_for(job: JobName, files: JobFiles) -> list[QueuedJob]:
    """Also on the cluster that the scheduler's answer named, as a site may send a job elsewhere by itself."""
    if cluster := read_note(files.submitted).get("cluster"):
        job = replace(job, clusters=(cluster,))
    return jobs_named(job) if is_installed(job.scheduler) else []


class _JobLaunch(Launch):
    def __init__(
        self, job: JobName, request: LaunchRequest, wish: StopWish, submit: Callable[[], QueuedJob] | None = None
    ) -> None:
        self._job, self._request, self._wish, self._submit = job, request, wish, submit
        self._files = JobFiles(request.note)
        self._overdue = self._requeued = False
        self._told: set[str] = set()

    def wait(self, waiting: Callable[[str], None]) -> Ending:
        watch = JobWatch(self._job.scheduler, lambda: listed_for(self._job, self._files), self._wish, waiting)
        try:
            refusal = self._hand_in(watch, self._submit) if self._submit else ""
            self._await_end(watch)
        except SchedulerError:
            if self._wish.made:
                self._files.take_ticket()  # a job that cannot be cancelled shall at least start nothing
            raise
        if not self._files.take_ticket() and "ending" not in read_note(self._files.note):
            self._await_end(watch)  # it may have begun just after the last look
        if "ending" not in (noted := read_note(self._files.note)):
            # Where a scheduler tells a job's processes by their parents, it loses those of a keeper that was killed.
            family.stop(self._request.marker, None, self._request.grace)
        ending = self._ending(watch, Ending(**noted.get("ending", {})), noted.get("queued_seconds"), refusal)
        if ending.job_failure and not self._submit and "ending" not in noted:
            watch.tell(f"has no result: {ending.job_failure}")  # on record, it is only a launch that was cut off
        return ending

    def _is_news(self, about: str) -> bool:
        new = about not in self._told
        self._told.add(about)
        return new

    def _hand_in(self, watch: JobWatch, submit: Callable[[], QueuedJob]) -> str:
        """Returns the scheduler's refusal, if any."""
        while not self._wish.made:
            try:
                job = submit()
            except TryLater as cause:
                if self._is_news("held back"):
                    watch.tell(f"is held back. {cause}")
                watch.pause()
                if cause.may_be_taken and (watch.live() or watch.seen or self._files.has_begun()):
                    break
            except SchedulerError as error:
                return str(error)[0].lower() + str(error)[1:]
            else:
                add_to_note(self._files.submitted, id=job.id, cluster=job.cluster)
                watch.tell(f"submitted as job {job.id}")
                deadline = time.monotonic() + _LISTING_LAG_SECONDS
                while not (watch.live() or watch.seen or self._files.has_begun() or self._wish.made):
                    if time.monotonic() > deadline:
                        break
                    watch.pause(self._news)
                break
        return ""

    def _news(self) -> object:
        return read_note(self._files.note).keys() & {"queued_seconds", "ending"}

    def _await_end(self, watch: JobWatch) -> None:
        request, since = self._request, time.monotonic()
        last_pending = since
        while True:
            begun, has_ticket = self._files.has_begun(), self._files.has_ticket()
            withdrawn = self._wish.made and (self._files.take_ticket() or not begun)
            if not (jobs := watch.live()):
                if not self._files.is_keeper_alive():
                    return
                if self._is_news("unseen"):
                    watch.tell("still runs, in a job that the queue does not show; waiting for it.")
            elif not self._submit and self._is_news("found"):
                watch.tell(f"still has the job {jobs[0].id}; waiting for it.")
            pending = [job for job in jobs if job.pending]
            last_pending = time.monotonic() if pending else last_pending
            # The keeper minds the timeout. This is for a node that hangs.
            allowed = (request.timeout or float("inf")) + request.grace + _TIMEOUT_LAG_SECONDS
            self._overdue |= time.monotonic() - last_pending > allowed
            if self._wish.made or self._overdue:
                watch.end(jobs, None if withdrawn or self._overdue else request.grace)
            elif pending and not has_ticket:
                self._requeued |= begun
                watch.end(pending)  # it would start nothing
            elif pending and time.monotonic() - since > _QUIET_SECONDS and self._is_news("pending"):
                reason = why_pending(self._job.scheduler, pending[0])
                watch.tell(f"waits in the queue{f' ({reason})' if reason else ''}.")
            watch.pause(self._news)

    def _ending(self, watch: JobWatch, ending: Ending, queued_seconds: float | None, refusal: str) -> Ending:
        id = read_note(self._files.submitted).get("id") or next(iter(watch.seen), "")
        ending = replace(ending, job=id, queued_seconds=queued_seconds)
        if self._wish.made and (ending.stopped or ending.exit_code is None or watch.has_cancelled):
            return replace(ending, stopped=True)
        if self._overdue or ending.timed_out:
            return replace(ending, timed_out=True, stopped=False)
        if not id and queued_seconds is None:
            return replace(ending, job_failure=refusal)  # without one, its controller died before it submitted
        log = ends_of(self._files.log, _LOG_BYTES).decode(errors="replace")
        killed = next((job.killed for job in watch.seen.values() if job.killed), "") or killed_according_to(log)
        if self._requeued:
            killed = killed_according_to(log).removeprefix("was cancelled") or "was interrupted and requeued"
        if not killed and not ending.stopped and (ending.exit_code is not None or ending.error):
            return ending
        if not killed:
            killed = "was stopped by a signal" if ending.stopped else "ended without a word"
        if log.strip():
            with contextlib.suppress(OSError), open(self._request.stderr, "a", encoding="utf-8") as stderr:
                stderr.write(f"\n{log}")
        return replace(ending, stopped=False, job_failure=f"its job {id} {killed}{_advice(killed, queued_seconds)}")


def _advice(killed: str, queued_seconds: float | None) -> str:
    if queued_seconds is None:
        hint = " The nodes must see the run and the Python environment at the same paths." * killed.endswith("word")
        return f" before the model began.{hint}"
    key = "wall_time" if "time limit" in killed else "memory" if "memory" in killed else ""
    return f". Raise {key} for this model's jobs." if key else "."


def is_at_work(job: JobName, files: JobFiles) -> bool:
    """For those who only look. A job counts until the scheduler says that it has ended."""
    if "ending" in read_note(files.note):
        return False
    has_ticket = files.has_ticket()
    if not is_installed(job.scheduler):
        return has_ticket or files.has_begun()
    try:
        live = (one for one in listed_for(job, files) if not one.ended)
        return files.is_keeper_alive() or any(has_ticket or not one.pending for one in live)
    except SchedulerError:
        return True
