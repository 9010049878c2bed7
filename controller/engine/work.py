"""Does what is left to do in a run folder that is held, and says why it ended if it ends early."""

import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path

from controller.disk import files, layout
from controller.disk.background import Background
from controller.disk.store import Store
from controller.engine.intent import Intent
from controller.engine.last_outputs import minding_last_outputs
from controller.engine.messages import failure_message, what_next
from controller.engine.neighbours import as_begun, neighbour_warnings, show_waiting_state
from controller.engine.outside_changes import report_last_changes
from controller.engine.progress import Progress
from controller.engine.recover import get_ready
from controller.engine.session import Session, StepFailed, StopRequested
from controller.engine.stop import stop_requests
from controller.engine.thinning import answering_prune
from controller.engine.workdirs.lookout import Lookout
from controller.engine.workdirs.workdir import Workdir, occupy
from controller.engine.years import run_years
from controller.errors import RunFailed, RunStopped, disk_trouble
from controller.launch.base import Launcher
from controller.plan.coupling import Coupling, Model
from controller.plan.folder_advice import folder_advice
from controller.record.history import History
from controller.record.journal import Journal
from controller.system.signals import on_stop_signal


def work(
    coupling: Coupling,
    intent: Intent,
    progress: Progress,
    journal: Journal,
    history: History,
    launcher: Launcher,
    marker: str,
) -> None:
    coupling, store = as_begun(coupling, history, intent), Store.remembering(coupling.config.run_dir)
    with _occupied(coupling, marker, store) as lookouts:
        disk = Background()
        session = Session(
            coupling, journal, history, launcher, marker, store, lookouts, progress, disk, intent.scheduler
        )
        with (
            _saying_why(session),
            _tidying_up(session),
            contextlib.closing(disk),
            on_stop_signal(session.on_signal),
            minding_last_outputs(session),
        ):
            get_ready(session, intent)
            for warning in (*neighbour_warnings(coupling), *(() if history.accepted else folder_advice(coupling))):
                session.warn(warning)
            show_waiting_state(session)
            with answering_prune(session):
                run_years(session, intent)
            report_last_changes(session)


@contextlib.contextmanager
def _occupied(coupling: Coupling, marker: str, store: Store) -> Iterator[dict[str, Lookout]]:
    lookouts: dict[str, Lookout] = {}
    with contextlib.ExitStack() as stack:
        for _, models in sorted(_tenants(coupling).items()):
            if models[0].in_place:
                stack.enter_context(occupy(models[0].directory))
            workdir = Workdir(models[0].directory, models, marker, store)
            workdir.refuse_other_runs_models()
            lookouts |= dict.fromkeys((model.name for model in models), Lookout(workdir, coupling))
        yield lookouts


def _tenants(coupling: Coupling) -> dict[Path, list[Model]]:
    """The models of each directory, by where its path leads."""
    found: dict[Path, list[Model]] = {}
    for model in coupling.models.values():
        found.setdefault(model.directory.resolve(), []).append(model)
    return found


@contextlib.contextmanager
def _saying_why(session: Session) -> Iterator[None]:
    try:
        yield
    except StepFailed as failed:
        raise RunFailed(failure_message(session, failed.failure)) from None
    except StopRequested:
        name = signal.Signals(session.stop_signal).name
        raise RunStopped(f"Stopped by {name}.\n  {what_next(session)}", session.stop_signal) from None
    except OSError as error:
        raise RunFailed(f"{disk_trouble(error, session.folder)}\n  {what_next(session)}") from None


@contextlib.contextmanager
def _tidying_up(session: Session) -> Iterator[None]:
    store, running = session.store, session.folder / layout.RUNNING
    store.hashes.meter = session.gauge
    try:
        yield
    finally:
        store.hashes.meter = None
        for workdir in {lookout.workdir for lookout in session.lookouts.values()}:
            with contextlib.suppress(OSError):
                workdir.release(models_ended=not session.history.launched)
        with contextlib.suppress(OSError):
            if session.journal.is_open:
                store.save()
            files.remove(stop_requests(session.folder)[0])
            if session.has_begun and not session.history.launched:
                for note in running.glob(f"{session.marker}*"):
                    files.remove(note)
            running.rmdir()
