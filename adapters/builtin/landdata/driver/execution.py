"""Runs chunks in order, holds them to their declarations, and frees what no later chunk needs."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from adapters.builtin.landdata.cache import Cache
from adapters.builtin.landdata.chunk import Chunk, Inputs, Layers, Progress, freeze
from adapters.builtin.landdata.driver.described_tables import read_described
from adapters.builtin.landdata.driver.discovery import is_builtin, users_error
from adapters.builtin.landdata.driver.graph import Graph, Node
from adapters.builtin.landdata.driver.summaries import absent_input, read_summary
from adapters.builtin.landdata.formats.own_raster import raster_named, read_own_raster
from exchange.errors import InputError, Problems, flatten

_PROBLEMS_OF_A_CHUNK = 8


@dataclass(frozen=True)
class Product:
    node: Node
    value: Any
    notes: tuple[str, ...]
    """What a reader must know: which stored summaries it follows from."""


def _no_progress(name: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass
class Driver:
    graph: Graph
    sources: Mapping[str, Any]
    cache: Cache = field(default_factory=lambda: Cache(None))
    jobs: int = 1
    summaries: Sequence[Path] = ()
    progress: Progress = _no_progress
    before_slow: Callable[[], None] = lambda: None
    """Called before each slow chunk, so that the warnings so far need not wait for it."""
    warnings: list[str] = field(default_factory=list)
    notes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The notes of every product made so far."""

    def __post_init__(self) -> None:
        self.sources = {**self.sources, **self.graph.files}

    def build(self, wanted: Collection[str], *, quick_only: bool = False) -> Iterator[Product]:
        """Each wanted product as it is made. All the problems found before a slow chunk are raised together."""
        chunks = self.graph.chunks.items()
        absent = {name: path for name, chunk in chunks if (path := absent_input(chunk, self.sources))}
        plan = self.graph.order(wanted, absent)
        uses = Counter(name for chunk in plan if chunk.name not in absent for name in chunk.needs)
        store: dict[str, Any] = dict(self.sources)
        problems: list[InputError] = []
        for chunk in plan:
            needs = () if chunk.name in absent else chunk.needs
            if (chunk.slow and (problems or quick_only)) or not all(name in store for name in needs):
                continue
            if chunk.slow:
                self.before_slow()
            try:
                if chunk.name in absent:
                    store |= self._stand_in(chunk, absent[chunk.name])
                else:
                    store |= self._make(chunk, {name: self._value(name, store) for name in needs})
            except InputError as error:
                problems += _shortened(flatten(error), chunk)
                continue
            made = [output.name for output in chunk.outputs]
            for name in made:
                if name in wanted and not problems:
                    yield Product(self.graph.nodes[name], store[name], self.notes[name])
            uses.subtract(needs)
            for name in (*needs, *made):
                if not uses[name]:
                    del store[name]
        if problems:
            raise Problems(problems)

    def _value(self, name: str, store: Mapping[str, Any]) -> Any:
        if raster := raster_named(name):
            return read_own_raster(store[name], raster[1], store["grid"])
        return read_described(store[name])[1] if name in self.graph.files else store[name]

    def _stand_in(self, chunk: Chunk, absent: Path) -> dict[str, Any]:
        folders = [*self.summaries, Path(chunk.make.__code__.co_filename).parent / "summaries"]
        tables = {}
        for name in (output.name for output in chunk.outputs):
            tables[name], note = read_summary(self.graph, name, absent, folders, self.sources)
            self.notes[name] = (note,)
            self.warnings.append(f"{absent} is absent; a stored summary stands in for {name}.")
        return tables

    def _make(self, chunk: Chunk, values: Mapping[str, Any]) -> dict[str, Any]:
        given = Inputs(chunk.name, values, self.cache, self.jobs, self.progress)
        try:
            made = chunk.make(given)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise self._blame(chunk, error) from None
        _check_products(chunk, made)
        self.warnings += given.warnings
        for output in chunk.outputs:
            inherited = (note for name in chunk.precursors(output) for note in self.notes.get(name, ()))
            self.notes[output.name] = tuple(dict.fromkeys(inherited))
        return {name: freeze(value if is_builtin(chunk) else _uncached(value)) for name, value in made.items()}

    def _blame(self, chunk: Chunk, error: BaseException) -> BaseException:
        """A failure in or after a user's chunk is the user's to mend. Any other is a bug of ours."""
        if not is_builtin(chunk):
            return users_error(error, chunk.make.__code__.co_filename, f"chunk {chunk.name} failed")
        makers = {self.graph.nodes[name].chunk for need in chunk.needs for name in self.graph.lineage(need)}
        foreign = [name for name, other in self.graph.chunks.items() if name in makers and not is_builtin(other)]
        if not foreign or isinstance(error, OSError | MemoryError):
            return error
        return InputError(
            f"chunk {chunk.name} failed with {type(error).__name__}: {error}. It builds on your chunk "
            f"{', '.join(foreign)}, whose products must keep the form of those they replace."
        )


def _uncached(value: Any) -> Any:
    """Altered layers that kept their fingerprint would put their numbers in the cache for every later run."""
    return replace(value, fingerprint=None) if isinstance(value, Layers) else value


def _check_products(chunk: Chunk, made: object) -> None:
    if not isinstance(made, Mapping):
        raise chunk.problem("must return its products as a dictionary, by name.")
    declared = [output.name for output in chunk.outputs]
    causes = [f"declares {name} but did not make it." for name in declared if made.get(name) is None]
    causes += [f"made {name} but does not declare it." for name in made if name not in declared]
    if causes:
        raise Problems(map(chunk.problem, causes))


def _shortened(problems: list[InputError], chunk: Chunk) -> list[InputError]:
    """A missing folder must not bury the other problems under hundreds of missing files."""
    more = len(problems) - _PROBLEMS_OF_A_CHUNK
    if more < 2:
        return problems
    return [*problems[:_PROBLEMS_OF_A_CHUNK], InputError(f"... and {more} more in chunk {chunk.name}.")]
