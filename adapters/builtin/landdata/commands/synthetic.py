"""`controller landdata synthetic`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.moirai.versions import Version
from exchange.text.terminal import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Gets the input file and the folder indata.")],
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Another seed gives other numbers on the same continents.")
    ] = 0,
    arcmin: Annotated[int, typer.Option(metavar="N", help="The side of a cell.")] = 300,
    moirai: Annotated[Version, typer.Option(help="The version whose inputs are written.")] = Version.V3_0_1,
) -> None:
    """Generate a small invented world in Moirai's formats, to try the system without its source data."""
    from adapters.builtin.landdata.synthetic.folder import write_world

    input_file = write_world(folder, seed, arcmin, moirai)
    say(f"Wrote a synthetic world to {folder}. In that folder, type: controller landdata run {input_file.name}")
