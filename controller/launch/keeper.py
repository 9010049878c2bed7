"""The keeper: a small process that is the parent of each model, one at a time.

It outlives a killed controller, so the model's timeout still holds and its exit code is still written down.
It reads one JSON request a line, and answers each with one line.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from typing import Any

from controller.system import processes
from controller.system.signals import STOP_SIGNALS

_WATCH_SECONDS = 0.05
_SIGNAL_LAG_SECONDS = 2
_ENVIRONMENT = dict(os.environ)


class Keeper:
    def __init__(self) -> None:
        self.told_to_stop = False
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
            launch = _Launch(request)
        except (OSError, ValueError) as error:
            return {"error": getattr(error, "strerror", None) or str(error)}
        self.launch = launch
        exit_code, peak_bytes = processes.wait(launch.process)
        seconds = time.monotonic() - launch.began
        self.launch = None
        left_behind = launch.finish()
        if exit_code in (-signal.SIGTERM, 128 + signal.SIGTERM) and not launch.timed_out:
            self._await_own_signal()
        return {
            "exit_code": exit_code,
            "seconds": round(seconds, 3),
            "peak_bytes": peak_bytes,
            "stopped": self.told_to_stop,
            "timed_out": launch.timed_out,
            "left_behind": left_behind,
        }


class _Launch:
    def __init__(self, request: dict[str, Any]) -> None:
        self.request = request
        self.began = time.monotonic()
        self.timed_out = self.ended = False
        self.busy = threading.Lock()
        before = time.time()
        extra = {**request["env"], "PWD": request["directory"], processes.MARKER: request["marker"]}
        with open(request["stdout"], "wb", buffering=0) as stdout, open(request["stderr"], "wb", buffering=0) as stderr:
            self.process = subprocess.Popen(
                request["command"],
                cwd=request["directory"],
                env={**_ENVIRONMENT, **extra},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                **processes.OWN_GROUP,
            )
        # Lets `resume` find a model that dropped its environment, should the keeper be killed too.
        _note(request, {"pid": self.process.pid, "between": [before, time.time()]})

    def tend(self, told_to_stop: bool) -> None:
        with self.busy:
            if self.ended:
                return
            timeout = self.request["timeout"]
            if timeout and time.monotonic() - self.began > timeout:
                self.timed_out = True
            if self.timed_out or told_to_stop:
                self._stop()

    def _stop(self) -> None:
        from controller.launch import family

        family.stop(self.request["marker"], self.process.pid, self.request["grace"])

    def finish(self) -> int:
        """Wait for what the model left running, as it may still write. Returns how many had to be stopped."""
        with self.busy:
            self.ended = True
        if not processes.group_lives_on(self.process.pid):
            return 0
        from controller.launch import family

        left = family.members(self.request["marker"], self.process.pid)
        if family.wait_for(left, self.request["grace"]):
            left = family.members(self.request["marker"], self.process.pid)
        if left:
            self._stop()
        return len(left)


def _note(request: dict[str, Any], fields: dict[str, Any]) -> None:
    with contextlib.suppress(OSError), open(request["note"], "ab", buffering=0) as file:  # else the step is redone
        file.write(json.dumps(fields).encode() + b"\n")


def _mark_end(path: str | None) -> None:
    """Lets a later controller tell the model's files from those that somebody changed after it."""
    if path:
        with contextlib.suppress(OSError), open(path, "ab", buffering=0) as file:
            os.utime(path)
            file.write(b'{"ended":%d}\n' % os.fstat(file.fileno()).st_mtime_ns)


def main() -> None:
    keeper = Keeper()
    for number in STOP_SIGNALS:
        signal.signal(number, keeper.on_signal)
    threading.Thread(target=keeper.watch, daemon=True).start()
    for line in sys.stdin.buffer:
        if not line.endswith(b"\n"):
            return  # the controller died while it wrote
        request = json.loads(line)
        ending = keeper.serve(request)
        _mark_end(request["end_mark"])
        _note(request, {"ending": ending})
        with contextlib.suppress(OSError):
            os.write(sys.stdout.fileno(), json.dumps(ending).encode() + b"\n")


if __name__ == "__main__":
    main()
