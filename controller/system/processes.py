"""Starting, waiting for and signalling a process."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import psutil

# Every process of a launch inherits this variable, and is found by it.
MARKER = "CONTROLLER_LAUNCH"
KILL = 9

_SET_CHILD_SUBREAPER = 36
_IS_EXITING = 0x4


class Exit(NamedTuple):
    pid: int
    code: int
    """Negative for the signal that ended it."""
    peak_bytes: int


class Child(NamedTuple):
    name: str
    handles_sigterm: bool


if sys.platform == "win32":
    from controller.system.windows import job, stopping

    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    def start_ours(
        command: list[str], env: Mapping[str, str], lasting: bool, **streams: Any
    ) -> "subprocess.Popen[bytes]":
        # A virtual environment's python.exe only starts the real one, whose pid we would not know.
        if (real := getattr(sys, "_base_executable", sys.executable)) != sys.executable:
            command, env = [real, *command[1:]], {**env, "__PYVENV_LAUNCHER__": sys.executable}
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if lasting:
            flags |= subprocess.CREATE_NO_WINDOW  # a console of its own, which nobody can close
            with contextlib.suppress(PermissionError):  # the job that we are in may forbid it
                apart = flags | subprocess.CREATE_BREAKAWAY_FROM_JOB
                return subprocess.Popen(command, env=env, creationflags=apart, **streams)
        return subprocess.Popen(command, env=env, creationflags=flags, **streams)

    def wait(process: "subprocess.Popen[bytes]") -> tuple[int, int | None, list[Exit]]:
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):  # an endless wait would keep out signal handlers
                return process.wait(0.05), None, []

    def reap() -> list[Exit]:
        return [Exit(pid, code, 0) for pid, code in job.ended_orphans().items()]

    def has_children() -> bool:
        return job.has_members()

    def descendants(pid: int) -> list[int]:
        return job.members(pid)

    def group_lives_on(leader: int) -> bool:
        return False

    def session_of(pid: int) -> int | None:
        return None

    def ask_to_stop(pid: int, number: int = signal.SIGTERM) -> None:
        stopping.send(pid, number)

    def ask_launch_to_stop(leader: int | None, pids: Iterable[int]) -> bool:
        return leader is not None and stopping.break_group(leader)

else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

    def start_ours(
        command: list[str], env: Mapping[str, str], lasting: bool, **streams: Any
    ) -> "subprocess.Popen[bytes]":
        """A Python program that Ctrl-C does not reach. A `lasting` one also survives our terminal."""
        return subprocess.Popen(command, env=env, **OWN_GROUP, **streams)

    def wait(process: "subprocess.Popen[bytes]") -> tuple[int, int | None, list[Exit]]:
        """The exit code, the peak memory in bytes of the largest process in the tree, and the orphans that failed."""
        peak_bytes, orphans = 0, []
        while process.returncode is None:
            exit = _wait_for_any(0)  # adopted orphans too, so that they do not pile up as zombies
            peak_bytes = max(peak_bytes, exit.peak_bytes)
            if exit.pid == process.pid:
                process.returncode = exit.code
            elif exit.code:
                orphans.append(exit)
        return process.returncode, peak_bytes, orphans

    def _wait_for_any(options: int) -> Exit:
        pid, status, usage = os.wait4(-1, options)
        return Exit(pid, os.waitstatus_to_exitcode(status), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))

    def reap() -> list[Exit]:
        """The children that have ended since the last call."""
        exits = []
        with contextlib.suppress(ChildProcessError):
            while (exit := _wait_for_any(os.WNOHANG)).pid:
                exits.append(exit)
        return exits

    def has_children() -> bool:
        """Those that have ended count until they are reaped."""
        if sys.platform == "linux":
            with contextlib.suppress(ChildProcessError):
                os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
                return True
        return False  # elsewhere no orphans are adopted

    def descendants(pid: int) -> list[int]:
        import psutil

        with contextlib.suppress(psutil.Error):
            return [child.pid for child in psutil.Process(pid).children(recursive=True)]
        return []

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

    def ask_to_stop(pid: int, number: int = signal.SIGTERM) -> None:
        """For a process of ours, which has called `signals.hear_our_processes`."""
        with contextlib.suppress(OSError):
            os.kill(pid, number)

    def ask_launch_to_stop(leader: int | None, pids: Iterable[int]) -> bool:
        """False if they cannot be asked, so that there is no use in waiting."""
        for pid in pids:
            ask_to_stop(pid)
        return True


def adopt_orphans() -> bool:
    """Become the parent of every descendant that loses its own. Returns whether the system allows it."""
    if sys.platform == "win32":
        return job.join_new()
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            return not ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    return False


def _children() -> Iterator[tuple[int, bytes, list[bytes]]]:
    """The pid, the name and the further fields of `/proc/PID/stat`. Known on Linux only."""
    with contextlib.suppress(OSError):
        for pid in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
            with contextlib.suppress(OSError):
                head, _, fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")
                if fields:
                    yield int(pid), head.partition(b"(")[2], fields.split()


def dying_children() -> set[int]:
    """Those that a signal has hit, but that the system has not yet taken down."""
    # Any fatal signal is pending as SIGKILL.
    return {pid for pid, _, fields in _children() if int(fields[6]) & _IS_EXITING or int(fields[28]) & 1 << KILL - 1}


def living_children() -> dict[int, Child]:
    return {
        pid: Child(name.decode(errors="replace"), bool(int(fields[31]) & 1 << signal.SIGTERM - 1))
        for pid, name, fields in _children()
        if not int(fields[6]) & _IS_EXITING
    }


def files_being_written(process: "psutil.Process") -> set[str]:
    """The real paths of those that it has open or mapped for writing. Outside Linux, of all that it has open."""
    import psutil

    paths: set[str] = set()
    with contextlib.suppress(psutil.Error, OSError, RuntimeError):
        paths.update(file.path for file in process.open_files() if getattr(file, "mode", "") != "r")
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{process.pid}/maps").read_bytes().splitlines():
            _, rights, *_, path = line.split(maxsplit=5)
            if rights[1::2] == b"ws":  # writable and shared
                paths.add(os.fsdecode(path))
    return paths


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
