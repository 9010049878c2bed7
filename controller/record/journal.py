"""The append-only journal: one JSON object a line, each with a checksum that also covers all lines before it."""

import contextlib
import json
import os
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Any, cast

from pydantic import Field, TypeAdapter

from controller.errors import RunConflict
from controller.record.events import FORMAT, Event
from controller.system import filesystem
from exchange.errors import InputError
from exchange.filesystem import sync_file
from exchange.text.stray_bytes import from_json, to_json
from exchange.text.whole import write_whole

_HEAD = b'{"event":"run"'
_SUFFIX = b',"crc":"%08x"}'
_SUFFIX_BYTES = len(_SUFFIX % 0)


@cache
def _schema() -> TypeAdapter[Event]:
    return TypeAdapter(Annotated[Event, Field(discriminator="event")])


@cache
def _schema_of(kind: Any) -> TypeAdapter[Event]:
    """Writing through the union would try its members one by one."""
    return TypeAdapter(kind)


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.torn = False
        """Whether `read` met a last line that was cut off."""
        self._crc = 0
        self._end = 0
        self._line_is_open = False
        self._file: int | None = None

    @property
    def is_empty(self) -> bool:
        return not self._end

    @property
    def is_open(self) -> bool:
        """For writing."""
        return self._file is not None

    def read(self) -> Iterator[Event]:
        """Every event. Raises `RunConflict` for any damage but a torn last line."""
        if not self.path.exists():
            return
        with self.path.open("rb") as stream:
            for number, line in enumerate(stream, start=1):
                text = line.rstrip(b"\r\n")
                if number == 1:
                    self._refuse_newer(text)
                crc = zlib.crc32(text[:-_SUFFIX_BYTES], self._crc)
                if text.endswith(_SUFFIX % crc):
                    self._crc, self._line_is_open = crc, not line.endswith(b"\n")
                    yield self._parse(text, number)
                elif text.strip():
                    if number == 1 and not _HEAD.startswith(text.rstrip(b"\0")[: len(_HEAD)]):
                        raise self._damaged(number, "no run has written it")
                    if _is_json(text) or stream.read().strip(b"\0 \r\n"):
                        raise self._damaged(number, "it or the line before it was changed, lost or overwritten")
                    self.torn = True
                    return
                self._end += len(line)

    def _parse(self, text: bytes, number: int) -> Event:
        try:
            return from_json(_schema(), text)
        except ValueError:
            raise self._damaged(number, "this version does not know such a line") from None

    def _damaged(self, number: int, cause: str) -> RunConflict:
        return RunConflict(
            f"{self.path} line {number} is damaged: {cause}.\n"
            f"  Restore the journal from a backup. Or keep a copy and cut it before line {number}: "
            "`controller resume` then redoes the later steps, and keeps their old files."
        )

    def _refuse_newer(self, first_line: bytes) -> None:
        header = json.loads(first_line) if _is_json(first_line) else None
        found = header.get("format") if isinstance(header, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(
                f"this run was written by a newer controller (format {found}; this one reads up to {FORMAT}). "
                "Upgrade the controller to open it.",
                self.path,
                1,
            )

    def repair(self) -> int:
        """Open the journal for writing, without a torn last line."""
        if self.path.exists() and (status := self.path.stat()).st_nlink > 1:
            write_whole(self.path, self.path.read_bytes())  # a copy made by hard links is another run
            self.path.chmod(status.st_mode)
        self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | filesystem.BINARY, 0o666)
        os.ftruncate(self._file, self._end)
        return self._file

    def append(self, event: Event, sync: bool = True, wait: Callable[[], None] | None = None) -> None:
        """Call `read` to its end first. With `sync`, the line is on the disk when this returns.

        `wait` is called when the line is ready, and must return before it is written.
        """
        file = self.repair() if self._file is None else self._file
        fields = to_json(_schema_of(cast(Any, type(event))), event, exclude_defaults=True)[1:-1]
        body = b'{"event":"%s"%s%s' % (event.event.encode(), b"," if fields else b"", fields)
        crc = zlib.crc32(body, self._crc)
        line = (b"\n" if self._line_is_open else b"") + body + _SUFFIX % crc + b"\n"
        if wait:
            wait()
        try:
            rest = memoryview(line)
            while rest:
                rest = rest[os.write(file, rest) :]
            if sync:
                sync_file(file)
        except OSError as error:
            with contextlib.suppress(OSError):
                os.ftruncate(file, self._end)
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        self._crc, self._end, self._line_is_open = crc, self._end + len(line), False

    def sync(self) -> None:
        if self._file is not None:
            sync_file(self._file)

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None


def _is_json(text: bytes) -> bool:
    try:
        json.loads(text)
    except ValueError:
        return False
    return True
