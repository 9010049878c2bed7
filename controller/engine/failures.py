"""An attempt that is not accepted: its verdict, and what becomes of its files."""

import os
from collections.abc import Iterable
from pathlib import Path

from controller.config.names import base_name
from controller.disk import files, layout
from controller.disk.store import StepFolder
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.state.restore import restore_state
from controller.engine.state.start import start_of
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import Made
from controller.launch.base import Ending
from controller.plan.patterns import Listings
from controller.record.events import Failed, now
from controller.record.failed_files import list_files
from controller.record.history import RoundKey


def record_failure(
    session: Session,
    key: RoundKey,
    number: int,
    cause: str,
    ending: Ending | None,
    interrupted: bool = False,
    logs: Iterable[str] = (),
) -> Failed:
    """Record first: with the files already moved, a controller that died here would judge without them."""
    year, model, round = key
    folder, planned = session.store.step(*key).path, session.coupling.plan.steps.get((year, model))
    kept_in = files.make_folder(layout.numbered(folder, "failed-"))
    failure = Failed(
        year=year,
        model=model,
        round=round,
        attempt=number,
        time=now(),
        kind="interrupted" if interrupted else "rejected",
        cause=cause,
        folder=session.store.name_of(kept_in),
        outputs=planned.outputs if planned else (),
        logs=tuple(logs),
        exit_code=ending.exit_code if ending else None,
        seconds=ending.seconds if ending else None,
        peak_bytes=ending.peak_bytes if ending else None,
    )
    session.record(failure)
    _sweep(folder, kept_in)
    list_files(kept_in)
    return failure


def take_leftovers(session: Session, watch: Watch, failure: Failed) -> None:
    """Move what a rejected attempt wrote out of the model's directory, and put the good state back."""
    attempt, workdir = watch.attempt, watch.attempt.workdir
    kept_in = StepFolder(session.folder / failure.folder)
    places = {
        name: kept_in.output(name)
        for name in (*attempt.outputs, *attempt.matched_outputs())
        if not layout.is_reserved(base_name(name))
    }
    places |= {name: kept_in.evidence(name) for name in attempt.evidence()}
    if not session.stop_signal:  # a batch system that sent the signal allows little time
        places |= {name: kept_in.state(name) for name in watch.state if watch.touched(name)}
        watch.shelve_spares()
    for name, place in places.items():
        if os.path.lexists(workdir.path / name):
            files.remove(place)  # the judge's copy of the same file
            workdir.take_out(name, place)
    list_files(kept_in.path)
    if session.stop_signal:
        return
    gone: dict[str, Made | None] = dict.fromkeys(places)
    watch.end(gone, None)
    if attempt.step.previous_year is not None or start_of(session.history, attempt.model):
        restore_state(session, attempt, Listings(workdir.path))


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
