"""The programs and data that a model may read, as the run last saw them."""

import contextlib
import json
import os
import stat
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from controller.disk.copies import Copier
from controller.disk.stamps import Stamp, is_settled
from controller.disk.survey import FOLDER, Survey, compared
from controller.system.file_names import by_name
from exchange.text.whole import write_whole

# Past these, files are known by their stamps alone: reading a model's forcing could take longer than its run.
_FILE_BYTES_READ = 64 * 2**20
_ALL_BYTES_READ = 2**30


class Change(NamedTuple):
    name: str
    how: Literal["added", "edited", "removed", "changed or touched"]
    sha256: str = ""

    def __str__(self) -> str:
        return f"{self.name} was {self.how}"


class SourceBaseline:
    def __init__(self, path: Path, locate: Callable[[str], Path]) -> None:
        self._path, self._locate = path, locate
        self._stamps: Survey = by_name()
        self._hashes: dict[str, str] = by_name()
        """Of each file that counts; empty where it was not read."""
        self._is_new, self._must_save = True, False
        with contextlib.suppress(OSError, ValueError, TypeError):
            for name, (inode, size, modified, changed, sha256) in json.loads(path.read_bytes()).items():
                self._stamps[name], self._hashes[name] = (inode, size, modified, changed), sha256
            self._is_new = False

    def __contains__(self, name: str) -> bool:
        return name in self._hashes

    @property
    def names(self) -> Collection[str]:
        return self._hashes

    def hash_of(self, name: str) -> str:
        """Empty if it is not known."""
        return self._hashes.get(name, "")

    def unseen(self, now: Survey) -> list[str]:
        """The files that the last look did not have, if there was one."""
        return [] if self._is_new else sorted(name for name in now.keys() - self._stamps.keys() if now[name] != FOLDER)

    def update(self, now: Survey, counts: Callable[[str], bool]) -> list[Change]:
        """What differs from the last time. Call `save` once it is on record."""
        # Names and stamps that are the very objects of the last look are much quicker to compare with the next.
        last, self._stamps = self._stamps, by_name(now)
        differing, gone = compared(last, now)
        changes, budget, self._must_save = [], _ALL_BYTES_READ, self._is_new
        for name, stamp in sorted(differing.items(), key=lambda item: item[1][1]):
            if stamp == FOLDER or not counts(name):
                self._hashes.pop(name, None)
                continue
            budget -= stamp[1]
            must_read = self._hashes.get(name) or (budget >= 0 and stamp[1] <= _FILE_BYTES_READ)
            sha256 = self._read(name) if must_read else ""
            if change := self._change(name, last.get(name), stamp, sha256):
                changes.append(change)
            self._hashes[name], self._must_save = sha256, True
            if sha256 and not is_settled(stamp[2]):
                self._stamps[name] = (0, *stamp[1:])  # it may change again without a new stamp
        for name in gone:
            if self._hashes.pop(name, None) is not None and counts(name):
                changes.append(Change(name, "removed"))
                self._must_save = True
        was_new, self._is_new = self._is_new, False
        return [] if was_new else sorted(changes, key=str)

    def _read(self, name: str) -> str:
        with contextlib.suppress(OSError):
            path = self._locate(name)
            if stat.S_ISREG((status := os.stat(path)).st_mode):
                return Copier().file(str(path), status, None).sha256
            return Copier().content(path).sha256
        return ""

    def _change(self, name: str, before: Stamp | None, stamp: Stamp, sha256: str) -> Change | None:
        if name not in self._hashes or before is None:
            return Change(name, "added", sha256)
        if sha256 and self._hashes[name]:
            return Change(name, "edited", sha256) if sha256 != self._hashes[name] else None
        if before[1] != stamp[1]:
            return Change(name, "edited", sha256)
        is_copy = before[0] != stamp[0] and before[2] == stamp[2]
        return None if is_copy else Change(name, "changed or touched", sha256)

    def hand_over(self, names: Iterable[str]) -> None:
        """These files are the model's own from now on."""
        for name in names:
            self._must_save |= self._hashes.pop(name, None) is not None
        self.save()

    def save(self) -> None:
        if self._must_save:
            known = {name: (*self._stamps[name], sha256) for name, sha256 in self._hashes.items()}
            write_whole(self._path, json.dumps(known).encode())
            self._must_save = False
