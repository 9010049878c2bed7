"""Stragglers: the processes of a launch that still run when its command has exited."""

import contextlib
import os
import time
from collections.abc import Callable, Iterable

import psutil

from controller.launch.orphans import SENT_TO_END
from controller.system import processes

_DYING_SECONDS = 0.2
_TIDYING_SECONDS = 2
_LEAST_IDLE_SECONDS = 0.5
_NAMES_SHOWN = 5


class Stragglers:
    """Tells whether they still work, and whether one has failed."""

    def __init__(
        self, find: Callable[[], list[psutil.Process]], since: float, dying: set[int], grace: float, with_files: bool
    ) -> None:
        """The command exited at `since`, and the processes `dying` had been killed by then."""
        self._find, self._since, self._dying = find, since, dying
        self._patience = max(grace, _LEAST_IDLE_SECONDS)
        self._names: dict[int, str] = {}
        self._work: dict[psutil.Process, object] = {}
        self._with_files = with_files
        self._writing: dict[int, set[str]] = {}
        self._looked = self._worked = since
        self._busy = since
        """Unlike `_worked`, the end of a process does not count."""
        self.look()

    def look(self) -> bool:
        """Whether any still runs."""
        work = {process: _work_done(process) for process in self._find()}
        self._looked = time.monotonic()
        if work != self._work:
            self._worked = self._looked
        if any(self._work.get(process) != done for process, done in work.items()):
            self._busy = self._looked
        self._work = work
        self._names |= {process.pid: name for process in work if (name := _name(process))}
        for process in work if self._with_files else ():
            if (paths := processes.files_being_written(process)) or _is_at_work(process):
                self._writing[process.pid] = paths
        return bool(work)

    def unfinished(self, failures: Iterable[processes.Exit]) -> dict[str, str]:
        """The files that these, and those that still run, had open for writing; each with the process's name."""
        self.look()
        pids = [*(exit.pid for exit in failures), *(process.pid for process in self._work)]
        return {path: self.name(pid) for pid in pids for path in self._writing.get(pid, ())}

    def is_time_to_look(self) -> bool:
        """Often at first, when a process is about to become another program."""
        return time.monotonic() - self._looked > min(self._patience / 4, (self._looked - self._since) / 2, 1)

    def are_idle(self) -> bool:
        return self._looked - self._worked >= self._patience

    def have_worked_within(self, seconds: float) -> bool:
        return self.look() and self._looked - self._busy < seconds

    def count(self) -> int:
        return len(self._work)

    def names(self) -> str:
        names = [self.name(pid) for pid in sorted(process.pid for process in self._work)]
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        return ", ".join(names[:_NAMES_SHOWN]) + more

    def name(self, pid: int) -> str:
        return f"{self._names.get(pid, 'a process')} (pid {pid})"

    def failures(self, exits: Iterable[processes.Exit]) -> list[processes.Exit]:
        """A script often kills a helper as its last act. That one ends at once, or when it has tidied up."""
        seconds = time.monotonic() - self._since

        def was_killed(exit: processes.Exit) -> bool:
            if -exit.code in SENT_TO_END:
                return exit.pid in self._dying or seconds < _DYING_SECONDS
            return exit.code - 128 in SENT_TO_END - {processes.KILL} and seconds < _TIDYING_SECONDS

        return [exit for exit in exits if exit.code and not was_killed(exit)]


def _is_at_work(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error, OSError):
        return bool(process.cmdline())  # one that is being taken down has none, and has closed its files too
    return False


def _work_done(process: psutil.Process) -> object:
    """Differs from the last time if the process has worked since."""
    done: list[object] = []
    with contextlib.suppress(psutil.Error, OSError):
        if process.status() == psutil.STATUS_DISK_SLEEP:
            return object()  # a slow disk shows in no counter until it answers
        done.append(process.cpu_times())
        if io_counters := getattr(process, "io_counters", None):  # macOS has none
            done.append(io_counters())
    return done


def _name(process: psutil.Process) -> str:
    """The program and its script. Other arguments may hold secrets, and this is recorded."""
    name = ""
    with contextlib.suppress(psutil.Error, OSError):
        name = process.name()
    with contextlib.suppress(psutil.Error, OSError):
        words = process.cmdline()
        name = name or os.path.basename("".join(words[:1]))
        for script in words[1:2]:
            if os.path.isfile(os.path.join(process.cwd(), script)) and os.path.basename(script) != name:
                name += f" {os.path.basename(script)}"
    return name
