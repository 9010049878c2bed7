"""A time coordinate as years or dates, and years or dates as a time coordinate."""

import math
import re
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import cftime
import numpy as np

from exchange.arrays.labelled import Axis, Values
from exchange.errors import InputError

_SINCE = re.compile(
    r"(.+?)\s+(?:since|after|from)\s+(-?\d+)(?:[-/](\d\d?))?(?:[-/](\d\d?))?(?:\.0+)?([\s,_TZ+].*|)",
    re.IGNORECASE | re.DOTALL,
)
# CDO's absolute times, such as 20000701.5 in `day as %Y%m%d.%f`.
_ABSOLUTE = re.compile(r"\w+ as %Y(%m)?(%d)?(\.%f)?")
_DIGITS = re.compile(r"YYYY(MM)(DD)?", re.IGNORECASE)
# ISIMIP counts a growing season in the year of the same number.
_YEARS = re.compile(r"((common|calendar|julian|gregorian)[ _])?years?|yrs?|a|growing[ _]seasons?", re.IGNORECASE)
_MONTHS = re.compile(r"(calendar[ _])?months?|mon", re.IGNORECASE)
_CALENDARS = {"": "standard", "no_leap": "noleap", "365_days": "noleap", "365": "noleap", "360": "360_day"}
# A twelfth of a year in single precision can fall just short of its month.
_MONTH_TOLERANCE = 2e-3
_MONTH_START = re.compile(r"-?\d+-\d\d(-01)?")
_DATE = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d):(\d\d)(?:\.(\d{6}))?)?)?", re.ASCII)


class _Moment(NamedTuple):
    year: int
    month: int
    label: str


def is_time_unit(units: str) -> bool:
    return " since " in units.lower() or bool(_SINCE.fullmatch(units) or _absolute_form(units))


def _absolute_form(units: str) -> re.Match[str] | None:
    return _ABSOLUTE.fullmatch(units) or _DIGITS.fullmatch(units)


def _months(steps: Values) -> list[_Moment]:
    counts = (divmod(math.floor(step + _MONTH_TOLERANCE), 12) for step in steps.tolist())
    return [_Moment(year, month + 1, f"{year:04d}-{month + 1:02d}") for year, month in counts]


def _absolute(step: float, with_day: bool) -> _Moment:
    whole, seconds = divmod(round(step * 86400), 86400)
    months, day = divmod(whole, 100) if with_day else (whole, 1)
    year, month = divmod(months, 100)
    if not (1 <= month <= 12 and 1 <= day <= 31):
        raise ValueError(f"{whole} is no date")
    clock = f"T{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}" if seconds else ""
    return _Moment(year, month, f"{year:04d}-{month:02d}" + (f"-{day:02d}{clock}" if with_day else ""))


def _moments(steps: Values, units: str, calendar: str) -> list[_Moment]:
    if form := _absolute_form(units):
        return [_absolute(step, bool(form[2])) for step in steps.tolist()] if form[1] else _months(12 * steps)
    if (since := _SINCE.fullmatch(units)) is None:
        raise ValueError("the date to count from must be written as year-month-day")
    unit, year, month, day = since[1].lower(), int(since[2]), int(since[3] or 1), int(since[4] or 1)
    if len(since[2]) == 8 and not since[3]:
        year, month, day = year // 10000, year // 100 % 100, year % 100
    if _YEARS.fullmatch(unit) or _MONTHS.fullmatch(unit):
        return _months(steps * (1 if _MONTHS.fullmatch(unit) else 12) + 12 * year + max(month, 1) - 1)
    if unit in ("week", "weeks"):
        steps, unit = 7 * steps, "days"
    if unit == "nanoseconds":  # as xarray may choose
        steps, unit = np.round(steps / 1000), "microseconds"
    calendar = _CALENDARS.get(calendar.lower(), calendar.lower())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        origin = f"{unit} since {year:04d}-{month:02d}-{day:02d}{since[5]}"
        dates = cftime.num2date(steps, origin, calendar, has_year_zero=year == 0 or None)
    return [_Moment(date.year, date.month, date.isoformat().removesuffix("T00:00:00")) for date in dates]


