"""The numbers that stand for "no data" whether or not a file says so."""

import numpy as np

from adapters.builtin.landdata.grid import Array

# Nothing on Earth measures this much. The usual fills do: 1e20, 9e20, 9.97e36, and the ends of float32.
HUGE = 1e19
# An area or a share may be a little below zero by rounding; -1, -9, -99 and -9999 are fills.
HIGHEST_NEGATIVE_FILL = -1.0


def is_fill(values: Array) -> Array:
    """In a map that may hold negative numbers."""
    if values.dtype.kind == "f":
        return np.asarray(~(np.abs(values) < np.float32(HUGE)))
    if values.dtype.kind == "i" and values.dtype.itemsize > 1:
        return np.asarray((values == np.iinfo(values.dtype).min) | (values == np.iinfo(np.int32).max))
    return np.zeros(values.shape, bool)


def is_amount(values: Array) -> Array:
    """In a map of areas, shares, yields or depths."""
    return np.asarray((values > HIGHEST_NEGATIVE_FILL) & (values < np.float32(HUGE)))


def only_amounts(*arrays: Array) -> bool:
    return all(not array.size or (array.min() > HIGHEST_NEGATIVE_FILL and array.max() < HUGE) for array in arrays)
