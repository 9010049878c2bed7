"""Who put a file into a model's directory. Reads, and changes nothing."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from controller.disk import files
from controller.disk.copies import Copier, has_content
from controller.disk.layout import below
from controller.disk.stamps import LARGE_BYTES, Hashes
from controller.disk.survey import last_change_ns, survey_item
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import Ledger, Made
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.file_names import in_any_spelling
from controller.system.filesystem import STATUS_HAS_CHANGE_TIME, is_mine, may_pass

SPARE = "spare"
SPARE_SUFFIX = ".spare"
MOST_STRAYS = 5
"""With more files added, a state folder is the user's new one."""
_UNREAD = "unread:"

Maker = Literal["nobody", "user", "run", "open launch", "unknown"]
"""`run`: it is as the ledger notes it. `unknown`: the user, or a run that was cut off."""


def spare_slot(name: str) -> str:
    """With another ending, so that a model which searches its whole directory does not find its data twice."""
    return f"{SPARE}/{name}{SPARE_SUFFIX}"


def is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not os.listdir(path)


def _unread_signature(path: Path) -> str:
    stamps = survey_item(path).values()
    return f"{_UNREAD}{len(stamps)}:{sum(stamp[1] for stamp in stamps)}:{max((s[2] for s in stamps), default=0)}"


@dataclass(frozen=True)
class Provenance:
    ledger: Ledger
    hashes: Hashes

    def signature(self, name: str) -> str:
        """For a file that no run keeps: its hash if it is small, and else its size and time."""
        path = self.ledger.directory / name
        try:
            if not path.is_symlink() and path.is_file() and path.stat().st_size < LARGE_BYTES:
                return Copier(hashes=self.hashes).content(path).sha256
        except OSError:
            pass
        return _unread_signature(path)

    def is_as_noted(self, name: str, made: Made) -> bool:
        path = below(self.ledger.directory, name)
        if made.signature.startswith(_UNREAD):
            return made.signature == _unread_signature(path)
        rule = links.as_before(self.ledger.directory, name, made.followed)
        try:
            return has_content(path, made.signature, self.hashes, rule)
        except PermissionError as error:
            if may_pass(error):
                raise
            return True  # another user's run left it, and nobody else can have meant it for ours

    def is_folder(self, name: str) -> bool:
        """A folder itself, or a link to one on another disk, through which the model works."""
        path = self.ledger.directory / name
        return files.is_folder(path) or (name in self.ledger.fixtures and path.is_dir())

    def _status(self, name: str) -> os.stat_result | None:
        try:
            return os.lstat(f"{self.ledger.directory}{os.sep}{name}")
        except OSError:
            return None

    def maker(self, name: str) -> Maker:
        ledger, made = self.ledger, self.ledger.made.get(name)
        if (status := self._status(name)) is None:
            return "nobody"
        if made and self.hashes.get(status) == made.signature:
            return "run"
        path = below(ledger.directory, name)
        if name in ledger.fixtures and is_empty_folder(path):
            return "nobody"
        if made and self.is_as_noted(name, made):
            return "run"
        if name in ledger.busy:
            return "unknown"
        return "user" if ledger.began_ns is None else self._by_time(name, path, ledger.began_ns, ledger.ended_ns)

    def _by_time(self, name: str, path: Path, began: int, ended: int | None) -> Maker:
        ledger, stamps = self.ledger, survey_item(path)
        changed, modified = last_change_ns(stamps), max(stamp[2] for stamp in stamps.values())
        if changed < began:
            return "unknown" if name in ledger.made else "user"
        spare = ledger.folder / spare_slot(name)
        has_spare = name not in ledger.made and os.path.lexists(spare)
        if has_spare and has_content(path, Copier(hashes=self.hashes).content(spare).sha256, self.hashes):
            return "user"
        if ended is None or (path.exists() and path.stat().st_dev != ledger.folder.stat().st_dev):
            return "user" if name in in_any_spelling(ledger.waiting) else "unknown"  # no clock tells
        if changed <= ended or began <= modified <= ended:
            return "open launch"
        return "unknown" if self._was_only_tidied(name, began, ended) else "user"

    def _was_only_tidied(self, folder: str, began: int, ended: int) -> bool:
        """Whether files were only deleted, or a few added, since a launch that had it as state or wrote in it."""
        root, held = self.ledger.directory / folder, self.ledger.held.get(folder)
        if not self.is_folder(folder) or (root.is_symlink() and root.lstat().st_ctime_ns > ended):
            return False
        try:
            found = {path.relative_to(root).as_posix(): path.lstat() for path in files.walk_inside(root)}
            found[""] = root.stat()
        except OSError:
            return False
        inner = {name: one.st_ctime_ns for name, one in found.items() if not stat.S_ISDIR(one.st_mode)}
        behind_links = {name for name, stamp in survey_item(root).items() if name in inner and stamp[3] > ended}
        later = behind_links.union(name for name, changed in inner.items() if changed > ended)
        if not STATUS_HAS_CHANGE_TIME or len(later) == len(inner):
            return False
        if later and (not held or len(later) > MOST_STRAYS or any(name in held for name in later)):
            return False
        # A folder that is moved gets a new change time, but no new modification time.
        if any(ended < one.st_ctime_ns != one.st_mtime_ns for name, one in found.items() if name not in inner):
            return False
        return folder in self.ledger.made or max(inner.values()) >= began

    def was_deleted(self, name: str) -> bool:
        """By the user: a run left it, and no launch or controller was at work on it since."""
        ledger = self.ledger
        is_settled = ledger.began_ns is None and name not in ledger.busy
        return name in ledger.made and is_settled and self._status(name) is None

    def may_be_cut_off_state(self, name: str) -> bool:
        """Whether an open launch under `state = *` may have written this file."""
        if self.ledger.began_ns is None or not self.ledger.all_is_state or name.lower().endswith(HAND_WRITTEN_SUFFIXES):
            return False
        return not (self.ledger.directory / name).is_dir() and self.maker(name) != "user"

    def changed_after_launch(self, name: str) -> bool:
        """Whether somebody touched it after the open launch had ended."""
        path, ended = self.ledger.directory / name, self.ledger.ended_ns
        if ended is None or not path.exists() or path.stat().st_dev != self.ledger.folder.stat().st_dev:
            return False
        return last_change_ns(survey_item(path)) > ended

    def is_fit_to_write(self, name: str) -> bool:
        """False if a model that wrote to it would be refused, or would change a file elsewhere too."""
        status = self._status(name)
        if status is None or (status.st_nlink > 1 and not stat.S_ISDIR(status.st_mode)):
            return False
        return is_mine(status) or os.access(self.ledger.directory / name, os.W_OK)
