"""MAgPIE's binary .m file and its gzipped form, .mz. Versions 0 to 6 are read, and 6 is written."""

import gzip
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.rows import MAX_VALUES
from exchange.errors import InputError
from exchange.formats.magpie.comments import comments_of, with_comments
from exchange.formats.magpie.subdimensions import (
    GLOBAL,
    axis_name,
    in_magpie_order,
    joined,
    set_name,
    space_name,
    split,
    without_global,
)
from exchange.text.decoding import decode, read_bytes

NEWEST_VERSION = 6
_GZIP_MARK = b"\x1f\x8b"
_MAX_BYTES = 4 * MAX_VALUES


@dataclass
class _Cursor:
    data: bytes
    version: int = 0
    at: int = 0

    def take(self, size: int, what: str) -> memoryview:
        if not 0 <= size <= len(self.data) - self.at:
            left = len(self.data) - self.at
            raise InputError(f"the file is cut short or damaged: {what} needs {size} bytes; {left} are left.")
        self.at += size
        return memoryview(self.data)[self.at - size : self.at]

    def integers(self, count: int, size: int, what: str) -> list[int]:
        return [int(number) for number in np.frombuffer(self.take(count * size, what), f"<i{size}")]

    def integer(self, size: int, what: str) -> int:
        return self.integers(1, size, what)[0]

    def lines(self, length: int, what: str) -> list[str]:
        if self.version < 5 and length > 0:
            # These versions count characters. A byte that is not UTF-8 counts as one, as in Latin-1.
            text = self.data[self.at : self.at + 4 * length].decode("utf-8", "surrogateescape")[:length]
            length = max(length, len(text.encode("utf-8", "surrogateescape")))
        return decode(bytes(self.take(length, what))).split("\n") if length else []


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path, _MAX_BYTES)
    if not data.startswith(_GZIP_MARK):
        return data
    try:
        with gzip.open(path) as stream:
            chunks: list[bytes] = []
            while chunk := stream.read(2**24):
                chunks.append(chunk)
                if len(chunks) * 2**24 > _MAX_BYTES:
                    raise InputError(f"unpacked, the file has more than {_MAX_BYTES:,} bytes.", path)
            return b"".join(chunks)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the file is cut short or damaged: {error}.", path) from None


def _places(cursor: _Cursor) -> list[str]:
    if cursor.version >= 6:
        count = cursor.integer(4, "the number of cells")
        return _counted(cursor.lines(cursor.integer(4, "the cells"), "the cell names"), count, "cells")
    count = cursor.integer(2, "the number of regions")
    length = cursor.integer(4 if cursor.version >= 4 else 2, "the regions")
    regions = _counted(cursor.lines(length, "the region names"), count, "regions")
    sizes = cursor.integers(count, 4, "the cells per region")
    if all(size == 1 for size in sizes):
        return regions
    if min(sizes) < 0 or not 0 < 4 * sum(sizes) <= len(cursor.data):
        raise InputError(f"the file is cut short or damaged: it announces {sum(sizes)} cells.")
    owners = (region for region, size in zip(regions, sizes, strict=True) for _ in range(size))
    return [f"{region}.{number}" for number, region in enumerate(owners, start=1)]


def _counted(names: list[str], count: int, what: str) -> list[str]:
    if not names and count == 1:
        return [GLOBAL]
    if len(names) != count or not count:
        raise InputError(f"the file announces {count} {what} but names {len(names)}.")
    return names


def read_binary(path: Path) -> Labelled:
    cursor = _Cursor(_unpacked(path))
    version = cursor.version = cursor.integer(2, "the version")
    if not 0 <= version <= NEWEST_VERSION:
        raise InputError(f"this is no MAgPIE binary file of version 0 to {NEWEST_VERSION}: it says {version}.")
    comment_length = cursor.integer(4, "the header")
    metadata_length = cursor.integer(4, "the header") if version >= 3 else 0
    sets_length = cursor.integer(2, "the header") if version >= 2 else 0
    cursor.take(94 if version < 2 else 92 if version < 6 else 0, "the header")
    years = cursor.integers(cursor.integer(2, "the number of years"), 2, "the years")
    places = _places(cursor)
    count = cursor.integer(4, "the number of values")
    names = cursor.lines(cursor.integer(4, "the data names"), "the data names")
    values = np.frombuffer(cursor.take(4 * count, "the values"), "<f4")
    comments = cursor.lines(comment_length, "the comment") if version >= 1 else []
    sets = cursor.lines(sets_length, "the set names")
    cursor.take(metadata_length, "the metadata")

    block = len(places) * max(len(years), 1)
    if not count or count % block or (names and len(names) * block != count):
        raise InputError(
            f"the file has {count} values, which does not fit {len(places)} places, {len(years)} years "
            f"and {len(names)} data names."
        )
    if not names and count > block:
        names = [str(number + 1) for number in range(count // block)]
    if len(set(sets)) != 3 or len(sets) != 3 or "" in sets:
        sets = [space_name(places), "year", "data1"]
    axes = [Axis(axis_name(sets[0], places), tuple(places), "space")]
    axes += [Axis(sets[1], tuple(map(str, years)), "year")] if years not in ([], [0]) else []
    axes += [Axis(sets[2], tuple(names))] if names else []
    with np.errstate(invalid="ignore"):  # R's NA may arrive as a signalling NaN
        shaped = values.astype(np.float64).reshape([len(axis) for axis in axes], order="F")
    return with_comments(split(without_global(Labelled(path.stem, tuple(axes), shaped))), comments)


def _text(lines: Sequence[str]) -> bytes:
    if odd := [repr(line) for line in lines if "\n" in line or "\r" in line]:
        raise InputError(f"a MAgPIE file cannot hold a name with a line break: {some(odd)}.")
    return "\n".join(lines).encode()


def write_binary(path: Path, array: Labelled, *, compress: bool) -> None:
    """Values are stored in single precision, which keeps about seven digits."""
    array = in_magpie_order(array)
    year = (array.with_role("year") or [Axis("year", ("0",))])[0]
    space = joined(array.with_role("space") or [Axis("region", (GLOBAL,))])
    data = joined(array.with_role("data") or [Axis("data1", ("",))])
    with np.errstate(over="ignore"):
        single = array.values.astype("<f4")
    if (too_large := np.argwhere(np.isinf(single) & np.isfinite(array.values))).shape[0]:
        raise InputError(f"{array.key(too_large[0])} is too large for the single precision of this format.")
    comment, sets = _text(comments_of(array)), _text([set_name(space), year.name, data.name])
    places, names = _text(space.labels), _text(data.labels)
    content = b"".join(
        [
            struct.pack("<hiih", NEWEST_VERSION, len(comment), 0, len(sets)),
            struct.pack(f"<{1 + len(year)}h", len(year), *map(int, year.labels)),
            struct.pack("<ii", len(space), len(places)) + places,
            struct.pack("<ii", single.size, len(names)) + names,
            single.reshape(len(year), len(space), len(data)).transpose(2, 0, 1).tobytes(),
            comment + sets,
        ]
    )
    # Without a time stamp, the same data gives the same bytes.
    path.write_bytes(gzip.compress(content, compresslevel=6, mtime=0) if compress else content)