def _within(steps: Values, bounds: Values, units: str, calendar: str) -> list[_Moment]:
    """A time at the very end of its interval belongs to the next by its date, so the middle stands for it."""
    lower, upper = np.sort(bounds, axis=1).T
    moments = _moments(steps, units, calendar)
    ends = np.flatnonzero((lower < upper) & (abs(steps - upper) <= 1e-4 * (upper - lower)))
    # CDO's bounds are the first and last time that went into a mean. They leave gaps, or overlap in a climatology.
    slack = (lower[1:] - upper[:-1]) / np.maximum(upper - lower, 1e-9)[1:]
    if len(slack) and (slack < -0.1).all():
        return moments
    gaps = bool((slack > 1e-6).all())
    absolute = bool(_absolute_form(units))
    middles = _moments((lower if absolute else (lower + upper) / 2)[ends], units, calendar)
    for at, middle in zip(ends.tolist(), middles, strict=True):
        if not gaps or _MONTH_START.fullmatch(moments[at].label):
            moments[at] = middle
    return moments


def time_axis(name: str, steps: Values, bounds: Values | None, units: str, calendar: str, step: str = "") -> Axis:
    """Years where there is one step a year, otherwise dates. `step` is what a file of ours says of its labels."""
    if not np.isfinite(steps).all():
        raise InputError(f"step {np.isfinite(steps).argmin() + 1} of {name} has no time; the file looks unfinished.")
    try:
        moments = _moments(steps, units, calendar) if bounds is None else _within(steps, bounds, units, calendar)
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"the times in '{units}' cannot be read: {error}.") from None
    months = [12 * moment.year + moment.month for moment in moments]
    # December and January are in two years, but are no years.
    yearly = len({moment.year for moment in moments}) == len(moments) and (len(months) != 2 or np.ptp(months) > 6)
    if step == "year" or (yearly and not step):
        return Axis(name if step else "year", tuple(str(moment.year) for moment in moments), "year")
    return Axis(name, tuple(moment.label[:7] if step == "month" else moment.label for moment in moments))


class TimeCoordinate(NamedTuple):
    steps: Values
    bounds: Values | None
    units: str
    calendar: str
    step: str
    """`year`, `month` or `date`."""


def time_coordinate(axis: Axis) -> TimeCoordinate | None:
    """Of an axis of years, months or dates. A year or month is stamped at its middle."""
    if axis.role == "year":
        years = np.array([float(label) for label in axis.labels])
        if not 0 < years.min() <= years.max() < 10000:
            return None
        bounds = 365 * np.add.outer(years - years.min(), [0, 1])
        return TimeCoordinate(bounds.mean(axis=1), bounds, _days_since(int(years.min())), "365_day", "year")
    dates = []
    for label in axis.labels:
        if (match := _DATE.fullmatch(label)) is None or int(match[1]) == 0:
            return None
        dates.append([int(part) for part in match.groups() if part])
    if len({len(date) == 2 for date in dates}) > 1:
        return None
    for calendar in _calendars(dates):
        try:
            return _dated(dates, calendar)
        except ValueError:
            continue
    return None


def _days_since(year: int) -> str:
    return f"days since {year:04d}-01-01"


def _calendars(dates: Sequence[Sequence[int]]) -> list[str]:
    """Labels do not say their calendar, so it is the first in which they all exist and leave no day out."""
    skips = [a[0] for a, b in pairwise(dates) if (*a[1:3], *b[1:3]) == (2, 28, 3, 1)]
    no_leap = any(cftime.is_leap_year(year, "proleptic_gregorian") for year in skips)
    return ["365_day"] * no_leap + ["proleptic_gregorian", "360_day", "julian", "366_day"]


def _dated(dates: Sequence[Sequence[int]], calendar: str) -> TimeCoordinate:
    units = _days_since(min(date[0] for date in dates))

    def days(parts: Sequence[Sequence[int]]) -> Any:
        found = [cftime.datetime(*date, calendar=calendar) for date in parts]
        return np.asarray(cftime.date2num(found, units, calendar), np.float64)

    if len(dates[0]) == 2:
        ends = [(year + month // 12, month % 12 + 1, 1) for year, month in dates]
        bounds = np.stack([days([(*date, 1) for date in dates]), days(ends)], axis=1)
        return TimeCoordinate(bounds.mean(axis=1), bounds, units, calendar, "month")
    if any(len(date) > 3 for date in dates):
        # A double cannot hold a twenty-fourth of a day exactly.
        units = units.replace("days", "seconds")
    return TimeCoordinate(days(dates), None, units, calendar, "date")
