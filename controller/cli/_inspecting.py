"""What the commands that read a run's values have in common."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from controller.inspection.reader import RunReader
from exchange.text.terminal import complain

Runs = Annotated[list[Path], typer.Argument(metavar="RUN...", help="Config files, run folders or ensemble folders.")]
WhereOption = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="DIMENSION=LABEL", help="Only these labels: region=BRA,USA. May be repeated."),
]
VariableOption = Annotated[
    list[str] | None, typer.Option("--variable", metavar="NAME", help="Only this variable. May be repeated.")
]

_NOTES_LISTED = 10


def warn_of_notes(readers: Iterable[RunReader]) -> None:
    notes = list(dict.fromkeys(note for reader in readers for note in reader.notes))
    for note in notes[:_NOTES_LISTED]:
        complain(f"Warning: {note}")
    if len(notes) > _NOTES_LISTED:
        complain(f"And {len(notes) - _NOTES_LISTED} more warnings. `controller verify` checks every file.")
