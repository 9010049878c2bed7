"""What the parts of the engine share while one controller holds a run."""

import contextlib
import itertools
import os
import signal
import threading
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from controller.disk import files
from controller.disk.background import Background
from controller.disk.copies import hash_of
from controller.disk.gauge import Gauge
from controller.disk.layout import RUNNING, note_of
from controller.disk.store import Store
from controller.engine.progress import Progress
from controller.engine.workdirs.depends import Depends
from controller.engine.workdirs.lookout import Lookout
from controller.engine.workdirs.workdir import Workdir
from controller.launch.base import Launcher
from controller.launch.job_files import JobFiles
from controller.plan.coupling import Coupling
from controller.plan.programs import Programs
from controller.record import events
from controller.record.history import History
from controller.record.journal import Journal
from controller.schedulers.jobs import SchedulerName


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
    lookouts: dict[str, Lookout]
    """By model. Models that run in one directory share theirs."""
    progress: Progress
    disk: Background
    scheduler: SchedulerName | None = None
    synced_folders: set[Path] = field(default_factory=set)
    """Those that the run folder is known to name on the disk."""
    has_begun: bool = False
    """False while the command may still be refused, and so must change nothing."""
    stop_signal: int = 0
    year_under_way: int = -1
    """That in which this controller last began a step, or waited for a model."""
    revising: threading.RLock = field(default_factory=threading.RLock)
    """Held while the journal is written, and while steps are set aside."""
    programs: Programs = field(default_factory=Programs)
    told: set[tuple[str, ...]] = field(default_factory=set)
    """What the user has heard from this controller, and need not hear again."""
    staged: set[str] = field(default_factory=set)
    """The models of which this controller has begun a step."""
    depends: dict[str, Depends] = field(default_factory=dict)
    program_hashes: dict[str, dict[str, str]] = field(default_factory=dict)
    """By model, as this controller last saw them."""
    just_accepted_in: Lookout | None = None
    """That of the launch which ended last, if it was accepted and none has begun since."""
    ahead: "dict[tuple[int, str, int, int], Any]" = field(default_factory=dict)
    """The next attempt, by its step, round and number, if it has been made in advance."""
    _spent_notes: list[Path] = field(default_factory=list)
    _launches: "itertools.count[int]" = field(default_factory=itertools.count)
    _token: str = field(default_factory=lambda: os.urandom(4).hex())

    @property
    def folder(self) -> Path:
        return self.coupling.config.run_dir

    def record(self, event: events.Event) -> None:
        """Write a line, after all that it rests on is on the disk. The watcher hears of it once the line is, too."""
        with self.revising:
            # A launch on this machine need not reach the disk: the power cut that loses the line also ends the model.
            is_fleeting = isinstance(event, events.Launched) and not event.job
            sync = not (is_fleeting or isinstance(event, events.Accepted))
            self.journal.append(event, sync=sync, wait=None if is_fleeting else self.disk.finish)
            self.history.apply(event)
            self.disk.do(lambda: self._announce(event))

    def begin_record(self) -> None:
        """Call before the first line, once the command is known not to be refused."""
        self.has_begun = True
        if self.journal.torn:
            self.progress.note("The last line of the journal was cut off, and has been removed.")
            self.journal.repair()
        if self.history.header and self.journal.is_empty:
            self.journal.append(self.history.header)
            files.sync([self.journal.path], self.folder.parent)
        (self.folder / RUNNING).mkdir(exist_ok=True)

    def _announce(self, event: events.Event) -> None:
        if isinstance(event, events.Accepted):
            self.journal.sync()
        for told in event.steps if isinstance(event, events.Settled) else [event]:
            if isinstance(told, events.Launched | events.Accepted | events.Failed | events.RoundEnded):
                self.progress.recorded(told)

    def note(self, text: str) -> None:
        self.disk.do(lambda: self.progress.note(text))

    def warn(self, text: str) -> None:
        self.disk.do(lambda: self.progress.warn(text))

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.progress.reading, self.stop_if_asked)

    def is_news(self, *about: str) -> bool:
        new = about not in self.told
        self.told.add(about)
        return new

    def workdir(self, model: str) -> Workdir:
        return self.lookouts[model].workdir

    def on_signal(self, number: int) -> None:
        again = bool(self.stop_signal) and number == signal.SIGINT  # a second Ctrl-C ends the grace time
        self.stop_signal = self.stop_signal or number
        self.launcher.stop(at_once=again)

    @property
    def models_may_be_signalled(self) -> bool:
        """Past their keepers, as by a batch system. Ctrl-C reaches only us, so what ended by itself is whole."""
        return self.stop_signal != 0 and (self.stop_signal != signal.SIGINT or "LSB_JOBID" in os.environ)  # LSF's first

    def stop_if_asked(self) -> None:
        if self.stop_signal:
            raise StopRequested

    def new_marker(self) -> str:
        return f"{self.marker}{self._token}-{next(self._launches)}."

    def note_of(self, marker: str) -> Path:
        return note_of(self.folder, marker)

    def forget(self, launch: events.Launched) -> None:
        """Do away with its notes, once its verdict is recorded."""
        note = self.note_of(launch.marker)
        if not (launch.job or self.scheduler) and launch.marker.startswith(self.marker + self._token):
            self._spent_notes.append(note)
        else:
            self.disk.do(lambda: JobFiles(note).remove() if launch.job else files.remove(note))

    def spent_note(self) -> Path | None:
        """One that the next launch on this machine may take over."""
        try:
            return self._spent_notes.pop()
        except IndexError:
            return None

    def keeps_copy(self, path: Path) -> bool:
        """Whether a step on record has an output or template with just this content."""
        steps = [*self.history.accepted.values()]
        kept = {one.sha256 for step in steps for one in (*step.outputs, *step.evidence, *step.given.templates)}
        if self.history.clearing:
            kept.update(one.sha256 for step in self.history.clearing.steps for one in (*step.outputs, *step.evidence))
        with contextlib.suppress(OSError):
            return not path.is_symlink() and hash_of(path, self.store.hashes) in kept
        return False
