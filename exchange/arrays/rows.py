"""Between labelled arrays and rows of labels with a value, as the table formats hold them."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from exchange.arrays.labelled import Axis, Labelled, Role
from exchange.errors import InputError

# 4 GB of doubles. A few rows with many different labels would otherwise exhaust the memory.
MAX_VALUES = 500_000_000


class DataWarning(UserWarning):
    """Something that the user should know of a file that could be used all the same."""


def warn(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=2)


@dataclass(frozen=True)
class Column:
    """A key column: one label for each row."""

    name: str
    role: Role
    labels: Sequence[str]

    def axis(self) -> Axis:
        return Axis(self.name, tuple(dict.fromkeys(self.labels)), self.role)


def check_size(name: str, shape: Sequence[int], path: Path | None = None) -> None:
    if math.prod(shape) > MAX_VALUES:
        sizes = " × ".join(map(str, shape))
        raise InputError(f"{name} would have {sizes} values; the limit is {MAX_VALUES:,}.", path)


def from_rows(
    name: str,
    columns: Sequence[Column],
    values: ArrayLike,
    *,
    across: Sequence[Axis] = (),
    path: Path | None = None,
    lines: Sequence[int] = (),
    last_wins: bool = False,
) -> Labelled:
    """Place each row by its labels. A row has one value, or a block of them that `across` labels."""
    block = tuple(map(len, across))
    rows = np.asarray(values, dtype=np.float64).reshape(-1, *block)
    axes = [column.axis() for column in columns]
    shape = tuple(map(len, axes))
    check_size(name, shape + block, path)
    places = np.zeros(len(rows), dtype=np.intp)
    for axis, column in zip(axes, columns, strict=True):
        places = places * len(axis) + axis.positions(column.labels)
    filled, from_end = np.unique(places[::-1], return_index=True)
    kept = len(rows) - 1 - from_end
    if len(kept) < len(rows):
        first = int(np.setdiff1d(np.arange(len(rows)), kept)[0])
        again = int(np.flatnonzero(places == places[first])[1])
        key = ", ".join(column.labels[first] for column in columns) or name
        where = f"; it is already in line {lines[first]}" if lines else ""
        repeated = InputError(f"{key} is repeated{where}.", path, lines[again] if lines else None)
        if not last_wins:
            raise repeated
        warn(f"{repeated} The last value counts, here and wherever else a key is repeated.")
    dense = np.full((math.prod(shape), *block), np.nan)
    dense[filled] = rows[kept]
    absent = np.ones(dense.shape, dtype=np.bool_)
    absent[filled] = False
    return Labelled(
        name,
        (*axes, *across),
        dense.reshape(shape + block),
        absent=absent.reshape(shape + block) if len(filled) < len(dense) else None,
    )


def number_text(value: float) -> str:
    """The shortest text that reads back to the same double, in the spelling of R and GAMS."""
    if math.isfinite(value):
        return repr(value).removesuffix(".0")
    return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
