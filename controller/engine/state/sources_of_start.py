"""What a run does when the user changes the source of a file in its start."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from controller.disk import files, layout
from controller.disk.copies import follow, hash_of
from controller.disk.survey import Survey
from controller.engine.attempt import Attempt
from controller.engine.outside_changes import record_changes
from controller.engine.session import Session
from controller.engine.state.find_start import is_linked_data, linked_folder_warning
from controller.engine.state.start import start_of
from controller.engine.state.start_files import StartFile
from controller.engine.workdirs.baseline import Change
from controller.engine.workdirs.ledger import ORIGINAL
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Model
from controller.record.kept import KeptStart
from controller.system.file_names import by_name
from controller.wording import listed, short


def warn_of_withdrawn_start(session: Session, model: Model) -> None:
    start, initial = start_of(session.history, model), session.coupling.initial / model.name
    if start is None or (start.year, model.name) in session.history.accepted:
        return
    if gone := [one.path for one in start.files if one.source == "initial" and not os.path.lexists(initial / one.path)]:
        session.warn(
            f"{model.name} warning: {listed(gone)} is no longer in {short(initial)}, but this run starts from its own "
            "copy. To start without it, begin a new run with --run-dir."
        )


def follow_linked_data(session: Session, model: Model) -> None:
    """Under `state = *` a model gets copies of linked files. Those that it only reads must not go stale."""
    start, store = start_of(session.history, model), session.store
    if start is None or not model.declared.all_is_state or not any(kept.linked for kept in start.files):
        return
    workdir, renewed, changes, gone = session.workdir(model.name), {}, [], set()
    for kept in (kept for kept in start.files if kept.linked):
        source, place = _source(workdir, kept.path), store.start(model.name, kept.path)
        if _was_removed(workdir, model, kept.path):
            gone.add(kept.path)
            changes.append(Change(kept.path, "removed"))
        elif source.is_file() and not (
            hash_of(source, store.hashes) == kept.sha256 and store.holds(place, kept.sha256)
        ):
            sha256, size = store.keep(source, place, follow, writable=True)
            renewed[kept.path] = replace(kept, sha256=sha256, bytes=size)
            changes += [Change(kept.path, "edited", sha256)] * (sha256 != kept.sha256)
    if renewed or gone:
        files.sync((store.start(model.name, name) for name in renewed), session.folder)
        record_changes(session, model, changes)
        staying = (renewed.get(kept.path, kept) for kept in start.files if kept.path not in gone)
        session.record(replace(start, files=tuple(staying)))
    for name in gone:
        found = session.folder / layout.SET_ASIDE / layout.INITIAL / model.name
        workdir.shelf.forget(name, found)
        if os.path.lexists(store.start(model.name, name)):
            files.move(store.start(model.name, name), found / name)


def take_in_new_links(session: Session, attempt: Attempt, found: Survey, code: Collection[str]) -> bool:
    """Under `state = *`, a file that is linked after the run began must not be written through either.

    True if there are any, so that state has to be restored again.
    """
    model, workdir, start = attempt.model, attempt.workdir, start_of(session.history, attempt.model)
    if start is None or not model.declared.all_is_state:
        return False
    held, added = by_name((kept.path, kept) for kept in start.files), []
    for name in attempt.lookout.new_links(found):
        if name in workdir.ledger.made or name in code or name in held or attempt.lookout.is_declared(name):
            continue
        if (warning := linked_folder_warning(workdir.path, name)) and session.is_news(model.name, warning):
            session.warn(f"{model.name} warning: {warning}")
        elif is_linked_data(workdir.path, name):
            sha256, size = session.store.keep(workdir.at(name), session.store.start(model.name, name), follow, True)
            origin = short(model.source / name)
            added.append(KeptStart(path=name, sha256=sha256, bytes=size, origin=origin, source="late", linked=True))
    if added:
        files.sync((session.store.start(model.name, kept.path) for kept in added), session.folder)
        session.record(replace(start, files=(*start.files, *added)))
    return bool(added)


def _was_removed(workdir: Workdir, model: Model, name: str) -> bool:
    """By the user. Where a launch has removed it, the original waits on the shelf and the ledger knows of no copy."""
    ledger = workdir.ledger
    if os.path.lexists(workdir.at(name)) or os.path.lexists(model.source / name) or name in ledger.busy:
        return False
    return name in ledger.made or f"{ORIGINAL}/{name}" not in ledger.shelf


def _source(workdir: Workdir, name: str) -> Path:
    home, shelved = workdir.at(name), workdir.ledger.folder / ORIGINAL / name
    if workdir.provenance.maker(name) == "user":
        return home
    return StartFile(name, shelved, home, "original", "").goal_of(str(shelved)) if shelved.is_symlink() else shelved
