"""What the file system says of a file, and when that may stand in for reading it."""

import contextlib
import json
import os
import time
from pathlib import Path

from controller.disk.transfer import Meter
from controller.system.filesystem import STATUS_HAS_CHANGE_TIME, file_clock_ns, stamps_mapped_writes
from exchange.text.whole import write_whole

Stamp = tuple[int, int, int, int]
"""Inode, size, modification time and change time."""

LARGE_BYTES = 2**20
_SECOND = 10**9


def stamp_of(status: os.stat_result) -> Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _unsettled_ns(stamped_ns: int) -> int:
    """How long another change could still get this same time. Some disks count in steps of two seconds."""
    return stamped_ns + (1 if stamped_ns % _SECOND else 2 * _SECOND) - file_clock_ns()


def is_settled(stamped_ns: int) -> bool:
    return _unsettled_ns(stamped_ns) <= 0


def await_settled(stamped_ns: int) -> None:
    """Wait until a further change would show in a time stamp. One from a clock that runs ahead is not waited for."""
    while 0 < (left := _unsettled_ns(stamped_ns)) <= (_SECOND // 20 if stamped_ns % _SECOND else 3 * _SECOND):
        time.sleep(min(left / _SECOND, 0.001) if left < _SECOND // 20 else 0.05)


class Hashes:
    """The hashes of files that were read before, each good for as long as the file's stamp stays as it was.

    As in git's index, a file that was modified just before it was read is not remembered.
    """

    def __init__(self, path: Path | None = None) -> None:
        """Those of large files last in `path`."""
        self._path = path
        self.meter: Meter | None = None
        """Hears of all reading that these hashes could not spare."""
        self._known: dict[tuple[int, int], tuple[Stamp, str]] = {}
        self._fleeting: set[tuple[int, int]] = set()
        """Those that a model could write to without changing their stamps."""
        with contextlib.suppress(OSError, ValueError, TypeError):
            for device, inode, size, modified, changed, sha256 in json.loads(path.read_bytes()) if path else ():
                self._known[device, inode] = (inode, size, modified, changed), sha256
        self._saved = self._large()

    def get(self, status: os.stat_result) -> str | None:
        stamp, sha256 = self._known.get((status.st_dev, status.st_ino), (None, None))
        return sha256 if stamp == stamp_of(status) else None

    def presume(self, status: os.stat_result) -> str | None:
        """Also for a file that runs share: each link that is made or removed gives it a new change time."""
        stamp, sha256 = self._known.get((status.st_dev, status.st_ino), (None, None))
        return sha256 if stamp and status.st_nlink > 1 and stamp[:3] == stamp_of(status)[:3] else self.get(status)

    def forget(self, status: os.stat_result) -> None:
        self._known.pop((status.st_dev, status.st_ino), None)

    def can_learn(self, status: os.stat_result) -> bool:
        """Ask before the file is read."""
        if status.st_size >= LARGE_BYTES:
            await_settled(status.st_mtime_ns)
        return STATUS_HAS_CHANGE_TIME and status.st_ino != 0 and is_settled(status.st_mtime_ns)

    def learn(self, status: os.stat_result, sha256: str) -> None:
        if STATUS_HAS_CHANGE_TIME:
            self._known[status.st_dev, status.st_ino] = stamp_of(status), sha256
            if status.st_mode & 0o222 and not stamps_mapped_writes(status.st_dev):
                self._fleeting.add((status.st_dev, status.st_ino))

    def doubt_after_launch(self) -> None:
        for key in list(self._fleeting):
            self._fleeting.discard(key)
            self._known.pop(key, None)

    def _large(self) -> list[tuple[object, ...]]:
        known = [item for item in list(self._known.items()) if item[0] not in self._fleeting]
        return [(device, *stamp, sha256) for (device, _), (stamp, sha256) in known if stamp[1] >= LARGE_BYTES]

    def save(self) -> None:
        if self._path and (large := self._large()) != self._saved:
            write_whole(self._path, json.dumps(large).encode())
            self._saved = large
