"""The values that flow backwards in a loop: what each round was given, what came back, and the next guess."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from adapters.base import Rejected
from controller.config.names import base_name
from controller.config.schema import LoopConfig
from controller.disk import files
from controller.engine.loops import accelerate
from controller.engine.loops.accelerate import RoundValues, Vector
from controller.engine.loops.flows import Carrier, Flow, carriers, flows
from controller.engine.session import Session
from controller.outputs.guess import write_guess
from controller.plan.steps import Link, PlannedStep
from controller.system.file_names import by_name, folded
from exchange.contract import Variable, as_spelled
from exchange.errors import InputError, nearest

_YEARS_REUSED = 8


@dataclass(frozen=True)
class Feedback:
    """One loop in one year."""

    session: Session
    loop: LoopConfig
    steps: tuple[PlannedStep, ...]

    @property
    def year(self) -> int:
        return self.steps[0].year

    def links(self) -> dict[str, Link]:
        """By file name."""
        return by_name((link.file, link) for step in self.steps for link in step.inputs if link.first_guess)

    def given_file(self, name: str, round: int) -> Path:
        return self.session.store.guess(self.year, self.loop.name, round, name)

    def returned_file(self, link: Link, round: int) -> Path:
        return self.session.store.step(self.year, link.writer or "", round).output(link.file)

    def _carriers(self, round: int) -> list[Carrier]:
        rounds = self.session.history.rounds
        if any(round not in rounds.get(step.key, ()) for step in self.steps):
            raise InputError(f"round {round} of {self.year} had other models.")
        return list(carriers(self.session, [rounds[step.key][round] for step in self.steps], self.loop.keys.watch))

    def _backwards(self, round: int) -> list[Flow]:
        """What the round gave back, beside what it was given. All else in these files is handed on as it came."""
        every = self._carriers(round)
        own = (
            (name, one) for name in self.links() for one in every if folded(base_name(one.output.path)) == folded(name)
        )
        return [flow for name, carrier in own for flow in flows(carrier, self.given_file(name, round))]

    def _forwards(self, round: int, names: Collection[str]) -> dict[str, Flow]:
        """What the round wrote, beside what the round before did."""
        before = {one.output.path: one.output_path for one in self._carriers(round - 1)} if round > 1 else {}
        found: dict[str, Flow] = {}
        for carrier in self._carriers(round):
            if any(name in names for name in carrier.names.values()):
                found |= {flow.watched_as: flow for flow in flows(carrier, before.get(carrier.output.path))}
        return found

    def residuals(self, round: int) -> dict[str, float]:
        """The gap between given and returned for what flows backwards, and between rounds for what flows forwards."""
        backwards: dict[str, float] = {}
        for flow in self._backwards(round):
            # What the first guess lacks counts as zero, but a row that is gone has changed by all that it was.
            gap = accelerate.relative_gap(flow.earlier, flow.now) if flow.fits or flow.is_new else 1.0
            backwards[flow.watched_as] = max(backwards.get(flow.watched_as, 0.0), gap)
        watch = self.loop.keys.watch
        found = {name: gap for name, gap in backwards.items() if name in watch}
        if forwards := [name for name in watch if name not in found]:
            # Two rounds can agree merely because the step was small, so the backward flow must settle as well.
            found = found or backwards
            written = self._forwards(round, forwards)
            for name in forwards:
                if (one := written.get(name)) is None:
                    hint = nearest(name, self._all_names(round))
                    raise Rejected(f"it watches {name}, which none of its models writes.{hint}")
                found[name] = accelerate.relative_gap(one.earlier, one.now) if one.fits else 1.0
        return found

    def _all_names(self, round: int) -> Iterator[str]:
        for output in (one for step in self.steps for one in self.session.history.rounds[step.key][round].outputs):
            yield from output.counts or (name for contents in output.contents for name in contents.variables)

    def _pair(self, round: int) -> RoundValues:
        found = self._backwards(round)
        return RoundValues(_joined(flow.earlier for flow in found), _joined(flow.now for flow in found))

    def _earlier_years(self, size: int) -> Iterator[list[RoundValues]]:
        earlier, plan = self, self.session.coupling.plan
        for _ in range(_YEARS_REUSED):
            if (year := earlier.steps[0].previous_year) is None:
                return
            earlier = Feedback(self.session, self.loop, tuple(plan.steps[year, step.model] for step in self.steps))
            rounds = len(self.session.history.residuals.get((year, self.loop.name), ()))
            try:
                pairs = [earlier._pair(round) for round in range(1, rounds + 1)]
            except InputError:
                return  # the loop had other files then
            yield [pair for pair in pairs if pair.given.size == size]

    def write_guesses(self, round: int) -> set[str]:
        """What to give in the round after `round`. Returns the names of the outputs that it has written."""
        found = self._backwards(round)
        ends = list(accumulate((flow.now.size for flow in found), initial=0))
        parts = [slice(*pair) for pair in pairwise(ends)]
        guess = self._next_guess(round, found, parts)
        by_file: dict[Path, tuple[Carrier, dict[str, Vector]]] = {}
        for flow, part in zip(found, parts, strict=True):
            by_file.setdefault(flow.carrier.path, (flow.carrier, {}))[1][flow.name] = guess[part]
        written: set[str] = set()
        for carrier, values in by_file.values():
            name = carrier.output_path.name
            place = self.given_file(name, round + 1)
            if carrier.member and name not in written:
                self.session.store.keep(carrier.output_path, place)
            files.remove(place / carrier.member)  # it may share its bytes with the model's own
            write_guess(carrier.path, files.make_parent(place / carrier.member), carrier.format, carrier.terms, values)
            written.add(name)
        return written

    def _next_guess(self, round: int, found: Sequence[Flow], parts: Sequence[slice]) -> Vector:
        rounds = [self._pair(number) for number in range(1, round + 1)]
        latest, keys = rounds[-1], self.loop.keys
        if keys.acceleration == "relaxation":
            guess = accelerate.relaxed(latest, keys.relaxation)
        else:
            watched = [part for flow, part in zip(found, parts, strict=True) if flow.watched_as in keys.watch] or parts
            alike = [pair for pair in rounds if pair.given.size == latest.given.size]
            earlier = list(self._earlier_years(latest.given.size))
            guess = accelerate.anderson(alike, earlier, accelerate.weights_for(latest, watched), keys.relaxation)
        declared = [(_declared(flow), flow.now.size) for flow in found]
        lower = _joined(np.full(size, one.min if one and one.min is not None else -math.inf) for one, size in declared)
        upper = _joined(np.full(size, one.max if one and one.max is not None else math.inf) for one, size in declared)
        return accelerate.within(guess, latest, lower, upper)


def _declared(flow: Flow) -> Variable | None:
    return as_spelled(flow.carrier.terms.variables, flow.carrier.output.counts or [flow.name]).get(flow.name)


def _joined(vectors: Iterable[Vector]) -> Vector:
    return np.concatenate([np.empty(0), *vectors])
