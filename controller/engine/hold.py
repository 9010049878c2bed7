"""Takes hold of a run folder, runs what is left to do, and says why it ended if it ends early."""

import contextlib
import errno
import hashlib
import os
import signal
from collections.abc import Iterator
from pathlib import Path

from controller.disk import files, layout
from controller.disk.background import Background
from controller.disk.store import Store
from controller.engine.intent import Intent
from controller.engine.last_outputs import minding_last_outputs
from controller.engine.launching import check_scheduler
from controller.engine.messages import failure_message, what_next
from controller.engine.neighbours import as_begun, neighbour_warnings, show_waiting_state
from controller.engine.progress import Progress
from controller.engine.recover import get_ready
from controller.engine.session import Session, StepFailed, StopRequested
from controller.engine.stop import stop_requests
from controller.engine.thinning import answering_prune
from controller.engine.workdirs.lookout import Lookout
from controller.engine.workdirs.workdir import Workdir, occupy
from controller.errors import RunConflict, RunFailed, RunStopped
from controller.launch.dispatch import Dispatch
from controller.plan.coupling import Coupling, Model
from controller.record import events, locks
from controller.record.history import History
from controller.record.journal import Journal
from controller.system.signals import on_stop_signal
from exchange.errors import InputError


def carry_out(coupling: Coupling, intent: Intent, progress: Progress) -> History:
    folder = coupling.config.run_dir
    if intent.scheduler:
        check_scheduler(coupling.config, intent.scheduler)
    _refuse_foreign_folder(folder)
    session = None
    try:
        with (
            _session(coupling, intent, progress) as session,
            on_stop_signal(session.on_signal),
            minding_last_outputs(session),
        ):
            session.scheduler = intent.scheduler
            get_ready(session, intent)
            from controller.engine.years import run_years  # loads while the keeper starts

            for warning in neighbour_warnings(session.coupling):
                session.warn(warning)
            show_waiting_state(session)
            with answering_prune(session):
                run_years(session, intent)
            return session.history
    except StepFailed as failed:
        assert session
        raise RunFailed(failure_message(session, failed.failure)) from None
    except StopRequested:
        assert session
        name = signal.Signals(session.stop_signal).name
        raise RunStopped(f"Stopped by {name}.\n  {what_next(session)}", session.stop_signal) from None
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = f"{'The disk is full' if full else 'The run stopped'}: {error.filename or folder}: {error.strerror}."
        advice = " Free some space; `controller prune` can help." if full else ""
        raise RunFailed(cause + advice + (f"\n  {what_next(session)}" if session else "")) from None


def _refuse_foreign_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, so it cannot be the run folder.", folder)
    if not folder.is_dir() or (folder / layout.JOURNAL).exists():
        return
    names = os.listdir(folder)
    if any(name.isdecimal() or name in (layout.INITIAL, layout.WORK, layout.SURVEYS) for name in names):
        raise RunConflict(
            f"{folder} holds years or other folders of a run, but its {layout.JOURNAL} is lost.\n"
            "  Restore the journal, or choose another folder with --run-dir."
        )
    lock = folder / layout.LOCK
    if lock.is_dir() or (lock.is_file() and lock.stat().st_size and not lock.read_bytes().startswith(b'{"')):
        raise InputError("is not a run's, and a run needs that name. Choose another folder with --run-dir.", lock)


@contextlib.contextmanager
def _session(coupling: Coupling, intent: Intent, progress: Progress) -> Iterator[Session]:
    folder = coupling.config.run_dir
    with contextlib.ExitStack() as stack:
        stack.callback(files.remove_if_empty, folder, next(filter(Path.exists, (folder, *folder.parents))))
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(locks.hold(folder / layout.LOCK, f"The run {folder}"))
        files.remove(stop_requests(folder)[0])
        journal = stack.enter_context(contextlib.closing(Journal(folder / layout.JOURNAL)))
        history = History(journal.read())
        history.header = history.header or events.Header(
            format=events.FORMAT, id=os.urandom(8).hex(), time=events.now()
        )
        coupling = as_begun(coupling, history, intent)
        # A copy of a run folder is another run, with other processes.
        marker = hashlib.sha256(os.fsencode(f"{history.header.id}{folder.resolve()}")).hexdigest()[:12] + "-"
        store = Store.remembering(folder)
        lookouts: dict[str, Lookout] = {}
        for _, models in sorted(_tenants(coupling).items()):
            if models[0].in_place:
                stack.enter_context(occupy(models[0].directory))
            workdir = Workdir(models[0].directory, models, marker, store)
            workdir.refuse_other_runs_models()
            lookouts |= dict.fromkeys((model.name for model in models), Lookout(workdir, coupling))
        launcher = stack.enter_context(contextlib.closing(Dispatch(marker)))
        session = None
        try:
            with contextlib.closing(Background()) as disk:
                session = Session(coupling, journal, history, launcher, marker, store, lookouts, progress, disk)
                store.hashes.meter = session.gauge
                yield session
        finally:
            store.hashes.meter = None
            for workdir in {lookout.workdir for lookout in lookouts.values()}:
                with contextlib.suppress(OSError):
                    workdir.release(models_ended=not history.launched)
            with contextlib.suppress(OSError):
                if journal.is_open:
                    store.save()
                files.remove(stop_requests(folder)[0])
                if session and session.has_begun and not history.launched:
                    for note in (folder / layout.RUNNING).glob(f"{marker}*"):
                        files.remove(note)
                (folder / layout.RUNNING).rmdir()


def _tenants(coupling: Coupling) -> dict[Path, list[Model]]:
    """The models of each directory, by where its path leads."""
    found: dict[Path, list[Model]] = {}
    for model in coupling.models.values():
        found.setdefault(model.directory.resolve(), []).append(model)
    return found
