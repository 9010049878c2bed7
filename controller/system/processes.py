"""Starting, waiting for and signalling a process."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import psutil

# Every process of a launch inherits this variable, and is found by it.
MARKER = "CONTROLLER_LAUNCH"

if sys.platform == "win32":
    import time

    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    def wait(process: "subprocess.Popen[bytes]") -> tuple[int, int | None]:
        while (code := process.poll()) is None:  # a blocking wait would keep signal handlers from running
            time.sleep(0.01)
        return code, None

    def group_lives_on(leader: int) -> bool:
        return False

    def session_of(pid: int) -> int | None:
        return None

    def ask_to_stop(pid: int) -> None:
        with contextlib.suppress(OSError):
            os.kill(pid, signal.CTRL_BREAK_EVENT)

else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

    def wait(process: "subprocess.Popen[bytes]") -> tuple[int, int | None]:
        """The exit code, and the peak memory in bytes of the largest process in the tree."""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        return process.returncode, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    def group_lives_on(leader: int) -> bool:
        try:
            os.killpg(leader, 0)
        except OSError:
            return False
        return True

    def session_of(pid: int) -> int | None:
        try:
            return os.getsid(pid)
        except OSError:
            return None

    def ask_to_stop(pid: int) -> None:
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGTERM)


def boot_id() -> str:
    """Differs after every restart of the machine."""
    import psutil

    with contextlib.suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return str(round(psutil.boot_time()))


def is_same_boot(one: str, other: str) -> bool:
    """Outside Linux the id is the time of the boot, which drifts with the clock."""
    return one == other or (one.isdigit() and other.isdigit() and abs(int(one) - int(other)) < 30)


def start_time(process: "psutil.Process") -> float:
    """A start time that does not move when the clock is set."""
    import psutil

    return round(process.create_time() - (psutil.boot_time() if sys.platform == "linux" else 0), 2)
