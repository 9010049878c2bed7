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
    gcamdata: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write the nine tables there, as gcamdata loads them.")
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
    """Write Moirai's tables and rasters, and a ledger of what was dropped.

    Examples:
        controller landdata run moirai_input.txt -o out
        controller landdata run moirai_input.txt -o out-2010 --year 2010
    """
    with options.working(context) as system:
        report = system.run(output, gcamdata)
    for line in (*system.notes(), *report.findings):
        say(line)
    if system.input_file.version.is_newer:
        say("faults.csv lists where the faults act." + ("" if mend_faults else " To mend them, add --mend-faults."))
    if (used := system.driver.cache).folder:
        say(f"Cache: {len(used.reused)} layers reused and {len(used.made)} added, in {used.folder}")
    say(f"Wrote {len(report.files)} tables and rasters to {report.folder}; ledger.csv lists all that was dropped.")
    if gcamdata:
        say(f"Wrote the tables for gcamdata to {gcamdata}")
