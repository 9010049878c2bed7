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
from controller.engine.messages import failure_message, what_next
from controller.engine.progress import Progress
from controller.engine.recover import Intent, get_ready
from controller.engine.session import Session, StepFailed, StopRequested
from controller.engine.workdirs.in_place import occupy
from controller.engine.years import run_years
from controller.errors import RunConflict, RunFailed, RunStopped
from controller.launch.local import LocalLauncher
from controller.plan.coupling import Coupling
from controller.record import events, locks
from controller.record.history import History
from controller.record.journal import Journal
from controller.system.signals import on_stop_signal
from exchange.errors import InputError


def carry_out(coupling: Coupling, intent: Intent, progress: Progress) -> History:
    folder = coupling.config.run_dir
    _refuse_foreign_folder(folder)
    session = None
    try:
        with _session(coupling, progress) as session, on_stop_signal(session.on_signal):
            get_ready(session, intent)
            run_years(session, intent.jobs)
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
    if folder.is_dir() and not (folder / layout.JOURNAL).exists():
        names = os.listdir(folder)
        if any(name.isdecimal() or name in (layout.INITIAL, "work") for name in names):
            raise RunConflict(
                f"{folder} holds years or other folders of a run, but its {layout.JOURNAL} is lost.\n"
                "  Restore the journal, or choose another folder with --run-dir."
            )


@contextlib.contextmanager
def _session(coupling: Coupling, progress: Progress) -> Iterator[Session]:
    folder = coupling.config.run_dir
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        stack.enter_context(locks.hold(folder / layout.LOCK, f"The run {folder}"))
        journal = stack.enter_context(contextlib.closing(Journal(folder / layout.JOURNAL)))
        history = History(journal.read())
        if journal.torn:
            progress.note("The last line of the journal was cut off, and has been removed.")
            journal.repair()
        if history.header is None:
            history.header = events.Header(format=events.FORMAT, id=os.urandom(8).hex(), time=events.now())
            journal.append(history.header)
            files.sync([journal.path], folder.parent)
        # A copy of a run folder is another run, with other processes.
        marker = hashlib.sha256(os.fsencode(f"{history.header.id}{folder.resolve()}")).hexdigest()[:12] + "-"
        real = {model.directory: model.directory.resolve() for model in coupling.models.values() if model.in_place}
        held = {path: stack.enter_context(occupy(path, marker, folder)) for path in sorted(set(real.values()))}
        launcher = stack.enter_context(contextlib.closing(LocalLauncher(marker)))
        (folder / layout.RUNNING).mkdir(exist_ok=True)
        directories = {path: held[real[path]] for path in real}
        try:
            with contextlib.closing(Background()) as disk:
                yield Session(coupling, journal, history, launcher, marker, Store(folder), directories, progress, disk)
        finally:
            if not history.launched:
                with contextlib.suppress(OSError):
                    files.remove(folder / layout.RUNNING)
                    for directory in held.values():
                        directory.release(history.accepted.values())
