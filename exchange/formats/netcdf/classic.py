"""The header of NetCDF's classic format, which tells where in the file each variable lies."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from exchange.errors import InputError

# The types of the classic format, by their number in its specification.
_TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), 1))
_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_LONGEST_ITEM_BYTES = 2**27


def _padded(size: int) -> int:
    return size + -size % 4


@dataclass(frozen=True)
class ClassicVariable:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: str
    attributes: dict[str, Any]
    begin: int
    is_unlimited: bool

    @property
    def slab_bytes(self) -> int:
        """The size of the whole variable, or of its part of one step along the unlimited dimension."""
        return math.prod(self.shape[self.is_unlimited :]) * np.dtype(self.dtype).itemsize


class ClassicHeader:
    """Raises LookupError for one that is damaged or cut short."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        version = self._bytes(4)[3]
        self._width = 8 if version == 5 else 4
        steps = self._steps = self._integer()
        known = [(self._name(), self._integer()) for _ in self._items()]
        self._attributes()
        self.variables: dict[str, ClassicVariable] = {}
        for _ in self._items():
            name = self._name()
            axes = [known[self._integer()] for _ in range(self._integer())]
            attributes = self._attributes()
            dtype, _, begin = _TYPES[self._integer(4)], self._integer(), self._integer(8 if version > 1 else 4)
            dimensions, shape = tuple(axis for axis, _ in axes), tuple(length or steps for _, length in axes)
            is_unlimited = any(not length for _, length in axes)
            self.variables[name] = ClassicVariable(dimensions, shape, dtype, attributes, begin, is_unlimited)
        slabs = [found.slab_bytes for found in self.variables.values() if found.is_unlimited]
        # The records of a lone variable are not padded.
        self._stride_bytes = slabs[0] if len(slabs) == 1 else sum(map(_padded, slabs))

    def _bytes(self, count: int) -> bytes:
        if count > _LONGEST_ITEM_BYTES or len(data := self._stream.read(_padded(count))) < _padded(count):
            raise LookupError
        return data[:count]

    def _integer(self, width: int = 0) -> int:
        return int.from_bytes(self._bytes(width or self._width), "big")

    def _name(self) -> str:
        return self._bytes(self._integer()).decode(errors="replace")

    def _items(self) -> range:
        self._integer(4)
        return range(self._integer())

    def _attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for _ in self._items():
            name, kind = self._name(), np.dtype(_TYPES[self._integer(4)])
            data = self._bytes(kind.itemsize * self._integer())
            found[name] = data.decode(errors="replace").strip("\0") if kind.kind == "S" else np.frombuffer(data, kind)
        return found

    def needed_bytes(self) -> int:
        every = self.variables.values()
        ends = [found.begin + _padded(found.slab_bytes) for found in every if not found.is_unlimited]
        if self._steps and (begins := [found.begin for found in every if found.is_unlimited]):
            ends.append(min(begins) + self._steps * self._stride_bytes)
        return max(ends, default=0)

    def span(self, name: str, layer: int, cells: int) -> slice:
        """The bytes of a variable's `layer`th run of so many values."""
        found = self.variables[name]
        size = cells * np.dtype(found.dtype).itemsize
        step, within = divmod(layer * size, found.slab_bytes)
        start = found.begin + step * self._stride_bytes + within
        return slice(start, start + size)


def check_whole(path: Path) -> None:
    """The library reads zeros past the end of a classic file, without a word. HDF5 checks a NetCDF-4 file itself."""
    with path.open("rb") as file:
        if file.read(4) not in _MARKS:
            return
        file.seek(0)
        try:
            needed = ClassicHeader(file).needed_bytes()
        except LookupError:
            raise InputError("the file is cut short or damaged within its header.", path) from None
    if (size := path.stat().st_size) < needed:
        raise InputError(f"the file has {size:,} bytes but needs {needed:,}. It looks cut short.", path)
