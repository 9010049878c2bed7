"""A model's own directory, where it runs in place: one run at a time, and the state it had before any run.

All of this is kept in `.controller/` there. A run leaves its last state in the directory, so without the saved
original a second run would silently start from the end of the first.
"""

import contextlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from controller.disk import files
from controller.disk.layout import LOCK
from controller.errors import RunConflict
from controller.record import locks
from controller.record.events import Accepted
from exchange.text.whole import write_whole

NOTES = ".controller"
_USE = "use.json"
_ORIGINAL = "original"
_BUSY = "busy"


@dataclass
class _Use:
    marker: str = ""
    """Of the run that used the directory last."""
    run: str = ""
    ended: bool = True
    """False while that run's models may still be at work."""
    state: dict[str, str | None] = field(default_factory=dict)
    """The hash of each state file as a run left it, or `_BUSY`."""
    years: dict[str, int] = field(default_factory=dict)
    """The year whose accepted state that was, if any."""
    originals: list[str] = field(default_factory=list)

    def is_from_a_run(self, name: str, path: Path) -> bool:
        return name in self.state and (self.state[name] == _BUSY or self.state[name] == files.hash_of(path))


def _read_use(directory: Path) -> _Use:
    try:
        return _Use(**json.loads((directory / NOTES / _USE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return _Use()


def starting_state(directory: Path, name: str, start_year: int) -> Path:
    """Where the state file `name` lies as a run from `start_year` should find it. It may not exist."""
    use, present = _read_use(directory), directory / name
    carries_on = use.years.get(name, start_year) < start_year
    if carries_on or not use.is_from_a_run(name, present):
        return present
    saved = [slot for slot in (f"{_ORIGINAL}-{start_year}/{name}", f"{_ORIGINAL}/{name}") if slot in use.originals]
    return directory / NOTES / saved[0] if saved else present


class Directory:
    def __init__(self, path: Path, marker: str, run: Path) -> None:
        self.path = path
        self._use = _read_use(path)
        self._marker, self._run = marker, run
        self._taken = False
        self.last_used_by_this_run = self._use.marker == marker

    def refuse_other_runs_models(self) -> None:
        if self._use.ended or self.last_used_by_this_run:
            return
        from controller.launch import family

        if alive := family.members(self._use.marker):
            raise RunConflict(
                f"{self.path} is in use: a model of the run {self._use.run} still runs there (process {alive[-1].pid}),"
                " although its controller is gone.\n  Resume that run, or wait for the model to end."
            )

    def take(self, state: Iterable[str]) -> None:
        """Call before anything in the directory changes."""
        newly_busy = [name for name in state if self._use.state.get(name) != _BUSY]
        if newly_busy or not self._taken:
            for name in newly_busy:
                self._use.state[name] = _BUSY
                self._use.years.pop(name, None)
            self._use.marker, self._use.run, self._use.ended = self._marker, str(self._run), False
            self._save()
            self._taken = True

    def save_original(self, name: str, start_year: int, set_aside: Path) -> None:
        """Keep the state file that lies here now as the one that runs start from. Call `take` next."""
        carried_on = self._use.is_from_a_run(name, self.path / name)
        slot = f"{_ORIGINAL}-{start_year}/{name}" if carried_on else f"{_ORIGINAL}/{name}"
        saved, present = self.path / NOTES / slot, files.hash_of(self.path / name)
        if files.hash_of(saved) != present:
            if saved.exists():
                files.move(saved, set_aside / slot)
            if present:
                files.copy(self.path / name, files.make_parent(saved))
                files.sync([saved], self.path)
        outdated = [] if carried_on else [other for other in self._use.originals if other.partition("/")[2] == name]
        self._use.originals = [*(other for other in self._use.originals if other not in (slot, *outdated)), slot]
        self._taken = False

    def release(self, accepted: Iterable[Accepted]) -> None:
        """Call when none of the run's models is at work any more."""
        if self._use.marker != self._marker or self._use.ended:
            return
        years = {(kept.path, kept.sha256): step.year for step in accepted for kept in step.state}
        for name in [name for name, left in self._use.state.items() if left == _BUSY]:
            left = self._use.state[name] = files.hash_of(self.path / name)
            if left and (name, left) in years:
                self._use.years[name] = years[name, left]
        self._use.ended = True
        self._save()

    def _save(self) -> None:
        write_whole(self.path / NOTES / _USE, json.dumps(asdict(self._use)).encode())


@contextlib.contextmanager
def occupy(path: Path, marker: str, run: Path) -> Iterator[Directory]:
    (path / NOTES).mkdir(exist_ok=True)
    with locks.hold(path / NOTES / LOCK, f"The model directory {path}"):
        directory = Directory(path, marker, run)
        directory.refuse_other_runs_models()
        yield directory
