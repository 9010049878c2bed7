"""`controller stop`: asks a controller to end once the year under way is done."""

import os
from collections.abc import Callable
from pathlib import Path

from controller.disk import files, layout
from controller.record.locks import is_held


def stop_requests(run: Path) -> tuple[Path, Path]:
    """The files that ask this: for the run itself, and for the ensemble that it may be a member of."""
    return run / layout.RUNNING / layout.STOP, run.parent / layout.ENSEMBLE / layout.STOP


def watch_for_stop(run: Path, for_ensemble: bool) -> Callable[[], bool]:
    """Tells whether it has been asked. A member that is resumed alone minds no earlier request to its ensemble."""
    own, to_all = stop_requests(run)
    earlier = None if for_ensemble else _asked_at(to_all)
    return lambda: os.access(own, os.F_OK) or _asked_at(to_all) not in (None, earlier)


def _asked_at(request: Path) -> int | None:
    try:
        return os.stat(request).st_mtime_ns
    except OSError:
        return None


def ask_to_stop(run: Path) -> bool:
    """False if no controller holds the run."""
    if not is_held(run / layout.LOCK):
        return False
    files.make_parent(stop_requests(run)[0]).touch()
    return True
