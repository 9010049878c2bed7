"""A data file as it lies on disk: plain, gzipped or inside a zip archive. Nothing is ever unpacked to disk."""

import gzip
import mmap
import threading
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, cast

import numpy as np

from adapters.builtin.landdata.formats.inflate import Room, inflate_gzip, inflate_member
from adapters.builtin.landdata.grid import Array
from exchange.errors import InputError, require

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError)
_LFS_POINTER = b"version https://git-lfs"
_OF_THREAD = threading.local()


def digest(*parts: Array | bytes | str) -> str:
    """A 128-bit hash of the content."""
    hashed = require("xxhash", "landdata").xxh3_128()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = np.ascontiguousarray(part).reshape(-1).view(np.uint8).data
        else:
            data = memoryview(part.encode() if isinstance(part, str) else part)
        hashed.update(len(data).to_bytes(8, "little"))
        hashed.update(data)
    return str(hashed.hexdigest())


def mapped(path: Path) -> Array:
    """The bytes of a file, read from disk only where they are touched."""
    try:
        with path.open("rb") as stream:
            if not stream.seek(0, 2):
                return np.frombuffer(b"", np.uint8)
            return np.frombuffer(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    except FileNotFoundError:
        raise InputError("there is no such file.", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", path) from None


def refuse_pointer(path: Path) -> None:
    """Moirai's repository keeps its data in Git LFS, so a plain clone has only placeholders."""
    if bytes(mapped(path)[: len(_LFS_POINTER)]) == _LFS_POINTER:
        raise InputError("is a Git LFS pointer, not the data. In its repository, type: git lfs pull", path)


@dataclass(frozen=True)
class DataFile:
    path: Path
    member: str | None = None
    """The file's name inside the zip archive at `path`."""

    @property
    def packed(self) -> bool:
        return self.member is not None or self.path.suffix.lower() == ".gz"

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            if self.member is not None:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                    yield stream
            else:
                with gzip.open(self.path) if self.packed else self.path.open("rb") as opened:
                    yield cast(IO[bytes], opened)
        except _DAMAGE as error:
            raise InputError(f"the archive is damaged or cut short ({error}).", str(self)) from None
        except (OSError, RuntimeError) as error:  # zipfile raises the latter for a password or a rare method
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}.", str(self)) from None

    def head(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def content(self) -> Array:
        """The bytes, read-only. An archive's checksum is compared."""
        return self._content(lambda size: np.empty(size, np.uint8))

    @contextmanager
    def borrowed(self) -> Iterator[Array]:
        """As `content`, in memory that this thread uses again: fresh pages would cost half as much as the unpacking."""
        spare = vars(_OF_THREAD).pop("spare", np.empty(0, np.uint8))

        def room(size: int) -> Array:
            nonlocal spare
            if len(spare) < size:
                spare = np.empty(size + size // 8, np.uint8)
            return cast(Array, spare[:size])

        yield self._content(room)
        if threading.current_thread() is not threading.main_thread():  # whose memory would never be freed
            _OF_THREAD.spare = spare

    def _content(self, room: Room) -> Array:
        file = mapped(self.path)
        if not self.packed:
            return file
        with self.open() as stream:
            if self.member is None:
                content = inflate_gzip(file, room)
            else:
                with zipfile.ZipFile(self.path) as archive:
                    content = inflate_member(file, archive.getinfo(self.member), room)
            if content is None:
                return np.frombuffer(stream.read(), np.uint8)
        content.flags.writeable = False
        return content

    def fingerprint(self) -> str:
        return digest(mapped(self.path), self.member or "")


def _existing(path: Path) -> Path | None:
    """The file, in whatever letter case: data that came by way of Windows or macOS may differ in it."""
    if path.is_file():
        return path
    siblings = path.parent.iterdir() if path.parent.is_dir() else ()
    return next((other for other in siblings if other.name.lower() == path.name.lower()), None)


def _members(archive: Path) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(archive) as opened:
            return opened.infolist()
    except (*_DAMAGE, OSError) as error:
        raise InputError(f"the archive is damaged or cut short ({error}).", archive) from None


def _member(archive: Path, name: str) -> str | None:
    members = (member.filename for member in _members(archive))
    return next((member for member in members if PurePosixPath(member).name.lower() == name.lower()), None)


def find(path: Path, archives: Sequence[str] = ()) -> DataFile:
    """The file itself, else its `.gz`, else its entry in one of the zip `archives` beside it."""
    for candidate in (path, path.with_name(f"{path.name}.gz")):
        if found := _existing(candidate):
            refuse_pointer(found)
            return DataFile(found)
    for name in archives:
        if archive := _existing(path.with_name(name)):
            refuse_pointer(archive)
            if member := _member(archive, path.name):
                return DataFile(archive, member)
    elsewhere = f", neither here nor in {' or '.join(archives)}" if archives else ""
    raise InputError(f"there is no such file{elsewhere}.", path)


def largest_member(archive: Path, suffix: str) -> DataFile:
    """The largest file of that kind in a zip archive: the data, beside its lists of codes."""
    path = find(archive).path
    members = [member for member in _members(path) if member.filename.lower().endswith(suffix)]
    if not members:
        raise InputError(f"holds no {suffix} file.", path)
    return DataFile(path, max(members, key=lambda member: member.file_size).filename)
