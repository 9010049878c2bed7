"""Finds and stops all processes of a launch, also those that left its process group or lost their parent."""

import contextlib
import os
import time

import psutil

from controller.system import processes

_POLL_SECONDS = 0.02


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def members(marker: str, leader: int | None = None, parent: int | None = None) -> list[psutil.Process]:
    """Processes whose marker begins with `marker`, those in the session of `leader`, and all their descendants.

    Give `leader` only while that pid is known not to have been reused. A `parent` that adopts orphans has them all
    among its descendants.
    """
    found = set()
    if parent is not None:
        for pid in processes.descendants(parent):
            with contextlib.suppress(psutil.Error):
                found.add(psutil.Process(pid))
        return list(filter(_is_alive, found))
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            led = leader is not None and leader in (pid, processes.session_of(pid))
            if pid != os.getpid() and (led or process.environ().get(processes.MARKER, "").startswith(marker)):
                found.add(process)
    for process in list(found):
        with contextlib.suppress(psutil.Error):
            found.update(process.children(recursive=True))
    return [process for process in found if _is_alive(process)]


def wait_for(processes: list[psutil.Process], seconds: float) -> bool:
    """Whether they all ended in time."""
    deadline = time.monotonic() + seconds
    while any(map(_is_alive, processes)):
        if time.monotonic() >= deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True


def stop(marker: str, leader: int | None, grace_seconds: float, parent: int | None = None) -> None:
    """Ask all to stop, and kill those that still run after the grace time."""
    asked = members(marker, leader, parent)
    heard = processes.ask_launch_to_stop(leader, (process.pid for process in asked if _is_alive(process)))
    deadline = time.monotonic() + (grace_seconds if heard else 0)
    # What they start while they clean up gets the rest of the grace time too.
    while (left := [*filter(_is_alive, asked), *members(marker, leader, parent)]) and time.monotonic() < deadline:
        wait_for(left, deadline - time.monotonic())
    while left:
        for process in left:
            with contextlib.suppress(psutil.Error):
                process.kill()
        if not wait_for(left, 5):
            return  # stuck in the kernel, or not ours to kill
        left = members(marker, leader, parent)
