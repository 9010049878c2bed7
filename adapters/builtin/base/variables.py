"""The variables of exchange files, as arrays shaped by their labels."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from adapters.world.arrays import Floats
from exchange.errors import InputError
from exchange.formats.semicolon import read_exchange, write_exchange


def read_variables(paths: Iterable[Path], wanted: Mapping[str, Sequence[Sequence[str]]]) -> dict[str, Floats]:
    """Those of the wanted variables that the files hold, shaped by their labels. None may be negative."""
    found: dict[str, Floats] = {}
    for path in paths:
        for name, flat in read_exchange(path).items():
            if name not in wanted:
                continue
            if name in found:
                raise InputError(f"{name} is also in an earlier input; the model cannot tell which to use.", path)
            shape = tuple(map(len, wanted[name]))
            if len(flat) != np.prod(shape):
                expected = " × ".join(map(str, shape))
                raise InputError(f"{name} has {len(flat)} values; expected {expected}.", path)
            found[name] = np.reshape(flat, shape)
            for place in np.argwhere(found[name] < 0):
                labels = ", ".join(axis[at] for axis, at in zip(wanted[name], place, strict=True))
                raise InputError(f"{name}[{labels}] is negative.", path)
    return found


def write_variables(path: Path, variables: Mapping[str, Floats]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_exchange(path, {name: np.ravel(values).tolist() for name, values in variables.items()})
