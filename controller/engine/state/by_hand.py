"""State that the user made by running the model by hand, as people do to find out why a year failed."""

import os
from dataclasses import replace
from itertools import islice

from controller.config.names import lies_in
from controller.disk import files
from controller.disk.survey import FOLDER, Survey
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.state.series import Series
from controller.engine.state.start import start_of
from controller.engine.workdirs.ledger import ORIGINAL
from controller.plan.patterns import normal
from controller.record.events import Accepted
from controller.system.file_names import in_any_spelling
from controller.wording import listed, short


def keep_away(session: Session, attempt: Attempt, unwanted: list[str]) -> list[str]:
    """Under `state = *`, what a launch made and the user changed is for new runs. One that has begun lacked it."""
    model, ledger, start = attempt.model, attempt.workdir.ledger, start_of(session.history, attempt.model)
    if not model.declared.all_is_state or start is None or model.name not in session.history.latest_year:
        return []
    made = (name for name in unwanted if name in ledger.made and ledger.made[name].year is not None)
    new = (name for name in made if ledger.made[name].role == "state" and f"{ORIGINAL}/{name}" not in ledger.shelf)
    changed = [name for name in new if attempt.workdir.provenance.maker(name) == "user"]
    if (lacked := tuple(sorted({*start.lacked, *changed}))) != start.lacked and changed:
        session.record(replace(start, lacked=lacked))
    return changed


def set_aside_lookalikes(session: Session, attempt: Attempt, found: Survey) -> bool:
    """Under `state = *`, a new file is data, unless it continues a series of the model's state. True if any moved."""
    workdir, moved = attempt.workdir, False
    models = [model for model in workdir.models if model.declared.all_is_state]
    added = attempt.lookout.added_by_others(found) if models else []
    for model in models if added else ():
        steps = (step for step in reversed(session.history.accepted.values()) if step.model == model.name)
        series = Series(model, workdir.ledger, islice(steps, 2))
        alike = in_any_spelling(filter(None, map(series.continued_by, added)))
        old = [name for name in found.keys() - set(added) if found[name] != FOLDER] if alike else []
        if names := [name for name in alike if not any(lies_in(one, [name]) for one in old)]:
            for name in names:
                files.move(workdir.at(name), attempt.set_aside / name)
            session.warn(
                f"{model.name} warning: {listed(names)} is named like the state that it writes next, but no run made "
                f"it. It was moved to {short(attempt.set_aside)}. If it is data, move it back and name it in ignore."
            )
            moved = True
    return moved


def drop_trials(session: Session, attempt: Attempt, step: Accepted) -> None:
    """A file that was taken for a new spin-up is none if the launch has now written the very same."""
    workdir, dropped = attempt.workdir, []
    for kept in step.state if workdir.new_originals else ():
        name, slot = normal(kept.path), f"{ORIGINAL}/{normal(kept.path)}"
        shelved, is_new = workdir.ledger.shelf.get(slot), kept.sha256 != step.given.state.get(kept.path)
        if name in workdir.new_originals and is_new and shelved and shelved.sha256 == kept.sha256:
            if (older := workdir.new_originals[name]) and os.path.lexists(older):
                workdir.shelf.put(older, slot, attempt.set_aside)
            else:
                workdir.shelf.drop([slot], attempt.set_aside)
            dropped.append(name)
    workdir.new_originals.clear()
    if dropped:
        session.note(f"{step.model}: your {listed(dropped)} equals this step's, so new runs will not start from it.")
