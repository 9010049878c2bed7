"""ESRI ASCII grids, placed by their header."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from adapters.builtin.landdata.compiled import read_only
from adapters.builtin.landdata.formats.data_file import DataFile, digest
from adapters.builtin.landdata.formats.fills import HIGHEST_NEGATIVE_FILL, HUGE
from adapters.builtin.landdata.formats.number_scan import LARGEST_FLOAT32, scan
from adapters.builtin.landdata.formats.placement import OUTSIDE, Placement, place
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError
from exchange.text.decoding import decode, marked_encoding

_HEAD_BYTES = 2048
_HEADER_LINE = re.compile(rb"\s*([A-Za-z_]{4,}|d[xy])[ \t]+(\S+)[ \t]*(?=[\r\n])")
_EXACT_IN_FLOAT32 = 2**24


@dataclass(frozen=True)
class _AsciiHeader:
    numbers: dict[str, float]
    no_data: bytes
    end: int

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.numbers["nrows"]), int(self.numbers["ncols"])

    def coordinates(self, grid: Grid) -> tuple[Array, Array]:
        """Of the cells' centres. What the header leaves out is as on the grid."""
        step = self.numbers.get("cellsize", self.numbers.get("dx", grid.step_degrees))
        if abs(step / grid.step_degrees - 1) < 0.005:  # written with few digits
            step = grid.step_degrees
        south, west = (
            self.numbers.get(f"{axis}llcenter", self.numbers.get(f"{axis}llcorner", edge) + step / 2)
            for axis, edge in (("y", -90), ("x", -180))
        )
        return south + step * np.arange(self.shape[0])[::-1], west + step * np.arange(self.shape[1])

    def placement(self, grid: Grid, stored: DataFile) -> Placement:
        latitudes, longitudes = self.coordinates(grid)
        if self.shape[0] > grid.rows or self.shape[1] > grid.columns:
            found = f"{self.shape[0]} by {self.shape[1]} cells"
            raise InputError(f"has {found}, but the working grid has {grid}.", str(stored))
        # Some headers of the whole globe give a centre for the corner, or are a little off.
        if self.shape == grid.shape and max(abs(latitudes[0] - 90), abs(longitudes[0] + 180)) < 1.4 * grid.step_degrees:
            return Placement.working_order(grid)
        return place(latitudes, longitudes, grid, str(stored))


def _without_mark(content: Array) -> Array:
    if marked_encoding(bytes(content[:200])):
        return np.frombuffer(decode(bytes(content)).encode(), np.uint8)
    return content


def _head(stored: DataFile) -> Array:
    return _without_mark(np.frombuffer(stored.head(_HEAD_BYTES), np.uint8))


def _read_header(content: Array, stored: DataFile) -> _AsciiHeader:
    head, end, texts = bytes(content[:_HEAD_BYTES]), 0, {}
    while line := _HEADER_LINE.match(head, end):
        texts[line[1].decode().lower()], end = line[2], line.end()
    numbers = {}
    for number, (key, text) in enumerate(texts.items(), 1):
        try:
            numbers[key] = float(text)
        except ValueError:
            cause = f"{key} is '{text.decode(errors='replace')}', not a number."
            raise InputError(cause, str(stored), number) from None
    if not all(1 <= numbers.get(key, 0) < 10**6 for key in ("ncols", "nrows")):
        raise InputError("is not an ESRI ASCII grid: it does not start with ncols and nrows.", str(stored))
    return _AsciiHeader(numbers, texts.get("nodata_value", str(NO_DATA).encode()), end)


def is_ascii_grid(stored: DataFile) -> bool:
    return bytes(_head(stored)).lstrip()[:5].lower() in (b"ncols", b"nrows")


