"""`controller landdata run`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.text.terminal import say


def command(
    context: typer.Context,
    input_file: options.InputFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="The output folder. No copies go elsewhere.")
    ] = None,
    boundaries: options.Boundaries = None,
    boundary_variable: options.BoundaryVariable = None,
    glu_table: options.GluTable = None,
    years: options.Years = None,
    chunks: options.Chunks = None,
    summaries: options.Summaries = None,
    cache: options.CacheFolder = None,
    no_cache: options.NoCache = False,
    jobs: options.Jobs = None,
) -> None:
    """Write Moirai's ten tables and five rasters, and a ledger of what was dropped."""
    with options.working(context) as system:
        report = system.run(output)
    for line in (*system.notes(), *report.dropped):
        say(line)
    if (used := system.driver.cache).folder:
        say(f"Cache: {len(used.reused)} layers reused and {len(used.made)} added, in {used.folder}")
    say(f"Wrote {len(report.files)} tables and rasters to {report.folder}; ledger.csv lists all that was dropped.")
