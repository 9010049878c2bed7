"""The arguments that name a step's year and files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from adapters.builtin.base.notation import whole
from adapters.program import Assignment, assignments
from exchange.errors import InputError


@dataclass
class StepFiles:
    """The year and the files, which the adapter names."""

    year: int = 0
    previous_year: int | None = None
    inputs: list[Path] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)
    state: Path | None = None


def read_arguments(arguments: Sequence[str]) -> tuple[StepFiles, list[Assignment]]:
    """Splits the arguments into those of the launch and the settings."""
    launch, rest = StepFiles(), []
    for given in assignments(arguments):
        key, text = given.key, given.text
        if key in ("year", "previous_year"):
            setattr(launch, key, given.parsed(whole))
        elif key in ("input", "output"):
            getattr(launch, f"{key}s").append(Path(text))
        elif key == "state":
            launch.state = Path(text)
        else:
            rest.append(given)
    if not launch.year or not launch.outputs:
        raise InputError("this program needs the arguments year=YEAR and output=FILE.")
    return launch, rest