@dataclass(frozen=True)
class TextGrid:
    """A grid of areas whose header has been checked."""

    stored: DataFile
    grid: Grid
    is_in_working_order: bool

    def fingerprint(self) -> str:
        found = self.stored.fingerprint()
        return found if self.is_in_working_order else digest(found, str(self.grid), "placed by its header")

    def read(self, cells: Array) -> tuple[Array, float]:
        """The values at `cells` (ascending), with 0 for no data, and the sum over all other cells."""
        values = np.zeros(len(cells), np.float32)
        with self.stored.borrowed() as content:
            text = _without_mark(content)
            header = _read_header(text, self.stored)
            if self.is_in_working_order:
                return values, _fill(values, cells, text, header, HIGHEST_NEGATIVE_FILL, self.stored)
            stored_at = header.placement(self.grid, self.stored).stored_at(cells)
            order = np.argsort(stored_at)[np.count_nonzero(stored_at == OUTSIDE) :]
            inside = values[order]
            elsewhere = _fill(inside, stored_at[order], text, header, HIGHEST_NEGATIVE_FILL, self.stored)
        values[order] = inside
        return values, elsewhere


def open_text_grid(stored: DataFile, grid: Grid) -> TextGrid:
    placement = _read_header(_head(stored), stored).placement(grid, stored)
    return TextGrid(stored, grid, placement.same_as(Placement.working_order(grid)))


def read_ascii_map(stored: DataFile, *, of_codes: bool = False) -> tuple[Array, Array, Array]:
    """All values, with NaN for none, and the latitudes and longitudes of their rows and columns."""
    text = _without_mark(stored.content())
    header = _read_header(text, stored)
    values = np.full(header.shape[0] * header.shape[1], np.nan, np.float32)
    _fill(values, np.arange(len(values)), text, header, -HUGE, stored)
    if of_codes and (values > _EXACT_IN_FLOAT32).any():
        raise InputError(f"has codes above {_EXACT_IN_FLOAT32:,}; save it as GeoTIFF or NetCDF.", str(stored))
    step = header.numbers.get("cellsize", header.numbers.get("dx", 0))
    own = Grid(round(180 / step) if 0 < step <= 180 else header.shape[0])
    return values.reshape(header.shape), *header.coordinates(own)


def _fill(values: Array, cells: Array, text: Array, header: _AsciiHeader, least: float, stored: DataFile) -> float:
    """Put the numbers at `cells` into `values`, and return the sum of all others."""
    # Most of a grid is ocean. Eight bytes at a time are compared with its no-data text.
    words = np.ndarray((len(text) - 7,), "<u8", text, strides=(1,))
    ocean, size = header.no_data + b" ", header.shape[0] * header.shape[1]
    pattern, mask = (int.from_bytes(part[:8], "little") for part in (ocean, b"\xff" * len(ocean)))
    doubtful = np.empty((len(cells), 2), np.int64)
    with np.errstate(over="ignore"):
        no_data = np.float32(float(header.no_data))
    count, elsewhere, doubts, bad = scan(
        *(text, words, header.end, np.uint64(pattern), np.uint64(mask), len(ocean) * (len(ocean) <= 8)),
        *(no_data, least, read_only(cells), values, doubtful),
    )
    if bad >= 0:
        word = _word(text, bad).decode(errors="replace")
        hint = " Use a decimal point." if "," in word else ""
        line = int(np.count_nonzero(text[:bad] == ord("\n"))) + 1
        raise InputError(f"'{word[:40]}' is not a number.{hint}", str(stored), line)
    if count != size:
        hint = " The file looks cut short." if count < size else ""
        raise InputError(f"has {count:,} values, but its header announces {size:,}.{hint}", str(stored))
    for slot, position in doubtful[:doubts]:
        values[slot] = _nearest_float32(_word(text, position).decode())
    return elsewhere


def _word(text: Array, position: int) -> bytes:
    return re.split(rb"[\0- ]", bytes(text[position : position + 1000]))[0]


def _nearest_float32(word: str) -> np.float32:
    """Exactly rounded. By way of a double, a number next to the middle of two float32 can go the wrong way."""
    exact, guess = Fraction(word), np.float32(float(word))
    neighbours = (np.nextafter(guess, np.float32(side)) for side in (-LARGEST_FLOAT32, LARGEST_FLOAT32))
    return min((guess, *neighbours), key=lambda value: abs(Fraction(float(value)) - exact))
