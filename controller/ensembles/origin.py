"""The run that an ensemble's members are branched from."""

import hashlib
import os
from pathlib import Path

from controller.disk.store import Store
from controller.engine.branch import require_years_before
from controller.ensembles.manifest import Origin
from controller.errors import RunConflict
from controller.record.history import History
from controller.record.locate import open_record
from controller.record.verify import differs, vouched_for


def find_origin(run: Path, year: int, earlier: Origin | None, needed: bool) -> tuple[Origin, frozenset[str]]:
    """The origin, and the first-year files it holds.

    `earlier` is what the members that have begun were branched from. Once no more are `needed`, the run may be gone.
    """
    if earlier and not needed and not run.exists():
        return earlier, frozenset()
    folder, history = open_record(run)
    if needed or not earlier:
        require_years_before(folder, history, year)
        shared = (path for path, _, step in vouched_for(Store(folder), history) if not step or step.year < year)
        if lost := [f"{path} is lost." for path in shared if not os.path.lexists(path)]:
            raise differs(folder, lost)
    origin = Origin(
        run=str(folder),
        year=year,
        shared_years=_hash_of_years(history, year),
        overrides=earlier.overrides if earlier else history.config.overrides,
    )
    if earlier and not needed and os.path.realpath(folder) == os.path.realpath(earlier.run):
        return earlier, frozenset()
    if earlier and earlier.year == year and earlier.shared_years != origin.shared_years:
        raise RunConflict(
            f"The years before {year} in {folder} are not those that the other members were branched from.\n"
            "  Name one of those members after --branch, or add --run-dir with a new folder."
        )
    return origin, frozenset(history.initial)


def refuse_other_origin(folder: Path, history: History, year: int | None) -> None:
    def origin(year: int | None) -> str:
        return "not branched" if year is None else f"branched in {year}"

    was = history.header.branch_year if history.header else None
    if was != year:
        raise RunConflict(
            f"The member {folder} was {origin(was)}, and is now to be {origin(year)}.\n"
            "  Give --branch and --year as the first time, or add --run-dir with a new folder."
        )


def _hash_of_years(history: History, before: int) -> str:
    digest = hashlib.sha256()
    for key, step in sorted(history.accepted.items()):
        if step.year < before:
            digest.update(repr((key, [kept.sha256 for kept in (*step.outputs, *step.state)])).encode())
    return digest.hexdigest()
