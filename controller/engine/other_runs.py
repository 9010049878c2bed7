"""Keeps a run from writing into the years of another."""

import os
from collections.abc import Iterable
from pathlib import Path

from controller.disk import layout
from controller.errors import RunConflict
from exchange.errors import InputError


def _run_with_year(place: Path) -> Path | None:
    """The run of which this real path is a year, or lies in one."""
    years = (folder for folder in (place, *place.parents) if folder.name.isdecimal())
    return next((year.parent for year in years if os.path.isfile(year.parent / layout.JOURNAL)), None)


def refuse_place_in_year(folder: Path) -> None:
    """For a new run. It would be set aside with that year."""
    if run := _run_with_year(folder.resolve()):
        raise InputError(f"lies among the years of the run {run}. Choose a folder outside them.", folder)


def refuse_borrowed_years(folder: Path, written: Iterable[int], from_year: int | None) -> None:
    """A year may be a link to another run's, to save disk. `--from` moves only the link, but a step works behind it."""
    years = {str(year) for year in written if from_year is None or year < from_year}
    for year in sorted(entry.name for entry in os.scandir(folder) if entry.name in years and entry.is_symlink()):
        if (run := _run_with_year((folder / year).resolve())) and run != folder.resolve():
            raise RunConflict(
                f"{folder / year} is a link into the run {run}, and files of that year are to be written.\n"
                "  Put a copy of that year in the place of the link."
            )
