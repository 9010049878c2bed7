"""The keeper: a small process that is the parent of each model, one at a time.

It outlives a killed controller, so the model's timeout still holds and its exit code is still written down.
It reads one JSON request a line, and answers each with a line that holds the ending. Before that, one line may say
what it is waiting for.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from controller.launch.notes import add_to_note, mark_end, reuse_note
from controller.launch.orphans import Orphans
from controller.launch.streams import StreamError, Streams
from controller.system import executables, processes
from controller.system.signals import STOP_SIGNALS, hear_our_processes, wake_for_stop_signals

if TYPE_CHECKING:
    import psutil

    from controller.launch.stragglers import Stragglers

_WATCH_SECONDS = 0.05
_QUIET_SECONDS = 0.4
_SIGNAL_LAG_SECONDS = 2


class Keeper:
    def __init__(self) -> None:
        self.told_to_stop = False
        self.adopts = processes.adopt_orphans()
        self.launch: _Launch | None = None

    def on_signal(self, *_: object) -> None:
        self.told_to_stop = True

    def watch(self) -> None:
        """Runs beside the blocking wait."""
        while True:
            time.sleep(_WATCH_SECONDS)
            if launch := self.launch:
                launch.tend(self.told_to_stop)

    def _await_own_signal(self) -> None:
        """A batch system signals a job's processes one by one. A model that it reached first has not failed."""
        deadline = time.monotonic() + _SIGNAL_LAG_SECONDS
        while not self.told_to_stop and time.monotonic() < deadline:
            time.sleep(_WATCH_SECONDS)

    def serve(self, request: dict[str, Any]) -> dict[str, Any]:
        if self.told_to_stop:
            return {"stopped": True}
        try:
            launch = _Launch(request, self.adopts)
        except StreamError as error:
            return {"error": str(error), "stream_error": str(error)}
        except (OSError, ValueError) as error:
            return {"error": getattr(error, "strerror", None) or str(error)}
        self.launch = launch
        exit_code, launch.peak_bytes, orphans = processes.wait(launch.process)
        self.launch = None
        stragglers = launch.finish(orphans, lambda: self.told_to_stop)
        seconds = time.monotonic() - launch.began
        terminated = {exit_code, stragglers.get("straggler_exit_code")} & {-signal.SIGTERM, 128 + signal.SIGTERM}
        if terminated and not launch.timed_out:
            self._await_own_signal()
        return {
            "exit_code": exit_code,
            "seconds": round(seconds, 3),
            "peak_bytes": launch.peak_bytes,
            "stopped": self.told_to_stop,
            "timed_out": launch.timed_out,
            "stream_error": launch.streams.close(),
            **stragglers,
        }


