"""`controller stop`: asks a controller to end once the year under way is done."""

from pathlib import Path

from controller.disk import files, layout
from controller.record.locks import is_held


def stop_requests(run: Path) -> tuple[Path, Path]:
    """The files that ask this: for the run itself, and for the ensemble that it may be a member of."""
    return run / layout.RUNNING / layout.STOP, run.parent / layout.ENSEMBLE / layout.STOP


def ask_to_stop(run: Path) -> bool:
    """False if no controller holds the run."""
    if not is_held(run / layout.LOCK):
        return False
    files.make_parent(stop_requests(run)[0]).touch()
    return True
