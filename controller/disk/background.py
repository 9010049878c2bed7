"""Waiting for the disk, done in order on a thread of its own while the next model already works."""

import queue
import threading
from collections.abc import Callable


class Background:
    """Of plain locks, since `queue.Queue` costs a trivial step several times what they do."""

    def __init__(self) -> None:
        self._work: queue.SimpleQueue[tuple[Callable[[], None], threading.Lock] | None] = queue.SimpleQueue()
        self._error: Exception | None = None
        self._handing_over = threading.Lock()
        self._last = threading.Lock()
        """Held until the latest work is done."""
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        for work, undone in iter(self._work.get, None):
            try:
                if self._error is None:
                    work()
            except Exception as error:
                self._error = error
            undone.release()

    def do(self, work: Callable[[], None]) -> None:
        undone = threading.Lock()
        undone.acquire()
        with self._handing_over:
            self._work.put((work, undone))
            self._last = undone

    def finish(self) -> None:
        """Wait for all that was handed over. Raises if any of it ever failed."""
        with self._last:
            if self._error:
                raise self._error

    def close(self) -> None:
        try:
            self.finish()
        finally:
            self._work.put(None)
