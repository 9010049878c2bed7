"""Warns where the user has changed the source of a file of which the run holds its own copy."""

import os

from controller.disk.copies import hash_of
from controller.engine.session import Session
from controller.engine.state.start import start_of
from controller.engine.workdirs.ledger import ORIGINAL
from controller.plan.coupling import Model
from controller.record.kept import KeptStart
from controller.wording import listed, short


def warn_of_stale_start(session: Session, model: Model) -> None:
    if (start := start_of(session.history, model)) is None:
        return
    initial = session.coupling.initial / model.name
    gone = [kept.path for kept in start.files if kept.source == "initial" and not os.path.lexists(initial / kept.path)]
    if gone and (start.year, model.name) not in session.history.accepted:
        session.warn(
            f"{model.name} warning: {listed(gone)} is no longer in {short(initial)}, but this run starts from its own "
            "copy. To start without it, begin a new run with --run-dir."
        )
    if model.declared.all_is_state:
        last = session.history.accepted.get((session.history.latest_year.get(model.name, -1), model.name))
        saved = {kept.path: kept.sha256 for kept in last.state} if last else {}
        unwritten = (kept for kept in start.files if saved.get(kept.path, kept.sha256) == kept.sha256)
        if edited := [kept.path for kept in unwritten if _is_edited_elsewhere(session, model, kept)]:
            session.warn(
                f"{model.name} warning: {listed(edited)} was edited, but this run goes on with its own copy: under "
                "`state = *`, a file that is linked from elsewhere belongs to the start. If it is data that the model "
                "only reads, name it in ignore and in depends."
            )


def _is_edited_elsewhere(session: Session, model: Model, kept: KeptStart) -> bool:
    declared = model.declared
    if kept.source != "directory" or declared.is_state(kept.path) or (declared.ignored and declared.ignored(kept.path)):
        return False
    for path in (model.source / kept.path, session.workdir(model.name).ledger.folder / ORIGINAL / kept.path):
        if path.is_file() and (path.is_symlink() or path.stat().st_nlink > 1):
            return hash_of(path, session.store.hashes) != kept.sha256
    return False
