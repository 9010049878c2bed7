"""State that is declared after years have run: it is taken from the directory, if it still is as they left it."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from controller.config.names import lies_in, with_parents
from controller.disk import files, layout
from controller.disk.copies import hash_of
from controller.engine.changes import setting_of
from controller.engine.intent import Intent
from controller.engine.messages import advised
from controller.engine.session import Session
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import ORIGINAL, Made, Shelved
from controller.engine.workdirs.respelled import written_undeclared
from controller.errors import RunConflict
from controller.plan.patterns import EVERYTHING, Listings, Pattern, normal
from controller.plan.steps import PlannedStep
from controller.record.events import Accepted, Edited, now
from controller.record.history import History
from controller.record.kept import KeptState
from controller.system.file_names import by_name, folded, in_any_spelling
from controller.wording import listed, short


class StateRenamed(RunConflict):
    """Its first line is the cause."""


class LateState(NamedTuple):
    before: Accepted
    names: dict[str, bool]
    """Each with whether launches may have changed it."""


def _names(session: Session, history: History, before: Accepted) -> Iterator[str]:
    declared = session.coupling.models[before.model].declared
    then = setting_of(history.config_of[before.key], before.model, "state").split(", ")
    written = history.undeclared.get(before.model, {})
    for pattern in _added(session, history, before):
        found = [*declared.find_state(pattern, Listings(session.workdir(before.model).path)), pattern.at(before.year)]
        found += [part for name in written for part in with_parents(name)]
        yield from (name for name in found if pattern.fits(name, before.year) and "*" not in name)
    if declared.all_is_state and EVERYTHING not in then:
        yield from (name for name in written if not (declared.ignored and declared.ignored(name)))
        if not before.surveyed:  # the journal names only some of them
            yield from written_undeclared(session.workdir(before.model).ledger, session.coupling.models[before.model])


def late_state(session: Session, history: History, step: PlannedStep, intent: Intent) -> LateState | None:
    """Refuses where the state that `step` must start from was never saved and is gone, unless edits are accepted."""
    before = None if step.previous_year is None else history.accepted.get((step.previous_year, step.model))
    if before is None or not session.coupling.models[step.model].keys.state:
        return None
    workdir, saved = session.workdir(step.model), in_any_spelling(normal(kept.path) for kept in before.state)
    earlier = [one for one in history.accepted.values() if one.model == step.model and one.year <= before.year]
    left = by_name(item for one in sorted(earlier, key=lambda one: one.year) for item in one.undeclared.items())
    is_branch = bool(history.header and (history.header.branch_year or 0) > before.year)
    goes_back = is_branch or history.latest_year.get(step.model, 0) > before.year
    surveyed, names = all(one.surveyed for one in earlier), {}
    if not (surveyed or goes_back) and workdir.last_used_by_this_run:
        noted = written_undeclared(workdir.ledger, session.coupling.models[step.model]).items()
        left.update(
            {n: m.signature for n, m in noted if n not in left and m.year is not None and m.year <= before.year}
        )
    for name in in_any_spelling(_names(session, history, before)):
        if lies_in(name, saved):
            continue
        touched = [*history.undeclared.get(step.model, {}), *workdir.ledger.made]
        touched = [one for one in touched if folded(name) in with_parents(folded(one))]
        exists = os.path.lexists(workdir.path / name)
        if surveyed and not any(one in left for one in touched) and all(_is_new(session, step, one) for one in touched):
            if exists and not touched:
                names[name] = False
            continue  # no launch up to then had written it
        intact = all(left.get(one) == workdir.provenance.signature(one) for one in touched)
        if not intent.accept_edits and (not intact or (goes_back and not surveyed and exists)):
            raise _never_saved(session, step, name, intent)
        if exists:
            names[name] = True
    late = LateState(before, names)
    if dropped := _dropped(session, before):
        late = _with_renamed(session, history, late, dropped, goes_back, intent)
    return late if late.names else None


def _added(session: Session, history: History, before: Accepted) -> list[Pattern]:
    then = setting_of(history.config_of[before.key], before.model, "state").split(", ")
    return [one for one in session.coupling.models[before.model].declared.state if one.text not in then]


def _unsaved(session: Session, history: History, before: Accepted) -> list[Pattern]:
    """Those that are new, and no other spelling of something that this step saved."""
    added = _added(session, history, before)
    return [one for one in added if not any(_overlaps(one, normal(kept.path), before.year) for kept in before.state)]


def _dropped(session: Session, before: Accepted) -> list[KeptState]:
    """What that step saved and `state` no longer names."""
    declared = session.coupling.models[before.model].declared
    saved = () if declared.all_is_state else before.state
    return [kept for kept in saved if not any(_overlaps(one, normal(kept.path), before.year) for one in declared.state)]


def _with_renamed(
    session: Session, history: History, late: LateState, dropped: list[KeptState], goes_back: bool, intent: Intent
) -> LateState:
    """A name that is new may be that of a dropped file. The model would then start afresh, or from a later year."""
    before, workdir, hashes = late.before, session.workdir(late.before.model), {kept.sha256 for kept in dropped}
    renamed = [name for name in _names(session, history, before) if hash_of(workdir.at(name)) in hashes]
    saved = in_any_spelling(normal(kept.path) for kept in before.state)
    names = late.names | {name: True for name in renamed if not lies_in(name, saved)}
    lacking = [
        one for one in _unsaved(session, history, before) if not any(one.fits(name, before.year) for name in names)
    ]
    of_other_years = [name for name, was_written in names.items() if goes_back and not was_written]
    took_all = EVERYTHING in setting_of(history.config_of[before.key], before.model, "state").split(", ")
    if took_all and len(dropped) < len(before.state):  # `*` also takes logs and the like, which a list leaves out
        lacking, of_other_years = [one for one in lacking if not one.is_wild], []
    doubtful = [*(one.at(before.year) for one in lacking), *of_other_years]
    if doubtful and not intent.accept_edits:
        raise StateRenamed(
            f"The state of {before.model} after {before.year} was saved as {listed(kept.path for kept in dropped)}, "
            f"but `state` now names {listed(doubtful)}.\n"
            f"  For a file that was renamed, copy it from {short(session.store.of(before).state())} into "
            f"{short(workdir.path)} under its new name, and give the command again.\n"
            f"  If nothing was renamed: {advised(session, replace(intent, accept_edits=True))}"
        )
    return LateState(before, names)


def _overlaps(pattern: Pattern, name: str, year: int) -> bool:
    """Whether it stands for that file or folder in that year, for one above it, or for something in it."""
    is_above = any(pattern.fits(part, year) for part in with_parents(name))
    return is_above or any(parent.fits(name, year) for parent in pattern.parents)


def _is_new(session: Session, step: PlannedStep, name: str) -> bool:
    """Whether nothing of the user's was lost when a launch wrote it."""
    made = session.workdir(step.model).ledger.made.get(name)
    return made is None or made.new or made.role != "undeclared"


