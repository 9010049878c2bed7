"""A variable by month and day has places for days that a year lacks. No value is missing there."""

from collections.abc import Sequence

import numpy as np

from controller.outputs.stored import Index, Mask
from exchange.arrays.labelled import Axis
from exchange.arrays.pieces import Piece
from exchange.text.table.titles import calendar_part

_DAYS = np.array([31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
"""By month, from 1. The first is for a label that is no month."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LEAP_YEAR = 366


def off_calendar(axes: Sequence[Axis], piece: Piece, gaps: Mask) -> int:
    """How many gaps of a piece lie on a day that a common year lacks, such as 31 April, 29 February or day 366."""
    parts = [calendar_part(axis.name) for axis in axes]
    if "day" not in parts:
        return 0

    def numbers(part: str) -> Index:
        at = parts.index(part)
        found = [_number(label) for label in axes[at].labels[piece[at]]]
        return np.array(found, dtype=np.intp).reshape([-1 if other == at else 1 for other in range(len(axes))])

    days = numbers("day")
    lacking = days == _LEAP_YEAR
    if "month" in parts:
        months = numbers("month")
        lacking = lacking | ((days > _DAYS[np.where(months < len(_DAYS), months, 0)]) & (days <= _DAYS.max()))
    return int(np.count_nonzero(gaps & lacking))


def _number(label: str) -> int:
    """0 for a label that is neither a day nor a month."""
    text = label.removesuffix(".0").casefold()
    if text[:3] in _MONTHS:
        return _MONTHS.index(text[:3]) + 1
    return int(text) if text.isdecimal() and len(text) <= 3 else 0
