"""What follows from the declarations alone: whether they fit together, the order, and every product's lineage."""

import graphlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.builtin.landdata.chunk import Chunk, Output
from adapters.builtin.landdata.driver.described_tables import read_description
from adapters.builtin.landdata.formats.own_raster import raster_named
from adapters.builtin.landdata.sources import SOURCES
from exchange.errors import InputError, Problems, nearest

_NAME = re.compile(r"[a-z][a-z0-9_]*")


@dataclass(frozen=True)
class Node:
    """A product, or a source if no chunk makes it."""

    name: str
    title: str
    unit: str
    description: str
    chunk: str | None = None
    precursors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Graph:
    chunks: Mapping[str, Chunk]
    nodes: Mapping[str, Node]
    files: Mapping[str, Path]
    """The tables and rasters that chunks bring along, by the name under which they are declared."""

    def node(self, name: str) -> Node:
        if name not in self.nodes:
            hint = nearest(name, self.nodes)
            raise InputError(f"there is no product {name}.{hint} To list them: controller landdata trace")
        return self.nodes[name]

    def successors(self, name: str) -> list[str]:
        return [node.name for node in self.nodes.values() if name in node.precursors]

    def walk(self, name: str, *, down: bool = False) -> Iterator[tuple[int, Node]]:
        """Depth first from a product to its sources, or down to its uses. A node is opened only once."""
        opened: set[str] = set()
        stack = [(0, self.node(name))]
        while stack:
            depth, node = stack.pop()
            yield depth, node
            if node.name not in opened:
                opened.add(node.name)
                further = self.successors(node.name) if down else node.precursors
                stack += [(depth + 1, self.nodes[other]) for other in reversed(further)]

    def lineage(self, name: str, *, down: bool = False) -> set[str]:
        return {node.name for _, node in self.walk(name, down=down)}

    def suppliers(self, chunk: Chunk) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.nodes[name].chunk for name in chunk.needs))))

    def order(self, products: Iterable[str], stored: Iterable[str] = ()) -> list[Chunk]:
        """The chunks that `products` need, each slow one as late as can be. A `stored` chunk needs nothing."""
        waits: dict[str, list[str]] = {}
        wanted = list(filter(None, (self.node(name).chunk for name in products)))
        while wanted:
            if (name := wanted.pop()) not in waits:
                waits[name] = [] if name in stored else self.suppliers(self.chunks[name])
                wanted += waits[name]
        ordered: dict[str, Chunk] = {}
        while len(ordered) < len(waits):
            ready = (
                chunk
                for name, chunk in self.chunks.items()
                if name in waits and name not in ordered and all(other in ordered for other in waits[name])
            )
            first = min(ready, key=lambda chunk: chunk.slow)
            ordered[first.name] = first
        return list(ordered.values())


def _bad_declarations(chunk: Chunk) -> Iterator[str]:
    if not chunk.outputs or not all(isinstance(output, Output) for output in chunk.outputs):
        yield "must declare its outputs as a list of Output(name, title, unit, description)."
        return
    if not all(isinstance(name, str) for name in chunk.needs):
        yield "must declare its inputs as a list of names."
        return
    for name in {name for name in chunk.needs if chunk.needs.count(name) > 1}:
        yield f"declares the input {name} twice."
    for output in chunk.outputs:
        if not _NAME.fullmatch(str(output.name)):
            yield f"names an output '{output.name}'; use small letters, digits and underscores."
        for key in ("title", "unit", "description"):
            if not isinstance(text := getattr(output, key), str) or not text.strip():
                yield f"gives {output.name} no {key}."
        for name in chunk.precursors(output):
            if name not in chunk.needs:
                yield f"names {name} as a precursor of {output.name}, but not as an input."
    used = {name for output in chunk.outputs for name in chunk.precursors(output)}
    yield from (f"has the input {name}, a precursor of no output." for name in chunk.needs if name not in used)


def _own_files(chunks: Sequence[Chunk], problems: list[InputError]) -> tuple[dict[str, Path], dict[str, Node]]:
    files: dict[str, Path] = {}
    nodes: dict[str, Node] = {}
    for chunk in chunks:
        for name in (name for name in chunk.needs if name.lower().endswith(".csv") or raster_named(name)):
            raster = raster_named(name)
            path = Path(chunk.make.__code__.co_filename).parent / (raster[0] if raster else name)
            if files.setdefault(name, path) != path:
                problems.append(chunk.problem(f"reads {path}, but that name already means {files[name]}."))
            nodes[name] = Node(name, "An optional table that is absent", "unknown", str(path))
            if raster:
                nodes[name] = Node(name, "A raster of a chunk's own", "as stored", str(path))
            elif name in chunk.inputs or path.exists():
                try:
                    about = read_description(path)
                    nodes[name] = Node(name, about["Title"], about["Unit"], about["Description"])
                except InputError as error:
                    problems.append(error)
    return files, nodes


def _unmet(chunk: Chunk, nodes: Mapping[str, Node]) -> Iterator[str]:
    for name in chunk.needs:
        if name not in nodes:
            yield f"needs {name}, which is no source and no chunk's product.{nearest(name, nodes)}"
        elif name in chunk.optional and nodes[name].chunk:
            yield f"has the product {name} as an optional input; only a file can be optional."


def connect(chunks: Sequence[Chunk]) -> Graph:
    """Join the declarations, or list all that is wrong with them."""
    if problems := [chunk.problem(cause) for chunk in chunks for cause in _bad_declarations(chunk)]:
        raise Problems(problems)
    files, nodes = _own_files(chunks, problems)
    for name, source in SOURCES.items():
        nodes[name] = Node(name, source.title, source.unit, source.origin)
    for chunk in chunks:
        for output in chunk.outputs:
            about = (output.name, output.title, output.unit, output.description)
            node = Node(*about, chunk.name, chunk.precursors(output))
            if (first := nodes.setdefault(node.name, node)) is not node:
                clash = f"chunk {first.chunk} also makes; to replace that chunk, take its name"
                cause = f"makes {node.name}, which {clash if first.chunk else 'is the name of a source'}."
                problems.append(chunk.problem(cause))
    problems += [chunk.problem(cause) for chunk in chunks for cause in _unmet(chunk, nodes)]
    if problems:
        raise Problems(problems)
    graph = Graph({chunk.name: chunk for chunk in chunks}, nodes, files)
    try:
        graphlib.TopologicalSorter({chunk.name: graph.suppliers(chunk) for chunk in chunks}).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"these chunks wait for each other: {' -> '.join(error.args[1])}.") from None
    return graph
