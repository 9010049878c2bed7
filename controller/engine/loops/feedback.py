"""The values that flow backwards in a loop: what each round was given, what came back, and the next guess."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.base import Rejected
from controller.config.schema import LoopConfig
from controller.engine.loops import accelerate
from controller.engine.loops.accelerate import RoundValues, Vector
from controller.engine.session import Session
from controller.outputs.read import Variables, read_output
from controller.plan.steps import Link, PlannedStep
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
        return {link.file: link for step in self.steps for link in step.inputs if link.first_guess}

    def parsed_links(self) -> dict[str, Link]:
        """Only exchange files can be compared and mixed; others are handed on as they came."""
        shares = {name: self.session.coupling.share_of(link) for name, link in self.links().items()}
        return {name: link for name, link in self.links().items() if shares[name].main or shares[name].variables}

    def given_file(self, name: str, round: int) -> Path:
        return self.session.store.guess(self.year, self.loop.name, round, name)

    def returned_file(self, link: Link, round: int) -> Path:
        return self.session.store.step(self.year, link.writer or "", round).output(link.file)

    def _values(self, round: int) -> Iterator[tuple[Link, str, Sequence[float], Sequence[float]]]:
        for name, link in self.parsed_links().items():
            given = read_output(self.given_file(name, round)).variables
            for variable, returned in read_output(self.returned_file(link, round)).variables.items():
                # What the first guess lacks, or has in another length, counts as zero.
                fits = len(given.get(variable, ())) == len(returned)
                yield link, variable, given[variable] if fits and returned else [0.0] * len(returned), returned

    def _written(self, round: int) -> Variables:
        steps = (self.session.history.rounds[step.key][round] for step in self.steps)
        paths = [self.session.store.of(step).output(o.path) for step in steps for o in step.outputs if o.counts]
        return {name: values for path in paths for name, values in read_output(path).variables.items()}

    def residuals(self, round: int) -> dict[str, float]:
        """The gap between given and returned for what flows backwards, and between rounds for what flows forwards."""
        backwards: dict[str, float] = {}
        for _, name, given, returned in self._values(round):
            backwards[name] = max(backwards.get(name, 0.0), accelerate.relative_gap(given, returned))
        watch = self.loop.keys.watch
        found = {name: gap for name, gap in backwards.items() if name in watch}
        if forwards := [name for name in watch if name not in found]:
            # Two rounds can agree merely because the step was small, so the backward flow must settle as well.
            found = found or backwards
            now, before = self._written(round), self._written(round - 1) if round > 1 else {}
            for name in forwards:
                if name not in now:
                    raise Rejected(f"it watches {name}, which none of its models writes.{nearest(name, now)}")
                comparable = len(before.get(name, ())) == len(now[name])
                found[name] = accelerate.relative_gap(before[name], now[name]) if comparable else 1.0
        return found

    def _pair(self, round: int) -> RoundValues:
        values = list(self._values(round))
        given = [value for _, _, side, _ in values for value in side]
        returned = [value for _, _, _, side in values for value in side]
        return RoundValues(np.array(given, dtype=float), np.array(returned, dtype=float))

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

    def next_guess(self, round: int) -> dict[str, dict[str, list[float]]]:
        """What to give in the round after `round`, by file name."""
        parts, lower, upper = self._layout(round)
        rounds = [self._pair(number) for number in range(1, round + 1)]
        latest, keys = rounds[-1], self.loop.keys
        if keys.acceleration == "relaxation":
            guess = accelerate.relaxed(latest, keys.relaxation)
        else:
            watched = [part for (_, name), part in parts.items() if name in keys.watch] or list(parts.values())
            alike = [pair for pair in rounds if pair.given.size == latest.given.size]
            earlier = list(self._earlier_years(latest.given.size))
            guess = accelerate.anderson(alike, earlier, accelerate.weights_for(latest, watched), keys.relaxation)
        guess = accelerate.within(guess, latest, lower, upper)
        found: dict[str, dict[str, list[float]]] = {}
        for (file, name), part in parts.items():
            found.setdefault(file, {})[name] = guess[part].tolist()
        return found

    def _layout(self, round: int) -> tuple[dict[tuple[str, str], slice], Vector, Vector]:
        """Where each variable lies in the joint vector, and the bounds of its contract."""
        parts: dict[tuple[str, str], slice] = {}
        lower: list[float] = []
        upper: list[float] = []
        for link, name, _, returned in self._values(round):
            contract = self.session.coupling.contract_of(link)
            declared = contract.variables.get(name) if contract else None
            parts[link.file, name] = slice(len(lower), len(lower) + len(returned))
            lower += [declared.min if declared and declared.min is not None else -math.inf] * len(returned)
            upper += [declared.max if declared and declared.max is not None else math.inf] * len(returned)
        return parts, np.array(lower), np.array(upper)
