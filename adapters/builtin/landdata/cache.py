"""Cell-level work that does not depend on boundaries, kept under a digest of all it was made from."""

import tokenize
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.formats.data_file import digest
from adapters.builtin.landdata.grid import Array
from exchange.errors import require
from exchange.text.whole import replacing

FORMAT = "v1"
# Part of every key. Give it any new value when the same input would give other arrays, so that old work is not trusted.
# A test notices each change to the code that fills the cache.
METHODS_VERSION = "12569a56d4547c1c65ccedacc2f44dba"
_SUFFIX = ".arrays"


def default_folder() -> Path:
    return Path(require("platformdirs", "landdata").user_cache_dir("controller", appauthor=False), "landdata")


def entries(folder: Path) -> list[Path]:
    """The files that a cache of any format has put in `folder`, whole or cut off."""
    return sorted(folder.glob(f"v[0-9]*/**/*{_SUFFIX}*"))


def _seal(arrays: Sequence[Array]) -> str:
    return digest(*arrays, str([(array.dtype.str, array.shape) for array in arrays]))


class Cache:
    """An entry is a count, that many arrays and their digest, each in NumPy's format, one after another."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.reused: list[str] = []
        self.made: list[str] = []
        self.failure: str | None = None

    def arrays(
        self,
        name: str,
        key: Callable[[], Sequence[str]],
        make: Callable[[], Sequence[Array]],
        sound: Callable[..., bool] = lambda *arrays: True,
    ) -> Sequence[Array]:
        """What `make` returns, now or in an earlier run with the same `name` and `key`.

        An entry whose arrays are not `sound` is made again: version 0.1.0 took undeclared fills for numbers.
        """
        if self.folder is None:
            return make()
        parts = key()
        path = self.folder / FORMAT / f"{digest(METHODS_VERSION, name, *parts)}{_SUFFIX}"
        if (found := _read(path)) is not None and sound(*found):
            self.reused.append(name)
            return found
        made = make()
        # A source that changed while it was read must not leave its result under the old key.
        if self.failure is None and key() == parts:
            self._write(path, made)
            self.made.append(name)
        return made

    def _write(self, path: Path, arrays: Sequence[Array]) -> None:
        try:
            with replacing(path) as partial, partial.open("wb") as stream:
                for array in (np.array(len(arrays)), *arrays, np.array(_seal(arrays))):
                    np.save(stream, array, allow_pickle=False)
        except OSError as error:
            self.failure = f"The cache in {self.folder} cannot be written ({error.strerror or error})."


def _read(path: Path) -> list[Array] | None:
    """A damaged entry counts as none."""
    read = np.lib.format.read_array
    try:
        with path.open("rb") as stream:
            arrays = [read(stream) for _ in range(int(read(stream)))]
            return arrays if str(read(stream)) == _seal(arrays) else None
    except (OSError, ValueError, TypeError, EOFError, MemoryError, SyntaxError, tokenize.TokenError):
        return None
