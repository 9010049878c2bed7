"""A run owns its start: the first state is copied into it and recorded, like any first-year file."""

import os
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from controller.config.names import with_parents
from controller.disk import files, layout
from controller.disk.copies import Copier
from controller.engine.session import Session
from controller.engine.state.find_start import StartFinder, patterns_of, starts_from
from controller.engine.state.start_files import Start, StartFile
from controller.plan.coupling import Model
from controller.plan.neighbours import writing_beside
from controller.plan.patterns import normal
from controller.record.events import Accepted, Started
from controller.record.history import History
from controller.record.kept import Kept, KeptStart
from controller.record.verify import is_archived
from controller.system.file_names import by_name, in_any_spelling


class NewStart(NamedTuple):
    model: Model
    found: Start
    fresh: tuple[StartFile, ...]
    """Those that the run does not hold yet."""
    event: Started


def start_of(history: History, model: Model) -> Started | None:
    start = history.starts.get(model.name)
    return start if start and start.year == model.declared.years.start else None


def new_start(session: Session, history: History, model: Model, lost: Collection[str] = ()) -> NewStart | None:
    """How the model's start must change, if at all. `lost` are those whose copy in the run is gone."""
    workdir, year, patterns = session.workdir(model.name), model.declared.years.start, patterns_of(model)
    old, has_run = start_of(history, model), (year, model.name) in history.accepted
    if has_run and (old is None or old.patterns != patterns):
        return None  # it ran before the run kept a start, or with other state

    def finder() -> StartFinder:
        return StartFinder(
            session.coupling, model, workdir.provenance.hashes, workdir.ledger if model.in_place else None
        )

    def hashed(start: Start, file: StartFile) -> str:
        return Copier(partial(start.link_rule, file), workdir.provenance.hashes).content(file.path).sha256

    declared, settled = model.declared, _settled_patterns(history, model, old)
    found = finder().find(only_initial=has_run, skipped=settled)
    on_record = old.files if old else ()
    held = by_name((kept.path, kept) for kept in on_record if declared.all_is_state or declared.is_state(kept.path))
    usable = [file for file in found.files if not (old and old.patterns == patterns and file.kind == "carried")]
    earlier = (
        _from_earlier_models(session, history, model, [f for f in usable if f.kind == "initial"])
        if old and not has_run
        else []
    )
    usable = list(by_name((file.name, file) for file in (*usable, *earlier)).values())
    lost, at_hand = in_any_spelling(lost), in_any_spelling(file.name for file in usable)
    if missing := in_any_spelling(name for name in lost if name not in at_hand):
        again = finder().find()
        usable += [f for f in again.files if f.name in missing and hashed(again, f) == held[f.name].sha256]
    fresh = []
    for file in usable:
        # What the run does not hold yet is hashed while it is copied.
        kept, is_away = held.get(file.name), file.writer and is_archived(session.store, history, file.path)
        if (
            kept is None
            or file.name in lost
            or kept.source == "late"
            or file.written != kept.written
            or (not is_away and hashed(found, file) != kept.sha256)
        ):
            fresh.append(file)
    for pattern in declared.state:
        # A new spin-up replaces the old one, whatever their names.
        anew = (file for file in fresh if pattern.is_dated or (file.kind == "initial" and file.name not in lost))
        if any(pattern.matches(file.name) for file in anew):
            names = in_any_spelling(file.name for file in usable)
            held = by_name((name, kept) for name, kept in held.items() if name in names or not pattern.matches(name))
    if declared.all_is_state and any(file.kind == "initial" and file.name not in held for file in fresh):
        held = by_name((name, kept) for name, kept in held.items() if kept.source != "initial" or name in at_hand)
    for file in fresh:
        source: Literal["initial", "directory", "late"] = (
            "initial" if file.kind == "initial" else "late" if file.linked else "directory"
        )
        same = hashed(found, file) if has_run else ""
        held[file.name] = KeptStart(
            path=file.name,
            sha256=same,
            bytes=0,
            origin=file.origin,
            source=source,
            linked=file.linked,
            writer=file.writer,
            written=file.written,
        )
    event = Started(
        model=model.name,
        year=year,
        patterns=patterns,
        files=tuple(held.values()),
        lacked=old.lacked if old else tuple(found.removed),
    )
    return None if event == old and not fresh else NewStart(model, found, tuple(fresh), event)


