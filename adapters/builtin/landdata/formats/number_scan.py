"""Reads the numbers of a text grid, to the float32 that C's `scanf` gives."""

import numpy as np

from adapters.builtin.landdata.compiled import compiled
from adapters.builtin.landdata.formats.fills import HUGE
from adapters.builtin.landdata.grid import Array

LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _LETTER_E, _LETTER_N = b" +-.0en"
_LARGEST_POWER = 300
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(_LARGEST_POWER + 1)])
_MARGIN = 1e-15  # more than the error of a double that was made from digits and a power of ten


@compiled
def scan(
    text: Array,
    words: Array,
    at: int,
    pattern: np.uint64,
    mask: np.uint64,
    pattern_length: int,
    no_data: np.float32,
    least: float,
    cells: Array,
    values: Array,
    doubtful: Array,
) -> tuple[int, float, int, int]:
    """Returns the count of numbers, their sum off `cells`, the count of doubtful ones, and any bad word's place.

    A number counts if it lies between `least` and `HUGE`. A doubtful one may be rounded the wrong way.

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
        if no_data != no_data and at + 2 < end and text[at] | 32 == _LETTER_N and text[at + 2] | 32 == _LETTER_N:
            at, count = at + 3, count + 1
            continue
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
            if abs(value) > LARGEST_FLOAT32:
                return count, elsewhere, doubts, start
            if not least < value < HUGE:
                count += 1
                continue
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
