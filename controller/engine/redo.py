"""Takes steps out of the record, so that they are done again."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from controller.config.schedule import MAX_YEAR
from controller.disk import files, layout
from controller.engine.changes import changes_for, parameter_changes_for
from controller.engine.intent import Intent
from controller.engine.messages import advised
from controller.engine.session import Session
from controller.engine.state.start import handed_on
from controller.errors import RunConflict
from controller.plan.patterns import normal
from controller.plan.steps import PlannedStep, StepKey, Task
from controller.record import events
from controller.record.history import Dropped, History
from controller.record.sources import outputs_fitting
from controller.record.verify import is_archived
from controller.wording import listed


def _require_state(session: Session, history: History, steps: Sequence[PlannedStep], intent: Intent) -> None:
    """Refuse to do a step whose starting state was pruned."""
    made_anew = {step.key for step in steps}
    for step in steps:
        if _lacks_state(history, step) and (step.previous_year, step.model) not in made_anew:
            year = year_with_state(session, history, step.year)
            raise RunConflict(
                f"{step.year} {step.model} cannot be redone: its state of {step.previous_year} was pruned.\n"
                f"  To redo all from the last year that has its state: "
                f"{advised(session, replace(intent, from_year=year))}"
            )


def _lacks_state(history: History, step: PlannedStep) -> bool:
    return step.previous_year is not None and (step.previous_year, step.model, 0) in history.pruned


def year_with_state(session: Session, history: History, year: int) -> int:
    """The latest year, up to this one, from which all models can be redone."""
    for step in sorted(session.coupling.plan.steps.values(), key=lambda step: -(step.previous_year or 0)):
        if _lacks_state(history, step) and (step.previous_year or 0) < year <= step.year:
            year = step.previous_year or 0
    return year


def require_sources(session: Session, history: History, steps: Sequence[PlannedStep], intent: Intent) -> None:
    """Refuse, before anything is set aside, to do a step whose starting state or input is not to be had."""
    _require_state(session, history, steps, intent)
    made_anew = {step.key for step in steps}
    for step in steps:
        for link in (link.first_guess or link for link in step.inputs):
            writer = history.accepted.get((link.year or 0, link.writer or ""))
            if writer and writer.key not in made_anew and not outputs_fitting(writer, link.file):
                raise RunConflict(
                    f"{link.file} is needed now, but was no output of {writer.model} when {writer.year} was accepted.\n"
                    f"  To redo that year: {advised(session, replace(intent, from_year=writer.year))}"
                )
        for source, path in _files_needed(session, history, step) if history.archived else ():
            if source not in made_anew and is_archived(session.store, history, path):
                anew = (
                    f", or make it again: {advised(session, replace(intent, from_year=source[0]))}" if source else "."
                )
                raise RunConflict(f"{step.year} {step.model} needs {path}, which is missing.\n  Restore it{anew}")


def _files_needed(session: Session, history: History, step: PlannedStep) -> Iterator[tuple[StepKey | None, Path]]:
    """Each with the step that made it."""
    store = session.store
    for link in (link.first_guess or link for link in step.inputs):
        writer = history.accepted.get((link.year or 0, link.writer or ""))
        if link.year is None:
            yield None, store.initial(link.file)
        elif writer:
            yield from ((writer.key, store.of(writer).output(one.path)) for one in outputs_fitting(writer, link.file))
    if start := history.starts.get(step.model):
        needed = (kept for kept in start.files if step.previous_year is None or kept.source == "late")
        yield from ((None, store.start(step.model, kept.path)) for kept in needed)
    if step.previous_year is None:
        held = {kept.written for kept in (start.files if start else ()) if kept.sha256}  # else yet to be copied
        handed = handed_on(session, history, session.coupling.models[step.model]).values()
        yield from ((writer.key, place) for writer, kept, place in handed if kept.sha256 not in held)
    if step.previous_year is not None and (before := history.accepted.get((step.previous_year, step.model))):
        yield from ((before.key, store.of(before).state(kept.path)) for kept in before.state)
        for output in before.outputs:
            if session.coupling.models[step.model].share(output.pattern).limits_change:
                yield before.key, store.of(before).output(output.path)


def other_settings_warning(session: Session, history: History, step: events.Accepted) -> str:
    """For a step that is to be redone. Empty if its model's settings are those that it had."""
    changes = changes_for(session.coupling.models[step.model], history.config_of[step.key], history.config)
    return bool(changes) * (
        f"{step.year} {step.model} warning: it is redone with the run's present settings, not with those that it had "
        f"({listed(changes)})."
    )


def warn_if_before_branch(session: Session, task: Task) -> None:
    """A changed plan can add steps to the years that a branch shares with its parent."""
    history = session.history
    for step in task.steps if history.header and task.steps[0].year < (history.header.branch_year or 0) else ():
        then = history.config_of.get((step.previous_year or 0, step.model), history.configs[0])
        changes = parameter_changes_for(session.coupling.models[step.model], then, history.config)
        if changes and session.is_news("before branch", step.model):
            session.warn(
                f"{step.year} {step.model} warning: the parent run lacks this step, so it is computed with the "
                f"branch's parameters ({listed(changes)}). To avoid that, resume the parent first, and branch again."
            )


def setting_aside(task: Task) -> events.SetAside:
    models, loop = tuple(step.model for step in task.steps), task.loop.name if task.loop else None
    return events.SetAside(time=events.now(), year=task.steps[0].year, models=models, loop=loop, folder="")


def set_aside(session: Session, event: events.SetAside) -> Path:
    """Returns the folder that the event gets."""
    with session.revising:
        # A number that prune has freed is not used again, as the record still says what lay there.
        used = [int(name) for one in session.history.dropped if (name := Path(one.event.folder).name).isdecimal()]
        folder = files.make_folder(layout.numbered(session.folder / layout.SET_ASIDE, "", max(used, default=0) + 1))
        session.record(replace(event, folder=session.store.name_of(folder)))
        finish_setting_aside(session)
    return folder


def finish_setting_aside(session: Session) -> None:
    """Move the files of steps that left the record. Safe to repeat after a kill."""
    if (dropped := session.history.clearing) is None:
        return
    event, run = dropped.event, session.folder
    kept_in = run / event.folder
    if event.models:
        folders = [session.store.step(event.year, model).path for model in event.models]
        folders += [session.store.loop(event.year, event.loop)] if event.loop else []
    else:
        folders = [run / name for name in os.listdir(run) if name.isdecimal() and event.year <= int(name) <= MAX_YEAR]
    for folder in filter(Path.exists, folders):
        files.move(folder, kept_in / folder.relative_to(run))
    _clear_directories(session, dropped)
    files.sync([kept_in], run)
    session.record(events.Cleared())


def _clear_directories(session: Session, dropped: Dropped) -> None:
    """A model may look into the directories of others, so the old future leaves them all at once."""
    for step in dropped.steps:
        if step.model in session.coupling.models:
            workdir, declared = session.workdir(step.model), session.coupling.models[step.model].declared
            if workdir.ledger.began_ns is not None:
                continue  # a model may be at work there; its next launch clears the directory
            names = [given.target for given in step.given.inputs if (given.year or -1) >= dropped.event.year]
            for name in map(normal, (*names, *(kept.path for kept in (*step.outputs, *step.evidence)))):
                if os.path.lexists(workdir.path / name) and not declared.is_state(name):
                    workdir.take()
                    workdir.free(name, layout.found_folder(session.folder, *step.key), session.keeps_copy)
