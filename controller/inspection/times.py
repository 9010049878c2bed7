"""Dimensions of time. Nothing says whether a variable is a stock or a flow, so none is totalled over them."""

import re
from collections.abc import Sequence

import numpy as np

from controller.outputs.stored import is_time
from exchange.arrays.labelled import Axis, Labelled, Values
from exchange.text.table.titles import calendar_part

_YEARS = re.compile(r"(years?|yr)(_label)?", re.IGNORECASE)
_PARTS_OF_A_YEAR = re.compile(
    r"(season|quarter|month|week|dekad|day|hour|minute|second|step)s?|mon|mth|doy|dom|jday|hr|tod"
    r"|(julian|year|time)[ _]?(day|step)|(month|week|day|hour)[ _]?of[ _]?(year|month|day)",
    re.IGNORECASE,
)
_MONTH_AND_DAY = re.compile(r"(0[1-9]|1[0-2])-[0-3]\d([ T].*)?")
_FIRST_LIKELY_YEAR = 1000


def holds_years(axis: Axis) -> bool:
    """A `time` that counts 1, 2, 3 has the role of years too, but may well be hours."""
    if _YEARS.fullmatch(axis.name):
        return True
    return axis.role == "year" and all(int(label) >= _FIRST_LIKELY_YEAR for label in axis.labels)


def is_within_year(axis: Axis) -> bool:
    """Months, days, dates and times of day."""
    if holds_years(axis):
        return False
    if is_time(axis) or _PARTS_OF_A_YEAR.fullmatch(axis.name) or calendar_part(axis.name) not in ("", "year"):
        return True
    return len(axis) > 0 and all(map(_MONTH_AND_DAY.fullmatch, axis.labels))


def is_temporal(axis: Axis) -> bool:
    return holds_years(axis) or is_within_year(axis)


def at_own_year(array: Labelled, year: int) -> tuple[Labelled, str]:
    """What a step says of its own year, if it writes a history or a plan; and the dimension that this takes away."""
    found = [axis for axis in array.axes if holds_years(axis)]
    if len(found) != 1 or str(year) not in found[0].labels:
        return array, ""
    array = array.pick(found[0].name, str(year))
    for axis in filter(is_within_year, array.axes):
        array = _without_unused(array, axis)
    return array, found[0].name


def _without_unused(array: Labelled, axis: Axis) -> Labelled:
    """Labels that only other years had, such as the months of a spin-up; and the dimension, if that leaves one."""
    if array.absent is None:
        return array
    others = tuple(at for at, name in enumerate(array.dimensions) if name != axis.name)
    used = [axis.labels[at] for at in np.flatnonzero(~array.absent.all(axis=others))]
    return array.pick(axis.name, used[0]) if len(used) == 1 < len(axis) else array.take(axis.name, used or axis.labels)


def yearly_means(values: Values, axes: Sequence[Axis]) -> Values:
    """Those of the last dimensions, `axes`, that lie within a year shrink to length 1."""
    over = tuple(at - len(axes) for at, axis in enumerate(axes) if is_within_year(axis))
    if not over:
        return values
    with np.errstate(all="ignore"):
        means: Values = np.nansum(values, over, keepdims=True) / (~np.isnan(values)).sum(over, keepdims=True)
    return means
