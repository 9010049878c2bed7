"""The words in which the rest of the controller speaks of batch jobs."""

from dataclasses import dataclass
from typing import Literal

from controller.errors import RunFailed

SchedulerName = Literal["slurm", "pbs", "lsf"]


class SchedulerError(RunFailed):
    """The scheduler refused, or did not answer."""


@dataclass(frozen=True, slots=True)
class JobName:
    """All that is needed to find a job, and known before it is submitted. The journal stores it."""

    scheduler: SchedulerName
    name: str
    user: str
    clusters: tuple[str, ...] = ()
    """Slurm's, of which one gets the job. None named: that of this machine."""


@dataclass(frozen=True, slots=True)
class QueuedJob:
    id: str
    name: str = ""
    cluster: str = ""
    pending: bool = False
    suspended: bool = False
    ended: bool = False
    """A scheduler lists a job for some minutes after its end."""
    killed: str = ""
    """Why the scheduler ended it, to follow "the job 7"."""
    failed: bool = False
