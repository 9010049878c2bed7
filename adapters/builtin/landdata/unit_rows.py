"""From sums by unit to the rows of an output table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.grid import Array


def unit_rows(
    units: pd.DataFrame,
    values: Array,
    axes: Mapping[str, Any],
    *,
    place: str = "iso",
    keep: Array | None = None,
) -> pd.DataFrame:
    """A row for each value above 0. `values` runs over the units, and then over each of `axes`."""
    # The land types of 3.2 have some ten million rows, so no index of them is kept and no column is copied.
    keep = values > 0 if keep is None else keep
    counts = np.count_nonzero(keep, axis=tuple(range(1, keep.ndim)))
    columns = {place: units["iso"].array.repeat(counts), "glu_code": units["glu"].to_numpy().repeat(counts)}
    for axis, (name, labels) in enumerate(axes.items(), 1):
        positions = np.arange(keep.shape[axis], dtype=np.int32).reshape(-1, *[1] * (keep.ndim - axis - 1))
        columns[name] = pd.Series(labels).array.take(np.broadcast_to(positions, keep.shape)[keep])
    return pd.DataFrame({**columns, "value": values[keep]}, copy=False)
