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
    unit, *positions = where = np.nonzero(values > 0 if keep is None else keep)
    columns = {place: units["iso"].array.take(unit), "glu_code": units["glu"].to_numpy()[unit]}
    for (name, labels), position in zip(axes.items(), positions, strict=True):
        columns[name] = pd.Series(labels).array.take(position)
    return pd.DataFrame({**columns, "value": values[where]})