def _never_saved(session: Session, step: PlannedStep, name: str, intent: Intent) -> RunConflict:
    anew = advised(session, replace(intent, from_year=session.coupling.config.run.start_year))
    return RunConflict(
        f"{step.year} {step.model} cannot be run: {name} was not declared as state in {step.previous_year}, so it was "
        f"never saved, and the directory no longer has it as that year left it.\n"
        f"  To redo all years: {anew}\n"
        f"  If you put the file of {step.previous_year} there yourself, add --accept-edits."
    )


def adopt(session: Session, late: LateState) -> None:
    """Save it with the step before, as if it had been declared then."""
    before, workdir = session.history.accepted[late.before.key], session.workdir(late.before.model)
    workdir.take()
    added, untouched = [], []
    for name, was_changed in late.names.items():
        rule = links.after_launch(workdir.path, name, 0, list(late.names), named=True)
        sha256, size = session.store.keep(workdir.path / name, session.store.of(before).state(name), rule)
        added.append(KeptState(path=name, sha256=sha256, bytes=size))
        if not was_changed:
            untouched.append(name)
            continue
        inner = {one: made for one, made in workdir.ledger.made.items() if folded(name) in with_parents(folded(one))}
        if not (inner and all(made.new for made in inner.values())):
            workdir.ledger.note(shelf={f"{ORIGINAL}/{name}": Shelved("")})  # which marks the original as lost
        entry = Made("state", sha256, before.model, before.year, tuple(rule.followed))
        workdir.ledger.note(made={**dict.fromkeys(inner), name: entry})
    files.sync((session.store.of(before).state(kept.path) for kept in added), session.folder)
    session.record(Edited(time=now(), step=replace(before, state=(*before.state, *added)), files=()))
    for name in untouched:
        workdir.shelf.put_original(name, layout.found_folder(session.folder, before.year, before.model))
    session.note(f"{before.model}: {listed(late.names)} is saved as its state after {before.year}.")
