"""What the built-in programs do alike: read `key=value` arguments and exchange files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from adapters.builtin.base.settings import declared, whole
from adapters.world.arrays import Floats
from exchange.errors import InputError, nearest
from exchange.formats.semicolon import read_exchange, write_exchange
from exchange.text.ini import fold, unquote

S = TypeVar("S")


@dataclass(frozen=True)
class Assignment:
    key: str
    text: str
    path: Path | None = None
    line: int | None = None


@dataclass
class StepFiles:
    """The year and the files, which the adapter names."""

    year: int = 0
    previous_year: int | None = None
    inputs: list[Path] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)
    state: Path | None = None


def read_arguments(arguments: Sequence[str]) -> tuple[StepFiles, list[Assignment]]:
    """Splits the arguments into those of the launch and the settings."""
    launch, rest = StepFiles(), []
    for argument in arguments:
        key, _, text = argument.partition("=")
        if key in ("year", "previous_year"):
            setattr(launch, key, _parsed(whole, Assignment(key, text)))
        elif key in ("input", "output"):
            getattr(launch, f"{key}s").append(Path(text))
        elif key == "state":
            launch.state = Path(text)
        else:
            rest.append(Assignment(key, text))
    if not launch.year or not launch.outputs:
        raise InputError("this program needs the arguments year=YEAR and output=FILE.")
    return launch, rest


def _parsed(parse: Any, given: Assignment) -> Any:
    try:
        return parse(given.text)
    except ValueError as error:
        cause = f"{given.key} = {given.text}: {error}"
        raise InputError(cause if cause.endswith((".", "?")) else f"{cause}.", given.path, given.line) from None


def read_settings(kind: type[S], assignments: Iterable[Assignment]) -> S:
    """Of two values for one key the later counts. An empty value leaves the default."""
    known = declared(kind)
    names = {fold(name): name for name in known}
    values = {}
    for given in assignments:
        name = names.get(fold(given.key))
        if name is None:
            raise InputError(f"unknown key {given.key}.{nearest(given.key, known)}", given.path, given.line)
        if unquote(given.text):
            values[name] = _parsed(lambda text, name=name: known[name]["parse"](unquote(text)), given)
    return kind(**values)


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
