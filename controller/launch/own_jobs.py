"""Tells the jobs that a model's own command has submitted from the user's other jobs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from controller.launch.base import LaunchRequest
from controller.launch.notes import read_note
from controller.schedulers.jobs import QueuedJob, SchedulerName
from controller.schedulers.options import clusters_of
from controller.schedulers.queues import Submission, current_user, listed_jobs, own_job, submissions, whole_id
from controller.schedulers.submit import jobs_in_answer

_ANSWER = re.compile(r"Submitted batch job \d+( on cluster \S+)?|Job <\d+> is submitted")
_PBS_ID = re.compile(r"\d+(\[\])?\.(?!\d*[EeDd][-+]?\d+$)[\d.-]*[A-Za-z]\S*")
_CLOCK_SLACK_SECONDS = 120

_Kinship = Literal["certain", "likely", "possible", "none"]


class OwnJobs:
    """A log may hold any number, or quote an old answer, and a script may hide the id. So Slurm is also asked when,
    in which directory and from which session each job was submitted: the command leads a session of its own.
    """

    def __init__(self, scheduler: SchedulerName, request: LaunchRequest, printed: str, is_called: bool) -> None:
        self.scheduler, self._is_called = scheduler, is_called
        lines = printed.splitlines()
        self.named = list(self._answers(lines))
        """Those that the output names in so many words."""
        numbers = [job for line in lines if is_called for job in jobs_in_answer(scheduler, line)]
        self._named, self._numbers = ({whole_id(job.id) for job in jobs} for jobs in (self.named, numbers))
        named_clusters = {job.cluster for job in (*self.named, *numbers)}
        by_default = clusters_of(scheduler) or ("",)
        self._clusters = named_clusters if self.named else {*by_default, *filter(None, named_clusters)}
        noted = read_note(request.note)
        self._session, self._began = noted.get("pid"), noted.get("between", [0])[0]
        self._directory = os.path.realpath(request.directory)
        self._kinship: dict[tuple[str, str], _Kinship] = {}
        self.possible: list[QueuedJob] = []
        """The other jobs in the queue of which nothing shows that they are not the command's."""

    def _answers(self, lines: list[str]) -> Iterator[QueuedJob]:
        for line in lines:
            if found := _ANSWER.search(line):
                yield from jobs_in_answer(self.scheduler, found[0])
            elif self.scheduler == "pbs" and self._is_called and _PBS_ID.fullmatch(line.strip()):
                yield from jobs_in_answer("pbs", line.strip())

    def find(self) -> list[QueuedJob]:
        """Those that are certainly or likely the command's, with those that have just ended."""
        jobs = listed_jobs(self.scheduler, [current_user()], self._clusters)
        if new := [job for job in jobs if _key(job) not in self._kinship]:
            known = submissions(self.scheduler, current_user(), self._clusters)
            self._kinship |= {_key(job): self._judge(whole_id(job.id), known.get(_key(job))) for job in new}
        self.possible = [job for job in jobs if self._kinship[_key(job)] == "possible" and not job.ended]
        return [job for job in jobs if self._kinship[_key(job)] in ("certain", "likely")]

    def is_certain(self, job: QueuedJob) -> bool:
        """Only such a job may be cancelled."""
        return self._kinship[_key(job)] == "certain"

    def _judge(self, id: str, submission: Submission | None) -> _Kinship:
        is_named, is_printed = id in self._named, id in self._named or id in self._numbers
        if id == whole_id(own_job(self.scheduler)):
            return "none"
        if submission is None:
            return "certain" if is_named else "likely" if is_printed and self.scheduler == "slurm" else "possible"
        if submission.time < self._began - _CLOCK_SLACK_SECONDS:
            return "none"
        is_inside = Path(os.path.realpath(submission.directory)).is_relative_to(self._directory)
        if submission.session == self._session:  # another machine may have a session of that number
            return "certain" if is_printed or is_inside else "likely"
        if submission.time < int(self._began):
            return "likely" if is_named and self._is_called else "none"
        return "certain" if is_named or (is_printed and is_inside) else "possible" if is_inside else "none"


def _key(job: QueuedJob) -> tuple[str, str]:
    return job.cluster, whole_id(job.id)
