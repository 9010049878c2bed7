"""Warns where a step stays although the model's outputs before it changed, which it may have read unasked."""

import contextlib
from collections.abc import Iterator

from controller.engine.intent import Intent
from controller.engine.messages import advised
from controller.engine.redo import year_with_state
from controller.engine.session import Session
from controller.plan.patterns import normal
from controller.plan.steps import StepKey
from controller.record.events import Accepted
from controller.system.file_names import folded
from controller.wording import listed


@contextlib.contextmanager
def minding_last_outputs(session: Session) -> Iterator[None]:
    """Only when the command ends is it known which steps it has left as they were."""
    history = session.history
    earlier_drops, before = len(history.dropped), _steps_before(session)
    try:
        yield
    finally:
        redone = {step.key for dropped in history.dropped[earlier_drops:] for step in dropped.steps}
        for key in sorted(before.keys() - redone) if session.has_begun else ():
            if (names := _changed_outputs(session, key, before[key])) and session.is_news("last outputs", key[1]):
                anew = Intent(from_year=year_with_state(session, history, key[0]), scheduler=session.scheduler)
                session.warn(
                    f"{key[0]} {key[1]} warning: it stays as it was, but the outputs of its step before have changed "
                    f"({listed(names)}). If the model reads them without naming them in `inputs`, redo its years: "
                    f"{advised(session, anew)}"
                )


def _steps_before(session: Session) -> dict[StepKey, Accepted | None]:
    """For each accepted step, the model's step before it, also if that has been set aside to be redone."""
    history = session.history
    waiting = (step for dropped in history.dropped if dropped.event.models for step in dropped.steps if not step.round)
    known = {step.key: step for step in waiting if step.key in session.coupling.plan.steps} | history.accepted
    found: dict[StepKey, Accepted | None] = {}
    latest: dict[str, Accepted] = {}
    for key in sorted(known):
        if key in history.accepted:
            found[key] = latest.get(key[1])
        latest[key[1]] = known[key]
    return found


def _changed_outputs(session: Session, key: StepKey, then: Accepted | None) -> list[str]:
    history, planned = session.history, session.coupling.plan.steps.get(key)
    if planned is None:
        return []
    step, now = history.accepted[key], history.accepted.get((planned.previous_year or 0, planned.model))
    if now is then or (now is None and planned.previous_year is not None) or history.is_outdated(step):
        return []
    model = session.coupling.models[step.model]
    # What a step writes anew is taken out of its reach, and what it is given has been compared.
    own = {folded(normal(name)) for name in (*(one.path for one in step.outputs), *step.given.state)}
    own |= {folded(normal(one.target)) for one in step.given.inputs}
    old, new = (
        {
            (one.path, one.sha256)
            for one in (side.outputs if side else ())
            if folded(normal(one.path)) not in own and one.pattern not in model.keys.appends
        }
        for side in (then, now)
    )
    return sorted({path for path, _ in old ^ new})
