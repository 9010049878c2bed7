"""Tells what a failed attempt left in its folder from what the user has since changed or added.

The journal names the folder before the files move there, so they are listed in the folder itself.
"""

import contextlib
import json
import os
import stat
from collections.abc import Callable, Iterable
from pathlib import Path

from controller.disk import files, layout
from controller.disk.copies import Copier
from controller.disk.stamps import LARGE_BYTES
from controller.record.events import seconds_of
from exchange.text.whole import write_whole

_LIST = f"{layout.NOTES}-files.json"


def _signature(path: Path) -> str:
    """A large file is not read, as a failure must be reported at once."""
    status = path.lstat()
    if stat.S_ISLNK(status.st_mode) or status.st_size < LARGE_BYTES:
        with contextlib.suppress(OSError):
            return Copier().content(path).sha256
    return f"{status.st_size} {status.st_mtime_ns}"


def list_files(folder: Path) -> None:
    """Call when all has been moved there. On a full disk there is no list, and time stamps decide."""
    with contextlib.suppress(OSError):
        found = (path for path in files.walk(folder) if not files.is_folder(path) and path != folder / _LIST)
        if listed := {path.relative_to(folder).as_posix(): _signature(path) for path in found}:
            write_whole(folder / _LIST, json.dumps(listed).encode())


def is_no_newer(path: Path, time: str) -> bool:
    """Than a line of the journal, whose time is rounded down to seconds."""
    return path.lstat().st_mtime < seconds_of(time) + 1


def ours_in(path: Path, is_ours: Callable[[Path], bool]) -> list[Path]:
    """The path itself if all in it is ours, or else those of its parts that are."""
    with contextlib.suppress(FileNotFoundError, PermissionError):
        if not files.is_folder(path):
            return [path] if os.path.lexists(path) and is_ours(path) else []
        entries = list(path.iterdir())
        found = [part for entry in entries for part in ours_in(entry, is_ours)]
        return [path] if found == entries else found
    return []


def unedited(folder: Path, named: Iterable[Path], time: str) -> list[Path]:
    """`named` and `time` are what the journal says. They decide where there is no list, as in a run of format 1."""
    try:
        listed = json.loads((folder / _LIST).read_bytes())
    except (OSError, ValueError):
        return [part for path in named for part in ours_in(path, lambda file: is_no_newer(file, time))]

    def is_ours(path: Path) -> bool:
        name = path.relative_to(folder).as_posix()
        return name == _LIST or (name in listed and listed[name] == _signature(path))

    found = ours_in(folder, is_ours)
    # The list stays for as long as a file of the user's does.
    return list(folder.iterdir()) if found == [folder] else [path for path in found if path != folder / _LIST]
