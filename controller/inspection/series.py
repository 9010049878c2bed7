"""Variables over the years."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.inspection.catalogue import CatalogueEntry, entries
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where, check_where, select
from controller.inspection.times import at_own_year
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
    own_year: str = ""
    """The files' dimension of years, if each step gives only its own year of it."""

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


def _joined(parts: Sequence[Series]) -> Series:
    """Of one kind and run, and of different years."""
    if len(parts) == 1:
        return parts[0]
    by_year = {year: one.array.pick("year", str(year)) for one in parts for year in one.years}
    own_year = max(one.own_year for one in parts)
    return replace(parts[-1], array=_stacked(dict(sorted(by_year.items()))), own_year=own_year)


def with_known_units(series: Sequence[Series]) -> list[Series]:
    """Years and runs from before a contract take the unit that the same variable has in all others."""
    units = defaultdict(set)
    for one in series:
        if one.array.unit:
            units[one.kind[:3]].add(one.array.unit)
    groups = defaultdict(list)
    for one in series:
        if not one.array.unit and len(known := units[one.kind[:3]]) == 1:
            one = replace(one, array=replace(one.array, unit=min(known)))
        groups[one.run, one.kind].append(one)
    return list(map(_joined, groups.values()))


def read_series(
    reader: RunReader,
    names: Collection[str] | Callable[[Accepted, CatalogueEntry], bool],
    steps: Iterable[Accepted] | None = None,
    where: Where | None = None,
    own_year: bool = False,
) -> list[Series]:
    """Of the variables with these names, or that this function chooses.

    A variable whose dimensions or unit were changed during the run gives one series for each form.
    With `own_year`, a step that writes several years gives only its own, unless `where` chooses among them.
    """
    renamed = {column_name(name): name for name in _RESERVED}
    in_file = {renamed.get(name, name): texts for name, texts in (where or {}).items() if name != "year"}
    found: dict[tuple[str, str, tuple[str, ...], str], dict[int, Labelled]] = defaultdict(dict)
    formats, taken = {}, defaultdict[object, str](str)
    for step in reader.steps if steps is None else steps:
        wanted = [one for one in entries(reader, step) if (names(step, one) if callable(names) else one.name in names)]
        for name, held in read_entries(reader, step, wanted, in_file).items():
            array, dimension = at_own_year(held.array, step.year) if own_year else (held.array, "")
            if any(lost.casefold() in in_file for lost in {*held.array.dimensions} - {*array.dimensions}):
                array, dimension = held.array, ""
            if array.values.size:
                key = step.model, name, array.dimensions, array.unit
                found[key][step.year], formats[key], taken[key] = array, held.format, dimension or taken[key]
    return with_known_units(
        [Series(reader.name, key[0], _stacked(by_year), formats[key], taken[key]) for key, by_year in found.items()]
    )


def year_advice(series: Sequence[Series], where: Where) -> str | None:
    """`--where year=` has two possible meanings if a file has a dimension of that name."""
    if "year" not in where or column_name("year") in where:
        return None
    for one in series:
        for name in (column_name(one.own_year), *(axis.name for axis in one.axes)):
            if name.casefold() == column_name("year"):
                return (
                    f"--where year chose the year of the step. For the dimension {name.removesuffix('_label')} "
                    f"of {one.array.name}, write --where {name}={','.join(where['year'])}."
                )
    return None


def select_series(series: Sequence[Series], where: Where) -> list[Series]:
    check_where(where, [one.array for one in series])
    return [replace(one, array=array) for one in series if (array := select(one.array, where))]


def by_kind(series: Iterable[Series]) -> list[list[Series]]:
    """The series of several runs, grouped by variable."""
    groups = defaultdict(list)
    for one in series:
        groups[one.kind].append(one)
    return list(groups.values())
