"""An ensemble's own files. They lie in `_ensemble/`, a name that no member can have.

This is a stored format: fields may be added with a default, and never changed. What a member has computed is not
here but in its journal.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, TypeAdapter

from controller.config.schema import Overrides, folder_name
from controller.disk import layout
from controller.errors import RunConflict
from controller.schedulers.jobs import SchedulerName
from controller.system.identity import ProcessId
from exchange.errors import InputError
from exchange.text.stray_bytes import from_json, to_json
from exchange.text.whole import write_whole

FORMAT = 1
OWN = layout.ENSEMBLE
MANIFEST = f"{OWN}/record.json"
LOCK = f"{OWN}/lock"
CANCELLED = f"{OWN}/cancelled"
JOBS = f"{OWN}/jobs"


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Member(_Stored):
    name: Annotated[str, AfterValidator(folder_name)]
    parameters: dict[str, str]
    """The cells of its row that are not empty."""
    redo: bool = False
    """Years that were computed with other values may be set aside."""


class Origin(_Stored):
    """The run that all members are branched from."""

    run: str
    year: int
    shared_years: str
    """A hash of what the years before `year` gave."""
    overrides: Overrides


class Manifest(_Stored):
    format: int
    config: tuple[str, ...]
    """Relative to the ensemble's folder, where that is possible, and absolute."""
    table: tuple[str, ...] = ()
    """In the same way."""
    overrides: Overrides
    """What all members have in common."""
    members: tuple[Member, ...]
    origin: Origin | None = None
    scheduler: SchedulerName | None = None
    users: tuple[str, ...] = ()
    """Those who have submitted jobs."""
    clusters: tuple[str, ...] = ()
    """Slurm's clusters that have got jobs. An empty name is that of this machine."""

    def config_file(self, folder: Path) -> Path:
        places = [Path(os.path.abspath(folder / place)) for place in self.config]
        return next(filter(Path.is_file, places), places[-1])

    def with_clusters(self, further: Iterable[str]) -> Self:
        clusters = tuple(dict.fromkeys((*self.clusters, *further)))
        return self.model_copy(update={"clusters": clusters})

    def overrides_of(self, member: Member) -> Overrides:
        return self.overrides.updated(Overrides(parameters=member.parameters))


class JobNote(_Stored):
    """What a member's latest batch job says of itself."""

    process: ProcessId
    job: str
    """The scheduler's id."""
    exit_code: int | None = None
    """None until it ends, and for ever if it is killed."""
    message: str = ""
    warnings: tuple[str, ...] = ()
    wants_successor: bool = False
    """It ran out of time, and could not submit the next job itself."""
    stopped: bool = False
    """It ended early, and with 0, as `controller stop` asked."""


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.is_file():
        return None
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            raise InputError(
                f"this ensemble was written by a newer controller (format {fields['format']}; this one reads up to "
                f"{FORMAT}). Upgrade the controller to open it.",
                path,
            )
        return Manifest.model_validate(fields)
    except (ValueError, KeyError, TypeError):
        raise RunConflict(
            f"{path} is damaged. The members do not depend on it: delete it, and give the ensemble command again."
        ) from None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_whole(folder / MANIFEST, to_json(TypeAdapter(Manifest), manifest, indent=1, exclude_defaults=True) + b"\n")


def note_file(folder: Path, name: str) -> Path:
    return folder / JOBS / f"{name}.json"


def log_file(folder: Path, name: str) -> Path:
    return folder / JOBS / f"{name}.log"


def read_note(folder: Path, name: str) -> JobNote | None:
    try:
        return from_json(TypeAdapter(JobNote), note_file(folder, name).read_bytes())
    except (OSError, ValueError):
        return None


def write_note(folder: Path, name: str, note: JobNote) -> None:
    write_whole(note_file(folder, name), to_json(TypeAdapter(JobNote), note, exclude_defaults=True) + b"\n")
