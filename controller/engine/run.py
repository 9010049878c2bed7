"""`run` and `resume`, as the command line and the Python API share them."""

import contextlib
from itertools import islice
from pathlib import Path

from controller.config.reader import read_run_dir
from controller.config.schema import Overrides
from controller.disk.layout import INITIAL, JOURNAL
from controller.engine.hold import carry_out
from controller.engine.intent import Intent
from controller.engine.progress import Progress
from controller.plan.checks import load
from controller.record.history import History
from controller.record.journal import Journal
from controller.record.locate import config_of, read_history, run_folder
from exchange.errors import CouplingError


def start_run(
    config: Path, overrides: Overrides, run_dir: Path | None, intent: Intent, progress: Progress
) -> tuple[Path, History]:
    """Begin a run, or go on with it. Returns its folder and record."""
    held, of_format_1 = [], False
    with contextlib.suppress(OSError, CouplingError):  # a new run, or one whose problems are reported in full below
        folder = run_dir or read_run_dir(config, overrides)
        with contextlib.suppress(OSError):
            held = [path.name for path in (folder / INITIAL).iterdir()]
        of_format_1 = History(islice(Journal(folder / JOURNAL).read(), 1)).keeps_past
    coupling = load(config, overrides, run_dir, held, of_format_1)
    return coupling.config.run_dir, carry_out(coupling, intent, progress)


def resume_run(
    target: Path, overrides: Overrides, run_dir: Path | None, intent: Intent, progress: Progress
) -> tuple[Path, History]:
    """Go on with a run under the overrides it remembers, and any new ones."""
    if target.is_file() and not ((run_dir or read_run_dir(target, overrides)) / JOURNAL).exists():
        # A controller can be killed before it has written anything.
        progress.note("This run has not begun; starting it.")
        return start_run(target, overrides, run_dir, intent, progress)
    folder = run_folder(run_dir or target, overrides)
    config, remembered = _remembered(target, folder)
    return start_run(config, remembered.updated(overrides), folder, intent, progress)


def _remembered(target: Path, folder: Path) -> tuple[Path, Overrides]:
    history = read_history(folder)
    config = config_of(folder, history) if target.is_dir() else target
    return config, history.config.overrides if history.configs else Overrides()
