"""What the user asks of a run, beyond its config."""

from dataclasses import dataclass
from pathlib import Path

from controller.schedulers.jobs import SchedulerName


@dataclass(frozen=True, kw_only=True)
class Intent:
    resuming: bool = False
    """`resume` goes on under changed settings; `run` does not mix two scenarios."""
    from_year: int | None = None
    accept_edits: bool = False
    accept_missing: bool = False
    jobs: int = 1
    scheduler: SchedulerName | None = None
    """Gets the steps of the models that have a `[cluster.MODEL]`."""
    for_ensemble: bool = False
    """So that stopping the ensemble stops it. A member that the user resumes alone goes on."""
    left_out: frozenset[Path] = frozenset()
    """Files that private copies of directories do without."""
    last_year: int | None = None
    """End after this year, whatever the config's last is."""