class _Launch:
    def __init__(self, request: dict[str, Any], adopts: bool) -> None:
        self.request = request
        self.parent = os.getpid() if adopts else None
        self.began = time.monotonic()
        self.timed_out = self.ended = False
        self.peak_bytes: int | None = None
        self.orphans = Orphans()
        self.busy = threading.Lock()
        self.streams = Streams(request)
        before = time.time()
        extra = {**request["env"], "PWD": request["directory"], processes.MARKER: request["marker"]}
        try:
            with _environment_with(extra):
                self.process = subprocess.Popen(
                    executables.startable(request["command"], request["directory"]),
                    cwd=request["directory"],
                    stdin=self.streams.stdin or subprocess.DEVNULL,
                    stdout=self.streams.stdout,
                    stderr=self.streams.stderr,
                    **processes.OWN_GROUP,
                )
        except (OSError, ValueError):
            self.streams.close()
            raise
        finally:
            self.streams.handed_over()
        between = [before, time.time()]
        if spent := request.get("spent_note"):
            reuse_note(spent, request["note"])
        # Lets `resume` find a model that dropped its environment, should the keeper be killed too.
        add_to_note(request["note"], pid=self.process.pid, between=between)

    def tend(self, told_to_stop: bool) -> None:
        with self.busy:
            if self.ended:
                return
            self.streams.follow()
            self.orphans.look()
            if self._is_overdue() or told_to_stop:
                self._stop()

    def _is_overdue(self) -> bool:
        timeout = self.request["timeout"]
        self.timed_out = bool(timeout and time.monotonic() - self.began > timeout)
        return self.timed_out

    def _leader(self) -> int | None:
        """Once its group is gone, the command's pid may be given to a stranger."""
        return self.process.pid if not self.ended or processes.group_lives_on(self.process.pid) else None

    def _members(self) -> "list[psutil.Process]":
        from controller.launch import family

        return family.members(self.request["marker"], self._leader(), self.parent)

    def _stop(self) -> None:
        from controller.launch import family

        if remote := family.remote_programs(self._members()):
            add_to_note(self.request["note"], remote=remote)
        family.stop(self.request["marker"], self._leader(), self.request["grace"], self.parent)

    def _reap(self) -> list[processes.Exit]:
        exits = processes.reap()
        if exits:
            self.peak_bytes = max(self.peak_bytes or 0, *(exit.peak_bytes for exit in exits)) or None
        return exits

    def finish(self, orphans: list[processes.Exit], told_to_stop: Callable[[], bool]) -> dict[str, Any]:
        """Wait for what the command left running, as it may still write. Returns what an `Ending` says of that."""
        with self.busy:
            self.ended = True
        ending = self.orphans.verdict(orphans, self._reap())
        if self.parent and not processes.has_children():
            return ending
        since, dying = time.monotonic(), processes.dying_children()
        from controller.launch.stragglers import Stragglers

        stragglers = Stragglers(self._members, since, dying, self.request["grace"], self.request["leaves_daemon"])
        failures: list[processes.Exit] = []
        ending |= self._outlast(stragglers, since, failures, told_to_stop)
        if self.request["leaves_daemon"]:
            ending["unfinished"] = stragglers.unfinished(failures)
            if stragglers.have_worked_within(half := self.request["grace"] / 2):
                ending["busy_after"] = time.monotonic() - half - self.began
        if stragglers.look():
            self._stop()
        self._reap()
        return ending

    def _outlast(
        self, stragglers: "Stragglers", since: float, failures: list[processes.Exit], told_to_stop: Callable[[], bool]
    ) -> dict[str, Any]:
        harmless, told = self.request["leaves_daemon"], False
        while True:
            failures += stragglers.failures(self._reap())
            if failures and not harmless:
                return {"failed_straggler": stragglers.name(failures[0].pid), "straggler_exit_code": failures[0].code}
            if not (processes.has_children() if self.parent else stragglers.count()):
                return {}
            if stragglers.is_time_to_look():
                stragglers.look()
            waited = time.monotonic() - since
            if told_to_stop() or (harmless and waited >= self.request["grace"]):
                return {"left_behind": stragglers.count()}
            if not harmless and (self._is_overdue() or stragglers.are_idle()):
                return {"stragglers": stragglers.names() or "processes that cannot be seen"}
            if not told and waited > _QUIET_SECONDS and stragglers.count():
                told = True
                _answer({"waiting_for": stragglers.names()})
            self.streams.follow()
            time.sleep(_WATCH_SECONDS if told else _WATCH_SECONDS / 5)


@contextlib.contextmanager
def _environment_with(extra: dict[str, str]) -> Iterator[None]:
    """For a child to inherit. Given one of its own, `Popen` would encode every variable for every launch."""
    try:
        for name, value in extra.items():
            os.putenv(name, value)
        yield
    finally:
        for name in extra:
            os.putenv(name, os.environ[name]) if name in os.environ else os.unsetenv(name)


def _answer(fields: dict[str, Any]) -> None:
    with contextlib.suppress(OSError):
        os.write(sys.stdout.fileno(), json.dumps(fields).encode() + b"\n")


def start_keeper() -> Keeper:
    keeper = Keeper()
    for number in STOP_SIGNALS:
        signal.signal(number, keeper.on_signal)
    hear_our_processes()
    wake_for_stop_signals()
    threading.Thread(target=keeper.watch, daemon=True).start()
    return keeper


def main() -> None:
    keeper = start_keeper()
    for line in sys.stdin.buffer:
        if not line.endswith(b"\n"):
            return  # the controller died while it wrote
        request = json.loads(line.decode())
        ending = keeper.serve(request)
        mark_end(request["end_mark"])
        add_to_note(request["note"], ending=ending)
        # A process that could not be killed would count as one of the next launch.
        _answer({"ending": ending, "reusable": not processes.has_children()})


if __name__ == "__main__":
    main()
    os._exit(0)  # nothing is left to flush, and the controller waits
