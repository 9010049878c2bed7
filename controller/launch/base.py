"""What the engine asks of anything that can run a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from controller.config.cluster import ClusterSection
from controller.schedulers.jobs import JobName, SchedulerName
from controller.system.identity import ProcessId


@dataclass(frozen=True, slots=True)
class Ending:
    exit_code: int | None = None
    """None if it is not known, or the model never started."""
    seconds: float = 0.0
    peak_bytes: int | None = None
    stopped: bool = False
    timed_out: bool = False
    left_behind: int = 0
    """How many processes were stopped that the config calls harmless."""
    stragglers: str = ""
    """The processes that outlived the command and had to be stopped: at the timeout, or else because they idled."""
    failed_straggler: str = ""
    straggler_exit_code: int = 0
    failed_orphan: str = ""
    """A process that ended badly before the command, and had no parent left to tell."""
    orphan_exit_code: int = 0
    orphan_in_doubt: bool = False
    """That exit code may be its answer to a signal from the command, or one that its parent did not care for."""
    unfinished: Mapping[str, str] = field(default_factory=dict)
    """By real path, the files that a process called harmless was writing when it was stopped or failed; its name."""
    busy_after: float | None = None
    """If processes called harmless still worked when stopped: how many of `seconds` had passed in mid-grace."""
    stream_error: str = ""
    """What went wrong with the `stdin` or `stdout` file."""
    error: str = ""
    """Why the program could not be started."""
    job: str = ""
    """The id of the batch job that it ran in."""
    queued_seconds: float | None = None
    job_failure: str = ""
    """What the scheduler has refused or killed, as the cause of a failure."""


class JobRequest(NamedTuple):
    scheduler: SchedulerName
    keys: ClusterSection
    title: str
    """For those who look at the queue."""


Handle = ProcessId | JobName
"""What a launch is found by: its keeper on this machine, or its job."""


@dataclass(frozen=True, kw_only=True)
class LaunchRequest:
    command: Sequence[str]
    directory: Path
    env: Mapping[str, str]
    stdout: Path
    stderr: Path
    timeout: float | None
    grace: float
    marker: str
    note: Path
    """Where the keeper writes down the model's pid, and then how it ended."""
    spent_note: Path | None = None
    """That of an earlier launch with a verdict, which the keeper does away with."""
    stdin_file: str | None = None
    stdout_file: str | None = None
    """Both are relative to `directory`. What goes to `stdout_file` is copied to `stdout`."""
    leaves_daemon: bool = False
    end_mark: Path | None = None
    """Gets a line with the time at which the launch ended, by the clock of that file's own disk."""
    in_doubt: Path | None = None
    """Is written if work of the launch may go on where we cannot end it."""
    job: JobRequest | None = None


class Launch(ABC):
    """A model at work."""

    @abstractmethod
    def wait(self, waiting: Callable[[str], None]) -> Ending:
        """Return once nothing of it runs any more. `waiting` gets what to say after the step's name, if anything."""


class Launcher(ABC):
    def get_ready(self) -> None:  # noqa: B027
        """A launch is likely to follow."""

    @abstractmethod
    def start(self, request: LaunchRequest, record: Callable[[Handle], None]) -> Launch:
        """`record` gets what `find_again` needs, before the model can start. If it raises, the model never does."""

    @abstractmethod
    def find_again(self, handle: Handle, request: LaunchRequest) -> Launch:
        """A launch of an earlier controller, which may have ended long ago."""

    @abstractmethod
    def stop(self, at_once: bool = False) -> None:
        """End all launches, present and later ones; `at_once` without their grace time. For a signal handler."""

    @abstractmethod
    def close(self) -> None:
        """Let go of what this launcher holds. Models that still run go on."""
