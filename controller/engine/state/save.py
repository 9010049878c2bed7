"""Keeps the state that a launch left, and rejects state that it forgot to write."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from adapters.base import Rejected
from controller.disk import files
from controller.disk.copies import follow
from controller.disk.stamps import LARGE_BYTES
from controller.engine.keep import keep_item
from controller.engine.session import Session
from controller.engine.state.start import start_of
from controller.engine.state.wanted import renamed_state
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import ORIGINAL, Made
from controller.plan.patterns import normal
from controller.record.events import Accepted
from controller.record.kept import KeptStart, KeptState
from controller.system.file_names import by_name, in_any_spelling
from controller.wording import listed, short

_MOST_GUARDED = 20


def step_before(session: Session, watch: Watch) -> Accepted | None:
    year = watch.attempt.step.previous_year
    return None if year is None else session.history.accepted.get((year, watch.attempt.step.model))


def save_state(
    session: Session, watch: Watch, made: dict[str, Made | None], warnings: list[str]
) -> tuple[KeptState, ...]:
    attempt, before = watch.attempt, step_before(session, watch)
    earlier = by_name((normal(kept.path), kept) for kept in (before.state if before else ()))
    for new, old in renamed_state(session, attempt.model, before) if before else ():
        earlier.setdefault(new, earlier[old])
    named = {pattern.at(attempt.step.year) for pattern in attempt.model.declared.state}
    given, saved = by_name((normal(name), sha256) for name, sha256 in watch.given_state.items()), []
    untouched = []
    for name in watch.state:
        place, wrote = attempt.folder.state(name), watch.wrote(name)  # its stamps must be from before the copy
        kept, made[name] = keep_item(session, watch, name, place, "state", name in named)
        was, was_there = earlier[name].habit if name in earlier else None, name in given or name in watch.traces.changed
        habit: Literal["", "made", "once", "rewritten"] = ""
        if kept.sha256 != given.get(name) or wrote:
            habit = "rewritten" if was else "made" if not was_there else "once" if before is None else ""
        elif was and not watch.touched(name):
            untouched.append((name, was))
        times = _other_times(attempt.workdir.at(name), place) if kept.bytes >= LARGE_BYTES else {}
        saved.append(KeptState(path=name, sha256=kept.sha256, bytes=kept.bytes, habit=habit, modified=times))
    for name, was in untouched if attempt.model.keys.compare_years else ():
        # After a single step, a model that wrote other state may simply take its files in turns.
        if was == "rewritten" or (was == "once" and len(untouched) == len(saved)):
            raise Rejected(
                f"it left its state {name} untouched, which it always rewrote; the next step would start from "
                "the wrong year. If that is meant, set compare_years = false."
            )
        if any(
            pattern.at(attempt.step.year) == name and not pattern.is_dated for pattern in attempt.model.declared.state
        ):
            warnings.append(f"it left its state {name} untouched, which it wrote in its step before.")
    if before and attempt.model.declared.all_is_state:
        _guard_edits(session, watch)
    return tuple(saved)


def _guard_edits(session: Session, watch: Watch) -> None:
    """A file that no launch has changed before may be the user's work. As state, it is put back and pruned."""
    attempt = watch.attempt
    names = [name for name in watch.traces.changed if name in attempt.lookout.baseline]
    small = [
        name for name in names if watch.traces.changed[name][1] < LARGE_BYTES and attempt.workdir.at(name).is_file()
    ]
    for name in small[:_MOST_GUARDED]:
        session.store.keep(attempt.workdir.at(name), files.free_name(attempt.set_aside / name), follow)
    if names:
        copied = f" A copy is in {short(attempt.set_aside)}" * bool(small)
        session.note(
            f"{attempt.step.year} {attempt.model.name}: {listed(names)} changed for the first time while it ran, and "
            f"is state now. If that was your edit, going back in time will undo it.{copied}"
        )


def _other_times(source: Path, place: Path) -> dict[str, int]:
    found = {}
    for path in files.walk(place):
        if (status := path.lstat()).st_nlink > 1 and status.st_size >= LARGE_BYTES and path.is_file():
            inner = path.relative_to(place).as_posix()
            if (modified := (source / inner).stat().st_mtime_ns) != status.st_mtime_ns:
                found[inner] = modified
    return found


def removed_so_far(session: Session, watch: Watch) -> tuple[str, ...]:
    """Under `state = *`, that a file is gone is state too."""
    if not watch.attempt.model.declared.all_is_state:
        return ()
    before, workdir = step_before(session, watch), watch.attempt.workdir
    start = start_of(session.history, watch.attempt.model)
    own = in_any_spelling(kept.path for kept in (start.files if start else ()))
    given = [name for name in watch.given_state if name in own or f"{ORIGINAL}/{name}" in workdir.ledger.shelf]
    lacked = (
        name for name in (start.lacked if start else ()) if not before or f"{ORIGINAL}/{name}" in workdir.ledger.shelf
    )
    names = (*(before.removed if before else ()), *lacked, *watch.traces.removed, *given)
    return tuple(sorted(in_any_spelling(name for name in names if not os.path.lexists(workdir.at(name)))))


def extend_start(session: Session, watch: Watch) -> None:
    """Under `state = *`, a file joins the run's start when a launch first changes it, and so does the lack of one."""
    model, start = watch.attempt.model, start_of(session.history, watch.attempt.model)
    if not model.declared.all_is_state or start is None:
        return
    held, added = in_any_spelling(kept.path for kept in start.files), []
    for name in (*watch.traces.changed, *watch.traces.removed):
        spare = watch.attempt.lookout.spare_of(name)
        if spare and name not in held:
            sha256, size = session.store.keep(spare, session.store.start(model.name, name))
            origin = short(model.source / name)
            added.append(KeptStart(path=name, sha256=sha256, bytes=size, origin=origin, source="late"))
    made = [name for name in watch.state if name in watch.traces.made and name not in held]
    lacked = tuple(sorted({*start.lacked, *made})) if watch.attempt.step.previous_year is None else start.lacked
    written = in_any_spelling((*watch.traces.changed, *watch.traces.removed))
    every = (
        *(replace(one, linked=False) if one.linked and one.path in written else one for one in start.files),
        *added,
    )
    if every != start.files or lacked != start.lacked:
        files.sync((session.store.start(model.name, kept.path) for kept in added), session.folder)
        session.record(replace(start, files=every, lacked=lacked))
