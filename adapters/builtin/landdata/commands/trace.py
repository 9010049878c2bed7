"""`controller landdata trace`"""

import dataclasses
from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.text.terminal import say, say_json, say_table


def command(
    product: Annotated[
        str | None, typer.Argument(metavar="PRODUCT", help="A product or source. Left out, all are listed.")
    ] = None,
    up: Annotated[bool, typer.Option("--up", help="Only what it is made from.")] = False,
    down: Annotated[bool, typer.Option("--down", help="Only what is made from it.")] = False,
    chunks: options.Chunks = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Follow a product up to its sources and down to its uses.

    Examples:
        controller landdata trace land_rent --up
    """
    graph = options.load_graph(chunks)
    if product is None:
        if json:
            say_json([dataclasses.asdict(node) for node in graph.nodes.values()])
        else:
            rows = ((node.name, node.chunk or "(source)", node.unit, node.title) for node in graph.nodes.values())
            say_table(("name", "chunk", "unit", "title"), rows)
        return
    start = graph.node(product)
    ways = [way for way, wanted in (("up", up or not down), ("down", down or not up)) if wanted]
    walks = {way: list(graph.walk(product, down=way == "down"))[1:] for way in ways}
    if json:
        found = {way: {node.name: dataclasses.asdict(node) for _, node in walk} for way, walk in walks.items()}
        say_json({**dataclasses.asdict(start), **{way: list(nodes.values()) for way, nodes in found.items()}})
        return
    say(f"{start.name}: {start.title} ({start.unit})\n{start.description}")
    if start.chunk:
        say(f"Made by the chunk {start.chunk}.")
    for way, walk in walks.items():
        say(f"\n{'Made from' if way == 'up' else 'Used for'}:{'' if walk else ' nothing'}")
        seen = set()
        for depth, node in walk:
            if node.name not in seen:
                say(f"{'  ' * depth}{node.name}: {node.title} ({node.unit}){'' if node.chunk else ', a source'}")
            elif depth == 1:
                say(f"  {node.name}: see above")
            seen.add(node.name)
