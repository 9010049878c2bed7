"""Large files in a run folder are read-only, and equal ones are hard links to each other, also across runs.

Each link is a whole file to whoever copies, moves or deletes a run. A model only ever gets a copy.
"""

import contextlib
import json
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from controller.disk.copies import Copier
from controller.disk.layout import NOTES
from controller.disk.stamps import LARGE_BYTES, Hashes
from controller.disk.transfer import Content
from controller.system.filesystem import UMASK, unlink
from exchange.filesystem import patiently
from exchange.text.whole import write_whole

_WRITE = 0o222
_SPARE_LINK = f"{NOTES}-link"
"""A link that is about to take the place of a copy. Names that begin so are the controller's."""


class Index:
    """Where a run has a large file of each content. Only a hint: the file is checked before it is linked."""

    def __init__(self, run: Path, path: Path) -> None:
        self._run, self._path = run, path
        self._places: dict[str, list[str]] = {}
        """The earliest and the latest, since pruning takes the one and going back the other."""
        with contextlib.suppress(OSError, ValueError, TypeError):
            self._places = {key: [first, last] for key, (first, last) in dict(json.loads(path.read_bytes())).items()}
        self._saved = dict(self._places)

    def _present(self, sha256: str) -> list[Path]:
        return list(filter(Path.is_file, (self._run / place for place in self._places.get(sha256, ()))))

    def place_of(self, sha256: str) -> Path | None:
        return next(reversed(self._present(sha256)), None)

    def add(self, sha256: str, place: str) -> None:
        earliest = next(iter(self._present(sha256)), place)
        self._places[sha256] = [os.path.relpath(one, self._run) for one in (earliest, place)]

    def save(self) -> None:
        if self._places != self._saved:
            write_whole(self._path, json.dumps(self._places).encode())
            self._saved = dict(self._places)


def _link(existing: str | Path, target: str) -> bool:
    """False where hard links are not to be had."""
    try:
        if (mode := os.stat(existing).st_mode) & _WRITE:
            os.chmod(existing, mode & ~_WRITE)
        os.link(existing, target)
    except OSError:
        return False
    return True


@dataclass(frozen=True)
class Keeping(Copier):
    """Copies into a run."""

    index: Index | None = None
    for_disk: ClassVar[bool] = True

    def mode_for(self, status: os.stat_result) -> int:
        return super().mode_for(status) & ~(_WRITE if status.st_size >= LARGE_BYTES else 0)

    def file(self, source: str, status: os.stat_result, target: str | None) -> Content:
        if status.st_size < LARGE_BYTES or not (target and self.index and self.hashes):
            return super().file(source, status, target)
        spare = os.path.join(os.path.dirname(target), _SPARE_LINK)
        if os.path.lexists(spare):
            unlink(spare)  # from a controller that died just below
        if (known := self.hashes.get(status)) and self._link_equal(known, status, target):
            content = Content(known, status.st_size)
        else:
            content = super().file(source, status, target)
            if self._link_equal(content.sha256, status, spare, but=target):
                unlink(target)  # Windows replaces no read-only file
                patiently(os.rename, spare, target)
                self.hashes.learn(os.stat(target), content.sha256)
        self.index.add(content.sha256, target)
        return content

    def _link_equal(self, sha256: str, like: os.stat_result, target: str, but: str = "") -> bool:
        assert self.index and self.hashes
        if (place := self.index.place_of(sha256)) is None or str(place) == but:
            return False
        status = place.lstat()
        if status.st_size != like.st_size or status.st_mode & 0o111 != like.st_mode & 0o111:
            return False
        if Copier(hashes=self.hashes).content(place).sha256 != sha256 or not _link(place, target):
            return False
        self.hashes.learn(os.stat(target), sha256)
        return True


@dataclass(frozen=True)
class HandingOut(Copier):
    """Copies out of a run, for a model."""

    def mode_for(self, status: os.stat_result) -> int:
        """A large file has lost its rights to write. Its group gets them back as it would for a new file."""
        of_group = (status.st_mode & 0o040) >> 1 & ~UMASK
        return super().mode_for(status) | (0o200 | of_group if status.st_size >= LARGE_BYTES else 0)


@dataclass(frozen=True)
class Presuming(Copier):
    """Reads no large file that only sharing has touched, and shares large files instead of copying them."""

    hashes: Hashes = field(default_factory=Hashes)
    recorded: float = math.inf
    """When the files were put on record. One that was written since is read, unless its content is known."""
    unread: list[str] = field(default_factory=list)
    """Those that were shared although their content is not known. A hash of them, or of their folder, is void."""

    def file(self, source: str, status: os.stat_result, target: str | None) -> Content:
        if status.st_size >= LARGE_BYTES:
            known = self.hashes.presume(status)
            if target and not known and status.st_mtime >= self.recorded:
                known = super().file(source, status, None).sha256
            if target and _link(source, target):
                self.unread.extend([] if known else [source])
                return Content(known or "", status.st_size)
            if known and not target:
                return Content(known, status.st_size)
        return super().file(source, status, target)
