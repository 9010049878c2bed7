"""Single grids out of NetCDF variables, as they are stored: no scaling, no masking.

The classic format is laid out by a short header, so its grids are mapped or streamed out of an archive
directly. The NetCDF library would read every byte, and only in one thread at a time; it serves NetCDF-4.
"""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile, mapped
from adapters.builtin.landdata.grid import Array, Grid
from exchange.errors import InputError

LIBRARY_LOCK = threading.Lock()

# The types of the classic format, by their number in its specification.
_TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), 1))
_HEAD_BYTES = 2**18


@dataclass(frozen=True)
class _Variable:
    shape: tuple[int, ...]
    dtype: str
    begin: int
    is_unlimited: bool

    @property
    def slab_bytes(self) -> int:
        """The size of the whole variable, or of its part of one step along the unlimited dimension."""
        return math.prod(self.shape[self.is_unlimited :]) * np.dtype(self.dtype).itemsize


class _ClassicHeader:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        version = self._bytes(4)[3]
        self._width = 8 if version == 5 else 4
        steps = self._integer()
        lengths = [(self._name(), self._integer())[1] for _ in self._items()]
        self._skip_attributes()
        self.variables: dict[str, _Variable] = {}
        for _ in self._items():
            name = self._name()
            shape = [lengths[self._integer()] for _ in range(self._integer())]
            self._skip_attributes()
            dtype, _, begin = _TYPES[self._integer(4)], self._integer(), self._integer(8 if version > 1 else 4)
            self.variables[name] = _Variable(tuple(n or steps for n in shape), dtype, begin, 0 in shape)
        slabs = [found.slab_bytes for found in self.variables.values() if found.is_unlimited]
        self._stride_bytes = slabs[0] if len(slabs) == 1 else sum(size + -size % 4 for size in slabs)

    def _bytes(self, count: int) -> bytes:
        data = self._stream.read(min(count + -count % 4, _HEAD_BYTES))
        if len(data) < count:
            raise LookupError
        return data[:count]

    def _integer(self, width: int = 0) -> int:
        return int.from_bytes(self._bytes(width or self._width), "big")

    def _name(self) -> str:
        return self._bytes(self._integer()).decode(errors="replace")

    def _items(self) -> range:
        self._integer(4)
        return range(self._integer())

    def _skip_attributes(self) -> None:
        for _ in self._items():
            self._name()
            self._bytes(np.dtype(_TYPES[self._integer(4)]).itemsize * self._integer())

    def span(self, name: str, layer: int, grid: Grid) -> slice:
        found = self.variables[name]
        size = grid.size * np.dtype(found.dtype).itemsize
        step, within = divmod(layer * size, found.slab_bytes)
        start = found.begin + step * self._stride_bytes + within
        return slice(start, start + size)


@dataclass(frozen=True)
class Layered:
    """The first `count` grids of a variable, whose last two dimensions are those of `grid`."""

    stored: DataFile
    name: str
    grid: Grid
    count: int
    _header: _ClassicHeader | None

    @property
    def costly(self) -> bool:
        """Whether reading means decompressing."""
        return self.stored.packed or self._header is None

    def read(self) -> Iterator[Array]:
        """Each grid in turn, flat."""
        if self._header is None:
            yield from self._read_with_library()
            return
        dtype = self._header.variables[self.name].dtype
        spans = [self._header.span(self.name, layer, self.grid) for layer in range(self.count)]
        if not self.stored.packed:
            # One mapping for each grid, so that its pages leave memory with it.
            yield from (self._whole(mapped(self.stored.path)[span], span).view(dtype) for span in spans)
            return
        with self.stored.open() as stream:
            for span in spans:
                stream.seek(span.start)
                layer = self._whole(np.frombuffer(stream.read(span.stop - span.start), np.uint8), span)
                while span is spans[-1] and stream.read(2**24):
                    pass  # the archive's checksum is compared at its end
                yield layer.view(dtype)

    def _whole(self, data: Array, span: slice) -> Array:
        if len(data) < span.stop - span.start:
            raise InputError(f"is cut short within the variable {self.name}.", str(self.stored))
        return data

    def _read_with_library(self, count: int | None = None) -> Iterator[Array]:
        from exchange.formats.netcdf_file import open_dataset

        memory = bytes(self.stored.content()) if self.stored.packed else None
        try:
            with LIBRARY_LOCK:
                dataset = open_dataset(self.stored.path, memory=memory)
            try:
                with LIBRARY_LOCK:
                    dataset.set_auto_maskandscale(False)
                    shapes = {name: found.shape for name, found in dataset.variables.items()}
                self._check_shape(shapes)
                for layer in range(self.count if count is None else count):
                    index = np.unravel_index(layer, shapes[self.name][:-2] or (1,))
                    with LIBRARY_LOCK:
                        values = dataset.variables[self.name][(*index[: len(shapes[self.name]) - 2], ...)]
                    yield np.asarray(values).ravel()
            finally:
                with LIBRARY_LOCK:
                    dataset.close()
        except (OSError, RuntimeError) as error:
            raise InputError(f"is damaged or cut short ({error}).", str(self.stored)) from None

    def _check_shape(self, shapes: dict[str, tuple[int, ...]]) -> None:
        if self.name not in shapes:
            raise InputError(f"has no variable {self.name}, only {', '.join(shapes)}.", str(self.stored))
        shape = shapes[self.name]
        if shape[-2:] != self.grid.shape or math.prod(shape[:-2]) < self.count:
            cause = f"{self.name} has the shape {_by(shape)}; it needs {self.count} grid(s) of {self.grid}."
            raise InputError(cause, str(self.stored))

    def check(self) -> None:
        if self._header is not None:
            self._check_shape({name: found.shape for name, found in self._header.variables.items()})
            if not self.stored.packed:
                last = self._header.span(self.name, self.count - 1, self.grid)
                self._whole(mapped(self.stored.path)[last], last)
        elif not self.stored.packed:
            list(self._read_with_library(count=0))


def _by(shape: Sequence[int]) -> str:
    return " by ".join(map(str, shape))


def open_layers(stored: DataFile, name: str, grid: Grid, count: int = 1) -> Layered:
    """Check what can be checked without reading or unpacking the grids."""
    head, header = stored.head(_HEAD_BYTES), None
    if head.startswith(b"CDF"):
        try:
            header = _ClassicHeader(io.BytesIO(head))
        except LookupError:
            raise InputError("its NetCDF header is damaged or cut short.", str(stored)) from None
    elif b"\x89HDF" not in head[:4096]:
        raise InputError("is not a NetCDF file.", str(stored))
    layers = Layered(stored, name, grid, count, header)
    layers.check()
    return layers
