"""How long a classic NetCDF file must be. The library reads zeros past the end of one, without a word."""

import math
from pathlib import Path
from typing import BinaryIO

from exchange.errors import InputError

_VERSIONS = {b"CDF\x01": (4, 4), b"CDF\x02": (4, 8), b"CDF\x05": (8, 8)}
"""The bytes of a count and of an offset."""
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def _padded(size: int) -> int:
    return -(-size // 4) * 4


class _ClassicHeader:
    def __init__(self, file: BinaryIO, size: int, count_bytes: int) -> None:
        self._file, self._size, self._count_bytes = file, size, count_bytes

    def number(self, size: int = 0) -> int:
        size = size or self._count_bytes
        self._need(size)
        return int.from_bytes(self._file.read(size), "big")

    def _need(self, size: int) -> None:
        if self._file.tell() + size > self._size:
            raise EOFError

    def entries(self) -> range:
        self.number(4)  # the list's tag
        self._need(4 * (count := self.number()))
        return range(count)

    def skip_values(self, item_bytes: int = 1) -> None:
        self._need(size := _padded(item_bytes * self.number()))
        self._file.seek(size, 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_values()
            self.skip_values(_TYPE_BYTES[self.number(4)])


def _needed_bytes(header: _ClassicHeader, offset_bytes: int) -> int:
    records, lengths = header.number(), []
    for _ in header.entries():
        header.skip_values()
        lengths.append(header.number())
    header.skip_attributes()
    ends, in_records = [0], []
    for _ in header.entries():
        header.skip_values()
        shape = [lengths[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _TYPE_BYTES[header.number(4)] * math.prod(filter(None, shape))
        header.number()  # the stated size, which overflows for large variables
        start = header.number(offset_bytes)
        if shape[:1] == [0]:
            in_records.append((start, size))
        else:
            ends.append(start + _padded(size))
    if in_records and records:
        starts, sizes = zip(*in_records, strict=True)
        # The records of a lone variable are not padded.
        ends.append(min(starts) + records * (sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))))
    return max(ends)


def check_whole(path: Path) -> None:
    """A NetCDF-4 file passes: it states its own length, which HDF5 checks on opening."""
    with path.open("rb") as file:
        if (widths := _VERSIONS.get(file.read(4))) is None:
            return
        size = path.stat().st_size
        try:
            needed = _needed_bytes(_ClassicHeader(file, size, widths[0]), widths[1])
        except (EOFError, LookupError):
            raise InputError("the file is cut short or damaged within its header.", path) from None
    if size < needed:
        raise InputError(f"the file has {size:,} bytes but needs {needed:,}. It looks cut short.", path)
