"""Moving, removing and syncing files and folders."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from controller.disk.copies import Copier
from controller.system.filesystem import is_junction, remove_tree, sync_disk, unlink
from exchange.filesystem import patiently, sync_path

_SYNCED_ONE_BY_ONE = 200


def make_parent(path: Path) -> Path:
    if not os.path.isdir(os.path.dirname(path)):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def make_folder(path: Path) -> Path:
    path.mkdir(parents=True, exist_ok=True)
    return path


def is_folder(path: Path) -> bool:
    """A folder itself, and not a link to one."""
    try:
        return stat.S_ISDIR((status := os.lstat(path)).st_mode) and not is_junction(status)
    except OSError:
        return False


def _unprotect(folder: Path) -> None:
    with contextlib.suppress(OSError):
        if (mode := folder.stat().st_mode) & 0o700 != 0o700:
            folder.chmod(mode | 0o700)


@contextlib.contextmanager
def _opened(folder: Path) -> Iterator[None]:
    """Lifts a folder's write protection for a moment."""
    mode = folder.stat().st_mode
    _unprotect(folder)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            folder.chmod(mode)


def share(path: Path, directory: Path) -> None:
    """Give the others who may write to the directory the same rights to this, whatever our umask."""
    with contextlib.suppress(OSError):
        mode, wanted = path.stat().st_mode, directory.stat().st_mode & (0o077 if path.is_dir() else 0o066)
        if mode & wanted != wanted:
            path.chmod(mode | wanted)


def remove(path: Path) -> None:
    """Also what a model has write-protected. A link is removed, never what it leads to."""
    try:
        _remove(path)
    except PermissionError:
        for entry in walk(path):
            if is_folder(entry):
                _unprotect(entry)
        with _opened(path.parent):
            _remove(path)


def _remove(path: Path) -> None:
    if is_folder(path):
        remove_tree(path)
    else:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            unlink(path)


def remove_if_empty(folder: Path, up_to: Path) -> None:
    """And so the folders above it, short of `up_to`."""
    with contextlib.suppress(OSError):
        while folder != up_to:
            with contextlib.suppress(FileNotFoundError):
                folder.rmdir()
            folder = folder.parent


def free_name(path: Path) -> Path:
    """`path`, or if that is taken, the same with a number."""
    free, number = path, 1
    while os.path.lexists(free):
        number += 1
        free = path.with_name(f"{path.name}.{number}")
    return free


def _move(source: Path, target: Path) -> None:
    try:
        patiently(os.rename, source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        partial = target.with_name(f".{target.name}.partial")
        remove(partial)
        Copier().copy(source, partial)
        patiently(partial.rename, target)
        sync([target], target.parent)
        remove(source)


def move(source: Path, target: Path) -> None:
    """Move without overwriting: a taken name gets a number."""
    free = make_parent(free_name(target))
    try:
        _move(source, free)
    except PermissionError:
        if is_folder(source):
            _unprotect(source)
        with _opened(source.parent):
            _move(source, free)


def walk(path: Path) -> Iterator[Path]:
    """The path itself and all below it."""
    yield path
    if is_folder(path):
        yield from walk_inside(path)


def walk_inside(folder: Path) -> Iterator[Path]:
    """All below a folder, which may itself be a link."""
    for entry in folder.iterdir():
        yield from walk(entry)


def size_of(path: Path) -> int:
    return sum(entry.lstat().st_size for entry in walk(path) if not is_folder(entry))


def _folders_above(path: str, up_to: str) -> Iterator[str]:
    while len(path) > len(up_to):
        yield (path := os.path.dirname(path))


def _to_sync(path: str) -> Iterator[str]:
    """A link has no content of its own; the folder that names it holds all of it."""
    mode = os.lstat(path).st_mode
    if not stat.S_ISLNK(mode):
        yield path
    for entry in os.scandir(path) if stat.S_ISDIR(mode) else ():
        yield from [entry.path] if entry.is_file(follow_symlinks=False) else _to_sync(entry.path)


def sync(paths: Iterable[Path], up_to: Path) -> None:
    """Put files and folders on the disk, with the folders that lead to them from `up_to`."""
    found = list(paths)
    names = [name for path in found for name in _to_sync(os.fspath(path))]
    if len(names) > _SYNCED_ONE_BY_ONE and sync_disk(up_to):
        return
    names += [folder for path in found for folder in _folders_above(str(path), str(up_to))]
    for name in dict.fromkeys(names):
        sync_path(name)


def sync_entry(path: Path, up_to: Path) -> None:
    """Put only the folders that lead to `path` on the disk."""
    for folder in _folders_above(str(path), str(up_to)):
        sync_path(folder)
