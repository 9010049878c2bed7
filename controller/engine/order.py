"""Which tasks of a year must wait for which, when several may run at a time."""

import os
from typing import NamedTuple

from controller.engine.attempt import attempt_at
from controller.engine.session import Session
from controller.plan.coupling import Model
from controller.plan.steps import PlannedStep, Task


class _Claim(NamedTuple):
    step: PlannedStep
    model: Model
    places: set[str]
    """Its directory and all that is written for the step, by where the paths lead."""


def waiting_for(session: Session, tasks: list[Task]) -> dict[int, set[int]]:
    """By position: the earlier tasks that each must follow."""
    claims = [[_claim(session, step) for step in task.steps] for task in tasks]
    return {
        n: {m for m in range(n) if any(_must_follow(one, earlier) for one in own for earlier in claims[m])}
        for n, own in enumerate(claims)
    }


def _claim(session: Session, step: PlannedStep) -> _Claim:
    attempt = attempt_at(session, step, 0, 1)
    names = ("", *(pattern.at(step.year) for pattern in attempt.model.declared.written), *attempt.evidence())
    return _Claim(step, attempt.model, {os.path.realpath(attempt.model.directory / name) for name in names})


def _must_follow(one: _Claim, earlier: _Claim) -> bool:
    if earlier.model.keys.once or any((link.year, link.writer) == earlier.step.key for link in one.step.inputs):
        return True
    pairs = ((one, earlier), (earlier, one))
    return not one.places.isdisjoint(earlier.places) or any(any(map(a.model.declares, b.places)) for a, b in pairs)
