"""Rows of the report on Moirai's faults: where mending one fault alone changes a table, and by how much."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from adapters.builtin.landdata.grid import Array
from adapters.moirai.faults import Fault

COLUMNS = ("fault", "place", "glu_code", "item", "rows", "largest_change", "unit")


def touched(fault: Fault, places: pd.DataFrame, item: str, changes: Array, unit: str) -> pd.DataFrame:
    """`changes` runs over `places`, then each one's possible rows in a table, then that table's columns."""
    change = np.abs(changes).max(axis=2)
    rows = np.count_nonzero(change, axis=1)
    at = np.flatnonzero(rows)
    iso, glu = (places[name].to_numpy()[at] for name in ("iso", "glu"))
    values = (fault.value, iso, glu, item, rows[at], change[at].max(axis=1).astype(float), unit)
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def joined_faults(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)] or [pd.DataFrame(columns=list(COLUMNS))]
    return pd.concat(filled).sort_values("fault", kind="stable", ignore_index=True)


def describe_faults(report: pd.DataFrame, mended: bool) -> list[str]:
    """A line for each fault that touched a row."""
    return [
        f"{'Mended' if mended else 'Kept'} Moirai's fault {fault}: {Fault(str(fault)).effect}. It touches "
        f"{part['rows'].sum():,} rows, by up to {part['largest_change'].max():,.6g} {part['unit'].iloc[0]}."
        for fault, part in report.groupby("fault")
    ]
