"""Work that a model's own command starts elsewhere: the jobs it submits, and what it runs through ssh."""

import os
import re
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

from controller.errors import RunConflict
from controller.launch.base import Ending, LaunchRequest
from controller.launch.job_watch import JobWatch
from controller.launch.notes import add_to_note, mark_end, read_note
from controller.launch.own_jobs import OwnJobs
from controller.launch.remote_calls import REMOTE_PROGRAMS, called_in
from controller.launch.stop_wish import StopWish
from controller.launch.streams import ends_of
from controller.schedulers.cancel import cancel_command
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import QueuedJob, SchedulerError, SchedulerName
from controller.schedulers.queues import why_pending
from controller.wording import listed, short

_SCHEDULER_OF: dict[str, SchedulerName] = {"sbatch": "slurm", "qsub": "pbs", "bsub": "lsf"}
_CONNECTION_LOST = re.compile(r"closed by remote host|Broken pipe|not responding|Connection reset")


@dataclass
class Elsewhere:
    """For a launch whose processes have all ended."""

    request: LaunchRequest
    wish: StopWish
    tell: Callable[[str], None]

    def settle(self, ending: Ending) -> Ending:
        """Wait for its jobs if it ended well, and else cancel them. Raises if something may still run."""
        request = self.request
        printed = "\n".join(ends_of(log).decode(errors="replace") for log in (request.stdout, request.stderr))
        program = os.path.basename(request.command[0]).removesuffix(".exe")
        noted = read_note(request.note)
        waited = {*noted.get("remote", ()), program}.intersection(REMOTE_PROGRAMS)
        called = waited | set(noted.get("called") or called_in(request.command, request.directory))
        to_end = []
        for submitter, scheduler in _SCHEDULER_OF.items():
            own = OwnJobs(scheduler, request, printed, submitter in called)
            if not (own.named or submitter in waited or (submitter in called and is_installed(scheduler))):
                continue
            watch = JobWatch(scheduler, own.find, self.wish, self.tell)
            if ending.exit_code == 0 and not _is_cut_off(ending, printed) and not request.leaves_daemon:
                # Through ssh, the job may have gone to another queue than the one that is silent here.
                jobs = self._first_look(watch, insist=bool(own.named) and "ssh" not in called)
                ending = self._await(own, watch, jobs or [], ending, program == submitter)
            if (cut_off := _is_cut_off(ending, printed)) or ending.exit_code != 0:
                to_end += self._end(own, watch, submitter, cut_off)
        unwatched = ending.exit_code is None and not (ending.stopped or ending.job)  # its keeper was killed too
        if _is_cut_off(ending, printed) and "ssh" in (called if unwatched else waited):
            to_end.append("what ssh has started on the other machine")
        self._hold_until_ended(to_end)
        return ending

    def _first_look(self, watch: JobWatch, insist: bool = False) -> list[QueuedJob] | None:
        """None if the queue cannot be seen from here."""
        try:
            jobs = watch.live(patient=insist) if is_installed(watch.scheduler) else None
        except SchedulerError:
            if not insist:
                return None
            self._unmark_end()
            raise
        if jobs:
            self._unmark_end()
        return jobs

    def _unmark_end(self) -> None:
        """The keeper has marked the command's exit. What a job writes after that must not pass for the user's edit."""
        if self.request.end_mark:
            add_to_note(self.request.end_mark, ended=None)

    def _await(self, own: OwnJobs, watch: JobWatch, jobs: list[QueuedJob], ending: Ending, all_count: bool) -> Ending:
        """A job that had ended before the command was the command's business, unless that only submitted it.

        Nor if all its jobs were killed: a script that watches the queue exits with 0 however they have left it.
        """
        all_count |= all(job.killed and own.is_certain(job) for job in watch.seen.values())
        its_business = set() if all_count else {id for id, job in watch.seen.items() if job.ended}
        seconds, timeout, looks = ending.seconds, self.request.timeout or float("inf"), 0
        while not (failure := _failure(watch, jobs, its_business)) and jobs:
            if self.wish.made or seconds > timeout:
                ending = replace(ending, stopped=self.wish.made, timed_out=not self.wish.made)
                break
            if (looks := looks + 1) == 2:
                self.tell(f"goes on after its command has exited; waiting for the job {listed(j.id for j in jobs)}.")
            before = time.monotonic()
            watch.pause()
            seconds += 0 if all(job.pending or job.suspended for job in jobs) else time.monotonic() - before
            jobs = watch.live()
            mark_end(None if jobs else self.request.end_mark)
        ending = replace(ending, seconds=round(seconds, 3), job_failure=failure)
        if jobs or failure:
            # A later controller must not go by the command's exit code.
            add_to_note(self.request.note, ending=asdict(ending))
            self._cancel(own, watch, jobs)
        return ending

    def _cancel(self, own: OwnJobs, watch: JobWatch, jobs: list[QueuedJob]) -> list[QueuedJob]:
        """Returns those that are not ours to cancel."""
        while certain := list(filter(own.is_certain, jobs)):
            watch.end(certain)
            watch.pause()
            jobs = watch.live()
        return jobs

    def _end(self, own: OwnJobs, watch: JobWatch, submitter: str, cut_off: bool) -> list[str]:
        """Returns what is left for the user to end."""
        unknown = [f"the job that {submitter} has submitted"]
        if (jobs := self._first_look(watch)) is None:
            if not (cut_off or (own.named and is_installed(own.scheduler))):
                return []
            return [_to_end(own.scheduler, job) for job in own.named] or unknown
        if own.scheduler == "slurm" and (certain := [job.id for job in jobs if own.is_certain(job)]):
            self.tell(f"has left the job {listed(certain)} in the queue; cancelling it.")
            jobs = self._cancel(own, watch, jobs)
        if jobs:
            return [_to_end(own.scheduler, job) for job in jobs]
        if cut_off and own.possible and not (own.named or watch.seen):
            return unknown
        mark_end(self.request.end_mark if watch.seen or (cut_off and own.named) else None)
        return []

    def _hold_until_ended(self, to_end: list[str]) -> None:
        """Only the user can know, and says so by deleting a file."""
        request = self.request
        if request.in_doubt is None:
            return
        was_asked = read_note(request.note).get("asked")
        if not to_end or (was_asked and not request.in_doubt.exists()):
            request.in_doubt.unlink(missing_ok=True)
            mark_end(request.end_mark if was_asked else None)
            return
        what = " and ".join(to_end)
        request.in_doubt.parent.mkdir(parents=True, exist_ok=True)
        request.in_doubt.write_text(f"End {what}.\n", encoding="utf-8")
        add_to_note(request.note, asked=True)
        self._unmark_end()
        raise RunConflict(
            f"was cut off, but its work may go on elsewhere and change {short(request.directory)}.\n"
            f"  End {what}. When it is gone, delete {short(request.in_doubt)}"
        )


def _is_cut_off(ending: Ending, printed: str) -> bool:
    if ending.stopped or ending.timed_out or ending.stragglers or ending.job_failure or ending.exit_code is None:
        return True
    return ending.exit_code < 0 or (ending.exit_code == 255 and bool(_CONNECTION_LOST.search(printed)))


def _failure(watch: JobWatch, live: list[QueuedJob], ignored: set[str]) -> str:
    ended = [job for job in watch.seen.values() if job.ended]
    causes = [(job, job.killed or "failed") for job in ended if job.id not in ignored and (job.killed or job.failed)]
    if ended and not causes and all(job.pending for job in live):
        stuck = (job for job in live if why_pending(watch.scheduler, job) == "DependencyNeverSatisfied")
        causes = [(job, "depends on another in a way that can no longer be met") for job in stuck]
    return next((f"the job {job.id}, which its command submitted, {cause}." for job, cause in causes), "")


def _to_end(scheduler: SchedulerName, job: QueuedJob) -> str:
    return f"the job {job.id} ({' '.join(cancel_command(scheduler, job))})"
