"""What a keeper writes down for a controller that may come later: lines of JSON, each of which adds to those before."""

import contextlib
import json
import os
from typing import Any

from controller.system.filesystem import BINARY

Place = str | os.PathLike[str]
_TO_APPEND = os.O_WRONLY | os.O_CREAT | os.O_APPEND | BINARY


def add_to_note(note: Place, **fields: object) -> None:
    with contextlib.suppress(OSError):  # else the step is redone
        file = os.open(note, _TO_APPEND, 0o666)
        try:
            os.write(file, json.dumps(fields).encode() + b"\n")
        finally:
            os.close(file)


def reuse_note(spent: Place, note: Place) -> None:
    """Renamed rather than deleted, as each file that was just deleted slows ext4 in making new ones."""
    with contextlib.suppress(OSError):
        os.close(os.open(spent, os.O_WRONLY | os.O_TRUNC))
        os.unlink(spent) if os.access(note, os.F_OK) else os.rename(spent, note)


def read_note(note: Place) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    with contextlib.suppress(OSError, ValueError), open(note, "rb") as file:
        for line in file:
            fields |= json.loads(line)
    return fields


def mark_end(path: Place | None) -> None:
    """Lets a later controller tell the model's files from those that somebody changed after it."""
    if path:
        with contextlib.suppress(OSError):
            file = os.open(path, _TO_APPEND, 0o666)
            try:
                os.utime(path)
                os.write(file, b'{"ended":%d}\n' % os.fstat(file).st_mtime_ns)
            finally:
                os.close(file)
