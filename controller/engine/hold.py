"""Takes hold of a run folder, so that the work in it can be carried out."""

import contextlib
import hashlib
import os
from pathlib import Path

from controller.disk import files, layout
from controller.engine.intent import Intent
from controller.engine.other_runs import refuse_place_in_year
from controller.engine.progress import Progress
from controller.engine.stop import stop_requests
from controller.errors import RunConflict, RunFailed, disk_trouble
from controller.launch.dispatch import Dispatch
from controller.plan.coupling import Coupling
from controller.record import events, locks
from controller.record.history import History
from controller.record.journal import Journal
from exchange.errors import InputError


def carry_out(coupling: Coupling, intent: Intent, progress: Progress) -> History:
    folder = coupling.config.run_dir
    if intent.scheduler:
        from controller.engine.launching import check_scheduler

        check_scheduler(coupling.config, intent.scheduler)
    _refuse_foreign_folder(folder)
    try:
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
            # A copy of a run folder is another run, with other processes.
            marker = hashlib.sha256(os.fsencode(f"{history.header.id}{folder.resolve()}")).hexdigest()[:12] + "-"
            launcher = stack.enter_context(contextlib.closing(Dispatch(marker)))
            if not history.launched and len(history.accepted) < len(coupling.plan.steps):
                launcher.get_ready()
            from controller.engine.work import work  # most of the engine, which loads while the keeper starts

            work(coupling, intent, progress, journal, history, launcher, marker)
            return history
    except OSError as error:
        raise RunFailed(disk_trouble(error, folder)) from None


def _refuse_foreign_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, so it cannot be the run folder.", folder)
    if (folder / layout.JOURNAL).exists():
        return
    refuse_place_in_year(folder)
    names = os.listdir(folder) if folder.is_dir() else []
    if any(name.isdecimal() or name in (layout.INITIAL, layout.WORK, layout.SURVEYS) for name in names):
        raise RunConflict(
            f"{folder} holds years or other folders of a run, but its {layout.JOURNAL} is lost.\n"
            "  Restore the journal, or choose another folder with --run-dir."
        )
    lock = folder / layout.LOCK
    if lock.is_dir() or (lock.is_file() and lock.stat().st_size and not lock.read_bytes().startswith(b'{"')):
        raise InputError("is not a run's, and a run needs that name. Choose another folder with --run-dir.", lock)
