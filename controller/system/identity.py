"""Names a process so that it is never taken for a later one with the same pid."""

import socket
import sys
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from controller.system import processes

if TYPE_CHECKING:
    import psutil


@cache
def _machine() -> tuple[str, str]:
    return socket.gethostname(), processes.boot_id()


@dataclass(frozen=True, slots=True)
class ProcessId:
    host: str
    boot: str
    pid: int
    started: float

    def is_here(self) -> bool:
        return self.host == _machine()[0]

    def is_of_this_boot(self) -> bool:
        return self.is_here() and processes.is_same_boot(self.boot, _machine()[1])

    def find(self) -> "psutil.Process | None":
        """The process, if it still runs on this machine."""
        import psutil

        try:
            process = psutil.Process(self.pid)
            # Only Linux counts start times from the boot. Elsewhere, setting the clock seems a new boot.
            is_comparable = self.is_of_this_boot() if sys.platform == "linux" else self.is_here()
            same = is_comparable and abs(processes.start_time(process) - self.started) < 0.015
            return process if same and process.status() != psutil.STATUS_ZOMBIE else None
        except psutil.Error:
            return None


def identify(pid: int) -> ProcessId:
    import psutil

    try:
        started = processes.start_time(psutil.Process(pid))
    except psutil.Error:
        started = -1.0  # it has ended already, and no process will match
    return ProcessId(*_machine(), pid, started)


def started_between(pid: int, earliest: float, latest: float) -> bool:
    """Whether the process with this pid is the one started then. Systems give that time to about a second."""
    import psutil

    try:
        return earliest - 1.5 <= psutil.Process(pid).create_time() <= latest + 0.5
    except psutil.Error:
        return False
