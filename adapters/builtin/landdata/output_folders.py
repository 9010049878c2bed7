"""The folders that outputs go to: tried before the work, and given copies after it."""

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from exchange.errors import InputError


def refuse_shared(gcamdata: Path, folders: Iterable[Path]) -> None:
    if gcamdata.resolve() in map(Path.resolve, folders):
        raise InputError("gets Moirai's own tables, some under the same names; give gcamdata's another.", gcamdata)


def check_writable(*folders: Path) -> None:
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"cannot write to this folder: {error.strerror}.", folder) from None


def copy_to(path: Path, folder: Path) -> None:
    try:
        shutil.copyfile(path, folder / path.name)
    except shutil.SameFileError:
        pass
    except OSError as error:
        raise InputError(f"{path} is written, but copying it here failed: {error.strerror}.", folder) from None
