"""Changing one's mind: setting accepted steps aside, and taking edited files into the record."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from controller.disk import files, layout
from controller.engine.session import Session
from controller.errors import RunConflict
from controller.outputs.check import read_checked
from controller.plan.link_checks import initial_links
from controller.plan.steps import PlannedStep, Task
from controller.record import events
from controller.record.events import Accepted, Kept, KeptOutput, now
from controller.record.history import History
from controller.record.verify import Difference, differences, differs
from exchange.errors import InputError

K = TypeVar("K", bound=Kept)


def require_state(history: History, steps: Iterable[PlannedStep]) -> None:
    """Refuse, before anything is set aside, to redo a step whose starting state is gone."""
    for step in steps:
        if step.previous_year is not None and (step.previous_year, step.model, 0) in history.pruned:
            raise RunConflict(
                f"{step.year} {step.model} cannot be redone: its state of {step.previous_year} was pruned.\n"
                f"  Resume with --from a year whose state was kept, or with --from {history.config.start_year}."
            )


def set_aside_task(session: Session, task: Task) -> None:
    models = tuple(step.model for step in task.steps)
    _set_aside(session, task.steps[0].year, models, task.loop.name if task.loop else None)


def set_aside_from(session: Session, year: int) -> None:
    later = (step for step in session.coupling.plan.steps.values() if step.year >= year)
    require_state(session.history, (s for s in later if s.previous_year is not None and s.previous_year < year))
    folder = _set_aside(session, year)
    session.note(f"{year} and all later years were moved to {folder}")


def _set_aside(session: Session, year: int, models: tuple[str, ...] = (), loop: str | None = None) -> Path:
    with session.revising:
        folder = layout.numbered(session.folder / layout.SET_ASIDE, "")
        folder.mkdir(parents=True)
        name = folder.relative_to(session.folder).as_posix()
        session.record(events.SetAside(time=now(), year=year, models=models, loop=loop, folder=name))
        finish_setting_aside(session)
    return folder


def finish_setting_aside(session: Session) -> None:
    """Move the files of steps that left the record. Safe to repeat after a kill."""
    if session.history.clearing is None:
        return
    event, steps = session.history.clearing
    run, kept_in = session.folder, session.folder / event.folder
    if event.models:
        folders = [session.store.step(event.year, model).path for model in event.models]
        folders += [session.store.loop(event.year, event.loop)] if event.loop else []
    else:
        folders = [run / name for name in os.listdir(run) if name.isdecimal() and int(name) >= event.year]
    for folder in filter(Path.exists, folders):
        files.move(folder, kept_in / folder.relative_to(run))
    for step in steps:
        if model := session.coupling.models.get(step.model):
            of_the_future = [given.target for given in step.given.inputs if (given.year or -1) >= event.year]
            state = [kept for kept in step.state if kept.path not in step.given.state and step.given.state_year]
            written = [kept.path for kept in (*step.outputs, *step.evidence, *state)]
            for name in (*written, *of_the_future):
                session.clear(model.directory / name, kept_in / "directories" / step.model / name)
    files.sync([kept_in], run)
    session.record(events.Cleared())


def reconcile(session: Session, accept_edits: bool) -> None:
    """Make sure that the files are those of the record; with `accept_edits`, make the record follow them."""
    found = list(differences(session.store, session.history, quick=not accept_edits))
    changed = _changed_initial_files(session)
    in_use = {
        given.file for step in session.history.accepted.values() for given in step.given.inputs if given.year is None
    }
    findings = [str(difference) for difference in found]
    findings += [f"{path} was edited after it was used." for path in changed if path.name in in_use]
    if findings and not accept_edits:
        raise differs(session.folder, findings)
    by_step: dict[tuple[int, str, int], tuple[Accepted, list[Difference]]] = {}
    for difference in found:
        if step := difference.step:
            by_step.setdefault((step.year, step.model, step.round), (step, []))[1].append(difference)
        elif (original := session.coupling.initial / difference.path.name) not in changed:
            if not difference.lost:
                raise InputError(
                    f"is only the run's copy. Make the edit in {original}, and remove this one.", difference.path
                )
            if not original.exists():
                raise InputError("is lost, and so is the run's copy of it.", original)
            changed.append(original)
    for path in changed:
        _keep_initial(session, path)
    for step, own in by_step.values():
        _accept_edits(session, step, own)


def _changed_initial_files(session: Session) -> list[Path]:
    paths = [session.coupling.initial / name for name in initial_links(session.coupling)]
    recorded = {name: kept.sha256 for name, kept in session.history.initial.items()}
    return [path for path in paths if path.exists() and files.hash_of(path) != recorded.get(path.name)]


def _keep_initial(session: Session, source: Path) -> None:
    copy = session.store.initial(source.name)
    if source.name in session.history.initial and copy.exists():
        files.move(copy, session.folder / layout.SET_ASIDE / layout.INITIAL / source.name)
    sha256, size = session.store.keep(source, copy)
    files.sync([copy], session.folder)
    session.record(events.InitialKept(file=Kept(path=source.name, sha256=sha256, bytes=size)))


def _accept_edits(session: Session, step: Accepted, found: list[Difference]) -> None:
    history, plan = session.history, session.coupling.plan
    if step.key not in history.accepted and step.key not in history.rounds:
        return  # it left the record with another step of its loop
    lost = [difference.kept for difference in found if difference.lost]
    next_step = next((later for later in plan.steps.values() if (later.previous_year, later.model) == step.key), None)
    state_needed = next_step is None or next_step.key not in history.accepted
    needed = [*step.outputs, *(step.state if state_needed else ())]
    in_use = not step.round or step.key not in history.accepted
    if in_use and any(kept in needed for kept in lost) and step.key in plan.steps:
        task = next(task for tasks in plan.years() for task in tasks if plan.steps[step.key] in task.steps)
        require_state(history, task.steps)
        session.note(f"{step.year} {step.model}: a file is lost; redoing the step.")
        set_aside_task(session, task)
        return
    if any(kept in step.state for kept in lost):
        session.record(events.Pruned(time=now(), state=((step.year, step.model, step.round),)))
    paths = {id(difference.kept): difference.path for difference in found}

    def as_now(recorded: Iterable[K]) -> tuple[K, ...]:
        return tuple(
            _reread(session, step, kept, paths[id(kept)]) if id(kept) in paths and kept not in lost else kept
            for kept in recorded
            if kept not in lost or kept in step.state
        )

    edited = replace(
        step,
        outputs=as_now(step.outputs),
        evidence=as_now(step.evidence),
        state=as_now(step.state),
        given=replace(step.given, templates=as_now(step.given.templates)),
    )
    session.record(events.Edited(time=now(), step=edited, files=tuple(d.kept.path for d in found)))
    for difference in found:
        session.note(f"Accepted: {difference}")


def _reread(session: Session, step: Accepted, kept: K, path: Path) -> K:
    """An edited exchange file must still be sound and keep its contract."""
    sha256, size = files.copy(path, None)
    files.sync([path], session.folder)
    if not isinstance(kept, KeptOutput) or kept.counts is None:
        return replace(kept, sha256=sha256, bytes=size)
    model = session.coupling.models.get(step.model)
    contract = model.contract_for(kept.pattern) if model else None
    try:
        variables = read_checked(path, contract).variables
    except InputError as error:
        raise InputError(f"{error.cause} The edit cannot be accepted.", path, error.line) from None
    return replace(kept, sha256=sha256, bytes=size, counts={name: len(values) for name, values in variables.items()})
