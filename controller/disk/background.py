"""Waiting for the disk, done in order on a thread of its own while the next model already works."""

import queue
import threading
from collections.abc import Callable


class Background:
    def __init__(self) -> None:
        self._work: queue.Queue[Callable[[], None] | None] = queue.Queue()
        self._error: Exception | None = None
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while work := self._work.get():
            try:
                if self._error is None:
                    work()
            except Exception as error:
                self._error = error
            self._work.task_done()

    def do(self, work: Callable[[], None]) -> None:
        self._work.put(work)

    def finish(self) -> None:
        """Wait for all that was handed over. Raises if any of it ever failed."""
        self._work.join()
        if self._error:
            raise self._error

    def close(self) -> None:
        try:
            self.finish()
        finally:
            self._work.put(None)
