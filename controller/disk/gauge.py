"""Turns the news of every block that is read into a report now and then, for work that takes long."""

import time
from collections.abc import Callable
from typing import NamedTuple

_QUIET_SECONDS = 1.0
_EVERY_SECONDS = 0.25
_PAUSE_SECONDS = 0.5


class Headway(NamedTuple):
    path: str
    file_done: int
    file_size: int
    done: int
    """Bytes read since this stretch of work began."""
    seconds: float


class Gauge:
    def __init__(self, report: Callable[[Headway], None], check: Callable[[], None] = lambda: None) -> None:
        """`check` may raise to end the work. Short work is let finish, so that a stop finds little half done."""
        self._report, self._check = report, check
        self._began = self._last = self._reported = -_PAUSE_SECONDS
        self._path, self._file_done, self._done = "", 0, 0

    def rest(self) -> None:
        """What is read next begins a new stretch of work."""
        self._last, self._path = -_PAUSE_SECONDS, ""

    def __call__(self, path: str, count: int, size: int) -> None:
        now = time.monotonic()
        if now - self._last > _PAUSE_SECONDS and (path != self._path or self._file_done >= size):
            self._began, self._done = now, 0
        self._file_done = count + (self._file_done if path == self._path and self._file_done < size else 0)
        self._path, self._last, self._done = path, now, self._done + count
        if size > count or now - self._began > _QUIET_SECONDS:
            self._check()
        if now - self._began > _QUIET_SECONDS and now - self._reported > _EVERY_SECONDS:
            self._reported = now
            self._report(Headway(path, self._file_done, size, self._done, now - self._began))
