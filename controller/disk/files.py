"""Copies and hashes of files and folders, in constant memory."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from exchange.text.whole import sync_path

_BLOCK_BYTES = 2**18


class Content(NamedTuple):
    sha256: str
    bytes: int


def content_of(path: Path) -> Content | None:
    """None if nothing is there. A folder's hash covers the names and contents of all in it."""
    return copy(path, None) if path.exists() else None


def hash_of(path: Path) -> str | None:
    content = content_of(path)
    return content.sha256 if content else None


def copy(source: Path, target: Path | None) -> Content:
    """Copy to a free place and hash the very bytes that were written. Links are followed."""
    mode = source.stat().st_mode
    if stat.S_ISDIR(mode):
        return _copy_folder(source, target)
    if not stat.S_ISREG(mode):
        raise OSError(0, "it is neither a file nor a folder", str(source))
    digest, size = hashlib.sha256(), 0
    with open(source, "rb", buffering=0) as reader:
        if target is None:
            while block := reader.read(_BLOCK_BYTES):
                digest.update(block)
                size += len(block)
            return Content(digest.hexdigest(), size)
        try:
            with open(target, "xb", opener=lambda path, flags: os.open(path, flags, mode & 0o777 | 0o600)) as writer:
                while block := reader.read(_BLOCK_BYTES):
                    digest.update(block)
                    size += writer.write(block)
        except OSError as error:
            if not isinstance(error, FileExistsError):
                target.unlink(missing_ok=True)  # half a copy would only keep a full disk full
            raise OSError(error.errno, error.strerror, str(target)) from None
    return Content(digest.hexdigest(), size)


def _copy_folder(source: Path, target: Path | None) -> Content:
    if target:
        target.mkdir()
    digest, size = hashlib.sha256(b"folder\0"), 0
    for name in sorted(os.listdir(source)):
        content = copy(source / name, target / name if target else None)
        digest.update(os.fsencode(name) + b"\0" + content.sha256.encode())
        size += content.bytes
    return Content(digest.hexdigest(), size)


def make_parent(path: Path) -> Path:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Move without overwriting: a taken name gets a number."""
    free, number = target, 1
    while os.path.lexists(free):
        number += 1
        free = target.with_name(f"{target.name}.{number}")
    shutil.move(source, make_parent(free))


def walk(path: Path) -> Iterator[Path]:
    """The path itself and all below it."""
    yield path
    if path.is_dir() and not path.is_symlink():
        for entry in path.iterdir():
            yield from walk(entry)


def size_of(path: Path) -> int:
    return sum(entry.lstat().st_size for entry in walk(path) if not entry.is_dir())


def _folders_above(path: str, up_to: str) -> Iterator[str]:
    while len(path) > len(up_to):
        yield (path := os.path.dirname(path))


def sync(paths: Iterable[Path], up_to: Path) -> None:
    """Put files and folders on the disk, with the folders that lead to them from `up_to`."""
    found = list(paths)
    names = [str(entry) for path in found for entry in walk(path)]
    names += [folder for path in found for folder in _folders_above(str(path), str(up_to))]
    for name in dict.fromkeys(names):
        sync_path(name)


def sync_entry(path: Path, up_to: Path) -> None:
    """Put only the folders that lead to `path` on the disk."""
    for folder in _folders_above(str(path), str(up_to)):
        sync_path(folder)
