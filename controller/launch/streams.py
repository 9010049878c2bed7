"""The standard streams of a launch, as the keeper opens them."""

import contextlib
import os
from typing import IO, Any

from controller.system.filesystem import unlink

_CHUNK_BYTES = 2**20


class StreamError(Exception):
    pass


class Streams:
    """The model writes to files and never to a pipe, so it does not depend on the keeper staying alive."""

    def __init__(self, request: dict[str, Any]) -> None:
        self._printed: IO[bytes] | None = None
        self._name = request["stdout_file"]
        with contextlib.ExitStack() as stack:
            self._log = stack.enter_context(open(request["stdout"], "wb", -1 if self._name else 0))
            self.stdout: IO[bytes] = self._log
            self.stderr = stack.enter_context(open(request["stderr"], "wb", buffering=0))
            self.stdin: IO[bytes] | None = None
            if name := request["stdin_file"]:
                try:
                    self.stdin = stack.enter_context(open(os.path.join(request["directory"], name), "rb"))
                except OSError as error:
                    raise StreamError(f"its stdin file {name} cannot be read: {error.strerror}.") from None
            if self._name:
                path = os.path.join(request["directory"], self._name)
                try:
                    os.makedirs(os.path.dirname(path), exist_ok=True)
                    with contextlib.suppress(FileNotFoundError):
                        unlink(path)  # it may be a link, hard or symbolic, to a file that is not ours
                    self.stdout = stack.enter_context(open(path, "xb"))
                    self._printed = stack.enter_context(open(path, "rb", buffering=0))
                except OSError as error:
                    raise StreamError(f"its stdout file {self._name} cannot be written: {error.strerror}.") from None
            self._open = stack.pop_all()

    def handed_over(self) -> None:
        """The model has its own handles now. Ours are closed while it runs, unless the log needs them."""
        if not self._printed:
            with contextlib.suppress(OSError):  # we wrote nothing through them
                self._open.close()

    def follow(self) -> None:
        """Keep the log near the `stdout` file, for those who watch a model at work."""
        if self._printed:
            with contextlib.suppress(OSError):  # `close` copies all again
                self._log.write(self._printed.read(_CHUNK_BYTES))
                self._log.flush()

    def close(self) -> str:
        """Returns why the log lacks what the model printed, if it does."""
        if not self._printed:
            return ""
        try:
            with self._open:
                self._printed.seek(0)  # the model may have gone back in it
                self._log.seek(0)
                while chunk := self._printed.read(_CHUNK_BYTES):
                    self._log.write(chunk)
                self._log.truncate()
        except OSError as error:
            return f"its stdout file {self._name} cannot be copied to the log: {error.strerror}."
        return ""


def ends_of(log: str | os.PathLike[str], size: int = _CHUNK_BYTES) -> bytes:
    """Its first and its last `size` bytes. Empty if it cannot be read."""
    with contextlib.suppress(OSError):
        if length := os.stat(log).st_size:
            with open(log, "rb") as file:
                head = file.read(size)
                file.seek(max(len(head), length - size))
                return head + file.read(size)
    return b""
