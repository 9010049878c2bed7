"""A lock file that names its owner, and clears itself when the owner is provably dead."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from controller.errors import RunConflict
from controller.system import filesystem
from controller.system.identity import ProcessId, identify
from exchange.filesystem import patiently


@dataclass(frozen=True)
class Owner:
    process: ProcessId
    command: str
    job: str = ""
    """The Slurm job, and how often it has been requeued."""
    restarts: int = 0

    def __str__(self) -> str:
        return f"process {self.process.pid} on {self.process.host} ({self.command})"


def _this_process() -> Owner:
    # Only the subcommand is named: other arguments may hold secrets, and other users can read the lock.
    command = " ".join(["controller", *sys.argv[1:2]])
    restarts = os.environ.get("SLURM_RESTART_COUNT", "")
    job = os.environ.get("SLURM_JOB_ID", "")
    return Owner(identify(os.getpid()), command, job, int(restarts) if restarts.isdigit() else 0)


def owner_of(path: Path) -> Owner | None:
    try:
        fields = json.loads(path.read_bytes())
        return Owner(**{**fields, "process": ProcessId(**fields["process"])})
    except (OSError, ValueError, TypeError, KeyError):
        return None


def is_held(path: Path) -> bool:
    """An owner on another host is taken at its word."""
    owner = owner_of(path)
    return bool(owner and (not owner.process.is_here() or owner.process.find()))


def _refusal(path: Path, what: str, me: Owner, got_lock: bool | None) -> str | None:
    """`got_lock` is None where the file system has no locks; the owner's process then decides alone."""
    owner = owner_of(path)
    if owner and not owner.process.is_here():
        if got_lock is not False and me.job and owner.job == me.job and owner.restarts < me.restarts:
            return None  # Slurm starts a job again only after its earlier processes have ended
        return (
            f"{what} is in use by {owner}, and that host cannot be checked from here.\n"
            f"  If neither the controller nor its model still runs there, delete {path} and try again."
        )
    if got_lock is False or (got_lock is None and owner and owner.process.find()):
        return f"{what} is in use by {owner or 'another controller'}.\n  Wait for it to end, or stop it."
    return None


@contextlib.contextmanager
def hold(path: Path, what: str) -> Iterator[None]:
    me = _this_process()
    while True:
        file = patiently(os.open, path, os.O_RDWR | os.O_CREAT | filesystem.BINARY, 0o666)
        got_lock = filesystem.try_lock(file)
        # An owner that has just left has removed the file we opened.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file), os.stat(path)):
                break
        os.close(file)
    if refusal := _refusal(path, what, me, got_lock):
        os.close(file)
        raise RunConflict(refusal)
    try:
        os.ftruncate(file, 0)
        os.write(file, json.dumps(asdict(me)).encode() + b"\n")
        yield
    finally:
        filesystem.release_lock(file, path)
