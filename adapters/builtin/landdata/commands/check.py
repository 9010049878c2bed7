"""`controller landdata check`"""

from pathlib import Path

import typer

from adapters.builtin.landdata.commands import _system as options
from exchange.errors import InputError, Problems, flatten
from exchange.text.terminal import say


def command(
    context: typer.Context,
    input_file: options.InputFile,
    boundaries: options.Boundaries = None,
    boundary_variable: options.BoundaryVariable = None,
    glu_table: options.GluTable = None,
    chunks: options.Chunks = None,
    summaries: options.Summaries = None,
    mend_faults: options.MendFaults = False,
) -> None:
    """Check files, sizes, codes and the code of your chunks.

    Does none of the long work, and writes nothing.

    Examples:
        controller landdata check moirai_input.txt
    """
    from adapters.builtin.landdata.driver.lint import lint

    with options.working(context) as system:
        files = sorted({Path(chunk.make.__code__.co_filename) for chunk in system.graph.chunks.values()})
        problems = [problem for file in files for problem in lint(file)]
        try:
            list(system.build(system.standard_products(), quick_only=True))
        except InputError as error:
            problems += flatten(error)
    if problems:
        raise Problems(problems)
    say(f"The inputs and {len(system.graph.chunks)} chunks are in order.")
