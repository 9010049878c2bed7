"""The options that the commands share, and the progress bars."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from exchange.errors import InputError
from exchange.text.terminal import complain

if TYPE_CHECKING:
    from adapters.builtin.landdata.driver.graph import Graph
    from adapters.builtin.landdata.system import System

InputFile = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT_FILE", help="Of Moirai 3.0.1, 3.1.1 or 3.2. Its paths start from the working directory."
    ),
]
Boundaries = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Land units in place of the input file's: raw, ASCII, NetCDF or GeoTIFF."),
]
BoundaryVariable = Annotated[
    str | None, typer.Option(metavar="NAME", help="The variable with the codes, if the NetCDF file has several.")
]
GluTable = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The codes that the boundaries may hold, in place of the GLU table.")
]
Years = Annotated[
    list[int] | None, typer.Option("--year", metavar="YEAR", help="Only this year of land types; may be repeated.")
]
Chunks = Annotated[
    list[Path] | None, typer.Option(metavar="FOLDER", help="A folder of your own chunks; may be repeated.")
]
Summaries = Annotated[
    list[Path] | None, typer.Option(metavar="FOLDER", help="A folder of summaries that stand in for absent inputs.")
]
MendFaults = Annotated[
    bool, typer.Option("--mend-faults", help="Mend the faults of Moirai 3.1.1 and 3.2 in carbon and rent.")
]
CacheFolder = Annotated[
    Path | None, typer.Option("--cache", metavar="FOLDER", help="Where cell-level work is kept between runs.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Threads. Default: one for each core, at most 4.")]


def load_graph(chunks: list[Path] | None) -> "Graph":
    from adapters.builtin.landdata.driver.discovery import find_chunks
    from adapters.builtin.landdata.driver.graph import connect

    return connect(find_chunks(chunks or ()))


@contextlib.contextmanager
def working(context: typer.Context) -> Iterator["System"]:
    """The system that the command's options ask for. Warnings are shown before long work, and after a failure."""
    from adapters.builtin.landdata.cache import default_folder
    from adapters.builtin.landdata.system import Choices, System
    from adapters.moirai.input_file import read_input_file

    given = context.params
    if given.get("cache") and given.get("no_cache"):
        raise InputError("give either --cache or --no-cache.")
    choices = Choices(
        boundaries=given["boundaries"] and Path(given["boundaries"]),
        boundary_variable=given["boundary_variable"],
        glu_table=given["glu_table"] and Path(given["glu_table"]),
        years=given.get("years") or (),
        chunks=[Path(folder) for folder in given["chunks"] or ()],
        summaries=[Path(folder) for folder in given["summaries"] or ()],
        cache=None if given.get("no_cache", True) else Path(given["cache"] or default_folder()),
        jobs=given.get("jobs"),
        mend_faults=given["mend_faults"],
    )
    system = System(read_input_file(Path(given["input_file"])), choices)
    shown: set[str] = set()

    def show_warnings() -> None:
        for warning in system.warnings:
            if warning not in shown:
                complain(f"Warning: {warning}")
                shown.add(warning)

    system.driver.before_slow = show_warnings
    try:
        with _bars(system):
            yield system
    finally:
        show_warnings()


@contextlib.contextmanager
def _bars(system: "System") -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(*columns, console=Console(stderr=True)) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def show(name: str, done: int, total: int) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(name.replace("_", " "))
            bars.update(tasks[name], completed=done, total=total)

        system.driver.progress = show
        yield
