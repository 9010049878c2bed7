"""`controller landdata build`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    context: typer.Context,
    input_file: options.InputFile,
    products: Annotated[
        list[str], typer.Argument(metavar="PRODUCTS...", help="To list them: controller landdata trace")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="In place of the input file's.")
    ] = None,
    boundaries: options.Boundaries = None,
    boundary_variable: options.BoundaryVariable = None,
    glu_table: options.GluTable = None,
    years: options.Years = None,
    chunks: options.Chunks = None,
    summaries: options.Summaries = None,
    mend_faults: options.MendFaults = False,
    cache: options.CacheFolder = None,
    no_cache: options.NoCache = False,
    jobs: options.Jobs = None,
) -> None:
    """Build some products alone, reading only what they need.

    A product is a table or an array that the system makes.

    Examples:
        controller landdata build moirai_input.txt crop_prices -o prices
    """
    with options.working(context) as system:
        files = system.write_products(products, output)
    for path in files.values():
        say(f"Wrote {path}")
    if fileless := [name for name in products if name not in files]:
        raise InputError(f"{fileless[0]} is neither a table nor arrays, so it has no file; a chunk can read it.")
