"""What models may have written outside their directories, judged by time stamps. A rerun must not write there."""

import contextlib
import os
import stat
from collections import deque
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from controller.disk import layout
from controller.plan.programs import HAND_WRITTEN_SUFFIXES, SCRIPT_SUFFIXES
from controller.system.executables import is_program

_MOST_ENTRIES = 100_000
_LEVELS_AROUND = 3
_BYTES_AROUND = 2**28
_NOT_FOR_MODELS = (layout.JOURNAL, layout.ENSEMBLE, "pyvenv.cfg", "conda-meta")


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def is_left_alone(folder: Path) -> bool:
    """Runs, Python environments and hidden folders."""
    return folder.name.startswith(".") or any(os.path.lexists(folder / name) for name in _NOT_FOR_MODELS)


class Times(NamedTuple):
    since: float
    """When the year's first launch began."""
    until: float
    """When the run's last one ended."""


def _is_code(path: Path, status: os.stat_result) -> bool:
    """Behind a link, it would find the true project by its own path."""
    is_script = path.name.lower().endswith((*SCRIPT_SUFFIXES, *HAND_WRITTEN_SUFFIXES))
    return is_script or (bool(status.st_mode & stat.S_IXUSR) and is_program(path))


class OutsideWrites:
    """All paths are real ones."""

    def __init__(self, copied: Collection[Path], times: Times) -> None:
        """`copied` are the places of which a rerun has copies anyway."""
        self._copied, self._times = copied, times
        self.files: set[Path] = set()
        self.folders: set[Path] = set()
        """Those that changed, and those from which a way leads to something that did or that is copied."""
        self._reached_from: dict[Path, set[Path]] = {}
        self._entries = 0

    def is_copied(self, path: Path) -> bool:
        return any(place in self._copied for place in (path, *path.parents))

    def search(self, starts: Iterable[Path], is_ours: bool) -> None:
        """Nearest first. What `is_ours` lies in the project or is linked from it; of the rest, less is taken."""
        waiting = deque((start, 0, 0) for start in starts)
        room, listed = _BYTES_AROUND, set()
        while waiting and self._entries < _MOST_ENTRIES:
            path, level, device = waiting.popleft()
            self._entries += 1
            with contextlib.suppress(OSError):
                status = path.stat()
                if level and not is_ours and status.st_dev != device:
                    continue  # such as /proc
                is_new = status.st_mtime >= self._times.since
                if self.is_copied(path) or path in self.folders or path in self.files:
                    self._open_ways_to(path)
                    if self.is_copied(path) or level:
                        continue
                if stat.S_ISREG(status.st_mode):
                    is_runs = is_ours and is_new and status.st_mtime <= self._times.until
                    may_be = _is_code(path, status) or is_new if is_ours else is_new and not path.name.startswith(".")
                    if is_runs or (may_be and status.st_size <= room):
                        room -= 0 if is_runs else status.st_size
                        self.files.add(path)
                        self._open_ways_to(path)
                elif stat.S_ISDIR(status.st_mode) and path not in listed and not (level and is_left_alone(path)):
                    listed.add(path)
                    if is_new:
                        self.open(path)
                    if is_ours or level < _LEVELS_AROUND:
                        waiting += ((inner, level + 1, status.st_dev) for inner in self._list(path))

    def _list(self, folder: Path) -> Iterable[Path]:
        for entry in list(os.scandir(folder)):
            path = real(Path(entry.path)) if entry.is_symlink() else Path(entry.path)
            if entry.is_symlink() and folder.is_relative_to(path):
                continue  # all that lies above would count as ours
            self._reached_from.setdefault(path, set()).add(folder)
            yield path

    def open(self, folder: Path) -> None:
        if folder not in self.folders and not self.is_copied(folder):
            self.folders.add(folder)
            self._open_ways_to(folder)

    def _open_ways_to(self, path: Path) -> None:
        for folder in self._reached_from.get(path, ()):
            self.open(folder)
