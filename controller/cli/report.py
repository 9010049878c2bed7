import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._inspecting import Runs, warn_of_notes
from controller.inspection.destination import check_destination
from controller.inspection.reader import open_all
from controller.wording import counted
from exchange.errors import InputError
from exchange.text.amounts import size
from exchange.text.terminal import complain, say
from exchange.text.whole import writing


def command(
    runs: Runs,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")] = Path(
        "report.html"
    ),
    map_year: Annotated[
        list[int] | None,
        typer.Option(metavar="YEAR", help="Map the NetCDF grids of this year. May be repeated. Left out: a few."),
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="Open the page in a browser.")] = False,
) -> None:
    """Write one HTML page about runs, which works offline.

    Several runs are overlaid, and compared with the first.

    Examples:
        controller report runs/main runs/boom -o report.html
    """
    from controller.report.content import content_of
    from controller.report.page import charting_library, page

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError("the name of a report ends in .html.", output)
    library = charting_library()
    readers = open_all(runs)
    check_destination(output, readers)
    content = content_of(readers, map_year or ())
    with writing(output) as partial:
        partial.write_bytes(page(content, library).encode())
    warn_of_notes(readers)
    flags = counted(len(content["flags"]), "flag")
    say(f"Wrote {output} ({size(output.stat().st_size)}): {counted(len(readers), 'run')}, {flags}.")
    if show and not webbrowser.open(output.resolve().as_uri()):
        complain("No browser could be started here. Copy the file to a machine that has one.")
