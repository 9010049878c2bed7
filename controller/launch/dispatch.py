"""The launcher of a run: it starts each launch here or as a job, and sees to what that starts elsewhere."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass

from controller.launch.base import Ending, Handle, Launch, Launcher, LaunchRequest
from controller.launch.local import LocalLauncher
from controller.launch.stop_wish import StopWish
from controller.launch.streams import ends_of
from controller.schedulers.jobs import JobName

_SUBMITTERS = re.compile(r"\b(sbatch|qsub|bsub)\b")


class Dispatch(Launcher):
    def __init__(self, marker: str) -> None:
        self._local, self._wish = LocalLauncher(marker), StopWish()
        self._batch: Launcher | None = None
        self._choosing = threading.Lock()

    def _for(self, is_job: bool) -> Launcher:
        if not is_job:
            return self._local
        from controller.launch.batch import BatchLauncher

        with self._choosing:
            self._batch = self._batch or BatchLauncher(self._wish)
        return self._batch

    def get_ready(self) -> None:
        self._local.get_ready()

    def start(self, request: LaunchRequest, record: Callable[[Handle], None]) -> Launch:
        return _WholeLaunch(self._for(request.job is not None).start(request, record), request, self._wish)

    def find_again(self, handle: Handle, request: LaunchRequest) -> Launch:
        return _WholeLaunch(self._for(isinstance(handle, JobName)).find_again(handle, request), request, self._wish)

    def stop(self, at_once: bool = False) -> None:
        self._wish.make(at_once)
        self._local.stop(at_once)

    def close(self) -> None:
        self._local.close()
        if self._batch:
            self._batch.close()


@dataclass(frozen=True)
class _WholeLaunch(Launch):
    """A launch ends when its last process or job does."""

    inner: Launch
    request: LaunchRequest
    wish: StopWish

    def wait(self, waiting: Callable[[str], None]) -> Ending:
        ending = self.inner.wait(waiting)
        went_well = ending.exit_code == 0 and not (ending.stopped or ending.timed_out or ending.stragglers)
        if ending.error or (went_well and not self._may_have_submitted()):
            return ending
        from controller.launch.elsewhere import Elsewhere

        return Elsewhere(self.request, self.wish, waiting).settle(ending)

    def _may_have_submitted(self) -> bool:
        """A quick look, as this is asked after every launch."""
        for log in (self.request.stdout, self.request.stderr):
            printed = ends_of(log)
            if b"Submitted batch job" in printed or b"> is submitted" in printed:
                return True
        return bool(_SUBMITTERS.search(" ".join(self.request.command)))
