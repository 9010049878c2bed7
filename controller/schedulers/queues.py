"""Asks a scheduler what is in its queue.

PSI/J's own polling is not used: it reports every job as failed when the scheduler does not answer for a while or
gives a reason it does not know, and such jobs would be submitted twice.
"""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import psutil

from controller.schedulers.commands import CommandRefused, ask, on_cluster
from controller.schedulers.jobs import JobName, QueuedJob, SchedulerError, SchedulerName

_ID_VARIABLE = {"slurm": "SLURM_JOB_ID", "pbs": "PBS_JOBID", "lsf": "LSB_JOBID"}
_KILLED = {
    "BF": "found no node that would boot",
    "CA": "was cancelled",
    "DL": "missed its deadline",
    "NF": "lost its node",
    "OOM": "ran out of memory",
    "PR": "was preempted",
    "TO": "reached its time limit",
}
_LAST_WORDS = {
    r"DUE TO TIME LIMIT|job killed: walltime|TERM_RUNLIMIT": _KILLED["TO"],
    r"oom[-_]kill|xceeded job memory limit|job killed: v?mem|TERM_MEMLIMIT": _KILLED["OOM"],
    r"DUE TO PREEMPTION|TERM_PREEMPT": _KILLED["PR"],
    r"DUE TO NODE FAILURE": _KILLED["NF"],
    r"JOB \d+ ON \S+ CANCELLED AT|TERM_(FORCE_)?(OWNER|ADMIN)": _KILLED["CA"],
}
_ENDED = {"slurm": {*_KILLED, "CD", "F", "RV"}, "pbs": {"F", "X"}, "lsf": {"DONE", "EXIT"}}
_FAILED = {"slurm": "F", "lsf": "EXIT"}
_PENDING = {"PD", "CF", "RD", "RF", "RH", "SE", "Q", "H", "W", "T", "PEND", "PSUSP", "WAIT"}
_SUSPENDED = {"S", "ST", "U", "USUSP", "SSUSP"}


@dataclass(frozen=True, slots=True)
class Submission:
    time: int
    """In seconds since 1970."""
    session: int
    directory: str


def current_user() -> str:
    """Not from LOGNAME or USER, which after `su` or in a container name somebody whose queue lacks our jobs."""
    return str(psutil.Process().username())


def listed_jobs(scheduler: SchedulerName, users: Iterable[str], clusters: Iterable[str] = ()) -> list[QueuedJob]:
    """The jobs of these users, with those that have just ended."""
    places = dict.fromkeys(clusters) or [""]
    if scheduler == "pbs":
        rows = list(_pbs_rows())
    elif scheduler == "lsf":
        rows = [row for user in users for row in _lsf_rows(user)]
    else:
        rows = [row for user in users for cluster in places for row in _slurm_rows(user, cluster)]
    return [
        QueuedJob(
            id,
            name,
            cluster,
            pending=state in _PENDING,
            suspended=state in _SUSPENDED,
            ended=state in _ENDED[scheduler],
            killed=_KILLED.get(state, ""),
            failed=state == _FAILED.get(scheduler),
        )
        for id, state, name, cluster in rows
    ]


def jobs_named(job: JobName) -> list[QueuedJob]:
    return [one for one in listed_jobs(job.scheduler, [job.user], job.clusters) if one.name == job.name]


def whole_id(id: str) -> str:
    """Without the server, and the same for all parts of an array."""
    return re.split(r"[_+.\[]", id)[0]


def submissions(scheduler: SchedulerName, user: str, clusters: Iterable[str]) -> dict[tuple[str, str], Submission]:
    """By cluster and whole id, as far as the scheduler says. Only Slurm is asked."""
    found, columns = {}, "--Format=JobArrayID: ,SubmitTime: ,AllocSID: ,WorkDir:"
    for place in clusters if scheduler == "slurm" else ():
        with contextlib.suppress(SchedulerError):
            for id, time, rest, cluster in _slurm_rows(user, place, columns):
                session, _, directory = rest.partition(" ")
                if time.isdecimal() and session.isdecimal():
                    found[cluster, whole_id(id)] = Submission(int(time), int(session), directory)
    return found


def _slurm_rows(user: str, cluster: str, columns: str = "--format=%i %t %j") -> Iterator[list[str]]:
    # With several clusters, only the headers say which one lists a job.
    header = [] if cluster == "all" else ["--noheader"]
    command = ["squeue", *header, "--all", "--states=all", f"--user={user}", columns]
    for line in ask([*command, *on_cluster(cluster)], SLURM_TIME_FORMAT="%s").splitlines():
        if line.startswith("CLUSTER: "):
            cluster = line.split()[1]
        elif len(fields := line.split(None, 2)) == 3 and fields[0] != "JOBID":
            yield [*fields, cluster]


def _lsf_rows(user: str) -> Iterator[list[str]]:
    try:
        text = ask(["bjobs", "-a", "-noheader", "-u", user, "-o", "jobid stat job_name"])
    except CommandRefused as refusal:
        if not re.search(r"No (unfinished )?job found", refusal.said):
            raise
        return
    yield from ([*fields, ""] for line in text.splitlines() if len(fields := line.split(None, 2)) == 3)


def _pbs_rows() -> Iterator[list[str]]:
    """Some versions of PBS write a variable such as 005, or one with a quote, as invalid JSON. So it is searched."""
    text = ask(["qstat", "-f", "-F", "json"]).strip()
    if text and not (text.startswith("{") and text.endswith("}") and text.count("}") >= text.count('":{')):
        raise SchedulerError(f"The answer of qstat cannot be read: {text[:80]}")
    _, *pieces = re.split(r'"(\d+(?:\[\d*\])?(?:\.[\w.@-]+)?)"\s*:\s*\{', text)
    for id, attributes in zip(pieces[::2], pieces[1::2], strict=True):
        state, name = (re.search(rf'"{key}"\s*:\s*"?([^",\s]*)', attributes) for key in ("job_state", "Job_Name"))
        if not state:
            raise SchedulerError(f"The answer of qstat cannot be read: the job {id} has no state.")
        yield [id, state[1], name[1] if name else "", ""]


def killed_according_to(log: str) -> str:
    """Schedulers leave their reason in a job's output, where it stays after the queue has forgotten the job."""
    return next((reason for words, reason in _LAST_WORDS.items() if re.search(words, log)), "")


def _slurm_field(job: QueuedJob, field: str) -> str:
    command = ["squeue", "--noheader", "--states=all", f"--jobs={job.id}", f"--format={field}"]
    try:
        lines = ask([*command, *on_cluster(job.cluster)]).strip().splitlines()
    except SchedulerError:
        return ""
    return lines[-1].strip() if lines else ""


def why_pending(scheduler: SchedulerName, job: QueuedJob) -> str:
    """Only Slurm is asked."""
    reason = _slurm_field(job, "%r") if scheduler == "slurm" else ""
    return "" if reason == "None" else reason


def own_job(scheduler: SchedulerName) -> str:
    """The id of the job that this process runs in."""
    return os.environ.get(_ID_VARIABLE[scheduler], "")


def seconds_left(scheduler: SchedulerName) -> int | None:
    """Of the job that this process runs in. Only Slurm is asked."""
    if scheduler != "slurm" or not (id := own_job(scheduler)):
        return None
    clock = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", _slurm_field(QueuedJob(id), "%L"))
    units = (86400, 3600, 60, 1)
    return sum(int(part or 0) * unit for part, unit in zip(clock.groups(), units, strict=True)) if clock else None
