"""One step: stage, launch, judge, record."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from adapters.base import Rejected
from controller.disk import files, layout
from controller.disk.store import StepFolder
from controller.engine.attempt import Attempt, attempt_at
from controller.engine.judge import judge
from controller.engine.session import Session, StepFailed
from controller.engine.stage import Delivery, restore_state, stage
from controller.launch.base import Ending, Launch, LaunchRequest
from controller.plan.steps import Link, PlannedStep
from controller.record.events import Accepted, Failed, Given, Launched, now
from controller.system.identity import ProcessId
from exchange.errors import InputError

_NEARLY_FULL_BYTES = 2**20


def run_step(
    session: Session, step: PlannedStep, round: int = 0, within_loop: Mapping[Link, Delivery] | None = None
) -> Accepted:
    """Attempt a step until it is accepted. Raises `StepFailed` when its retries are spent."""
    retries = session.coupling.models[step.model].keys.retries
    number = _next_attempt(session, step, round, retries)
    while True:
        session.stop_if_asked()
        attempt = attempt_at(session, step, round, number)
        empty_folder(attempt)
        try:
            given = stage(session, attempt, within_loop or {})
        except (Rejected, InputError) as error:
            raise StepFailed(_fail(session, attempt, str(error), None)) from None
        launched, ending = _launch(session, attempt, given)
        result = conclude(session, attempt, launched, ending)
        if isinstance(result, Accepted):
            return result
        session.stop_if_asked()
        if number > retries:
            raise StepFailed(result)
        number += 1


def _next_attempt(session: Session, step: PlannedStep, round: int, retries: int) -> int:
    """Go on as an unbroken run would have. Once the retries are spent, a resume counts from 1 again."""
    failures = [failure for failure in session.history.failures.get(step.key, ()) if failure.round == round]
    attempt = failures[-1].attempt + (failures[-1].kind == "rejected") if failures else 1
    return attempt if attempt <= retries + 1 else 1


def _launch(session: Session, attempt: Attempt, given: Given) -> tuple[Launched, Ending]:
    marker, step = session.new_marker(), attempt.adapter.step
    streams = session.coupling.streams(attempt.step, attempt.number)
    request = LaunchRequest(
        command=given.command,
        directory=step.directory,
        env=dict(step.env),
        stdout=attempt.folder.logs[0],
        stderr=attempt.folder.logs[1],
        stdin_file=streams.stdin,
        stdout_file=streams.stdout,
        leaves_daemon=attempt.model.keys.leaves_daemon,
        timeout=attempt.model.keys.timeout,
        grace=attempt.model.keys.stop_grace,
        marker=marker,
        note=session.note_of(marker),
    )

    def record(keeper: ProcessId) -> None:
        session.stop_if_asked()
        session.record(
            Launched(
                year=step.year,
                model=step.model,
                round=attempt.round,
                attempt=attempt.number,
                time=now(),
                given=given,
                marker=marker,
                keeper=keeper,
            )
        )

    launch = session.launcher.start(request, record)
    launched = session.history.launched[attempt.step.key]
    session.disk.do(lambda: _sync_staged(session, attempt, given))
    ending = _wait(session, launch, launched)
    return launched, Ending(stopped=True, seconds=ending.seconds) if session.stop_signal else ending


def _sync_staged(session: Session, attempt: Attempt, given: Given) -> None:
    """Put the filled templates and the way to the step's folder on the disk, while the model keeps us waiting."""
    files.sync((attempt.folder.template(kept.path) for kept in given.templates), attempt.folder.path)
    parent = attempt.folder.path.parent
    files.sync_entry(attempt.folder.path, parent if parent in session.synced_folders else session.folder)
    session.synced_folders.add(parent)


def _wait(session: Session, launch: Launch, launched: Launched) -> Ending:
    return launch.wait(lambda text: session.note(f"{launched.year} {launched.model} {text}"))


def outlast(session: Session, launched: Launched) -> Ending:
    """Wait for a model that an earlier controller launched."""
    model = session.coupling.models.get(launched.model)
    note, grace = session.note_of(launched.marker), model.keys.stop_grace if model else 0
    return _wait(session, session.launcher.find_again(launched.keeper, launched.marker, note, grace), launched)


def conclude(session: Session, attempt: Attempt, launch: Launched, ending: Ending) -> Accepted | Failed:
    """Judge a launch that has ended, and record the verdict."""
    result: Accepted | Failed
    if ending.stopped or (ending.exit_code is None and not ending.error):
        cause = "it was stopped by a signal." if ending.stopped else "it was cut off, and its exit code is not known."
        result = _fail(session, attempt, cause, ending, interrupted=True)
    else:
        try:
            result = judge(session, attempt, launch, ending)
            session.record(result)
        except (Rejected, InputError) as error:
            result = _fail(session, attempt, str(error), ending)
        except OSError:
            # The launch stays open, and resume judges it again, unless the model's own writes may have been cut.
            if shutil.disk_usage(attempt.model.directory).free < _NEARLY_FULL_BYTES:
                session.note_of(launch.marker).unlink(missing_ok=True)
            raise
    session.note_of(launch.marker).unlink(missing_ok=True)
    return result


def _fail(session: Session, attempt: Attempt, cause: str, ending: Ending | None, interrupted: bool = False) -> Failed:
    """Record first: with the files already moved, a controller that died here would judge without them."""
    kept_in = layout.numbered(attempt.folder.path, "failed-")
    kept_in.mkdir(parents=True)
    failure = Failed(
        year=attempt.step.year,
        model=attempt.step.model,
        round=attempt.round,
        attempt=attempt.number,
        time=now(),
        kind="interrupted" if interrupted else "rejected",
        cause=cause,
        folder=kept_in.relative_to(session.folder).as_posix(),
        exit_code=ending.exit_code if ending else None,
        seconds=ending.seconds if ending else None,
        peak_bytes=ending.peak_bytes if ending else None,
    )
    session.record(failure)
    _sweep(attempt.folder.path, kept_in)
    if ending:
        _take_leftovers(session, attempt, StepFolder(kept_in))
    return failure


def _take_leftovers(session: Session, attempt: Attempt, kept_in: StepFolder) -> None:
    """Move what a rejected attempt wrote out of the model's directory, and put the good state back."""
    step = attempt.adapter.step
    places = {name: kept_in.output(name) for name in step.outputs}
    places |= {name: kept_in.evidence(name) for name in attempt.adapter.evidence()}
    places |= {name: kept_in.state(name) for name in step.state}
    for name, place in places.items():
        if os.path.lexists(step.directory / name) and not (name in step.state and session.stop_signal):
            files.remove(place)  # the judge's copy of the same file
            files.move(step.directory / name, place)
    if not session.stop_signal:  # a batch system that sent the signal allows little time
        restore_state(session, attempt)


def _sweep(folder: Path, kept_in: Path) -> None:
    for name in os.listdir(folder):
        if not layout.is_history(name):
            files.move(folder / name, kept_in / name)


def empty_folder(attempt: Attempt) -> None:
    """Make the step's folder, and move away what a controller that died there left unrecorded."""
    try:
        attempt.folder.path.mkdir(parents=True)
    except FileExistsError:
        if all(map(layout.is_history, os.listdir(attempt.folder.path))):
            return
        _sweep(attempt.folder.path, layout.numbered(attempt.set_aside, "unrecorded-"))
