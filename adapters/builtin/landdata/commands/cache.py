"""`controller landdata cache`"""

from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.text.terminal import say


def command(
    cache: options.CacheFolder = None,
    clear: Annotated[bool, typer.Option("--clear", help="Delete the cache's entries, and nothing else.")] = False,
) -> None:
    """Show where the cache is and how large, or empty it.

    Examples:
        controller landdata cache
        controller landdata cache --clear
    """
    from adapters.builtin.landdata.cache import default_folder, entries

    folder = cache or default_folder()
    files = entries(folder)
    size = f"{len(files)} entries of {sum(file.stat().st_size for file in files) / 1e6:,.1f} MB in all"
    for file in files if clear else ():
        file.unlink(missing_ok=True)
    say(f"Deleted {size} from {folder}" if clear else f"{folder} holds {size}.")
