"""Finds the built-in chunks and those in users' folders."""

import importlib
import pkgutil
import sys
import traceback
import types
from collections.abc import Sequence
from pathlib import Path

from adapters.builtin.landdata import chunks as builtin_package
from adapters.builtin.landdata.chunk import Chunk, each
from exchange.errors import InputError, nearest
from exchange.text.decoding import read_text


def _declared_in(module: types.ModuleType) -> list[Chunk]:
    found = (value for value in vars(module).values() if isinstance(value, Chunk))
    return [value for value in found if value.make.__module__ == module.__name__]


def builtin_chunks() -> list[Chunk]:
    names = sorted(module.name for module in pkgutil.iter_modules(builtin_package.__path__))
    modules = (importlib.import_module(f"{builtin_package.__name__}.{name}") for name in names)
    return [found for module in modules for found in _declared_in(module)]


def builtin_chunk(name: str) -> Chunk:
    """The built-in chunk called `name`, for a replacement that wants to call its function, `make`."""
    found = {one.name: one for one in builtin_chunks()}
    if name not in found:
        raise InputError(f"there is no built-in chunk {name}.{nearest(name, found)}")
    return found[name]


def users_error(error: BaseException, path: str, doing: str) -> InputError:
    """An exception in a user's code, placed at the last line of theirs that it passed."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    if isinstance(error, SyntaxError) and error.filename == path:
        return InputError(f"{error.msg}.", path, error.lineno)
    return InputError(f"{doing}: {type(error).__name__}: {error}", path, lines[-1] if lines else None)


def _load(path: Path) -> list[Chunk]:
    # Compiled here, because an import would leave __pycache__ in the user's folder and trust file times.
    module = types.ModuleType(f"landdata_chunks.{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    text = read_text(path)
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise users_error(error, str(path), "loading it failed") from None
    return _declared_in(module)


def _folder_chunks(folder: Path) -> list[Chunk]:
    if not folder.is_dir():
        raise InputError("there is no such folder of chunks.", folder)
    files = [path for path in sorted(folder.glob("*.py")) if not path.name.startswith(("_", "."))]
    found: dict[str, Chunk] = {}
    for loaded in each(_load, files).values():
        for one in loaded:
            if (first := found.setdefault(one.name, one)) is not one:
                raise one.problem(f"is also declared in {first.make.__code__.co_filename}.")
    if not found:
        raise InputError(f"has no chunks. To start one: controller landdata skeleton NAME {folder}", folder)
    return list(found.values())


def is_builtin(chunk: Chunk) -> bool:
    return chunk.make.__module__.startswith(builtin_package.__name__)


def find_chunks(folders: Sequence[Path] = ()) -> list[Chunk]:
    """A chunk replaces one of the same name that is built in or in an earlier folder."""
    found = [*builtin_chunks(), *(one for folder in folders for one in _folder_chunks(folder))]
    return list({one.name: one for one in found}.values())
