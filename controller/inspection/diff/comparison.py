"""Two runs, or two years, compared as a whole."""

from dataclasses import dataclass

from controller.inspection.catalogue import VariableKey, entries
from controller.inspection.diff.causes import Cause, going_in
from controller.inspection.diff.differences import StepDifference, StepPair, differences, pair_up
from controller.inspection.diff.values import Criteria, Gap
from controller.inspection.reader import RunReader
from controller.inspection.selection import check_where
from controller.inspection.variables import read_entries
from controller.record.condition import standing_failure
from exchange.errors import InputError


@dataclass(frozen=True)
class Drift:
    """One variable over all steps in which it differs."""

    model: str
    first_year: int
    count: int
    year: int
    """The year of `largest`."""
    largest: Gap
    """Between two numbers, if any two differ."""
    unpaired: dict[int, int]
    """By year, how many of `count` only one side has."""


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, str]
    years: tuple[int, int] | None
    shared: int
    """How many steps both sides have accepted."""
    steps: list[StepDifference]
    causes: list[Cause]
    """What differed going into the first of `steps`."""
    only: tuple[list[StepPair], list[StepPair]]
    """The steps that only the first side has accepted, and those that only the second has."""
    failures: list[str]
    unread: bool
    """A file that should have been compared is lost or damaged."""

    @property
    def same(self) -> bool:
        return not (self.steps or any(self.only) or self.unread)

    def drifts(self) -> list[Drift]:
        found: dict[VariableKey, Drift] = {}
        for difference in self.steps:
            step = difference.pair.step
            for changed in difference.changed:
                gap, key = changed.widest, (step.model, changed.variable)
                so_far = found.get(key) or Drift(step.model, step.year, 0, step.year, gap, {})
                year, gap = (step.year, gap) if gap.width > so_far.largest.width else (so_far.year, so_far.largest)
                unpaired = so_far.unpaired | ({step.year: changed.unpaired} if changed.unpaired else {})
                found[key] = Drift(step.model, so_far.first_year, so_far.count + changed.count, year, gap, unpaired)
        return list(found.values())


def compare(first: RunReader, second: RunReader, years: tuple[int, int] | None, criteria: Criteria) -> Comparison:
    sides = (first, second)
    names = (first.name, second.name)
    if years:
        for reader, year in zip(sides, years, strict=True):
            reader.require_year(year)
        if years[0] != years[1]:
            names = (
                (str(years[0]), str(years[1]))
                if first is second
                else (f"{names[0]} {years[0]}", f"{names[1]} {years[1]}")
            )
    pairs = pair_up(first, second, years)
    if not pairs:
        raise InputError("there is no accepted step to compare. `controller status` shows how far a run is.")
    if criteria.where:
        latest = ((reader, step) for reader in sides for step in {s.model: s for s in reader.steps}.values())
        own = ((*one, [entry for entry in entries(*one) if criteria.has(entry.name)]) for one in latest)
        check_where(criteria.where, [held.array for one in own for held in read_entries(*one, criteria.where).values()])
    steps = list(differences(first, second, pairs, criteria))
    a, b = (steps[0].pair.first, steps[0].pair.second) if steps else (None, None)
    only = ([pair for pair in pairs if not pair.second], [pair for pair in pairs if not pair.first])
    failures = [
        f"{key[0]} {key[1]} failed in {reader.name}: {failure.cause}"
        for reader, lacking in zip(sides, reversed(only), strict=True)
        for key in (pair.step.key for pair in lacking)
        if (failure := standing_failure(reader.history, key))
    ]
    return Comparison(
        names=names,
        years=years,
        shared=len(pairs) - sum(map(len, only)),
        steps=steps,
        causes=list(going_in(first, a, second, b)) if a and b else [],
        only=only,
        failures=failures,
        unread=bool(first.unread or second.unread),
    )
