"""Brings a run to a known condition before its next launch, whatever happened to it since the last one."""

from dataclasses import dataclass, replace
from pathlib import Path

from controller.disk import files
from controller.engine import redo
from controller.engine.attempt import attempt_at
from controller.engine.changes import describe
from controller.engine.session import Session
from controller.engine.steps import conclude, outlast
from controller.engine.workdirs.private import refresh_copy
from controller.errors import RunConflict
from controller.launch.base import Ending
from controller.record import events
from controller.system.shell import quote
from exchange.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Intent:
    resuming: bool = False
    """`resume` goes on under changed settings; `run` does not mix two scenarios."""
    from_year: int | None = None
    accept_edits: bool = False
    jobs: int = 1


def get_ready(session: Session, intent: Intent) -> None:
    history = session.history
    described = describe(session.coupling, history, session.programs)
    if history.configs:
        _refuse_another_run(session, described, intent)
        _take_over_launches(session)
        redo.finish_setting_aside(session)
    else:
        session.record(described)  # at once, so that a kill does not lose the --set values
    if intent.from_year is not None:
        if not described.start_year <= intent.from_year <= described.end_year:
            raise InputError(
                f"--from {intent.from_year}: the run's years are {described.start_year}-{described.end_year}."
            )
        redo.set_aside_from(session, intent.from_year)
    redo.reconcile(session, intent.accept_edits)
    if described.changes or replace(described, time="") != replace(history.config, time="", changes=()):
        session.record(described)
        for change in described.changes:
            session.note(f"Changed: {change}")
    for model in session.coupling.models.values():
        if not model.in_place and model.keys.directory:
            state = session.coupling.fill(model.keys.state, described.start_year)
            runs = session.coupling.config.project / "runs"
            refresh_copy(
                model.source, model.directory, {session.folder, runs, *(model.source / name for name in state)}
            )
        model.directory.mkdir(parents=True, exist_ok=True)
    seconds = {step.model: step.seconds for step in history.accepted.values()}
    session.progress.planned(history.open_steps(), seconds)


def _refuse_another_run(session: Session, new: events.Configured, intent: Intent) -> None:
    history, old = session.history, session.history.config
    if not history.accepted or (
        intent.from_year is not None and intent.from_year <= min(old.start_year, new.start_year)
    ):
        return
    run = quote(str(session.folder))
    fresh = "For a separate run, add --run-dir with a new folder."
    if new.start_year != old.start_year:
        raise RunConflict(f"The run {session.folder} starts in {old.start_year}, not in {new.start_year}.\n  {fresh}")
    changes = [change for change in new.changes if not change.startswith("end_year")]
    set_anew = old.overrides.parameters != new.overrides.parameters and old.parameters != new.parameters
    nothing_left = all(key in history.accepted for key in session.coupling.plan.steps)
    if not intent.resuming and changes and (set_anew or nothing_left):
        listed = "".join(f"\n  {change}" for change in changes)
        raise RunConflict(
            f"The run {session.folder} differs from its record; it has years that were computed otherwise:{listed}\n"
            f"  {fresh}\n  To keep its years and go on: controller resume {run}\n"
            f"  To redo them: controller resume {run} --from {old.start_year}\n"
            "  (resume remembers --set values, and takes new ones.)"
        )


def _take_over_launches(session: Session) -> None:
    """Wait for models that outlived their controller, and judge what they left."""
    for launch in list(session.history.launched.values()):
        ending = outlast(session, launch)
        step = session.coupling.plan.steps.get(launch.key)
        attempt = attempt_at(session, step, launch.round, launch.attempt) if step else None
        in_place = session.directories.get(attempt.model.directory) if attempt else None
        if attempt and launch.marker.startswith(session.marker) and (not in_place or in_place.last_used_by_this_run):
            files.sync(
                filter(Path.exists, [attempt.folder.path]), session.folder
            )  # its controller may not have got that far
            conclude(session, attempt, launch, Ending(stopped=True) if session.stop_signal else ending)
            continue
        # The directory's files may be another run's by now, so they are neither judged nor taken.
        kept_in = session.store.of(launch).path
        session.record(
            events.Failed(
                year=launch.year,
                model=launch.model,
                round=launch.round,
                attempt=launch.attempt,
                time=events.now(),
                kind="interrupted",
                cause="it was cut off, and its files can no longer be told from others.",
                folder=kept_in.relative_to(session.folder).as_posix(),
            )
        )
    session.stop_if_asked()
