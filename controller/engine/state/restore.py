"""Puts the state of the step before in place, and takes all other state out of the model's reach."""

import contextlib
import os
import stat
from pathlib import Path

from controller.disk import files, layout
from controller.disk.copies import hash_of
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.state.by_hand import keep_away
from controller.engine.state.find_start import could_start_from
from controller.engine.state.start import start_of
from controller.engine.state.wanted import Wanted, wanted_state
from controller.engine.workdirs.ledger import ORIGINAL, Made, Shelved
from controller.engine.workdirs.respelled import note_respelled, written_undeclared
from controller.engine.workdirs.shelf import LAST, carried_slot
from controller.plan.patterns import Listings, normal
from controller.system.file_names import by_name, folded, in_any_spelling
from controller.wording import listed, short


def restore_state(session: Session, attempt: Attempt, listings: Listings) -> dict[str, str]:
    """Returns the hash of each file given."""
    model, workdir, year = attempt.model, attempt.workdir, attempt.step.previous_year
    if not model.keys.state:
        return {}
    thinned: list[str] = []
    if session.is_news("restored", model.name):
        thinned = note_respelled(workdir, model, attempt.set_aside).thinned
    wanted, removed = wanted_state(session, attempt)
    if year is not None and (thinned := [name for name in thinned if name in wanted]):
        session.note(f"{model.name}: files were deleted in {listed(thinned)}. This run goes on from its own state.")
    present = by_name((name, p) for p in model.declared.state for name in model.declared.find_state(p, listings))
    others = _other_state(attempt)
    removed = in_any_spelling((*removed, *keep_away(session, attempt, [n for n in others if n not in wanted])))
    missing, unkept = [], []
    for name in sorted(in_any_spelling((*wanted, *present, *removed, *others))):
        if name in wanted and workdir.holds(name, wanted[name].sha256):
            _keep_in_place(attempt, name, wanted[name])
            continue
        pattern = present.get(name)
        of_year = pattern.year_of(name) if pattern else None
        if (
            name not in wanted
            and year is not None
            and of_year is not None
            and of_year < year
            and session.history.keeps_past
        ):
            continue
        made = workdir.ledger.made.get(name)
        if name not in wanted and made and made.role == "undeclared" and workdir.provenance.maker(name) == "run":
            unkept.append(name)
        _free(session, attempt, name)
        if name in wanted:
            missing.append(name)
            continue
        if not pattern and not model.declared.is_state(name) and name not in removed:
            workdir.shelf.put_back(name)
        if (pattern and pattern.is_dated) or any(map(str.isdigit, name.rpartition("/")[0])):
            workdir.drop_own_folders(name)
    if unkept := [name for name in unkept if os.path.lexists(attempt.set_aside / name)]:
        session.note(
            f"{model.name}: {listed(unkept)} changed during earlier launches, and is state now. "
            f"It was moved to {short(attempt.set_aside)}"
        )
    # Whoever write-protects accepted years does not mean the model's own copy.
    is_protected = bool(missing) and year is not None and _is_protected(session.store.step(year, model.name).path)
    for name in missing:
        source, sha256, is_start, modified, is_linked = wanted[name]
        workdir.put(
            name,
            source,
            Made("state", sha256, model.name, None if is_linked else year),
            writable=is_start or is_protected,
        )
        if modified:
            _set_times(workdir.at(name), wanted[name])
    saved = session.history.accepted[year, model.name].state if year is not None else ()
    spelled = by_name((normal(kept.path), kept.path) for kept in saved)
    return {spelled.get(name, name): one.sha256 for name, one in wanted.items() if not one.is_linked}


def _is_protected(folder: Path) -> bool:
    return any(not path.stat().st_mode & stat.S_IWUSR for path in filter(Path.exists, (folder, folder / layout.STDOUT)))


def _other_state(attempt: Attempt) -> list[str]:
    """What the ledger knows of this model's state, be it there or not."""
    declared, ledger = attempt.model.declared, attempt.workdir.ledger
    if not declared.all_is_state:
        return [name for name in (*ledger.made, *ledger.busy) if declared.is_state(name)]
    tenants = [other for other in attempt.workdir.models if other is not attempt.model]
    names = [name for name, made in ledger.made.items() if made.role in ("state", "unjudged")]
    before = attempt.step.previous_year
    names += [
        name
        for name, made in written_undeclared(ledger, attempt.model).items()
        if before is None or made.year is None or made.year > before
    ]
    names += ledger.originals()
    theirs = {other.name for other in tenants}
    return [
        name
        for name in (*names, *ledger.busy)
        if not (name in ledger.made and ledger.made[name].model in theirs)
        and not any(other.declared.is_state(name) for other in tenants)
    ]


def _keep_in_place(attempt: Attempt, name: str, wanted: Wanted) -> None:
    workdir, year = attempt.workdir, None if wanted.is_linked else attempt.step.previous_year
    made = workdir.ledger.made[name]
    if _is_start_of_others(attempt, made) and (year is None or made.role != "state"):
        _shelve_for_later_runs(attempt, name, made)
        workdir.put(name, wanted.source, Made("state", wanted.sha256, attempt.model.name, year), wanted.is_start)
    elif (made.role, made.model, made.year) != ("state", attempt.model.name, year):
        workdir.ledger.note(made={name: made._replace(role="state", model=attempt.model.name, year=year)})
        _set_times(workdir.at(name), wanted)


