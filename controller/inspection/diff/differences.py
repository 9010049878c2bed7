"""Where the results of two runs, or of two years, differ."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.config.names import base_name
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where, select
from controller.inspection.series import joint_axes, spread
from controller.inspection.variables import read_step
from controller.outputs.read import read_output
from controller.outputs.variables import labelled
from controller.record.events import Accepted, KeptOutput
from exchange.arrays.labelled import Labelled
from exchange.errors import InputError
from exchange.transform.conform import INDEX

_TEXT_BYTES_TRIED = 2**24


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


@dataclass(frozen=True)
class Changed:
    """A variable that differs in a step."""

    variable: str
    count: int
    size: int
    largest: tuple[Gap, ...]


@dataclass(frozen=True)
class StepPair:
    """Two steps of one model. One is None where only the other side has accepted it."""

    first: Accepted | None
    second: Accepted | None

    @property
    def step(self) -> Accepted:
        step = self.second or self.first
        assert step is not None
        return step


@dataclass(frozen=True)
class StepDifference:
    pair: StepPair
    changed: tuple[Changed, ...]
    remarks: tuple[str, ...]
    """Differences that are not between two numbers."""

    def largest(self, count: int) -> list[Gap]:
        return sorted((gap for one in self.changed for gap in one.largest), key=lambda gap: -gap.weight)[:count]


def compare_arrays(first: Labelled, second: Labelled, criteria: Criteria) -> Changed | None:
    """By label, for arrays of the same dimensions."""
    axes = joint_axes([first, second])
    a, b = spread(first, axes).ravel(), spread(second, axes).ravel()
    with np.errstate(over="ignore", invalid="ignore"):
        gap, size = np.abs(a - b), np.fmax(np.abs(a), np.abs(b))
        close = np.isfinite(gap) & (gap <= np.maximum(criteria.absolute, criteria.relative * size))
        places = np.flatnonzero(~(close | (a == b) | (np.isnan(a) & np.isnan(b))))
        if not places.size:
            return None
        weights = np.nan_to_num(gap[places] / np.nanmax(size), nan=math.inf)
    gaps = []
    for rank in (np.arange(places.size) if criteria.in_order else np.argsort(-weights, kind="stable"))[: criteria.top]:
        at = places[rank]
        index = np.unravel_index(at, [len(axis) for axis in axes]) if axes else ()
        labels = {axis.name: axis.labels[position] for axis, position in zip(axes, index, strict=True)}
        gaps.append(Gap(first.name, labels, first.unit, float(a[at]), float(b[at]), float(weights[rank])))
    return Changed(first.name, places.size, a.size, tuple(gaps))


def _form(array: Labelled) -> str:
    return f"{' × '.join(array.dimensions) or 'one value'}{f' in {array.unit}' if array.unit else ''}"


def _compare_all(
    first: Mapping[str, Labelled], second: Mapping[str, Labelled], criteria: Criteria, runs: tuple[str, str]
) -> Iterator[Changed | str]:
    for name in {**first, **second}:
        a, b = first.get(name), second.get(name)
        if a and b and a.values.size == b.values.size and a.dimensions != b.dimensions:
            # A contract that only one side has gives labels to the same numbers.
            a = b.with_values(a.values.reshape(b.values.shape)) if a.dimensions == (INDEX,) else a
            b = a.with_values(b.values.reshape(a.values.shape)) if b.dimensions == (INDEX,) else b
        a, b = a and select(a, criteria.where), b and select(b, criteria.where)
        if a and b and sorted(a.dimensions) == sorted(b.dimensions) and a.unit == b.unit:
            if changed := compare_arrays(a, b.transpose(a.dimensions), criteria):
                yield changed
        elif a and b:
            yield f"{name} is {_form(a)} in {runs[0]}, and {_form(b)} in {runs[1]}"
        elif a or b:
            yield f"{name} is only in {runs[0] if a else runs[1]}"


def _numbers_in(path: Path, prefix: str) -> dict[str, Labelled] | None:
    """Of an output that is not an exchange file on record, but NetCDF or in the same form."""
    try:
        if path.suffix.lower() in (".nc", ".nc4"):
            from exchange.formats.netcdf.reader import read_netcdf

            arrays = [_without_year(array) for array in read_netcdf(path)]
        elif path.is_file() and path.stat().st_size <= _TEXT_BYTES_TRIED:
            arrays = [labelled(name, values, None) for name, values in read_output(path).variables.items()]
        else:
            return None
    except InputError:
        return None
    return {(name := f"{array.name}@{prefix}"): replace(array, name=name) for array in arrays}


def _without_year(array: Labelled) -> Labelled:
    """So that the files of two years meet."""
    for axis in array.with_role("year"):
        array = array.pick(axis.name, axis.labels[0]) if len(axis) == 1 else array
    return array


def _other_outputs(step: Accepted, partner: Accepted) -> dict[str, KeptOutput]:
    """By their name in the config, unless only the filled name is the same on both sides."""
    patterns = {base_name(output.path): base_name(output.pattern) for output in partner.outputs}
    own = (output for output in step.outputs if output.counts is None)
    return {min(name := base_name(o.pattern), patterns.get(base_name(o.path), name)): o for o in own}


def _compare_files(
    readers: tuple[RunReader, RunReader], steps: tuple[Accepted, Accepted], criteria: Criteria, runs: tuple[str, str]
) -> Iterator[Changed | str]:
    first, second = _other_outputs(*steps), _other_outputs(*steps[::-1])
    for pattern in {**first, **second}:
        a, b = first.get(pattern), second.get(pattern)
        if not (a and b):
            yield f"{base_name((a or second[pattern]).path)} is only in {runs[0] if a else runs[1]}"
        elif a.sha256 != b.sha256:
            paths = (r.store.of(step).output(kept.path) for r, step, kept in zip(readers, steps, (a, b), strict=True))
            one, other = (_numbers_in(path, pattern.replace("@@y", "")) for path in paths)
            if one is not None and other is not None:
                yield from _compare_all(one, other, criteria, runs)
            elif not criteria.where:
                yield f"{base_name(b.path)} differs: {a.sha256[:12]} -> {b.sha256[:12]}"


def compare_steps(first: RunReader, second: RunReader, pair: StepPair, criteria: Criteria) -> StepDifference | None:
    """None if the two steps agree. Both must have been accepted."""
    assert pair.first and pair.second
    readers, steps = (first, second), (pair.first, pair.second)
    runs = (first.name, second.name)
    if pair.first.year != pair.second.year:
        runs = (f"{first.name} {pair.first.year}", f"{second.name} {pair.second.year}")
    a, b = (
        {name: held.array for name, held in read_step(reader, step, criteria.names).items()}
        for reader, step in zip(readers, steps, strict=True)
    )
    found = list(_compare_all(a, b, criteria, runs))
    if criteria.names is None:
        found += _compare_files(readers, steps, criteria, runs)
    changed = tuple(one for one in found if isinstance(one, Changed))
    return StepDifference(pair, changed, tuple(one for one in found if isinstance(one, str))) if found else None


def pair_up(first: RunReader, second: RunReader, years: tuple[int, int] | None = None) -> list[StepPair]:
    """Every step with its counterpart, in the order in which they ran. With `years`, one year of each run."""
    order = {model: index for index, model in enumerate(dict.fromkeys([*first.models, *second.models]))}
    a, b = (
        {(0 if years else step.year, order[step.model]): step for step in steps}
        for steps in ((first.steps_in(years[0]), second.steps_in(years[1])) if years else (first.steps, second.steps))
    )
    pairs = [StepPair(a.get(key), b.get(key)) for key in sorted({**a, **b})]
    if years and years[0] != years[1]:
        # That a slower model ran in only one of two years is no difference.
        slower = {
            name for r in (first, second) for name, own in r.history.config.schedules().items() if own.skips_years
        }
        return [pair for pair in pairs if (pair.first and pair.second) or pair.step.model not in slower]
    return pairs


def differences(
    first: RunReader, second: RunReader, pairs: list[StepPair], criteria: Criteria
) -> Iterator[StepDifference]:
    """Of the steps that both sides have accepted."""
    for pair in pairs:
        if pair.first and pair.second and (found := compare_steps(first, second, pair, criteria)):
            yield found
