"""Cell-level work that does not depend on boundaries, kept under a digest of all it was made from."""

import contextlib
import functools
import tokenize
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.formats.data_file import digest
from adapters.builtin.landdata.grid import Array
from exchange.errors import require

FORMAT = "v1"
_SUFFIX = ".arrays"


def default_folder() -> Path:
    return Path(require("platformdirs", "landdata").user_cache_dir("controller", appauthor=False), "landdata")


def entries(folder: Path) -> list[Path]:
    """The files that a cache of any format has put in `folder`, whole or cut off."""
    return sorted(folder.glob(f"v[0-9]*/*{_SUFFIX}*"))


@functools.cache
def _code_digest() -> str:
    """An entry is also made from our own code, so a new version never trusts the work of an old one."""
    package = Path(__file__).parents[1]
    files = (file for part in ("", "formats", "methods", "chunks") for file in (package / part).glob("*.py"))
    return digest(*(file.read_bytes() for file in sorted(files)))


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
        self, name: str, key: Callable[[], Sequence[str]], make: Callable[[], Sequence[Array]]
    ) -> Sequence[Array]:
        """What `make` returns, now or in an earlier run with the same `name` and `key`."""
        if self.folder is None:
            return make()
        parts = key()
        path = self.folder / FORMAT / f"{digest(_code_digest(), name, *parts)}{_SUFFIX}"
        if (found := _read(path)) is not None:
            self.reused.append(name)
            return found
        made = make()
        # A source that changed while it was read must not leave its result under the old key.
        if self.failure is None and key() == parts:
            self._write(path, made)
            self.made.append(name)
        return made

    def _write(self, path: Path, arrays: Sequence[Array]) -> None:
        partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as stream:
                for array in (np.array(len(arrays)), *arrays, np.array(_seal(arrays))):
                    np.save(stream, array, allow_pickle=False)
            partial.replace(path)
        except OSError as error:
            self.failure = f"The cache in {self.folder} cannot be written ({error.strerror or error})."
        finally:
            with contextlib.suppress(OSError):
                partial.unlink(missing_ok=True)


def _read(path: Path) -> list[Array] | None:
    """A damaged entry counts as none."""
    read = np.lib.format.read_array
    try:
        with path.open("rb") as stream:
            arrays = [read(stream) for _ in range(int(read(stream)))]
            return arrays if str(read(stream)) == _seal(arrays) else None
    except (OSError, ValueError, TypeError, EOFError, MemoryError, SyntaxError, tokenize.TokenError):
        return None
