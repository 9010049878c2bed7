"""Follows batch jobs until they have left the queue, and ends them when asked to."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from controller.launch.stop_wish import StopWish
from controller.schedulers.cancel import ask_to_end, cancel
from controller.schedulers.commands import SILENT_POLLS, pauses
from controller.schedulers.jobs import QueuedJob, SchedulerError, SchedulerName

_GLANCE_SECONDS = 0.05
_FEW_TRIES = 3
_TIDYING_SECONDS = 15
_LAST_WAIT_SECONDS = 120


@dataclass
class JobWatch:
    scheduler: SchedulerName
    find: Callable[[], list[QueuedJob]]
    wish: StopWish
    tell: Callable[[str], None]
    seen: dict[str, QueuedJob] = field(default_factory=dict)
    """Each job as it was last listed."""
    _asked: dict[tuple[str, bool], float] = field(default_factory=dict)
    """When each wish to end is overdue."""
    _cancelled: dict[str, float] = field(default_factory=dict)
    _refused: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._pauses = pauses()

    @property
    def has_cancelled(self) -> bool:
        return bool(self._cancelled)

    def live(self, patient: bool = True) -> list[QueuedJob]:
        """A scheduler that does not answer is never taken for an empty queue."""
        silent = 0
        while True:
            try:
                listed = self.find()
            except SchedulerError as error:
                silent += 1
                if silent >= (SILENT_POLLS if patient and not self.wish.made else _FEW_TRIES):
                    raise SchedulerError(f"{error}\n  The job may still be in the queue; a resume finds it.") from None
                if silent == 1:
                    self.tell(f"cannot see its job: {error} Trying again.")
                self.pause()
            else:
                self.seen |= {job.id: job for job in listed}
                return [job for job in listed if not job.ended]

    def pause(self, news: Callable[[], object] = lambda: None) -> None:
        """Until the next question to the scheduler. It is cut short when `news` gives something else than before."""
        deadline, before = time.monotonic() + next(self._pauses), (self.wish.made, self.wish.at_once, news())
        while (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, max(_GLANCE_SECONDS, left / 20)))
            if (self.wish.made, self.wish.at_once, news()) != before:
                self._pauses = pauses()
                return

    def end(self, jobs: list[QueuedJob], grace: float | None = None) -> None:
        """Call at each look. With `grace`, a job's first process is a keeper, and gets that long to end it."""
        now = time.monotonic()
        for job in jobs:
            if job.id in self._cancelled:
                if self.wish.at_once and now - self._cancelled[job.id] > _LAST_WAIT_SECONDS:
                    raise SchedulerError(f"The job {job.id} was cancelled, but is still in the queue.")
                continue
            if grace is not None:
                asked = job.id, self.wish.at_once
                if asked not in self._asked and ask_to_end(self.scheduler, job, self.wish.at_once):
                    self._asked[asked] = now + _TIDYING_SECONDS + (0 if self.wish.at_once else grace)
                if now < self._asked.get(asked, now):
                    continue
            self._cancel(job)

    def _cancel(self, job: QueuedJob) -> None:
        try:
            cancel(self.scheduler, job)
        except SchedulerError:
            if job.id in self._refused:  # it was not just that the job had ended meanwhile
                raise
            self._refused.add(job.id)
        else:
            self._cancelled[job.id] = time.monotonic()
            self._pauses = pauses()
