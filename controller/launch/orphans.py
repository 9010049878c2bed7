"""Orphans: the processes of a launch that lost their parent and ended before its command, which never saw how."""

import signal
from typing import Any

from controller.system import processes

SENT_TO_END = {getattr(signal, name, 0) for name in ("SIGTERM", "SIGKILL", "SIGINT", "SIGHUP", "SIGPIPE")} - {0}
_CRASHES = {getattr(signal, name, 0) for name in ("SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL")} - {0}


class Orphans:
    """Tells whether one has failed. Only on Linux is any known."""

    def __init__(self) -> None:
        self._seen: dict[int, processes.Child] = {}

    def look(self) -> None:
        self._seen |= processes.living_children()

    def verdict(self, during: list[processes.Exit], at_end: list[processes.Exit]) -> dict[str, Any]:
        """What an `Ending` says of those that were found ended while the command ran, and as it exited."""
        if not during and not at_end:
            return {}
        # The last are mostly the command's own children, such as a `grep` whose exit code it did not care for.
        exits = [*during, *(exit for exit in at_end if exit.pid in self._seen or _has_crashed(exit))]
        bad = [exit for exit in exits if exit.code and not {-exit.code, exit.code - 128} & SENT_TO_END]
        if not bad:
            return {}
        worst = max(bad, key=self._has_failed)
        name = seen.name if (seen := self._seen.get(worst.pid)) else "a process"
        return {
            "failed_orphan": f"{name} (pid {worst.pid})",
            "orphan_exit_code": worst.code,
            "orphan_in_doubt": not self._has_failed(worst),
        }

    def _has_failed(self, exit: processes.Exit) -> bool:
        """One that was never seen alive may have ended under its parent. One that handles SIGTERM may have got it."""
        seen = self._seen.get(exit.pid)
        return _has_crashed(exit) or (seen is not None and not seen.handles_sigterm)


def _has_crashed(exit: processes.Exit) -> bool:
    """A shell passes on its child's signal as 128 more."""
    return exit.code < 0 or exit.code - 128 in _CRASHES
