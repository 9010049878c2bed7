"""A look at every file below a folder, to tell later which ones were made, changed or removed."""

import contextlib
import os
import stat
from collections.abc import Callable, Collection, Container
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from controller.disk import layout
from controller.disk.stamps import Stamp, stamp_of
from controller.system.file_names import by_name, in_any_spelling
from controller.system.filesystem import change_time_ns

Survey = dict[str, Stamp]
"""By path relative to the folder, with `/`."""

FOLDER: Stamp = (0, 0, 0, 0)
"""A folder changes with what it holds, so only its presence is noted."""

_BY_HANDLE = os.listdir in os.supports_fd  # spares the system from resolving the whole path for every file
_NEVER_SURVEYED = frozenset((layout.NOTES, ".git", "__pycache__"))
_SIGNS_OF_OTHER_OWNERS = frozenset((layout.JOURNAL, layout.ENSEMBLE, "pyvenv.cfg"))
_JOURNAL_HEAD = b'{"event":"run"'


class _OfLink(tuple[int, int, int, int]):
    """That of the file to which a link leads, or else the link's own."""


class _OfLinkToFolder(_OfLink):
    pass


def _stamp(path: str | Path, status: os.stat_result) -> Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns, change_time_ns(path, status)


def _stamp_at(path: str, folder: int | None) -> Stamp | None:
    """None if it is gone, or a link that the system refuses to follow."""
    try:
        status = os.lstat(path, dir_fd=folder)
        if stat.S_ISDIR(status.st_mode):
            return FOLDER
        if stat.S_ISREG(status.st_mode):
            return _stamp(path, status)
        with contextlib.suppress(FileNotFoundError):
            goal = os.stat(path, dir_fd=folder)
            if stat.S_ISDIR(goal.st_mode):
                return _OfLinkToFolder(_stamp(path, status))
            status = goal if stat.S_ISREG(goal.st_mode) else status
        return _OfLink(_stamp(path, status))
    except OSError:
        return None


def _stamps(place: int | str, names: list[str]) -> list[Stamp | None]:
    if isinstance(place, str):
        return [_stamp_at(place + name, None) for name in names]
    # Nearly all the time of a look is spent here, so a plain file takes the shortest way.
    lstat, is_file = os.lstat, stat.S_ISREG
    try:
        return [
            stamp_of(status)
            if is_file((status := lstat(name, dir_fd=place)).st_mode)
            else FOLDER
            if stat.S_ISDIR(status.st_mode)
            else _stamp_at(name, place)
            for name in names
        ]
    except OSError:
        return [_stamp_at(name, place) for name in names]


def _recalled(place: int | str, names: list[str], inodes: dict[str, int], known: Survey) -> list[Stamp | None]:
    """The known stamp of each name that still stands for the same file."""
    return [
        stamp if (stamp := known.get(name)) and stamp[0] == inodes[name] else _stamps(place, [name])[0]
        for name in names
    ]


def _is_runs_journal(journal: str | Path) -> bool:
    """A model may have a file of that name too. A run's is empty for a moment at most."""
    try:
        with open(journal, "rb") as file:
            head = file.read(len(_JOURNAL_HEAD))
    except OSError:
        return True
    return head == _JOURNAL_HEAD or (not head and os.path.exists(os.path.join(os.path.dirname(journal), layout.LOCK)))


def holds_runs(path: Path) -> bool:
    journal = path / layout.JOURNAL
    return (journal.is_file() and _is_runs_journal(journal)) or (path / layout.ENSEMBLE).is_dir()


class _Contents(NamedTuple):
    """Of one folder."""

    own_names: list[str]
    stamps: list[Stamp | None]
    found: Survey
    folders: list[str]
    linked_folders: list[str]

    def plain_files(self, among: Container[str]) -> Survey:
        """By their own names."""
        present = (name for name, stamp in zip(self.own_names, self.stamps, strict=True) if stamp)
        pairs = zip(present, self.found.items(), strict=True)
        return {own: stamp for own, (name, stamp) in pairs if type(stamp) is tuple and name in among}


