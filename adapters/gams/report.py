"""What one of GAMS's files says about a job, whichever kind of file it is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Solve:
    """One solve statement. A status that is no whole number, such as NA, stays as its text."""

    line: int | None
    solver_status: int | str | None
    model_status: int | str | None
    model: str = ""
    kind: str = ""
    solver: str = ""


@dataclass(frozen=True)
class JobFault:
    """An error of the job itself, or a file that cannot be believed."""

    line: int | None
    cause: str


@dataclass(frozen=True)
class SolveReport:
    """The solves in a file, in order, and the first fault that it shows."""

    file: str
    solves: tuple[Solve, ...] = ()
    fault: JobFault | None = None

    def place(self, line: int | None) -> str:
        return f"{self.file} line {line}" if line else self.file


def parse_status(text: str) -> int | str:
    """Read ``1``, ``1.00`` and ``1.0E+00`` as 1, and leave anything else as it is."""
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() else text
