"""Why a run ended early. Each class has its own exit code; bad input is `exchange.errors.InputError`."""

import errno
import signal
from pathlib import Path

from exchange.errors import CouplingError


class RunFailed(CouplingError):
    """A model failed, its output was rejected, or the run folder could not be written."""

    exit_code = 1


class RunConflict(CouplingError):
    """The run is in use, or differs from its record."""

    exit_code = 3


class RunStopped(CouplingError):
    """A signal stopped the run.

    Args:
        message: What the user reads.
        signal_number: The signal. `exit_code` is 128 more.
    """

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message, signal_number)
        self.exit_code = 128 + signal_number

    def __str__(self) -> str:
        return str(self.args[0])


def disk_trouble(error: OSError, run: Path) -> str:
    place = f"{error.filename or run}: {error.strerror}."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"The disk is full: {place} Free some space; `controller prune` can help."
    return f"The run stopped: {place}"


def stopped_by(number: int, advice: str = "") -> RunStopped:
    return RunStopped(f"Stopped by {signal.Signals(number).name}. {advice}".strip(), number)


def raise_stopped(number: int) -> None:
    """A signal handler for the time in which no model runs. While one does, the run has one of its own."""
    raise stopped_by(number)