class Surveyor:
    """Looks at one folder again and again.

    What is as it was shares its memory with the look before, which makes it quick to put together and to compare.
    """

    def __init__(self, folder: Path, ignored: Callable[[str], object] | None = None) -> None:
        self._root, self._ignored = f"{folder}{os.sep}", ignored
        self._last: dict[str, _Contents] = {}
        self.linked_folders: list[str] = []
        """The links to folders that the last look met."""

    def look(self, skipped: Collection[str] = (), unchanged: Container[str] = ()) -> Survey:
        """Leaves out run folders and Python environments. A link to a file stands for it; one to a folder does not.

        The disk is asked about every file, but for plain ones in `unchanged`: unless it was replaced, such a one
        keeps its stamp of the last look. Not on Windows, where a listing does not tell whether it was.
        """
        found: Survey = by_name()
        seen, waiting = {}, [""]
        with_skipped = in_any_spelling([name[: name.rfind("/") + 1] for name in skipped if "/" in name])
        while waiting:
            prefix = waiting.pop()
            try:
                contents = self._contents(prefix, skipped if not prefix or prefix in with_skipped else (), unchanged)
            except OSError:
                continue  # what cannot be listed, no model of this user can list either
            if contents is None:
                del found[prefix[:-1]]
                continue
            seen[prefix] = contents
            found.update(contents.found)
            waiting += [f"{name}/" for name in contents.folders]
        self._last = seen
        self.linked_folders = [name for one in seen.values() for name in one.linked_folders]
        return found

    def _contents(self, prefix: str, skipped: Collection[str], unchanged: Container[str]) -> _Contents | None:
        """None for a folder of another owner."""
        last = self._last.get(prefix)
        known = last.plain_files(unchanged) if last and unchanged and _BY_HANDLE else {}
        place = os.open(self._root + prefix, os.O_RDONLY) if _BY_HANDLE else self._root + prefix
        try:
            inodes = {entry.name: entry.inode() for entry in os.scandir(place)} if known else {}
            own_names = list(inodes) if known else os.listdir(place)
            signs = _SIGNS_OF_OTHER_OWNERS.intersection(own_names) if prefix else ()
            if any(sign != layout.JOURNAL or _is_runs_journal(f"{self._root}{prefix}{sign}") for sign in signs):
                return None
            own_names = list(filterfalse(_NEVER_SURVEYED.__contains__, own_names))
            if skipped:
                own_names = [name for name in own_names if prefix + name not in skipped]
            if self._ignored:
                own_names = [name for name in own_names if not self._ignored(prefix + name)]
            stamps = _recalled(place, own_names, inodes, known) if known else _stamps(place, own_names)
        finally:
            if isinstance(place, int):
                os.close(place)
        if last and last.stamps == stamps and last.own_names == own_names:
            return last
        found = {prefix + name: stamp for name, stamp in zip(own_names, stamps, strict=True) if stamp}
        folders = [name for name, stamp in found.items() if stamp is FOLDER]
        linked = [name for name, stamp in found.items() if type(stamp) is _OfLinkToFolder]
        return _Contents(own_names, stamps, found, folders, linked)


def survey(folder: Path, skipped: Collection[str] = (), ignored: Callable[[str], object] | None = None) -> Survey:
    return Surveyor(folder, ignored).look(skipped)


def survey_item(path: Path) -> Survey:
    """Of one file or folder, which itself has the empty name. Through a link, what lies behind it counts too."""
    try:
        found = {"": _stamp(path, status := path.lstat())}
    except OSError:
        return {}
    if stat.S_ISLNK(status.st_mode) and path.exists():
        found["."] = _stamp(path, status := path.stat())
    return found | survey(path) if stat.S_ISDIR(status.st_mode) else found


def compared(before: Survey, after: Survey) -> tuple[Survey, list[str]]:
    """What is new or has another stamp, and the names that are gone."""
    if before == after:
        return {}, []
    differing = {name: stamp for name, stamp in after.items() if before.get(name) != stamp}
    staying = len(after) - len([name for name in differing if name not in before])
    return differing, [] if staying == len(before) else [name for name in before if name not in after]


def last_change_ns(found: Survey) -> int:
    return max((stamp[3] for stamp in found.values()), default=0)
