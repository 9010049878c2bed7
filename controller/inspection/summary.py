"""One number for the many values of a variable. `combined` in the report's `data.js` does the same."""

from collections.abc import Sequence

import numpy as np

from controller.inspection.selection import adds_up
from controller.inspection.times import holds_years, is_temporal
from exchange.arrays.labelled import Axis, Values


def summary_word(unit: str, axes: Sequence[Axis]) -> str:
    """`mean total` is the mean over time of the total over all else. Empty for several years, which have neither."""
    several = [axis for axis in axes if len(axis) > 1]
    if any(map(holds_years, several)):
        return ""
    times = sum(map(is_temporal, several))
    if not adds_up(unit) or (times and times == len(several)):
        return "mean"
    return "mean total" if times else "total"


def summarised(unit: str, axes: Sequence[Axis], values: Values) -> float:
    """Of the values that are there."""
    known = ~np.isnan(values)
    if not known.any() or not summary_word(unit, axes):
        return np.nan
    others = tuple(at for at, axis in enumerate(axes) if adds_up(unit) and not is_temporal(axis))
    with np.errstate(over="ignore", invalid="ignore"):
        return float((values if known.all() else values[known]).sum() / np.count_nonzero(known.any(axis=others)))


def over_all(unit: str, values: Values) -> float:
    """The total or the mean of the values that are there, whatever their dimensions."""
    known = values[~np.isnan(values)]
    with np.errstate(over="ignore", invalid="ignore"):
        return float(known.sum() / (1 if adds_up(unit) else known.size)) if known.size else np.nan
