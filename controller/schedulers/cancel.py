"""Ends batch jobs, and the tasks that `srun` has started."""

import contextlib
import re
import socket
from collections.abc import Container

from controller.schedulers.commands import ask, on_cluster
from controller.schedulers.jobs import QueuedJob, SchedulerError, SchedulerName
from controller.schedulers.queues import own_job

_CANCEL_PROGRAM = {"slurm": "scancel", "pbs": "qdel", "lsf": "bkill"}
_SIGNAL_SECONDS = 10


def cancel_command(scheduler: SchedulerName, job: QueuedJob) -> list[str]:
    id = job.id.partition("_[")[0]  # the rest of an array
    return [_CANCEL_PROGRAM[scheduler], *on_cluster(job.cluster), id]


def cancel(scheduler: SchedulerName, job: QueuedJob) -> None:
    """The scheduler signals all its processes, and kills them after a time that the site has set."""
    try:
        ask(cancel_command(scheduler, job))
    except SchedulerError as error:
        raise SchedulerError(f"The job {job.id} could not be cancelled: {error}") from None


def _signal(*arguments: str) -> None:
    """For a suspended job, scancel waits until it goes on. A job can be suspended just after we last saw it run."""
    ask(["scancel", *arguments], seconds=_SIGNAL_SECONDS)


def ask_to_end(scheduler: SchedulerName, job: QueuedJob, at_once: bool) -> bool:
    """Signal only the job's first process, which ends the model in our way. False where that cannot be."""
    if scheduler != "slurm" or job.pending or job.suspended:
        return False
    try:
        _signal("--batch", f"--signal={'INT' if at_once else 'TERM'}", *on_cluster(job.cluster), job.id)
    except SchedulerError:
        return False
    return True


def signal_tasks(sruns: Container[int]) -> bool:
    """Send SIGTERM to the tasks of these `srun` processes. Sent to `srun` itself, it would reach them as SIGKILL."""
    here, signalled = socket.gethostname().partition(".")[0], False
    with contextlib.suppress(SchedulerError):
        for line in ask(["scontrol", "--oneliner", "show", "step", *filter(None, [own_job("slurm")])]).splitlines():
            step = re.search(r"StepId=(\S+).* SrunHost:Pid=([^\s:.]+)\S*:(\d+)", line)
            if step and step[2] == here and int(step[3]) in sruns:
                _signal("--signal=TERM", step[1])
                signalled = True
    return signalled
