"""For each crop or sector: do two tables have the same distribution, and does one predict the other?"""

import math
import warnings
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from adapters.builtin.landdata.grid import Array
from exchange.errors import require

SIGNIFICANCE = 0.05
_MIN_PAIRS_FOR_LINE = 3


@dataclass(frozen=True)
class ItemStatistics:
    """One item. The test takes each table's own places; the regression takes those that both have."""

    item: str
    places: int
    reference_places: int
    pairs: int
    total: float
    reference_total: float
    ks_statistic: float
    ks_p_value: float
    slope: float
    intercept: float
    r_squared: float


@dataclass(frozen=True)
class MeanRegression:
    items: int
    slope: float
    slope_margin: float
    """Half the width of the 95% confidence interval of the mean slope."""
    intercept: float
    r_squared: float


def side_by_side(values: "pd.Series[float]", reference: "pd.Series[float]") -> pd.DataFrame:
    """Two series indexed by item and place, as the columns value and reference.

    A zero becomes NaN, like a missing row: Moirai writes no zeros, so the two cannot be told apart.
    """
    return pd.concat({"value": values[values > 0], "reference": reference[reference > 0]}, axis="columns")


def compare_item(item: str, rows: pd.DataFrame) -> ItemStatistics:
    ours, theirs, both = rows["value"].dropna(), rows["reference"].dropna(), rows.dropna()
    return ItemStatistics(
        item,
        len(ours),
        len(theirs),
        len(both),
        float(ours.sum()),
        float(theirs.sum()),
        *_kolmogorov_smirnov(ours.to_numpy(), theirs.to_numpy()),
        *_regression(both["reference"].to_numpy(), both["value"].to_numpy()),
    )


def compare(rows: pd.DataFrame) -> pd.DataFrame:
    """A `Comparison` a row, the largest item of the reference first."""
    found = [asdict(compare_item(str(item), part)) for item, part in rows.groupby(level="item")]
    return pd.DataFrame(found).sort_values(["reference_total", "total"], ascending=False, ignore_index=True)


def _kolmogorov_smirnov(first: Array, second: Array) -> tuple[float, float]:
    if not len(first) or not len(second):
        return math.nan, math.nan
    with warnings.catch_warnings():
        # SciPy announces that it takes the asymptotic p-value where the exact one overflows.
        warnings.simplefilter("ignore", RuntimeWarning)
        result = require("scipy.stats", "landdata").ks_2samp(first, second)
    return float(result.statistic), float(result.pvalue)


def _regression(x: Array, y: Array) -> tuple[float, float, float]:
    if len(x) < _MIN_PAIRS_FOR_LINE or not np.ptp(x):
        return math.nan, math.nan, math.nan
    line = require("scipy.stats", "landdata").linregress(x, y)
    return float(line.slope), float(line.intercept), float(line.rvalue) ** 2


def well_sampled(comparisons: pd.DataFrame, min_pairs: int) -> pd.DataFrame:
    return comparisons[(comparisons["pairs"] >= min_pairs) & comparisons["slope"].notna()]


def mean_regression(comparisons: pd.DataFrame, min_pairs: int) -> MeanRegression | None:
    """The mean of the items' regression lines, or None if no item has enough pairs."""
    rows = well_sampled(comparisons, min_pairs)
    if rows.empty:
        return None
    quantile = require("scipy.stats", "landdata").t.ppf(1 - SIGNIFICANCE / 2, len(rows) - 1)
    margin = float(quantile * rows["slope"].std() / math.sqrt(len(rows)))
    slope, intercept, r_squared = (float(rows[name].mean()) for name in ("slope", "intercept", "r_squared"))
    return MeanRegression(len(rows), slope, margin, intercept, r_squared)
