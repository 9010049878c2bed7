"""Arguments and options that mean the same in every command."""

import enum
from pathlib import Path
from typing import Annotated

import typer

from controller.schedulers.jobs import SchedulerName
from exchange.errors import InputError


class Place(enum.Enum):
    local = "local"
    slurm = "slurm"
    pbs = "pbs"
    lsf = "lsf"

    @property
    def scheduler(self) -> SchedulerName | None:
        return None if self is Place.local else self.value


ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="An INI or TOML config file.")]
RunTarget = Annotated[Path, typer.Argument(metavar="RUN", help="A config file or a run folder.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set one of the config's parameters. May be repeated."),
]
StartYear = Annotated[int | None, typer.Option(metavar="YEAR", help="Instead of the config's start_year.")]
EndYear = Annotated[int | None, typer.Option(metavar="YEAR", help="Instead of the config's end_year.")]
RunDir = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Instead of runs/NAME beside the config.")]
Jobs = Annotated[int, typer.Option(min=1, metavar="N", help="Run up to N independent steps of a year side by side.")]
On = Annotated[
    Place,
    typer.Option(
        case_sensitive=False,
        metavar="local|slurm|pbs|lsf",
        help="Submit the steps of each model that has a [cluster.MODEL] section as batch jobs.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]


def assignments(texts: list[str] | None, option: str = "--set") -> dict[str, str]:
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} {text}: expected NAME=VALUE.")
        found[name.strip()] = value
    return found
