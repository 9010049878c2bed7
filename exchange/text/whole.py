"""Files that are written whole or not at all: one that is already there stays until the new one is complete."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from exchange.errors import InputError
from exchange.filesystem import patiently, sync_path


@contextlib.contextmanager
def replacing_in(folder: Path, *, sync: bool = False) -> Iterator[Path]:
    """A place to write instead of `folder`. Its files, at any depth, move there once all are written.

    With `sync`, even a power cut leaves either the old version of a file or the new one.
    """
    partial = folder / f".partial-{os.urandom(4).hex()}"
    partial.mkdir(parents=True)
    try:
        yield partial
        _move_files(partial, folder, sync)
    finally:
        with contextlib.suppress(OSError):
            patiently(shutil.rmtree, partial)


def _move_files(source: Path, folder: Path, sync: bool) -> None:
    for written in sorted(source.iterdir()):
        target = folder / written.name
        if written.is_dir():
            target.mkdir(exist_ok=True)
            _move_files(written, target, sync)
        else:
            if sync:
                sync_path(written)
            try:
                patiently(os.replace, written, target)
            except OSError as error:
                error.filename = str(target)  # the new file is gone by the time that the user reads of it
                raise
    if sync:
        sync_path(folder)


@contextlib.contextmanager
def replacing(path: Path, *, sync: bool = False) -> Iterator[Path]:
    """A place to write instead of `path`. Files written beside it, such as a header file, move along with it."""
    with replacing_in(path.parent, sync=sync) as partial:
        yield partial / path.name


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """As `replacing`, for a file that a user named: a failure is an `InputError` about that file."""
    try:
        with replacing(path) as partial:
            yield partial
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", path) from None


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file so that a power cut leaves either the old or the new one."""
    with replacing(path, sync=True) as partial:
        partial.write_bytes(data)
