"""The user's own state files, which wait in `.controller/` while runs use their places."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files
from controller.disk.copies import Copier
from controller.engine.workdirs.ledger import ORIGINAL, Ledger, Shelved
from controller.engine.workdirs.provenance import Provenance
from controller.system.file_names import folded

LAST = "last"
"""Holds a run's last state where the user's link has taken its place again."""


def carried_slot(start_year: int, name: str) -> str:
    """For the state that runs from this year carry on from an earlier run."""
    return f"{ORIGINAL}-{start_year}/{name}"


@dataclass(frozen=True)
class Shelf:
    provenance: Provenance

    @property
    def _ledger(self) -> Ledger:
        return self.provenance.ledger

    def prepared(self, slot: str) -> Path:
        """The place for a slot, in folders that all users of the directory can write to."""
        place = self._ledger.folder / slot
        for parent in reversed(Path(slot).parents[:-1]):
            (self._ledger.folder / parent).mkdir(exist_ok=True)
            files.share(self._ledger.folder / parent, self._ledger.directory)
        return place

    def put(self, source: Path, slot: str, found: Path, year: int | None = None) -> None:
        """Move a file here as it is. An older one in its slot moves to `found`."""
        copier, place = Copier(hashes=self.provenance.hashes), self.prepared(slot)
        sha256 = copier.content(source).sha256
        if os.path.lexists(place):
            if copier.content(place).sha256 == sha256 or slot.startswith(f"{LAST}/"):
                files.remove(place)
            else:
                files.move(place, found / slot)
        self._ledger.note(shelf={slot: Shelved(sha256, year)}, sync=True)
        files.move(source, place)
        files.sync_entry(place, self._ledger.directory)

    def put_original(self, name: str, found: Path, source: Path | None = None) -> None:
        """The user's file becomes the one that new runs start from."""
        source = source or self._ledger.directory / name
        if not self.is_returned(name, source):
            self.forget(name, found, but=f"{ORIGINAL}/{name}")
        self.put(source, f"{ORIGINAL}/{name}", found)
        self._ledger.note(returned={name: None}, fixtures={name: None}, made={name: None})

    def is_returned(self, name: str, path: Path) -> bool:
        """Whether this is the original that a run put back, and not a new one."""
        sha256 = self._ledger.returned.get(name)
        return sha256 is not None and Copier(hashes=self.provenance.hashes).content(path).sha256 == sha256

    def forget(self, name: str, found: Path, but: str = "") -> None:
        """No run starts from the saved versions of this file any more."""
        slots = [slot for slot in self._ledger.shelf if folded(slot.partition("/")[2]) == folded(name)]
        self.drop([slot for slot in slots if folded(slot) != folded(but)], found)

    def drop(self, slots: list[str], found: Path) -> None:
        for slot in slots:
            self._ledger.note(shelf={slot: None})
            if os.path.lexists(self._ledger.folder / slot):
                files.move(self._ledger.folder / slot, found / slot)

    def put_back(self, name: str) -> None:
        """Return an original to its place, which is free."""
        slot = f"{ORIGINAL}/{name}"
        if slot in self._ledger.shelf and os.path.lexists(self._ledger.folder / slot):
            self._ledger.note(returned={name: self._ledger.shelf[slot].sha256}, made={name: None})
            files.move(self._ledger.folder / slot, self._ledger.directory / name)
            self._ledger.note(shelf={slot: None})

    def return_what_can(self, found: Path, may_return: Callable[[str], bool]) -> None:
        """At the end of a run: originals whose places are free, and links, of which a run only used a copy."""
        ledger = self._ledger
        for kind, _, name in [slot.partition("/") for slot in ledger.shelf]:
            if kind != ORIGINAL or name in ledger.busy:
                continue
            path, made = ledger.directory / name, ledger.made.get(name)
            with contextlib.suppress(OSError):
                if made and (ledger.folder / kind / name).is_symlink() and self.provenance.maker(name) == "run":
                    self.put(path, f"{LAST}/{name}", found, made.year)
                if not os.path.lexists(path) and (made or may_return(name)):
                    self.put_back(name)
