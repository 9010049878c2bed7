"""The launcher of a run: it starts each launch here or as a job, and sees to what that starts elsewhere."""

import contextlib
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass

from controller.launch.base import Ending, Handle, Launch, Launcher, LaunchRequest
from controller.launch.local import LocalLauncher
from controller.launch.notes import add_to_note
from controller.launch.remote_calls import called_in
from controller.launch.stop_wish import StopWish
from controller.launch.streams import ends_of
from controller.schedulers.jobs import JobName
from controller.system import filesystem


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
        called = sorted(called_in(request.command, request.directory))

        def record_and_warn(handle: Handle) -> None:
            record(handle)
            if called:
                add_to_note(request.note, called=called)  # the scripts may be edited before a resume
            if usable := list(filter(shutil.which, called)):
                _warn_other_runs(request, usable)

        launch = self._for(request.job is not None).start(request, record_and_warn)
        return _WholeLaunch(launch, request, self._wish, bool(called))

    def find_again(self, handle: Handle, request: LaunchRequest) -> Launch:
        launch = self._for(isinstance(handle, JobName)).find_again(handle, request)
        return _WholeLaunch(launch, request, self._wish, may_call_remote=True)

    def stop(self, at_once: bool = False) -> None:
        self._wish.make(at_once)
        self._local.stop(at_once)

    def close(self) -> None:
        self._local.close()
        if self._batch:
            self._batch.close()


def _warn_other_runs(request: LaunchRequest, programs: list[str]) -> None:
    """What these start outlives this controller and this machine, and no process here shows it."""
    if request.in_doubt:
        request.in_doubt.parent.mkdir(parents=True, exist_ok=True)
        advice = f"Resume that run, or end what {' or '.join(programs)} has started.\n"
        request.in_doubt.write_text(advice, encoding="utf-8")
    with contextlib.suppress(PermissionError):
        filesystem.sync_disk(request.note.parent)  # with the journal's line for this launch


@dataclass(frozen=True)
class _WholeLaunch(Launch):
    """A launch ends when its last process or job does."""

    inner: Launch
    request: LaunchRequest
    wish: StopWish
    may_call_remote: bool

    def wait(self, waiting: Callable[[str], None]) -> Ending:
        ending = self.inner.wait(waiting)
        went_well = ending.exit_code == 0 and not (ending.stopped or ending.timed_out or ending.stragglers)
        if ending.error and self.may_call_remote and self.request.in_doubt:
            self.request.in_doubt.unlink(missing_ok=True)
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
        return self.may_call_remote
