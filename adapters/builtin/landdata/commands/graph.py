"""`controller landdata graph`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    product: Annotated[
        str | None, typer.Argument(metavar="PRODUCT", help="Only what lies up and down from this product.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .svg, .png or .pdf of the chunks, or a .dot of all products."
        ),
    ] = None,
    chunks: options.Chunks = None,
) -> None:
    """Draw how chunks and products depend on each other.

    A chunk is a function that makes products. Without --output, the graph is printed as Graphviz text.

    Examples:
        controller landdata graph -o chunks.svg
        controller landdata graph production -o production.dot
    """
    from adapters.builtin.landdata.driver.drawing import PICTURE_SUFFIXES, dot_text, draw

    graph = options.load_graph(chunks)
    names = graph.lineage(product) | graph.lineage(product, down=True) if product else set(graph.nodes)
    if output is None:
        say(dot_text(graph, names).rstrip())
        return
    if output.suffix.lower() in PICTURE_SUFFIXES:
        draw(graph, names, output)
    elif output.suffix.lower() in (".dot", ".gv"):
        output.write_bytes(dot_text(graph, names).encode())
    else:
        raise InputError(f"the name must end in {', '.join(PICTURE_SUFFIXES)} or .dot.", output)
    say(f"Wrote {output}")
