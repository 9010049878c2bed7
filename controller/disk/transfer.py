"""The bytes of one file, read once: hashed, and written to a copy if one is wanted."""

import hashlib
import os
from collections.abc import Callable
from typing import NamedTuple

from controller.system.filesystem import BINARY, clone, start_writing, unlink
from exchange.filesystem import patiently

_SMALL_BYTES = 2**18
_BLOCK_BYTES = 2**21
_WRITTEN_AHEAD_BYTES = 2**24
_HOLE_BYTES = 2**14

Meter = Callable[[str, int, int], None]
"""Hears of a file, the bytes just read of it, and its size. It may raise to end the work."""


class Content(NamedTuple):
    sha256: str
    bytes: int


def transfer(
    source: str, status: os.stat_result, target: str | None, mode: int, meter: Meter | None, for_disk: bool
) -> Content:
    """`target` must be free, and gets `mode` and the source's times. `for_disk` says that it will be synced."""
    reader, writer = patiently(os.open, source, os.O_RDONLY | BINARY), None
    try:
        if target is not None:
            writer = os.open(target, os.O_WRONLY | os.O_CREAT | os.O_EXCL | BINARY, mode | 0o600)
        if status.st_size < _SMALL_BYTES:
            content = _small(reader, status, writer, target)
            if meter:
                meter(source, content.bytes, content.bytes)
        else:
            content = _large(reader, source, status, writer, target, meter, for_disk)
        if target is not None and writer is not None:
            if os.utime not in os.supports_fd:
                written, writer = writer, None
                os.close(written)  # Windows may stamp a file once more when it is closed
            make_alike(target if writer is None else writer, status, mode)
        return content
    except BaseException:
        if target is not None and writer is not None:
            os.close(writer)
            writer = None
            unlink(target)  # half a copy would only keep a full disk full
        raise
    finally:
        os.close(reader)
        if writer is not None:
            os.close(writer)


def make_alike(target: str | int, status: os.stat_result, mode: int) -> None:
    try:
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
        os.chmod(target, mode)
    except OSError:
        pass  # some disks have no modes, and some let nobody set times


def _small(reader: int, status: os.stat_result, writer: int | None, target: str | None) -> Content:
    data = os.read(reader, status.st_size + 1)
    while len(data) != status.st_size and (more := os.read(reader, _SMALL_BYTES)):
        data += more
    if writer is not None:
        _write(writer, data, target)
    return Content(hashlib.sha256(data).hexdigest(), len(data))


def _large(
    reader: int,
    source: str,
    status: os.stat_result,
    writer: int | None,
    target: str | None,
    meter: Meter | None,
    for_disk: bool,
) -> Content:
    """One block is hashed on another core while the next is read and written."""
    from concurrent.futures import ThreadPoolExecutor

    if target is not None and writer is not None and clone(reader, writer):
        # The clone is what must be vouched for, as the source may still change.
        with open(target, "rb", buffering=0) as cloned:
            return _large(cloned.fileno(), source, status, None, None, meter, False)
    has_holes = getattr(status, "st_blocks", status.st_size) * 512 + _HOLE_BYTES < status.st_size
    digest, size, started, hashing = hashlib.sha256(), 0, 0, None
    with ThreadPoolExecutor(1) as hasher:
        while block := os.read(reader, _BLOCK_BYTES):
            if hashing:
                hashing.result()
            hashing, size = hasher.submit(digest.update, block), size + len(block)
            if writer is not None:
                (_write_with_holes if has_holes else _write)(writer, block, target)
                if for_disk and size - started >= _WRITTEN_AHEAD_BYTES:
                    start_writing(writer, started, size - started)
                    started = size
            if meter:
                meter(source, len(block), status.st_size)
    if writer is not None and has_holes:
        os.ftruncate(writer, size)
    return Content(digest.hexdigest(), size)


def _write(writer: int, block: bytes, target: str | None) -> None:
    try:
        written = os.write(writer, block)
        while written < len(block):
            written += os.write(writer, memoryview(block)[written:])
    except OSError as error:
        raise OSError(error.errno, error.strerror, target) from None


def _write_with_holes(writer: int, block: bytes, target: str | None) -> None:
    nothing = bytes(_HOLE_BYTES)
    for start in range(0, len(block), _HOLE_BYTES):
        piece = block[start : start + _HOLE_BYTES]
        if piece == nothing:
            os.lseek(writer, _HOLE_BYTES, os.SEEK_CUR)
        else:
            _write(writer, piece, target)
