"""What a chunk is, and what it is given."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from adapters.builtin.landdata.cache import Cache
from adapters.builtin.landdata.formats.own_raster import raster_named
from exchange.errors import InputError, Problems, flatten, nearest

K = TypeVar("K")
V = TypeVar("V")

Progress = Callable[[str, int, int], None]
"""Told the name of a chunk, how many of its parts are done, and how many there are."""


@dataclass(frozen=True)
class Output:
    """A product that a chunk makes.

    Attributes:
        name: By which other chunks and the commands ask for it.
        title: A few words, for lists and graphs.
        unit: That of its values.
        description: What it holds and how it is made.
        precursors: The chunk's inputs that it depends on. Left out: all of them.
    """

    name: str
    title: str
    unit: str
    description: str
    precursors: Sequence[str] | None = None


@dataclass(frozen=True)
class Layers(Generic[K, V]):
    """A series, such as years or crops, that is too large for memory. Each layer is made when asked for.

    Attributes:
        keys: Those of all layers, in order.
        load: Makes the layer of a key.
        fingerprint: Gives a digest of all that a layer is made from. Without it, nothing made from the layer is cached.

    Example:
        >>> adapters.Layers([2000, 2010], lambda year: f"the map of {year}")[2010]
        'the map of 2010'
    """

    keys: Sequence[K]
    load: Callable[[K], V]
    fingerprint: Callable[[K], str] | None = None

    def __getitem__(self, key: K) -> V:
        return freeze(self.load(key))

    def __iter__(self) -> Iterator[K]:
        return iter(self.keys)


def freeze(value: V) -> V:
    """Make the arrays in a product read-only, so that no chunk changes what another sees."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, tuple):
        for part in value:
            freeze(part)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            freeze(getattr(value, field.name))
    return value


class Inputs:
    """A chunk's view of the system: what it declared, by name, and a few services."""

    def __init__(self, name: str, values: Mapping[str, Any], cache: Cache, jobs: int, progress: Progress) -> None:
        self._name, self._values, self._jobs, self._progress = name, values, jobs, progress
        self.cache = cache
        self.warnings: list[str] = []

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            raise InputError(
                f"chunk {self._name} uses {name}, which is not among its declared inputs."
                f"{nearest(str(name), self._values)}"
            )
        value = self._values[name]
        return value.copy() if isinstance(value, pd.DataFrame | dict | list) else value

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def map(self, function: Callable[[K], V], items: Sequence[K]) -> list[V]:
        """`function` of each item, in order, on several threads and with a progress bar."""
        results: list[V] = []
        self._progress(self._name, 0, len(items))
        pool = ThreadPoolExecutor(self._jobs)
        try:
            for result in pool.map(function, items):
                results.append(result)
                self._progress(self._name, len(results), len(items))
        finally:
            pool.shutdown(cancel_futures=True)
        return results


def each(function: Callable[[K], V], items: Sequence[K]) -> dict[K, V]:
    """`function` of each item. All the input errors are raised together, so they can be mended together."""
    results, problems = {}, []
    for item in items:
        try:
            results[item] = function(item)
        except InputError as error:
            problems += flatten(error)
    if problems:
        raise Problems(problems)
    return results


Make = Callable[[Inputs], Mapping[str, Any]]


@dataclass(frozen=True)
class Chunk:
    name: str
    make: Make
    inputs: tuple[str, ...]
    optional: tuple[str, ...]
    outputs: tuple[Output, ...]
    slow: bool

    @property
    def needs(self) -> tuple[str, ...]:
        return self.inputs + self.optional

    def precursors(self, output: Output) -> tuple[str, ...]:
        return self.needs if output.precursors is None else _with_grid(_names(output.precursors))

    def problem(self, cause: str) -> InputError:
        code = self.make.__code__
        return InputError(f"chunk {self.name} {cause}", code.co_filename, code.co_firstlineno)


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _with_grid(names: tuple[str, ...], *others: str) -> tuple[str, ...]:
    """A raster is placed on the working grid, so whatever needs one needs the grid."""
    return (*names, "grid") if "grid" not in names and any(map(raster_named, (*names, *others))) else names


def chunk(
    *, inputs: Sequence[str] = (), optional: Sequence[str] = (), outputs: Sequence[Output], slow: bool = False
) -> Callable[[Make], Chunk]:
    """Declare a function as a chunk of the land data system. It gets its inputs, and returns its products, by name.

    `controller landdata skeleton NAME` writes one to start from.

    Args:
        inputs: The products and source files that it reads.
        optional: Further ones. When one is absent, stored summaries stand in for the chunk's products.
        outputs: An `Output` for each product.
        slow: Wait until all the other chunks that can run have run, so that bad input is found early.
    """

    def declare(make: Make) -> Chunk:
        made = (outputs,) if isinstance(outputs, Output) else tuple(outputs)
        return Chunk(make.__name__, make, _with_grid(_names(inputs), *_names(optional)), _names(optional), made, slow)

    return declare
