"""Where the results of two runs, or of two years, differ."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from controller.config.names import base_name
from controller.inspection.diff.outputs import Side, compare_outputs
from controller.inspection.diff.values import Changed, Criteria, Gap
from controller.inspection.reader import RunReader
from controller.record.events import Accepted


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


def _without_logs(step: Accepted, partner: Accepted) -> Accepted:
    """A log tells the time of day, so its text always differs. It is enough that one side calls it a log."""
    logs = {one.pattern for side in (step, partner) for one in side.outputs if base_name(one.path) in side.logs}
    if not logs:
        return step
    is_read = (one.counts is not None or any(own.variables for own in one.contents) for one in step.outputs)
    kept = (one for one, read in zip(step.outputs, is_read, strict=True) if read or one.pattern not in logs)
    return replace(step, outputs=tuple(kept))


def compare_steps(first: RunReader, second: RunReader, pair: StepPair, criteria: Criteria) -> StepDifference | None:
    """None if the two steps agree. Both must have been accepted."""
    assert pair.first and pair.second
    runs = (first.name, second.name)
    if pair.first.year != pair.second.year:
        runs = (f"{first.name} {pair.first.year}", f"{second.name} {pair.second.year}")
    one, other = _without_logs(pair.first, pair.second), _without_logs(pair.second, pair.first)
    found = list(compare_outputs(Side(first, one, runs[0]), Side(second, other, runs[1]), criteria))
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
