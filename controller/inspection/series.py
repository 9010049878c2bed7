"""Variables over the years."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.inspection.catalogue import CatalogueEntry, entries
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where, check_where, select
from controller.inspection.variables import read_entries
from controller.record.events import Accepted
from exchange.arrays.labelled import Axis, Labelled, Values

# The columns of a tidy table, which no dimension may be called.
_RESERVED = ("run", "model", "variable", "year", "unit", "value")


@dataclass(frozen=True)
class Series:
    """One variable of one run. The array's first axis is the year; NaN is a label that a year did not have."""

    run: str
    model: str
    array: Labelled
    format: str = "exchange"
    """Of the files that it comes from."""

    @property
    def years(self) -> list[int]:
        return [int(label) for label in self.array.axes[0].labels]

    @property
    def axes(self) -> tuple[Axis, ...]:
        """All but the year."""
        return self.array.axes[1:]

    @property
    def kind(self) -> tuple[str, str, tuple[str, ...], str]:
        """Equal for series whose values can stand side by side."""
        return self.model, self.array.name, self.array.dimensions, self.array.unit


def column_name(dimension: str) -> str:
    return f"{dimension}_label" if dimension.casefold() in _RESERVED else dimension


def joint_axes(arrays: Sequence[Labelled]) -> tuple[Axis, ...]:
    """Every label that any of these arrays, of the same dimensions, has."""

    def joint(axes: Sequence[Axis]) -> Axis:
        if all(axis is axes[0] or axis == axes[0] for axis in axes):
            return axes[0]
        labels = dict.fromkeys(label for axis in axes for label in axis.labels)
        return replace(axes[0], labels=tuple(sorted(labels, key=int) if axes[0].role == "year" else labels))

    return tuple(map(joint, zip(*(array.axes for array in arrays), strict=True)))


def spread(array: Labelled, axes: Sequence[Axis]) -> Values:
    """The values on axes that may have more labels."""
    if array.axes == tuple(axes):
        return array.values
    values = np.full([len(axis) for axis in axes], np.nan)
    values[np.ix_(*(wide.positions(own.labels) for wide, own in zip(axes, array.axes, strict=True)))] = array.values
    return values


def _stacked(by_year: dict[int, Labelled]) -> Labelled:
    arrays = list(by_year.values())
    axes = joint_axes(arrays)
    years = Axis("year", tuple(map(str, by_year)), "year")
    named = (replace(axis, name=column_name(axis.name)) for axis in axes)
    return arrays[-1].with_values(np.stack([spread(array, axes) for array in arrays]), (years, *named))


def read_series(
    reader: RunReader,
    names: Collection[str] | Callable[[Accepted, CatalogueEntry], bool] | None = None,
    steps: Iterable[Accepted] | None = None,
    where: Where | None = None,
) -> list[Series]:
    """Of the variables with these names, or that this function chooses; or else of the principal ones.

    A variable whose dimensions or unit were changed during the run gives one series for each form.
    """

    def is_wanted(step: Accepted, entry: CatalogueEntry) -> bool:
        return entry.is_principal if names is None else names(step, entry) if callable(names) else entry.name in names

    found: dict[tuple[str, str, tuple[str, ...], str], dict[int, Labelled]] = defaultdict(dict)
    formats = {}
    for step in reader.steps if steps is None else steps:
        wanted = [entry for entry in entries(reader, step) if is_wanted(step, entry)]
        for name, held in read_entries(reader, step, wanted, where).items():
            if held.array.values.size:
                key = step.model, name, held.array.dimensions, held.array.unit
                found[key][step.year], formats[key] = held.array, held.format
    return [Series(reader.name, key[0], _stacked(by_year), formats[key]) for key, by_year in found.items()]


def select_series(series: Sequence[Series], where: Where) -> list[Series]:
    check_where(where, [one.array for one in series])
    return [replace(one, array=array) for one in series if (array := select(one.array, where))]


def by_kind(series: Iterable[Series]) -> list[list[Series]]:
    """The series of several runs, grouped by variable."""
    groups = defaultdict(list)
    for one in series:
        groups[one.kind].append(one)
    return list(groups.values())
