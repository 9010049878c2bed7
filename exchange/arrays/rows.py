"""Between labelled arrays and rows of labels with a value, as the table formats hold them."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exchange.arrays.coded import Coded
from exchange.arrays.labelled import Axis, Labelled, Role, Values
from exchange.errors import InputError

# 4 GB of doubles. A few rows with many different labels would otherwise exhaust the memory.
MAX_VALUES = 500_000_000
_MAX_AXES = 64  # numpy's limit
_VALUES_AT_ONCE = 2**15


class DataWarning(UserWarning):
    """Something that the user should know of a file that could be used all the same."""


class FooterLeftOut(DataWarning):
    """Text below a table."""


class RepeatedKey(InputError):
    """Two rows have the same labels, as those of a list of events rightly may."""


def warn(text: str, kind: type[DataWarning] = DataWarning) -> None:
    warnings.warn(text, kind, stacklevel=2)


@dataclass(frozen=True)
class Column:
    """A key column: one label for each row."""

    name: str
    role: Role
    labels: Sequence[str] | Coded

    @cached_property
    def coded(self) -> Coded:
        return Coded.of(self.labels)

    def axis(self) -> Axis:
        return Axis(self.name, self.coded.labels, self.role)


def check_size(name: str, shape: Sequence[int], path: Path | None = None) -> None:
    if len(shape) > _MAX_AXES:
        raise InputError(f"{name} would have {len(shape)} dimensions; the limit is {_MAX_AXES}.", path)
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
    lines: Callable[[int], int] | None = None,
    last_wins: bool = False,
) -> Labelled:
    """Place each row by its labels. A row has one value, or a block of them that `across` labels.

    `lines` gives the line of the file for the number of a row.
    """
    block = tuple(map(len, across))
    rows = np.asarray(values, dtype=np.float64).reshape(-1, *block)
    axes = [column.axis() for column in columns]
    shape = tuple(map(len, axes))
    check_size(name, shape + block, path)
    places = np.zeros(len(rows), dtype=np.int32)  # enough for MAX_VALUES
    for axis, column in zip(axes, columns, strict=True):
        places *= len(axis)
        places += column.coded.codes
    if len(rows) == math.prod(shape) and (places[1:] > places[:-1]).all():
        return Labelled(name, (*axes, *across), rows.reshape(shape + block))
    filled = np.zeros(math.prod(shape), dtype=np.bool_)
    filled[places] = True
    if np.count_nonzero(filled) < len(rows):
        kept = len(rows) - 1 - np.unique(places[::-1], return_index=True)[1]
        first = int(np.setdiff1d(np.arange(len(rows)), kept)[0])
        again = int(np.flatnonzero(places == places[first])[1])
        key = ", ".join(column.coded.at(first) for column in columns) or name
        where = f"; it is already in line {lines(first)}" if lines else ""
        repeated = RepeatedKey(f"{key} is repeated{where}.", path, lines(again) if lines else None)
        if not last_wins:
            raise repeated
        warn(f"{repeated} The last value counts, here and wherever else a key is repeated.")
        places, rows = places[kept], rows[kept]
    dense = np.full((len(filled), *block), np.nan)
    dense[places] = rows
    absent = None if filled.all() else np.repeat(~filled, math.prod(block)).reshape(shape + block)
    return Labelled(name, (*axes, *across), dense.reshape(shape + block), absent=absent)


def number_text(value: float) -> str:
    """The shortest text that reads back to the same double, in the spelling of R and GAMS."""
    if math.isfinite(value):
        return repr(value).removesuffix(".0")
    return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"


def text_rows(
    starts: Iterator[str],
    values: Values,
    left_out: NDArray[np.bool_] | None = None,
    *,
    separator: str = ",",
    missing: str = "NA",
    end: str = "\n",
) -> Iterator[str]:
    """The lines of a table, many at a time, with numbers as `number_text` spells them.

    `starts` has the labels for each row of `values`, with their separators. `left_out` marks rows not to write.
    """
    step = max(1, _VALUES_AT_ONCE // values.shape[1])
    for at in range(0, len(values), step):
        part = values[at : at + step]
        own = list(islice(starts, len(part)))
        if left_out is not None:
            wanted = ~left_out[at : at + step]
            part, own = part[wanted], list(compress(own, wanted.tolist()))
        if own:
            # One `repr` of a whole list is several times as fast as a call for each number.
            text = repr(part.ravel().tolist() if part.shape[1] == 1 else part.tolist())
            text = text.replace(".0,", ",").replace(".0]", "]").replace("nan", missing).replace("inf", "Inf")
            rows = (
                text[1:-1].split(", ")
                if part.shape[1] == 1
                else text[2:-2].replace(", ", separator).split(f"]{separator}[")
            )
            yield end.join(map(str.__add__, own, rows)) + end
