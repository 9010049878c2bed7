"""ESRI ASCII grids, read to the float32 that C's `scanf` gives."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from adapters.builtin.landdata.compiled import compiled
from adapters.builtin.landdata.formats.data_file import DataFile
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError
from exchange.text.decoding import decode, marked_encoding

_HEAD_BYTES = 2048
_HEADER_LINE = re.compile(rb"\s*([A-Za-z_]{4,})[ \t]+(\S+)[ \t]*(?=[\r\n])")
_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _LETTER_E = b" +-.0e"
_LARGEST_POWER = 300
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(_LARGEST_POWER + 1)])
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
_MARGIN = 1e-15  # more than the error of a double that was made from digits and a power of ten


@dataclass(frozen=True)
class _AsciiHeader:
    no_data: bytes
    end: int


def _without_mark(content: Array) -> Array:
    if marked_encoding(bytes(content[:200])):
        return np.frombuffer(decode(bytes(content)).encode(), np.uint8)
    return content


def _read_header(content: Array, stored: DataFile, grid: Grid) -> _AsciiHeader:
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
    if "ncols" not in numbers or "nrows" not in numbers:
        raise InputError("is not an ESRI ASCII grid: it does not start with ncols and nrows.", str(stored))
    if (numbers["nrows"], numbers["ncols"]) != grid.shape:
        found = f"{numbers['nrows']:g} by {numbers['ncols']:g} cells"
        raise InputError(f"has {found}, but the working grid has {grid}.", str(stored))
    if abs(numbers.get("xllcorner", -180) + 180) > grid.step_degrees:
        raise InputError(f"starts at longitude {numbers['xllcorner']:g}, not at -180.", str(stored))
    return _AsciiHeader(texts.get("nodata_value", str(NO_DATA).encode()), end)


def check_ascii_grid(stored: DataFile, grid: Grid) -> None:
    _read_header(_without_mark(np.frombuffer(stored.head(_HEAD_BYTES), np.uint8)), stored, grid)


def read_ascii_grid(stored: DataFile, grid: Grid, cells: Array) -> tuple[Array, float]:
    """The values at `cells` (ascending), with 0 for no data, and the sum over all other cells."""
    text = _without_mark(stored.content())
    header = _read_header(text, stored, grid)
    # Most of a grid is ocean. Eight bytes at a time are compared with its no-data text.
    words = np.ndarray((len(text) - 7,), "<u8", text, strides=(1,))
    ocean = header.no_data + b" "
    pattern, mask = (int.from_bytes(part[:8], "little") for part in (ocean, b"\xff" * len(ocean)))
    values, doubtful = np.zeros(len(cells), np.float32), np.empty((len(cells), 2), np.int64)
    with np.errstate(over="ignore"):
        no_data = np.float32(float(header.no_data))
    count, elsewhere, doubts, bad = _scan(
        *(text, words, header.end, np.uint64(pattern), np.uint64(mask), len(ocean) * (len(ocean) <= 8)),
        *(no_data, cells, values, doubtful),
    )
    if bad >= 0:
        word = _word(text, bad).decode(errors="replace")
        hint = " Use a decimal point." if "," in word else ""
        line = int(np.count_nonzero(text[:bad] == ord("\n"))) + 1
        raise InputError(f"'{word[:40]}' is not a number.{hint}", str(stored), line)
    if count != grid.size:
        hint = " The file looks cut short." if count < grid.size else ""
        raise InputError(f"has {count:,} values, but its header announces {grid.size:,}.{hint}", str(stored))
    for slot, position in doubtful[:doubts]:
        values[slot] = _nearest_float32(_word(text, position).decode())
    return values, elsewhere


def _word(text: Array, position: int) -> bytes:
    return re.split(rb"[\0- ]", bytes(text[position : position + 1000]))[0]


def _nearest_float32(word: str) -> np.float32:
    """Exactly rounded. By way of a double, a number next to the middle of two float32 can go the wrong way."""
    exact, guess = Fraction(word), np.float32(float(word))
    neighbours = (np.nextafter(guess, np.float32(side)) for side in (-_LARGEST_FLOAT32, _LARGEST_FLOAT32))
    return min((guess, *neighbours), key=lambda value: abs(Fraction(float(value)) - exact))


@compiled
def _scan(
    text: Array,
    words: Array,
    at: int,
    pattern: np.uint64,
    mask: np.uint64,
    pattern_length: int,
    no_data: np.float32,
    cells: Array,
    values: Array,
    doubtful: Array,
) -> tuple[int, float, int, int]:
    """Returns the count of numbers, their sum off `cells`, the count of doubtful ones, and any bad word's place.

    One function, because numba counts references to every array that it passes on.
    """
    end, last_word = len(text), len(words) if pattern_length else 0
    count, slot, doubts, elsewhere = 0, 0, 0, 0.0
    while at < end:
        while at < last_word and words[np.uint64(at)] & mask == pattern:
            at += pattern_length
            count += 1
        if at >= end or text[np.uint64(at)] <= _SPACE:
            at += 1
            continue
        start, negative = at, text[np.uint64(at)] == _MINUS
        if negative or text[np.uint64(at)] == _PLUS:
            at += 1
        mantissa, power, digits, after_point = 0, 0, 0, 0
        while at < end:
            digit = np.int64(text[np.uint64(at)]) - _ZERO
            if 0 <= digit <= 9:
                digits += 1
                if mantissa < 10**17:
                    mantissa = 10 * mantissa + int(digit)
                    power -= after_point
                else:
                    power += 1 - after_point
            elif digit == _POINT - _ZERO and not after_point:
                after_point = 1
            else:
                break
            at += 1
        if digits and at + 1 < end and text[at] | 32 == _LETTER_E:
            sign = -1 if text[at + 1] == _MINUS else 1
            at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
            exponent, digits = 0, 0
            while at < end and 0 <= np.int64(text[at]) - _ZERO <= 9:
                exponent = min(10 * exponent + int(text[at]) - _ZERO, 10 * _LARGEST_POWER)
                digits += 1
                at += 1
            power += sign * exponent
        if not digits or (at < end and text[np.uint64(at)] > _SPACE):
            return count, elsewhere, doubts, start
        at += 1
        scale = _POWERS_OF_TEN[min(abs(power), _LARGEST_POWER)]
        number = (mantissa / scale if power < 0 else mantissa * scale) * (-1.0 if negative else 1.0)
        value = np.float32(number)
        if value != no_data:
            if abs(value) > _LARGEST_FLOAT32:
                return count, elsewhere, doubts, start
            while slot < len(cells) and cells[np.uint64(slot)] < count:
                slot += 1
            if slot < len(cells) and cells[np.uint64(slot)] == count:
                values[np.uint64(slot)] = value
                if np.float32(number * (1 - _MARGIN)) != np.float32(number * (1 + _MARGIN)):
                    doubtful[doubts, 0], doubtful[doubts, 1] = slot, start
                    doubts += 1
            else:
                elsewhere += number
        count += 1
    return count, elsewhere, doubts, -1
