"""`controller landdata synthetic`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.moirai.versions import Version
from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Gets the input file and the folder indata.")],
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Another seed gives other numbers on the same continents.")
    ] = 0,
    arcmin: Annotated[int, typer.Option(metavar="N", help="The side of a cell.")] = 300,
    moirai: Annotated[
        Version, typer.Option(metavar="|".join(Version), help="The version whose inputs are written.")
    ] = Version.V3_0_1,
    earth: Annotated[
        bool, typer.Option("--earth", help="From the shipped world data: the real geography, at 30 arcmin.")
    ] = False,
    keep: Annotated[
        bool, typer.Option("--keep", help="If the folder has its data already, leave it as it is.")
    ] = False,
) -> None:
    """Generate a small world in Moirai's formats.

    It serves to try the system without its source data. The examples of the other commands are typed in its folder.

    Examples:
        controller landdata synthetic my-land
    """
    from adapters.builtin.landdata.synthetic.folder import DEFAULT_ARCMIN, has_sources, write_sources, write_world

    if earth and arcmin not in (DEFAULT_ARCMIN, 30):
        raise InputError("--earth has the cells of the shipped world data, 30 arcmin; leave out --arcmin.")
    if keep and has_sources(folder):
        say(f"{folder} has its data already.")
        return
    if earth:
        from adapters.builtin.landdata.synthetic.earth import Earth

        input_file = write_sources(folder, Earth(seed), moirai)
    else:
        input_file = write_world(folder, seed, arcmin, moirai)
    say(f"Wrote a synthetic world to {folder}. In that folder, type: controller landdata run {input_file.name}")
