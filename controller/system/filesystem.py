"""Opening, locking, linking and removing a file, and the clock that stamps it."""

import contextlib
import errno
import os
import stat
import sys
import time
from functools import cache
from pathlib import Path

from exchange.filesystem import patiently

if sys.platform == "win32":
    import msvcrt

    from controller.system.windows import files

    BINARY = os.O_BINARY
    _LOCKED_BYTE = 2**20  # far past the text, which others must still be able to read

    def try_lock(file: int) -> bool | None:
        os.lseek(file, _LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        except OSError as error:
            return False if error.errno == errno.EACCES else None
        finally:
            os.lseek(file, 0, os.SEEK_SET)
        return True

    def release_lock(file: int, path: Path) -> None:
        os.ftruncate(file, 0)
        os.close(file)
        with contextlib.suppress(OSError):
            path.unlink()

    def change_time_ns(path: str | Path, status: os.stat_result) -> int:
        return files.change_time_ns(os.fspath(path), follow=not stat.S_ISLNK(status.st_mode))

    def is_junction(status: os.stat_result) -> bool:
        return status.st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT

    def _unlink(path: str | Path) -> None:
        try:
            os.unlink(path)
        except PermissionError:
            if not os.lstat(path).st_file_attributes & stat.FILE_ATTRIBUTE_READONLY:
                raise
            files.unlink_protected(os.fspath(path))

    def remove_tree(folder: str | Path) -> None:
        for entry in list(os.scandir(folder)):
            is_folder = entry.is_dir(follow_symlinks=False) and not is_junction(entry.stat(follow_symlinks=False))
            (remove_tree if is_folder else unlink)(entry.path)
        os.chmod(folder, stat.S_IWRITE)
        patiently(os.rmdir, folder)

    def stand_in(place: Path, goal: Path) -> None:
        import _winapi

        # Few users may make symbolic links.
        with contextlib.suppress(OSError):
            place.symlink_to(goal, target_is_directory=goal.is_dir())
        if not os.path.lexists(place):
            (_winapi.CreateJunction if goal.is_dir() else os.link)(str(goal), str(place))

else:
    import fcntl

    BINARY = 0

    def try_lock(file: int) -> bool | None:
        """Whether the lock was free; None where the file system has no locks."""
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
        return True

    def release_lock(file: int, path: Path) -> None:
        with contextlib.suppress(OSError):
            path.unlink()
        os.close(file)

    def change_time_ns(path: str | Path, status: os.stat_result) -> int:
        return status.st_ctime_ns

    def is_junction(status: os.stat_result) -> bool:
        """A kind of link to a folder, which Python takes for the folder itself. Only Windows has them."""
        return False

    _unlink = os.unlink

    def remove_tree(folder: str | Path) -> None:
        import shutil  # the keeper starts without it

        shutil.rmtree(folder)

    def stand_in(place: Path, goal: Path) -> None:
        """Make `place` lead to `goal`, by whatever kind of link can be had."""
        place.symlink_to(goal)


UMASK = os.umask(0o077)  # it can be read only by setting it
os.umask(UMASK)

STATUS_HAS_CHANGE_TIME = sys.platform != "win32"
"""On Windows, `os.stat` gives the time of a file's creation in its place, and a listing gives no inode either."""


def may_pass(error: OSError) -> bool:
    """Whether a file that we cannot read may be open to a model a moment later. On Windows any program can hold one."""
    return sys.platform == "win32" and isinstance(error, PermissionError)


def read_link(link: str) -> str:
    """Windows puts a prefix before an absolute goal, with which it would lie in no folder that we know."""
    text = os.readlink(link)
    return text.replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\") if sys.platform == "win32" else text


def unlink(path: str | Path) -> None:
    """Also a file that is write-protected."""
    patiently(_unlink, path)


def file_clock_ns() -> int:
    """A time that no file changed from now on will be older than."""
    if sys.platform == "linux":
        return time.clock_gettime_ns(5)  # CLOCK_REALTIME_COARSE, from which the kernel stamps files
    return time.time_ns() - 20_000_000


@cache
def stamps_mapped_writes(device: int) -> bool:
    """Linux's disks in memory give a file no new time when it is written through `mmap`."""
    if sys.platform == "linux" and os.major(device) == 0:
        with contextlib.suppress(OSError), open("/proc/self/mountinfo", "rb") as mounts:
            kinds = (line.partition(b" - ")[2] for line in mounts if line.split()[2] == b"0:%d" % os.minor(device))
            return not next(kinds, b"").startswith((b"tmpfs ", b"ramfs "))
    return True


def is_mine(status: os.stat_result) -> bool:
    return sys.platform == "win32" or status.st_uid == os.geteuid()


def clone(source: int, target: int) -> bool:
    """Let a new file share the blocks of another until either is written. False where the disk cannot."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            fcntl.ioctl(target, 0x40049409, source)  # FICLONE
            return True
    return False


def start_writing(file: int, offset: int, length: int) -> None:
    """Have the disk begin on these bytes now, so that the sync at the end has little left to wait for."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.posix_fadvise(file, offset, length, os.POSIX_FADV_DONTNEED)


def sync_disk(folder: Path) -> bool:
    """Put all on the disk that waits for the one that holds `folder`. False where the system cannot."""
    if sys.platform == "linux":
        import ctypes

        file = os.open(folder, os.O_RDONLY)
        try:
            if ctypes.CDLL(None, use_errno=True).syncfs(file) == 0:
                return True
        finally:
            os.close(file)
        if (number := ctypes.get_errno()) not in (errno.ENOSYS, errno.EPERM, errno.EINVAL):
            raise OSError(number, os.strerror(number), str(folder))
    return False
