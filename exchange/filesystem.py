"""Renaming, removing and syncing, as each system needs them done."""

import contextlib
import errno
import os
import stat
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5) if sys.platform == "win32" else ()
# A removed file keeps its folder from being empty until the last handle to it is closed.
_SIGNS_OF_A_HOLDER = (errno.EACCES, errno.ENOTEMPTY)


def patiently(action: Callable[P, T], *args: P.args, **options: P.kwargs) -> T:
    """Windows renames and removes no file that another program has open, as virus scanners briefly do."""
    for pause in _PAUSES:
        try:
            return action(*args, **options)
        except OSError as error:
            if error.errno not in _SIGNS_OF_A_HOLDER:
                raise
        time.sleep(pause)
    return action(*args, **options)


def sync_file(file: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the bytes in the drive's own cache. Not every file system has this.
        with contextlib.suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
            return
    os.fsync(file)


def _open_to_sync(path: Path | str) -> int:
    if sys.platform == "win32":
        # Only a file that is open for writing can be synced. As text, it would lose a last byte of Ctrl-Z.
        flags, mode = os.O_RDWR | os.O_BINARY, os.stat(path).st_mode
        if mode & stat.S_IWRITE:
            return patiently(os.open, path, flags)
        os.chmod(path, mode | stat.S_IWRITE)
        try:
            return patiently(os.open, path, flags)
        finally:
            os.chmod(path, mode)
    return os.open(path, os.O_RDONLY)


def sync_path(path: Path | str) -> None:
    """Put one file, or the entries of one folder, on the disk."""
    if sys.platform == "win32" and os.path.isdir(path):
        return  # Windows cannot open a folder
    file = _open_to_sync(path)
    try:
        sync_file(file)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks cannot sync a folder
            raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        os.close(file)
