"""Finds the outputs of a finished member that are no longer as they were accepted."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from controller.disk.layout import JOURNAL
from controller.disk.store import Store
from controller.disk.survey import FOLDER, survey
from controller.record.events import seconds_of
from controller.record.history import History
from controller.record.kept import Kept
from controller.record.verify import Difference, is_archived


def edited_outputs(folder: Path, history: History) -> Iterator[Difference]:
    """Reading all results of all members would take long, so only those with another size or a later time are read."""
    store, last_line = Store.remembering(folder), (folder / JOURNAL).stat().st_mtime
    for step in history.accepted.values():
        accepted, place = min(seconds_of(step.time) + 1, last_line), store.of(step)  # the record has whole seconds
        for kept in step.outputs:
            path = place.output(kept.path)
            if _looks_untouched(path, kept, accepted) or is_archived(store, history, path):
                continue
            if not store.holds(path, kept.sha256):
                yield Difference(path, kept, step, lost=not path.exists())


def _looks_untouched(path: Path, kept: Kept, since: float) -> bool:
    try:
        status = os.stat(path)
    except OSError:
        return False
    if not stat.S_ISDIR(status.st_mode):
        return status.st_size == kept.bytes and status.st_mtime < since
    inner = [stamp for stamp in survey(path).values() if stamp != FOLDER]
    return sum(stamp[1] for stamp in inner) == kept.bytes and all(stamp[2] < since * 1e9 for stamp in inner)
