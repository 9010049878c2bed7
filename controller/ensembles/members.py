"""The members of an ensemble, for the commands that take one in place of a run."""

import os
from pathlib import Path

from controller.disk.layout import JOURNAL
from controller.ensembles.manifest import read_manifest
from controller.record.history import History
from controller.record.journal import Journal
from controller.record.locate import read_history


def member_folders(path: Path) -> list[Path] | None:
    """The run folders of the members that have begun, in the table's order. None if `path` is not an ensemble."""
    manifest = read_manifest(path)
    if manifest is None:
        return None
    folders = (Path(os.path.abspath(path / member.name)) for member in manifest.members)
    return [folder for folder in folders if has_begun(folder)]


def has_begun(folder: Path) -> bool:
    """Whether the run has recorded its config. Reads no further than that."""
    return any(event.event == "configured" for event in Journal(folder / JOURNAL).read())


def history_of(folder: Path) -> History | None:
    """None until the member has begun."""
    history = read_history(folder)
    return history if history.configs else None
