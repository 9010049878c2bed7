"""Between the flat vectors of an exchange file and arrays by class and region."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from adapters.lpjml.jobs import Arrangement
from exchange.errors import InputError
from exchange.formats.lpjml.cells import Floats
from exchange.formats.semicolon import read_exchange


def flat(values: Floats, order: Arrangement) -> list[float]:
    ordered = values[list(order.classes)]
    return [float(value) for value in (ordered.T if order.regions_first else ordered).flat]


def read_vector(paths: Sequence[Path], name: str, order: Arrangement, regions: Sequence[str]) -> Floats:
    """The variable from the one file that holds it, by class and region."""
    found = [(path, variables[name]) for path in paths if name in (variables := read_exchange(path))]
    if len(found) != 1:
        raise InputError(f"exactly one input must hold {name}; {len(found)} of {', '.join(map(str, paths))} do.")
    (path, numbers), count = found[0], len(order.classes)
    if len(numbers) != count * len(regions):
        raise InputError(f"{name} has {len(numbers)} values; expected {count} × {len(regions)} regions.", path)
    values = np.empty((count, len(regions)))
    values[list(order.classes)] = (
        np.reshape(numbers, (-1, count)).T if order.regions_first else np.reshape(numbers, (count, -1))
    )
    for row, region in np.argwhere(values < 0):
        raise InputError(f"{name} of {regions[region]} is negative ({values[row, region]:g}).", path)
    return values


def sum_by_region(values: Floats, region: Sequence[int], count: int) -> Floats:
    """Rows by cell become rows by region."""
    return np.array([np.bincount(region, row, count) for row in values], dtype=np.float64)
