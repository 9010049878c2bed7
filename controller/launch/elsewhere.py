"""Work that a model's own command starts elsewhere: the jobs it submits, and what it runs through ssh."""

import contextlib
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from controller.errors import RunConflict
from controller.launch.base import Ending, LaunchRequest
from controller.launch.family import REMOTE_PROGRAMS
from controller.launch.job_watch import JobWatch
from controller.launch.notes import add_to_note, mark_end, read_note
from controller.launch.stop_wish import StopWish
from controller.launch.streams import ends_of
from controller.schedulers.cancel import CANCEL_PROGRAM
from controller.schedulers.commands import is_installed
from controller.schedulers.jobs import QueuedJob, SchedulerError, SchedulerName
from controller.schedulers.queues import current_user, listed_jobs, own_job, submitted_at
from controller.schedulers.submit import jobs_in_answer
from controller.wording import listed, short

_SCHEDULER_OF: dict[str, SchedulerName] = {"sbatch": "slurm", "qsub": "pbs", "bsub": "lsf"}
_CALL = re.compile(rf"""(?:^|[\s/;&|(`"'])({"|".join(REMOTE_PROGRAMS)})(?=[\s"']|$)""", re.MULTILINE)
_CONNECTION_LOST = re.compile(r"closed by remote host|Broken pipe|not responding|Connection reset")
_CLOCK_SLACK_SECONDS = 120


def _text_of(path: Path) -> str:
    return ends_of(path).decode(errors="replace")


def called_in(command: Sequence[str], directory: Path) -> set[str]:
    """The remote programs that a command or its scripts seem to call."""
    scripts = (_text_of(directory / word) for word in command[:3] if os.path.isfile(directory / word))
    texts = [*command, *(re.sub(r"(?m)^\s*#.*", "", script) for script in scripts if "\0" not in script)]
    return {name for text in texts for name in _CALL.findall(text)}


