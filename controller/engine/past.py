"""Puts back what finished steps left in their directories, as another run or a redone step may have taken it away."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from controller.engine.attempt import Attempt, attempt_at
from controller.engine.reach import bring_back, give, is_new_rows
from controller.engine.session import Session
from controller.engine.stage import take_stock
from controller.engine.workdirs.ledger import Made
from controller.plan.patterns import normal
from controller.plan.steps import StepKey
from controller.record.events import Accepted
from controller.record.kept import Input


def show_last_outputs(session: Session, first_open: StepKey) -> None:
    """A model that looks into another's directory finds there what it would in an unbroken run."""
    history = session.history
    steps = [history.accepted[key] for key in itertools.takewhile(lambda key: key != first_open, history.planned())]
    for step in steps if history.keeps_past else {step.model: step for step in steps}.values():
        # Otherwise an input that is gone is one that the model itself removed.
        show_step(session, step, history.keeps_past and not session.workdir(step.model).last_used_by_this_run)


def show_step(session: Session, step: Accepted, all_dated: bool) -> None:
    """Its outputs. With `all_dated`, also the inputs, templates and state that are named by its year."""
    if (planned := session.coupling.plan.steps.get(step.key)) is None:
        return
    attempt = attempt_at(session, planned, 0, 1)
    take_stock(session, attempt)
    for output in step.outputs:
        is_state = any(model.declared.is_state(normal(output.path)) for model in attempt.workdir.models)
        if not is_state and not is_new_rows(session, step, output):
            bring_back(session, attempt, step, output)
    for name, source, made in _dated_files(session, attempt, step) if all_dated else ():
        if source.exists() and _may_replace(attempt, name):
            give(session, attempt, name, source, made)


def _dated_files(session: Session, attempt: Attempt, step: Accepted) -> Iterator[tuple[str, Path, Made]]:
    declared, folder = attempt.model.declared, session.store.of(step)
    given = [(one.target, _source_of(session, step, one), one.sha256) for one in step.given.inputs]
    given += [(one.path, folder.template(one.path), one.sha256) for one in step.given.templates]
    state = [(one.path, folder.state(one.path), one.sha256) for one in step.state]
    for path, source, sha256 in given:
        if any(one.year_of(normal(path)) is not None for one in declared.given) and not declared.is_state(normal(path)):
            yield normal(path), source, Made("file", sha256, step.model, step.year)
    for path, source, sha256 in state if (*step.key, 0) not in session.history.pruned else ():
        if any(one.year_of(normal(path)) == step.year for one in declared.state):
            yield normal(path), source, Made("state", sha256, step.model, step.year)


def _source_of(session: Session, step: Accepted, given: Input) -> Path:
    if given.year is None or given.model is None:
        return session.store.initial(given.file)
    loop = next(info.loop for info in session.history.config_of[step.key].models if info.name == step.model)
    if given.in_loop and loop:
        guess = session.store.guess(
            step.year, loop, max(session.history.rounds.get(step.key, ()), default=0), given.file
        )
        if guess.exists():
            return guess
    return session.store.step(given.year, given.model).output(given.file)


def _may_replace(attempt: Attempt, name: str) -> bool:
    maker = attempt.workdir.provenance.maker(name)
    return maker == "nobody" or (maker == "run" and name in attempt.workdir.ledger.made)