def _set_times(target: Path, wanted: Wanted) -> None:
    """Equal content can come from another year, and a model may take the newest of its files."""
    for path in files.walk(wanted.source):
        inner = path.relative_to(wanted.source).as_posix()
        with contextlib.suppress(OSError):
            time_ns = wanted.modified.get(inner, path.lstat().st_mtime_ns)
            if (
                not path.is_symlink()
                and not (target / inner).is_symlink()
                and (target / inner).stat().st_mtime_ns != time_ns
            ):
                os.utime(target / inner, ns=(time_ns, time_ns))


def _is_start_of_others(attempt: Attempt, made: Made) -> bool:
    """A run or model before this one left it for runs like this to start from."""
    if made.role == "file" or (made.role == "undeclared" and made.model != attempt.model.name):
        return True
    return attempt.step.previous_year is None and made.year is not None and made.year < attempt.step.year


def _shelve_for_later_runs(attempt: Attempt, name: str, made: Made) -> None:
    workdir, year = attempt.workdir, attempt.model.declared.years.start
    if made.year is not None and made.year < year and made.role != "file":
        slot = carried_slot(year, name)
        if name in workdir.ledger.fixtures:
            files.remove(workdir.ledger.folder / slot)
            workdir.take_out(name, partial := workdir.shelf.prepared(f"{slot}.partial"))
            workdir.shelf.put(files.make_folder(partial), slot, attempt.set_aside, made.year)
        else:
            workdir.shelf.put(workdir.at(name), slot, attempt.set_aside, made.year)
        workdir.ledger.note(made={name: None})
    else:
        workdir.shelf.put_original(name, attempt.set_aside)


def _free(session: Session, attempt: Attempt, name: str) -> None:
    workdir, found = attempt.workdir, attempt.set_aside
    maker, made = workdir.provenance.maker(name), workdir.ledger.made.get(name)
    if maker == "user":
        _free_users(session, attempt, name, made)
    elif maker == "run" and made and _is_start_of_others(attempt, made):
        _shelve_for_later_runs(attempt, name, made)
    else:
        workdir.free(name, found, lambda _: False, maker)


def _free_users(session: Session, attempt: Attempt, name: str, made: Made | None) -> None:
    workdir, found, path = attempt.workdir, attempt.set_aside, attempt.workdir.at(name)
    ledger, slot = workdir.ledger, f"{ORIGINAL}/{name}"
    if workdir.is_link_to_empty_folder(name):
        workdir.shelf.put(files.make_folder(workdir.shelf.prepared(f"{slot}.partial")), slot, found)
        workdir.adopt_fixture(name)
    elif made is None and name not in ledger.returned and _is_own_result(session, attempt, name):
        # The directory came here without its notes, so what it held before the run is not known.
        first = session.history.accepted.get((attempt.model.declared.years.start, attempt.model.name))
        if slot not in ledger.shelf and first and name in in_any_spelling(first.given.state):
            ledger.note(shelf={slot: Shelved("")})
        files.move(path, found / name)
    else:
        older = files.free_name(found / slot) if slot in ledger.shelf else None
        is_new = not workdir.shelf.is_returned(name, path)
        workdir.shelf.put_original(name, found)
        _take_up_last(attempt, name)
        start = start_of(session.history, attempt.model)
        first_hashes = by_name((kept.path, kept.sha256) for kept in (start.files if start else ()))
        is_used = first_hashes.get(name) == ledger.shelf[slot].sha256
        has_begun = attempt.step.previous_year is not None and attempt.model.declared.is_state(name)
        is_added = has_begun and is_new and could_start_from(attempt.model, name)
        if (made or is_added) and not is_used and attempt.model.in_place:
            initial, how = session.coupling.initial / attempt.model.name / name, "replaced" if made else "added"
            workdir.new_originals[name] = older
            session.note(
                f"{attempt.model.name}: somebody {how} {short(path)}. New runs will start from it, and it waits in "
                f"{short(ledger.folder / slot)}. This run goes on from its own state; to start it anew from that file, "
                f"copy it to {short(initial)} and resume with --from {attempt.model.declared.years.start}."
            )


def _take_up_last(attempt: Attempt, name: str) -> None:
    """The user's link has left its place again, so the state that made way for it is carried on or dropped."""
    workdir, slot = attempt.workdir, f"{LAST}/{name}"
    if (last := workdir.ledger.shelf.get(slot)) is None:
        return
    place = workdir.ledger.folder / slot
    if attempt.step.previous_year is None and last.year is not None and last.year < attempt.step.year:
        workdir.shelf.put(place, carried_slot(attempt.step.year, name), attempt.set_aside, last.year)
    workdir.ledger.note(shelf={slot: None})
    files.remove(place)


def _is_own_result(session: Session, attempt: Attempt, name: str) -> bool:
    steps = [step for step in session.history.accepted.values() if step.model == attempt.model.name]
    results = {kept.sha256 for step in steps for kept in step.state if folded(kept.path) == folded(name)}
    if not results or not os.path.exists(attempt.workdir.at(name)):
        return False
    start = start_of(session.history, attempt.model)
    results -= {kept.sha256 for kept in start.files} if start else set()
    results -= {by_name(step.given.state.items()).get(name, "") for step in steps if step.given.state_year is None}
    return hash_of(attempt.workdir.at(name), session.store.hashes) in results
