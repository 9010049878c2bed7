"""Filling and interpolating years."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, Values, some
from exchange.arrays.rows import check_size, warn
from exchange.errors import InputError

MAGPIE_YEARS = range(1965, 2151, 5)


def year_axis(array: Labelled) -> Axis:
    found = array.with_role("year")
    if len(found) != 1:
        has = ", ".join(array.dimensions) or "none"
        raise InputError(f"{array.name} needs exactly one dimension of years; its dimensions are {has}.")
    return found[0]


def _by_year(array: Labelled) -> tuple[list[int], Values]:
    """The years in rising order, and the values with those years as their first axis."""
    axis = year_axis(array)
    ordered = array.take(axis.name, sorted(axis.labels, key=int))
    return sorted(map(int, axis.labels)), np.moveaxis(ordered.values, array.position(axis.name), 0)


def _with_years(array: Labelled, years: Sequence[int], values: Values) -> Labelled:
    axis = year_axis(array)
    placed = np.moveaxis(values, 0, array.position(axis.name))
    return array.with_axis(axis.name, replace(axis, labels=tuple(map(str, years))), placed)


def interpolate(
    array: Labelled,
    years: Sequence[int],
    method: Literal["linear", "previous"] = "linear",
    *,
    extend: bool = False,
) -> Labelled:
    """The array at `years`. Each series bridges its own missing values.

    `previous` holds a value until the next one, so it also goes on after the last. With `extend`, the first
    and last values stand for all years beyond them; without it such years are refused.
    """
    known, values = _by_year(array)
    outside = [year for year in years if year < known[0] or (year > known[-1] and method == "linear")]
    if outside and not extend:
        raise InputError(
            f"{array.name} covers {known[0]}-{known[-1]}, not {some(map(str, outside))}. "
            "To hold its first and last values beyond that, set extend."
        )
    check_size(array.name, (len(years), *values.shape[1:]))
    series = values.reshape(len(known), -1)
    # A row of NaN at either end stands for "no value on this side".
    padded = np.pad(series, ((1, 1), (0, 0)), constant_values=np.nan)
    times = np.array([np.nan, *known, np.nan])
    rows = np.arange(len(padded))[:, None]
    before = np.maximum.accumulate(np.where(np.isnan(padded), 0, rows))
    after = np.minimum.accumulate(np.where(np.isnan(padded), len(padded) - 1, rows)[::-1])[::-1]
    columns = np.arange(series.shape[1])
    result = np.empty((len(years), series.shape[1]))
    for at, year in enumerate(years):
        left = before[np.searchsorted(known, year, "right")]
        right = after[np.searchsorted(known, year, "left") + 1]
        low, high = padded[left, columns], padded[right, columns]
        result[at] = low
        if method == "linear":
            with np.errstate(invalid="ignore", divide="ignore"):
                part = (year - times[left]) / (times[right] - times[left])
                result[at] = np.where(low == high, low, low + part * (high - low))
        if extend:
            result[at] = np.where(np.isnan(low), high, np.where(np.isnan(high), low, result[at]))
    return _with_years(array, years, result.reshape(len(years), *values.shape[1:]))


def fill_like_magpie(array: Labelled, years: Sequence[int] = MAGPIE_YEARS) -> Labelled:
    """MAgPIE's rule: a five-year step whose values add up to exactly zero gets those of the step before.

    As in GAMS, whatever the file leaves out is zero, so empty steps at the start stay zero. The walk always
    begins in 1965; `years` only chooses which steps are returned.
    """
    if odd := [str(year) for year in years if year not in MAGPIE_YEARS]:
        raise InputError(f"MAgPIE's rule knows only every fifth year from 1965 to 2150, not {some(odd)}.")
    if array.absent is not None:
        array = array.with_values(np.where(array.absent, 0.0, array.values))
    known, values = _by_year(array)
    if unused := [str(year) for year in known if year not in MAGPIE_YEARS]:
        warn(f"MAgPIE's rule passes over {some(unused)} in {array.name}, which are not among its steps.")
    check_size(array.name, (len(years), *values.shape[1:]))
    given = dict(zip(known, values, strict=True))
    latest, filled = np.zeros(values.shape[1:]), {}
    for year in MAGPIE_YEARS:
        if year in given and (year == MAGPIE_YEARS[0] or given[year].sum() != 0):
            latest = given[year]
        filled[year] = latest
    return _with_years(array, years, np.stack([filled[year] for year in years]))


def join_years(parts: Sequence[Labelled]) -> Labelled:
    """One array from several that differ only in their years."""
    first = parts[0]
    name = year_axis(first).name
    years: list[int] = []
    blocks = []
    for given in parts:
        part = given.transpose(first.dimensions)
        if part.unit != first.unit:
            raise InputError(f"{first.name} is in '{first.unit}' in one file and '{part.unit}' in another.")
        for axis in first.axes:
            if axis.name != name:
                if set(axis.labels) != set(part.axis(axis.name).labels):
                    raise InputError(f"the labels of {axis.name} in {first.name} differ from file to file.")
                part = part.take(axis.name, axis.labels)
        known, values = _by_year(part)
        if twice := sorted(set(known) & set(years)):
            raise InputError(f"more than one file has {first.name} for {some(map(str, twice))}.")
        years += known
        blocks.append(values)
    return _with_years(first, sorted(years), np.concatenate(blocks)[np.argsort(years)])
