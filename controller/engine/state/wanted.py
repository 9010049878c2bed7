"""Which kept files a launch must find as its state."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from controller.config.names import starred_parts, with_parts
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.state.start import start_of
from controller.engine.workdirs.ledger import ORIGINAL
from controller.plan.coupling import Model
from controller.plan.patterns import normal
from controller.record.events import Accepted
from controller.system.file_names import by_name, in_any_spelling


class Wanted(NamedTuple):
    source: Path
    sha256: str
    is_start: bool
    modified: Mapping[str, int] = {}
    is_linked: bool = False
    """A copy of data, which is no state until a launch changes it."""


def wanted_state(session: Session, attempt: Attempt) -> tuple[dict[str, Wanted], Collection[str]]:
    """The state to give, and the files that must not be there under `state = *`."""
    model, year = attempt.model, attempt.step.previous_year
    start = start_of(session.history, model)
    before = None if year is None else session.history.accepted[year, model.name]
    wanted: dict[str, Wanted] = by_name()
    removed = in_any_spelling(before.removed if before and model.declared.all_is_state else ())
    if start and before is None and model.declared.all_is_state:
        others = {other.name for other in attempt.workdir.models if other is not model}  # such as a spin-up
        supplied = in_any_spelling(name for name, made in attempt.workdir.ledger.made.items() if made.model in others)
        removed = in_any_spelling(name for name in start.lacked if name not in supplied)
    elif start and model.declared.all_is_state:
        ledger = attempt.workdir.ledger
        replaced = (name for name in start.lacked if f"{ORIGINAL}/{name}" in ledger.shelf or name in ledger.returned)
        removed = in_any_spelling((*removed, *replaced))
    for first in start.files if start else ():
        is_late = first.source == "late" and model.declared.all_is_state
        if (before is None and first.source != "late") or (is_late and first.path not in removed):
            wanted[first.path] = Wanted(
                session.store.start(model.name, first.path), first.sha256, True, {}, first.linked
            )
    for kept in before.state if before else ():
        assert before
        wanted[normal(kept.path)] = Wanted(session.store.of(before).state(kept.path), kept.sha256, False, kept.modified)
    if before:
        renamed = renamed_state(session, model, before)
        wanted.update({new: wanted[old] for new, old in renamed if old in wanted and new not in wanted})
    if model.declared.all_is_state and model.declared.ignored:
        wanted = by_name((name, one) for name, one in wanted.items() if not _is_ignored(model, name))
    return wanted, removed


def _is_ignored(model: Model, name: str) -> bool:
    """`ignore` narrows `state = *`, but not what is named beside it."""
    declared = model.declared
    return bool(declared.ignored and declared.ignored(name)) and not declared.is_state(name)


def left_out(session: Session, attempt: Attempt) -> tuple[str, ...]:
    """Of the state on record, what `wanted_state` does not give."""
    model, year = attempt.model, attempt.step.previous_year
    if not model.declared.all_is_state or not model.declared.ignored:
        return ()
    start = start_of(session.history, model)
    on_record = (start.files if start else ()) if year is None else session.history.accepted[year, model.name].state
    return tuple(kept.path for kept in on_record if _is_ignored(model, normal(kept.path)))


def renamed_state(session: Session, model: Model, before: Accepted) -> Iterator[tuple[str, str]]:
    """The new and the old name of state that is named by a parameter which has changed."""
    then = session.history.config_of[before.key].parameters
    for pattern in model.declared.state if then != session.history.config.parameters else ():
        new, old = pattern.at(before.year), replace(pattern, tokens=pattern.tokens.plus(then)).at(before.year)
        for name in (normal(kept.path) for kept in before.state):
            parts = None if new == old else starred_parts(old, name)
            if parts is not None and len(parts) == new.count("*"):
                yield with_parts(new, parts), name
