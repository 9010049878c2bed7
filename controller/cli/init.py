from pathlib import Path
from typing import Annotated

import typer

from controller.config.starters import available, write_starter
from controller.system.shell import quote
from exchange.text.terminal import say


def command(
    template: Annotated[str, typer.Argument(metavar="TEMPLATE", help=f"One of: {', '.join(available())}.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write it. No file is overwritten.")],
) -> None:
    """Write a starter project with a config.ini.

    The examples of the other commands are typed in the folder of the starter `minimal`.

    Examples:
        controller init minimal my-project
        controller init world my-world
    """
    write_starter(template, folder)
    config = quote(str(folder / "config.ini"))
    say(f"Wrote {folder}. {available()[template.lower()]}")
    say(f"Next: controller check {config}\nThen: controller run {config}")