def _settled_patterns(history: History, model: Model, old: Started | None) -> frozenset[str]:
    """The directory has no say in these any more. Until a step is accepted, state that was lacking can be supplied."""
    if old is None or model.name in history.latest_year:
        return frozenset(old.patterns if old else ())
    lacking = (p for p in model.declared.state if not any(p.matches(kept.path) for kept in old.files))
    return frozenset(old.patterns) - {pattern.at(old.year) for pattern in lacking}


def _steps_beside(session: Session, history: History, model: Model) -> list[Accepted]:
    """Of the other models that write into its directory, the latest ones up to its first."""
    others = [session.coupling.models[name] for name in sorted(writing_beside(session.coupling.config, model.name))]
    keys = ((other.schedule.latest(model.declared.years.start), other.name) for other in others)
    return [history.accepted[at, name] for at, name in keys if at is not None and (at, name) in history.accepted]


def handed_on(session: Session, history: History, model: Model) -> dict[str, tuple[Accepted, Kept, Path]]:
    """By name, the files that those steps have kept and that are its state, each with its place in the run."""
    found = {}
    for step in _steps_beside(session, history, model):
        folder, state = session.store.of(step), step.state if session.coupling.models[step.model].keys.once else ()
        for kept in (*step.outputs, *state):
            if model.declared.is_state(name := normal(kept.path)):
                found[name] = step, kept, folder.state(name) if kept in step.state else folder.output(name)
    return found


def _from_earlier_models(session: Session, history: History, model: Model, taken: list[StartFile]) -> list[StartFile]:
    """State that another model of this run, such as a spin-up, has just written into the directory."""
    workdir = session.workdir(next(iter(writing_beside(session.coupling.config, model.name)), model.name))
    done, outputs = {step.model for step in _steps_beside(session, history, model)}, handed_on(session, history, model)
    written = (part for name, made in workdir.ledger.made.items() if made.model in done for part in with_parents(name))
    names = set(filter(model.declared.is_state, written))
    here = StartFinder(session.coupling, replace(model, source=workdir.path), session.store.hashes, workdir.ledger)
    found = (
        [file for file in here.find().files if file.name in names and file.kind == "user"]
        if names - outputs.keys()
        else []
    )
    for name, (step, kept, place) in outputs.items():
        found.append(
            StartFile(
                name, place, place, "user", f"{name}, which {step.model} wrote", writer=step.model, written=kept.sha256
            )
        )
    supplied = in_any_spelling(one.name for one in taken)
    return list(by_name((file.name, file) for file in found if file.name not in supplied).values())


def record_start(session: Session, new: NewStart) -> None:
    model, store = new.model, session.store
    for warning in new.found.warnings:
        if session.is_news(model.name, warning):
            session.note(f"{model.name} warning: {warning}")
    if not new.event.patterns and model.name not in session.history.starts:
        return
    old, kept = session.history.starts.get(model.name), {kept.path: kept for kept in new.event.files}
    on_record = {kept.path for kept in old.files} if old else set()
    for name in (on_record - kept.keys()) | (on_record & {file.name for file in new.fresh}):
        if os.path.lexists(store.start(model.name, name)):
            files.move(
                store.start(model.name, name), session.folder / layout.SET_ASIDE / layout.INITIAL / model.name / name
            )
    for file in new.fresh:
        place = store.start(model.name, file.name)
        sha256, size = store.keep(file.path, place, partial(new.found.link_rule, file), writable=True)
        kept[file.name] = replace(kept[file.name], sha256=sha256, bytes=size)
    files.sync((store.start(model.name, file.name) for file in new.fresh), session.folder)
    session.record(replace(new.event, files=tuple(kept.values())))
    origins = [file.origin for file in kept.values() if file.source != "late" or file.linked]
    session.note(f"{model.name} {starts_from(origins, model)}")
    if model.in_place and (new.found.deleted or new.found.superseded):
        workdir, found = session.workdir(model.name), layout.found_folder(session.folder, new.event.year, model.name)
        workdir.take()
        workdir.shelf.drop(new.found.superseded, found)
        for name in new.found.deleted:
            workdir.shelf.forget(name, found)
