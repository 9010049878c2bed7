"""What the parts of the engine share while one controller holds a run."""

import itertools
import os
import signal
import threading
from dataclasses import dataclass, field
from pathlib import Path

from controller.disk import files
from controller.disk.background import Background
from controller.disk.layout import RUNNING
from controller.disk.store import Store
from controller.engine.progress import Progress
from controller.engine.workdirs.in_place import Directory
from controller.launch.base import Launcher
from controller.plan.coupling import Coupling
from controller.plan.programs import Programs
from controller.record import events
from controller.record.history import History
from controller.record.journal import Journal


class StepFailed(Exception):
    def __init__(self, failure: events.Failed) -> None:
        self.failure = failure


class StopRequested(Exception):
    pass


@dataclass
class Session:
    coupling: Coupling
    journal: Journal
    history: History
    launcher: Launcher
    marker: str
    """Begins the marker of every process of this run."""
    store: Store
    directories: dict[Path, Directory]
    """Those in which models run in place."""
    progress: Progress
    disk: Background
    synced_folders: set[Path] = field(default_factory=set)
    """Those that the run folder is known to name on the disk."""
    stop_signal: int = 0
    revising: threading.RLock = field(default_factory=threading.RLock)
    """Held while the journal is written, and while steps are set aside."""
    programs: Programs = field(default_factory=Programs)
    _launches: "itertools.count[int]" = field(default_factory=itertools.count)
    _token: str = field(default_factory=lambda: os.urandom(4).hex())

    @property
    def folder(self) -> Path:
        return self.coupling.config.run_dir

    def record(self, event: events.Event) -> None:
        """Write a line, after all that it rests on is on the disk. The watcher hears of it once the line is, too."""
        with self.revising:
            if not isinstance(event, events.Launched):
                self.disk.finish()
            # A launch need not reach the disk: the power cut that loses the line also ends the model.
            self.journal.append(event, sync=not isinstance(event, events.Launched | events.Accepted))
            self.history.apply(event)
            self.disk.do(lambda: self._announce(event))

    def _announce(self, event: events.Event) -> None:
        if isinstance(event, events.Accepted):
            self.journal.sync()
        for told in event.steps if isinstance(event, events.Settled) else [event]:
            if isinstance(told, events.Launched | events.Accepted | events.Failed | events.RoundEnded):
                self.progress.recorded(told)

    def note(self, text: str) -> None:
        self.disk.do(lambda: self.progress.note(text))

    def on_signal(self, number: int) -> None:
        again = bool(self.stop_signal) and number == signal.SIGINT  # a second Ctrl-C ends the grace time
        self.stop_signal = self.stop_signal or number
        self.launcher.stop(at_once=again)

    def stop_if_asked(self) -> None:
        if self.stop_signal:
            raise StopRequested

    def new_marker(self) -> str:
        return f"{self.marker}{self._token}-{next(self._launches)}."

    def note_of(self, marker: str) -> Path:
        return self.folder / RUNNING / marker.removesuffix(".")

    def clear(self, path: Path, keep_at: Path, sha256: str | None = None) -> None:
        """Free a place. What lies there moves to `keep_at`, unless the run folder holds the same bytes already."""
        if not os.path.lexists(path):
            return
        if (sha256 or files.hash_of(path)) in self.history.held:
            files.remove(path)
        else:
            files.move(path, keep_at)
