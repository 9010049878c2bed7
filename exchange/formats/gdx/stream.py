"""The bytes of a GDX file: numbers, strings and markers, plain or in compressed blocks."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from exchange.errors import InputError
from exchange.text.decoding import decode

INDEX_MARK = 19510624
INDEX_BYTES = 80
BLOCK_BYTES = 32768


def signature(byte_order: str) -> bytes:
    """The first bytes of a file: a sample of each type of number, and the format's name."""
    return struct.pack(f"{byte_order}BHBiBdBB7s", 2, 0x1234, 4, 0x12345678, 8, 3.141592653589793, 123, 7, b"GAMSGDX")


def damaged(finding: str) -> InputError:
    return InputError(f"the file is cut short or damaged: {finding}.")


class SectionReader:
    """Reads on from an offset. `what` names the section in messages."""

    def __init__(self, file: BinaryIO, offset: int, what: str, byte_order: str, compressed: bool) -> None:
        if not 0 <= offset < file.seek(0, 2):
            raise damaged(f"{what} should begin at byte {offset:,}, but the file has {file.tell():,}")
        self.what, self.byte_order = what, byte_order
        self._file, self._offset, self._compressed = file, offset, compressed
        self._data, self._at = b"", 0

    def more(self) -> bytes:
        """The bytes at hand, or else those of the next block."""
        if rest := self._data[self._at :]:
            self._at = len(self._data)
            return rest
        self._file.seek(self._offset)
        data = self._block() if self._compressed else self._file.read(8 * BLOCK_BYTES)
        if self._file.tell() == self._offset:
            raise damaged(f"it ends within {self.what}")
        self._offset = self._file.tell()
        return data

    def _block(self) -> bytes:
        head = self._file.read(3)
        data = self._file.read(size := int.from_bytes(head[1:], "big"))
        if len(head) < 3 or len(data) < size:
            raise damaged(f"it ends within {self.what}")
        if head[0] == 0 and size:
            return data
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(data, BLOCK_BYTES + 1)
        except zlib.error:
            data = b""
        if head[0] != 1 or not unpacker.eof:
            raise damaged(f"a block of {self.what} cannot be unpacked")
        return data

    def take(self, size: int) -> bytes:
        while len(self._data) - self._at < size:
            rest, self._data = self._data[self._at :], b""
            self._data, self._at = rest + self.more(), 0
        self._at += size
        return self._data[self._at - size : self._at]

    def numbers(self, form: str) -> tuple[int, ...]:
        form = self.byte_order + form
        return struct.unpack(form, self.take(struct.calcsize(form)))

    def number(self, form: str = "i") -> int:
        return self.numbers(form)[0]

    def count(self, limit: int) -> int:
        if not 0 <= (count := self.number()) <= limit:
            raise damaged(f"{self.what} has a count of {count:,}")
        return count

    def string(self) -> str:
        data = self.take(self.take(1)[0])
        return data.decode() if data.isascii() else decode(data)

    def strings(self, limit: int) -> tuple[str, ...]:
        return tuple(self.string() for _ in range(self.count(limit)))

    def marker(self, name: str) -> None:
        if self.take(len(name) + 1) != packed_string(name):
            raise damaged(f"{self.what} lacks the marker {name}")


def packed_string(text: str) -> bytes:
    """Cut to the 255 bytes that a string holds."""
    data = text.encode(errors="replace")[:255].decode(errors="ignore").encode()
    return bytes([len(data)]) + data


def packed_strings(texts: Iterable[str]) -> bytes:
    packed = list(map(packed_string, texts))
    return struct.pack("<i", len(packed)) + b"".join(packed)


def in_blocks(data: bytes) -> Iterator[bytes]:
    for start in range(0, len(data), BLOCK_BYTES):
        plain = data[start : start + BLOCK_BYTES]
        packed = zlib.compress(plain)
        flag, stored = (1, packed) if len(packed) < len(plain) else (0, plain)
        yield struct.pack(">BH", flag, len(stored)) + stored
