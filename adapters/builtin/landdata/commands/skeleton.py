"""`controller landdata skeleton`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A new name, or that of the built-in chunk to replace.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Your folder of chunks.")] = Path("chunks"),
    inputs: Annotated[
        list[str] | None, typer.Option("--input", metavar="PRODUCT", help="What a new chunk reads; may be repeated.")
    ] = None,
) -> None:
    """Write a chunk that runs as it is, to start your own from.

    Examples:
        controller landdata skeleton my_table --input production
    """
    from adapters.builtin.landdata.driver.skeleton import skeleton

    text, path = skeleton(options.load_graph(None), name, inputs or ()), folder / f"{name}.py"
    if path.exists():
        raise InputError("exists already, and is not replaced.", path)
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
    say(f"Wrote {path}. To use it: controller landdata run INPUT_FILE --chunks {folder}")
