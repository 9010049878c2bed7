"""A look at every file below a folder, to tell later which ones were made, changed or removed."""

import os
import stat
from collections.abc import Callable, Container
from pathlib import Path

from controller.disk import layout
from controller.disk.stamps import Stamp
from controller.system.file_names import by_name
from controller.system.filesystem import STATUS_HAS_CHANGE_TIME, change_time_ns

Survey = dict[str, Stamp]
"""By path relative to the folder, with `/`."""

FOLDER: Stamp = (0, 0, 0, 0)
"""A folder changes with what it holds, so only its presence is noted."""

_BY_HANDLE = os.scandir in os.supports_fd  # spares the system from resolving the whole path for every file
_NEVER_SURVEYED = frozenset((layout.NOTES, ".git", "__pycache__"))
_SIGNS_OF_OTHER_OWNERS = frozenset((layout.JOURNAL, layout.ENSEMBLE, "pyvenv.cfg"))


def _stamp(path: str | Path, status: os.stat_result) -> Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns, change_time_ns(path, status)


def survey(folder: Path, skipped: Container[str] = (), ignored: Callable[[str], object] | None = None) -> Survey:
    """Run folders and Python environments are left out. A link to a file stands for it; one to a folder does not."""
    found: Survey = by_name()
    root, waiting = f"{folder}{os.sep}", [""]
    while waiting:
        prefix = waiting.pop()
        try:
            place = os.open(root + prefix, os.O_RDONLY) if _BY_HANDLE else root + prefix
        except OSError:
            continue
        try:
            entries = {entry.name: entry for entry in os.scandir(place)}
            if prefix and not entries.keys().isdisjoint(_SIGNS_OF_OTHER_OWNERS):
                del found[prefix[:-1]]
                continue
            for own_name, entry in entries.items():
                name = prefix + own_name
                if name in skipped or (ignored and ignored(name)) or own_name in _NEVER_SURVEYED:
                    continue
                try:
                    is_file = entry.is_file()
                    status = entry.stat() if is_file else entry.stat(follow_symlinks=False)
                    if not STATUS_HAS_CHANGE_TIME and not stat.S_ISDIR(status.st_mode):
                        found[name] = _stamp(entry.path, os.stat(entry.path, follow_symlinks=is_file))
                        continue
                except OSError:
                    continue
                if not is_file and stat.S_ISDIR(status.st_mode):
                    found[name] = FOLDER
                    waiting.append(name + "/")
                else:
                    found[name] = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        except OSError:
            pass  # what cannot be listed, no model of this user can list either
        finally:
            if isinstance(place, int):
                os.close(place)
    return found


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
    """What is new or has another stamp, and the names that are gone. In one pass, as there may be very many."""
    differing = {name: stamp for name, stamp in after.items() if before.get(name) != stamp}
    staying = len(after) - len([name for name in differing if name not in before])
    return differing, [] if staying == len(before) else [name for name in before if name not in after]


def last_change_ns(found: Survey) -> int:
    return max((stamp[3] for stamp in found.values()), default=0)