@dataclass
class Elsewhere:
    """For a launch whose processes have all ended."""

    request: LaunchRequest
    wish: StopWish
    tell: Callable[[str], None]

    def settle(self, ending: Ending) -> Ending:
        """Wait for its jobs if it ended well, and else cancel them. Raises if something may still run."""
        request = self.request
        printed = "\n".join(map(_text_of, (request.stdout, request.stderr)))
        cut_off = ending.stopped or ending.timed_out or bool(ending.stragglers or ending.job_failure)
        cut_off |= ending.exit_code is None or ending.exit_code < 0
        cut_off |= ending.exit_code == 255 and bool(_CONNECTION_LOST.search(printed))
        program = os.path.basename(request.command[0]).removesuffix(".exe")
        waited = {*read_note(request.note).get("remote", ()), program}.intersection(REMOTE_PROGRAMS)
        called = waited | called_in(request.command, request.directory)
        to_end = []
        for submitter, scheduler in _SCHEDULER_OF.items():
            named = list(_named(scheduler, printed, submitter in called))
            if ending.exit_code == 0 and not cut_off:
                if named and not request.leaves_daemon:
                    ending = self._await(scheduler, named, ending, program == submitter)
            elif named or (cut_off and submitter in waited):
                to_end += self._end(scheduler, submitter, named, cut_off)
        if cut_off and "ssh" in waited:
            to_end.append("what ssh has started on the other machine")
        self._hold_until_ended(to_end)
        return ending

    def _watch(self, scheduler: SchedulerName, named: list[QueuedJob]) -> JobWatch:
        """Without `named`, of every job that the launch may have submitted."""
        ids, verdicts = {job.id.partition(".")[0] for job in named}, dict[str, bool]()
        began = read_note(self.request.note).get("between", [0])[0] - _CLOCK_SLACK_SECONDS

        def is_meant(job: QueuedJob) -> bool:
            if job.id not in verdicts:  # a log may also quote the answer to an older submission
                is_named = not named or re.split(r"[_+.\[]", job.id)[0] in {re.sub(r"\[\]", "", id) for id in ids}
                fits = is_named and job.id != own_job(scheduler)
                verdicts[job.id] = fits and (submitted_at(scheduler, job) or began) >= began
            return verdicts[job.id]

        def find() -> list[QueuedJob]:
            return list(filter(is_meant, listed_jobs(scheduler, [current_user()], (job.cluster for job in named))))

        return JobWatch(scheduler, find, self.wish, self.tell)

    def _first_look(self, watch: JobWatch) -> list[QueuedJob] | None:
        """None if the queue cannot be seen from here."""
        with contextlib.suppress(SchedulerError):
            if is_installed(watch.scheduler):
                watch.seen |= {job.id: job for job in watch.find()}
                return [job for job in watch.seen.values() if not job.ended]
        return None

    def _await(self, scheduler: SchedulerName, named: list[QueuedJob], ending: Ending, all_count: bool) -> Ending:
        """A job that had ended before the command was the command's business, unless that only submitted it."""
        watch, timeout = self._watch(scheduler, named), self.request.timeout or float("inf")
        jobs = self._first_look(watch) or []
        counting, seconds, told = set(watch.seen if all_count else (job.id for job in jobs)), ending.seconds, False
        while jobs:
            if self.wish.made or seconds > timeout:
                ending = replace(ending, stopped=self.wish.made, timed_out=not self.wish.made)
                watch.end(jobs)
            before = time.monotonic()
            watch.pause()
            seconds += 0 if all(job.pending for job in jobs) else time.monotonic() - before
            if (jobs := watch.live()) and not told:
                told = True
                self.tell(f"goes on after its command has exited; waiting for the job {listed(j.id for j in jobs)}.")
            mark_end(None if jobs else self.request.end_mark)
        bad = next((job for id, job in watch.seen.items() if id in counting and (job.killed or job.failed)), None)
        failure = f"the job {bad.id}, which its command submitted, {bad.killed or 'failed'}." if bad else ""
        return replace(ending, seconds=round(seconds, 3), job_failure="" if watch.has_cancelled else failure)

    def _end(self, scheduler: SchedulerName, submitter: str, named: list[QueuedJob], cut_off: bool) -> list[str]:
        """Returns what is left for the user to end."""
        watch = self._watch(scheduler, named)
        jobs = self._first_look(watch)
        if jobs and named and scheduler == "slurm":
            self.tell(f"has left the job {listed(job.id for job in jobs)} in the queue; cancelling it.")
            while jobs:
                watch.end(jobs)
                watch.pause()
                jobs = watch.live()
        if jobs == [] or (jobs is None and not cut_off):
            mark_end(self.request.end_mark if watch.seen else None)
            return []
        if not named:
            return [f"the job that {submitter} has submitted"]
        return [f"the job {job.id} ({CANCEL_PROGRAM[scheduler]} {job.id})" for job in named]

    def _hold_until_ended(self, to_end: list[str]) -> None:
        """Only the user can know, and says so by deleting a file."""
        request = self.request
        if request.in_doubt is None:
            return
        was_asked = read_note(request.note).get("asked")
        if not to_end or (was_asked and not request.in_doubt.exists()):
            if was_asked:
                request.in_doubt.unlink(missing_ok=True)
                mark_end(request.end_mark)
            return
        what = " and ".join(to_end)
        request.in_doubt.parent.mkdir(parents=True, exist_ok=True)
        request.in_doubt.write_text(f"End {what}.\n", encoding="utf-8")
        add_to_note(request.note, asked=True)
        raise RunConflict(
            f"was cut off, but its work may go on elsewhere and change {short(request.directory)}.\n"
            f"  End {what}. When it is gone, delete {short(request.in_doubt)}"
        )


def _named(scheduler: SchedulerName, printed: str, is_called: bool) -> Iterator[QueuedJob]:
    """A bare id could be any number that a model prints, unless its command calls the program that answers so."""
    for line in printed.splitlines():
        if found := re.search(r"Submitted batch job \d+( on cluster \S+)?|Job <\d+> is submitted", line):
            yield from jobs_in_answer(scheduler, found[0])
        elif is_called:
            yield from jobs_in_answer(scheduler, line)
