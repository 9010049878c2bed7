"""Rows of the ledger. For each quantity, the source's total less the ledger's amounts is the table's total."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from adapters.builtin.landdata.grid import Array

COLUMNS = ("quantity", "unit", "place", "item", "year", "kind", "reason", "amount")
DROPPED, RESCALED = "dropped", "rescaled"
ROUNDED_AWAY = "too small for a row"
NOWHERE = "none"
_NONE = pd.DataFrame(columns=list(COLUMNS))

Labels = Sequence[str] | Array


def losses(
    quantity: str,
    unit: str,
    amounts: Array,
    places: Labels,
    items: Labels,
    reasons: Labels | str,
    *,
    year: int | None = None,
    kind: str = DROPPED,
) -> pd.DataFrame:
    """`amounts` has a row for each of `places` and a column for each of `items`. Equal labels are added up."""
    if not amounts.any():
        return _NONE
    places, reasons = np.asarray(places, object), np.broadcast_to(np.asarray(reasons, object), len(places))
    label = pd.factorize(pd.factorize(places)[0] * len(places) + pd.factorize(reasons)[0])[0]
    summed = pd.DataFrame(np.asarray(amounts, float)).groupby(label).sum()
    rows, columns = np.nonzero(summed.to_numpy())
    first = np.unique(label, return_index=True)[1][rows]
    place, reason = places[first], reasons[first]
    item, amount = np.asarray(items, object)[columns], summed.to_numpy()[rows, columns]
    years = pd.array(np.full(len(rows), np.nan if year is None else year), "Int64")
    return pd.DataFrame(dict(zip(COLUMNS, (quantity, unit, place, item, years, kind, reason, amount), strict=True)))


def joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else _NONE


def summarise(ledger: pd.DataFrame) -> list[str]:
    """Totals of what was dropped; for land, in the last year."""
    latest = ledger["year"].isna() | (ledger["year"] == ledger["year"].max())
    rows = ledger[latest.fillna(True) & (ledger["kind"] == "dropped")]
    lines = []
    for _, part in rows.groupby("quantity", sort=False):
        by_reason, first = part.groupby("reason")["amount"].sum(), part.iloc[0]
        when = "" if pd.isna(first["year"]) else f" in {first['year']}"
        amount = f"{by_reason.sum():,.0f} {first['unit']} of {first['quantity']}{when}"
        lines.append(f"Dropped {amount}; mostly: {by_reason.idxmax()}.")
    return lines
