"""Where the values of two variables differ."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from controller.inspection.selection import Where, select, units_agree
from controller.inspection.series import joint_axes, spread
from controller.outputs.stored import Stored, aligned
from exchange.arrays.labelled import Labelled
from exchange.transform.conform import INDEX


@dataclass(frozen=True)
class Criteria:
    relative: float = 0.0
    absolute: float = 0.0
    """Two values agree if their gap is within either: `relative` of the larger one, or `absolute`."""
    names: Collection[str] | None = None
    where: Where = field(default_factory=dict)
    top: int = 10
    """How many gaps of a variable are kept."""
    in_order: bool = False
    """Keep the first ones, not the largest."""

    def has(self, name: str) -> bool:
        return self.names is None or name in self.names


@dataclass(frozen=True)
class Gap:
    """One value that differs. NaN is a value that one side lacks."""

    variable: str
    labels: dict[str, str]
    unit: str
    first: float
    second: float
    weight: float
    """The gap as a share of the variable's largest value, which ranks gaps of unlike units."""

    @property
    def width(self) -> float:
        """Below 0 if one side lacks the value, so that any gap between two numbers is wider."""
        return -1.0 if math.isnan(self.first) or math.isnan(self.second) else abs(self.first - self.second)


@dataclass(frozen=True)
class Changed:
    """A variable that differs in a step."""

    variable: str
    count: int
    size: int
    largest: tuple[Gap, ...]
    widest: Gap
    """Between two numbers, if any two differ."""
    unpaired: int
    """How many of `count` only one side has."""


def widest_of(gaps: Iterable[Gap]) -> Gap:
    return max(gaps, key=lambda gap: gap.width)


def compare_arrays(first: Labelled, second: Labelled, criteria: Criteria) -> Changed | None:
    """By label, for arrays of the same dimensions."""
    axes = joint_axes([first, second])
    a, b = spread(first, axes).ravel(), spread(second, axes).ravel()
    if np.array_equal(a, b):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        gap, size = np.abs(a - b), np.fmax(np.abs(a), np.abs(b))
        close = np.isfinite(gap) & (gap <= np.maximum(criteria.absolute, criteria.relative * size))
        places = np.flatnonzero(~(close | (a == b) | (np.isnan(a) & np.isnan(b))))
        if not places.size:
            return None
        weights = np.nan_to_num(gap[places] / np.nanmax(size), nan=math.inf)

    def gap_of(rank: np.intp) -> Gap:
        at = places[rank]
        index = np.unravel_index(at, [len(axis) for axis in axes]) if axes else ()
        labels = {axis.name: axis.labels[position] for axis, position in zip(axes, index, strict=True)}
        return Gap(first.name, labels, first.unit or second.unit, float(a[at]), float(b[at]), float(weights[rank]))

    ranks = np.arange(places.size) if criteria.in_order else np.argsort(-weights, kind="stable")
    unpaired = np.isnan(gap[places])
    return Changed(
        first.name,
        count=places.size,
        size=int(np.count_nonzero(~(np.isnan(a) & np.isnan(b)))),
        largest=tuple(map(gap_of, ranks[: criteria.top])),
        widest=gap_of(np.argmax(np.where(unpaired, -1.0, gap[places]))),
        unpaired=int(np.count_nonzero(unpaired)),
    )


def _form(array: Labelled) -> str:
    return f"{' × '.join(array.dimensions) or 'one value'}{f' in {array.unit}' if array.unit else ''}"


def compare_all(
    first: Mapping[str, Labelled], second: Mapping[str, Labelled], criteria: Criteria, runs: tuple[str, str]
) -> Iterator[Changed | str]:
    for name in {**first, **second}:
        a, b = first.get(name), second.get(name)
        if a and b and a.values.size == b.values.size and a.dimensions != b.dimensions:
            # A contract that only one side has gives labels to the same numbers.
            a = b.with_values(a.values.reshape(b.values.shape)) if a.dimensions == (INDEX,) else a
            b = a.with_values(b.values.reshape(a.values.shape)) if b.dimensions == (INDEX,) else b
        a, b = a and select(a, criteria.where), b and select(b, criteria.where)
        if a and b and sorted(a.dimensions) == sorted(b.dimensions) and units_agree(a.unit, b.unit):
            if changed := compare_arrays(a, b.transpose(a.dimensions), criteria):
                yield changed
        elif a and b:
            yield f"{name} is {_form(a)} in {runs[0]}, and {_form(b)} in {runs[1]}"
        elif a or b:
            yield f"{name} is only in {runs[0] if a else runs[1]}"


def compare_in_pieces(first: Stored, second: Stored, criteria: Criteria, runs: tuple[str, str]) -> Changed | str | None:
    """For variables that are too large to be held whole."""
    other = aligned(second, first.axes)
    if other is None or not units_agree(first.unit, second.unit) or first.size != second.size:
        return f"{first.name} has other dimensions, labels or units in {runs[1]} than in {runs[0]}"
    compared = (compare_arrays(first.labelled(piece), other.labelled(piece), criteria) for piece in first.pieces())
    if not (parts := list(filter(None, compared))):
        return None
    gaps = [gap for part in parts for gap in part.largest]
    # Each piece has weighed its gaps by its own largest value.
    gaps = (
        gaps
        if criteria.in_order
        else sorted(gaps, key=lambda gap: -np.nan_to_num(abs(gap.first - gap.second), nan=math.inf))
    )
    return Changed(
        first.name,
        count=sum(part.count for part in parts),
        size=first.size,
        largest=tuple(gaps[: criteria.top]),
        widest=widest_of(part.widest for part in parts),
        unpaired=sum(part.unpaired for part in parts),
    )
