"""Finds and stops all processes of a launch, also those that left its process group or lost their parent."""

import contextlib
import os
import time

import psutil

from controller.launch.remote_calls import REMOTE_PROGRAMS
from controller.system import processes

_POLL_SECONDS = 0.02
_SRUN_SECONDS = 10
_MPI_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "orted", "prte", "hydra")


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


def _programs_of(process: psutil.Process) -> set[str]:
    """Its own name, and that of its script: sites wrap a scheduler's commands."""
    with contextlib.suppress(psutil.Error, OSError):
        scripts = (word for word in process.cmdline()[1:2] if os.path.isabs(word))
        return {process.name().removesuffix(".exe"), *map(os.path.basename, scripts)}
    return set()


def remote_programs(launch: list[psutil.Process]) -> list[str]:
    """Those of `REMOTE_PROGRAMS` that are among these. MPI ends what it has started through ssh by itself."""
    found: set[str] = set()
    for process in launch:
        if names := _programs_of(process).intersection(REMOTE_PROGRAMS):
            with contextlib.suppress(psutil.Error):
                if (parent := process.parent()) and parent.name().startswith(_MPI_LAUNCHERS):
                    continue
            found |= names
    return sorted(found)


def _ask_through_slurm(launch: list[psutil.Process]) -> list[psutil.Process]:
    """Signal the tasks of each `srun`. Returns the processes that must then be left to end with their tasks."""
    if not (sruns := [process for process in launch if "srun" in _programs_of(process)]):
        return []
    from controller.schedulers.cancel import signal_tasks

    return sruns if signal_tasks({process.pid for process in sruns}) else []


def stop(marker: str, leader: int | None, grace_seconds: float, parent: int | None = None) -> None:
    """Ask all to stop, and kill those that still run after the grace time."""
    asked = members(marker, leader, parent)
    spared = _ask_through_slurm(asked) if grace_seconds else []
    pids = (process.pid for process in asked if _is_alive(process) and process not in spared)
    heard = processes.ask_launch_to_stop(leader, pids)
    deadline = time.monotonic() + (grace_seconds if heard else 0)
    # What they start while they clean up gets the rest of the grace time too.
    while (left := [*filter(_is_alive, asked), *members(marker, leader, parent)]) and time.monotonic() < deadline:
        wait_for(left, deadline - time.monotonic())
    if sruns := [process for process in left if "srun" in _programs_of(process)]:
        for process in sruns:  # killed outright, it would leave its tasks running
            processes.ask_to_stop(process.pid)
        wait_for(sruns, _SRUN_SECONDS)
    while left:
        for process in left:
            with contextlib.suppress(psutil.Error):
                process.kill()
        if not wait_for(left, 5):
            return  # stuck in the kernel, or not ours to kill
        left = members(marker, leader, parent)
