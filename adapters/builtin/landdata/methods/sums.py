"""Sums as Moirai forms them: in float32, one value at a time, in the order given."""

import numpy as np

from adapters.builtin.landdata.compiled import compiled, read_only
from adapters.builtin.landdata.grid import Array
from exchange.errors import InputError


def running_sums(groups: Array, values: Array, count: int) -> Array:
    """The float32 sum of each group. A float64 value is added in float64, and the sum then rounded."""
    sums = np.zeros(count, np.float32)
    # The sum of two float32 rounds the same by way of float64.
    _add(read_only(groups, np.int32), read_only(values, np.float64), sums)
    return sums


def exact_sums(groups: Array, values: Array, count: int) -> Array:
    """In float64, for the ledger."""
    return np.bincount(groups, values, count).astype(np.float64)


@compiled
def _add(groups: Array, values: Array, sums: Array) -> None:
    for at in range(len(groups)):
        sums[groups[at]] += values[at]


def whole(values: Array, what: str = "a quantity", held_in: type = np.float32) -> Array:
    """Rounded half up. Held in float32, numbers above 2^24 come in steps of 2, 4, 8 and so on."""
    if not np.all(np.abs(values) < 2.0**63):
        raise InputError(f"{what} adds up to no number or an absurd one; a grid has an unusual no-data value.")
    return np.floor(values.astype(np.float64) + 0.5).astype(held_in).astype(np.int64)
