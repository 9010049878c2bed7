"""A long column of labels, held as one small number for each row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer]
_LARGEST_PLACE = 2**62


@dataclass(frozen=True, eq=False)
class Coded:
    """`labels` are distinct, all in use, and in the order of their first rows. `codes` point into them."""

    labels: tuple[str, ...]
    codes: Codes

    @classmethod
    def of(cls, texts: Iterable[str] | Coded) -> Coded:
        if isinstance(texts, Coded):
            return texts
        index: dict[str, int] = {}
        codes = [index.setdefault(text, len(index)) for text in texts]
        return cls(tuple(index), np.array(codes, dtype=np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def at(self, row: int) -> str:
        return self.labels[int(self.codes[row])]

    def first_row(self, label: str) -> int:
        return int(np.argmax(self.codes == self.labels.index(label)))

    def renamed(self, labels: Iterable[str]) -> Coded:
        """With a new label for each of the old. Those that become equal are one."""
        given = tuple(labels)
        if given == self.labels or len(set(given)) == len(given):
            return Coded(given, self.codes)
        new = Coded.of(given)
        return Coded(new.labels, new.codes[self.codes])

    def take(self, rows: NDArray[np.intp]) -> Coded:
        codes, first = _renumbered(self.codes[rows], len(self.labels))
        return Coded(tuple(self.labels[at] for at in self.codes[rows[first]].tolist()), codes)


def _renumbered(places: Codes, size: int) -> tuple[Codes, NDArray[np.intp]]:
    """Numbers below `size` counted anew in the order of their first rows, and those rows."""
    count = len(places)
    if size > 4 * count:
        used, places = np.unique(places, return_inverse=True)
        size = len(used)
    first = np.full(size, count, dtype=np.intp)
    np.minimum.at(first, places, np.arange(count))
    rows = np.sort(first[first < count])
    numbers = np.zeros(size, dtype=np.int32)
    numbers[places[rows]] = np.arange(len(rows))
    return numbers[places], rows


def _combined(columns: Sequence[Coded], count: int) -> tuple[Codes, NDArray[np.intp]]:
    places, size = np.zeros(count, dtype=np.int64), 1
    for column in columns:
        if size * len(column.labels) > _LARGEST_PLACE:
            codes, rows = _renumbered(places, size)
            places, size = codes.astype(np.int64), len(rows)
        places *= len(column.labels)
        places += column.codes
        size *= len(column.labels)
    return _renumbered(places, size)


def combinations(columns: Sequence[Coded], count: int) -> int:
    """How many of the `count` rows differ in these columns."""
    return len(_combined(columns, count)[1])


def decides(columns: Sequence[Coded], other: Coded) -> bool:
    """Whether rows that agree in `columns` agree in `other` too."""
    codes, rows = _combined(columns, len(other))
    return bool(np.array_equal(other.codes[rows][codes], other.codes))


def side_by_side(columns: Sequence[Coded], between: str) -> Coded:
    """One column whose labels are those of several, joined."""
    codes, rows = _combined(columns, len(columns[0]))
    parts = ([column.labels[at] for at in column.codes[rows].tolist()] for column in columns)
    joined = Coded.of(map(between.join, zip(*parts, strict=True)))
    return Coded(joined.labels, joined.codes[codes])
