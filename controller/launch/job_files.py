"""The files through which a controller and the job of a launch speak, beside the keeper's note.

The job starts the model only if it can take the ticket away. So a job that is submitted twice, requeued or found too
late starts nothing, and a controller that takes the ticket back knows that the model will never run.
"""

import contextlib
import json
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from controller.launch.notes import read_note
from controller.system import filesystem


class JobSight(NamedTuple):
    id: str | None = None
    is_queued: bool = False
    queued_seconds: float | None = None
    """So far, if it is still queued."""


@dataclass(frozen=True)
class JobFiles:
    note: Path
    """Only the job writes to it, as a network disk may mix up what two machines append."""

    def _beside(self, ending: str) -> Path:
        return self.note.with_name(f"{self.note.name}.{ending}")

    @property
    def ticket(self) -> Path:
        return self._beside("ticket")

    @property
    def submitted(self) -> Path:
        """The controller's own note, with the scheduler's answer."""
        return self._beside("job")

    @property
    def log(self) -> Path:
        """What the scheduler and the job print, apart from the model."""
        return self._beside("log")

    def issue_ticket(self, request: dict[str, Any]) -> None:
        self.note.touch()
        # The model's `env` may hold secrets.
        with open(os.open(self.ticket, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="ascii") as file:
            json.dump(request, file, default=str)

    def take_ticket(self) -> bool:
        """True for only one caller, on whatever machine."""
        try:
            self.ticket.unlink()
        except FileNotFoundError:
            return False
        return True

    def has_ticket(self) -> bool:
        """Whether a job could still start the model. What we may not look at counts as there."""
        try:
            self.ticket.stat()
        except OSError as error:
            return not isinstance(error, FileNotFoundError)
        return True

    def has_begun(self) -> bool:
        return "queued_seconds" in read_note(self.note)

    def is_keeper_alive(self) -> bool:
        """It holds a lock on its note. False says nothing, as a disk may keep locks to each machine."""
        with contextlib.suppress(OSError), open(self.note, "r+b") as file:
            return filesystem.try_lock(file.fileno()) is False
        return False

    def sight(self) -> JobSight:
        id = read_note(self.submitted).get("id")
        try:
            return JobSight(id, True, round(max(0, time.time() - self.ticket.stat().st_mtime), 1))
        except OSError:
            return JobSight(id, False, read_note(self.note).get("queued_seconds"))

    def remove(self) -> None:
        for path in (self.ticket, self.submitted, self.log, self.note):
            path.unlink(missing_ok=True)
