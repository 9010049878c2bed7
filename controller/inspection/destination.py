"""Keeps an export or a report off a run's own files."""

from collections.abc import Iterable
from pathlib import Path

from controller.disk import layout
from exchange.errors import InputError


def check_destination(path: Path, runs: Iterable[Path]) -> None:
    if path.is_dir():
        raise InputError("is a folder; name a file to write.", path)
    place = path.resolve()
    for folder in map(Path.resolve, runs):
        beside_journal = place.parent == folder and place.name.lower() not in (layout.JOURNAL, layout.LOCK)
        if place.is_relative_to(folder) and not beside_journal:
            raise InputError(f"lies among the files of the run {folder}. Choose a place outside it.", path)
