"""Waiting for the disk, and what must follow it: done in order, on a thread of its own while a model works."""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable

_LAG_SECONDS = 0.05


class Background:
    """Work gathers until `begin`, or for a moment.

    Waking the thread for each piece would cost a quick step more than it gains: two threads that make system calls
    pass Python's lock back and forth at each of them.
    """

    def __init__(self) -> None:
        self._work: deque[Callable[[], None]] = deque()
        self._error: Exception | None = None
        self._turn = threading.Lock()
        self._bell: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._is_closed = False
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while not self._is_closed:
            with contextlib.suppress(queue.Empty):
                self._bell.get(timeout=_LAG_SECONDS)
            self._catch_up()

    def _catch_up(self) -> None:
        with self._turn:
            while self._work:
                work = self._work.popleft()
                try:
                    if self._error is None:
                        work()
                except Exception as error:
                    self._error = error

    def do(self, work: Callable[[], None]) -> None:
        self._work.append(work)

    def begin(self) -> None:
        self._bell.put(None)

    def finish(self) -> None:
        """Wait for all that was handed over. Raises if any of it ever failed."""
        self._catch_up()
        if self._error:
            raise self._error

    def close(self) -> None:
        try:
            self.finish()
        finally:
            self._is_closed = True
            self.begin()
