"""GINFORS, and other models built on the Solve framework."""

from collections.abc import Sequence
from pathlib import PurePath

from adapters.base import Adapter, Outcome, Rejected, describe_exit
from exchange.text.decoding import read_lines, read_text
from exchange.text.ini import fold

_YEAR_KEYS = ("startYear", "endYear")


def _years_set(assignments: Sequence[str]) -> dict[str, str]:
    pairs = (text.partition("=") for text in assignments)
    values = {fold(key.strip()): value.split(";")[0].strip() for key, equals, value in pairs if equals}
    return {key: values[fold(key)] for key in _YEAR_KEYS if fold(key) in values}


class Ginfors(Adapter):
    """Gives the year by `startYear=` and `endYear=`, unless the command or a `solve.conf` template does."""

    def _solve_conf(self) -> str | None:
        return next((name for name in self.step.templates if PurePath(name).name.lower() == "solve.conf"), None)

    def command(self) -> Sequence[str]:
        command = self.step.command
        if not command or self._solve_conf():
            return command
        given = _years_set(command[1:])
        return [*command, *(f"{key}={self.step.year}" for key in _YEAR_KEYS if key not in given)]

    def prepare(self) -> None:
        """A year left fixed would make GINFORS compute other years under this one's name."""
        name = self._solve_conf()
        in_file = _years_set(read_text(self.step.directory / name).split("\n")) if name else {}
        in_command = _years_set(self.command()[1:])
        for key, value in (in_file | in_command).items():
            if value != str(self.step.year):
                place = "the command" if key in in_command else name
                raise Rejected(f"{place} sets {key}={value}, not {self.step.year}. Write {key}=@@y there.")

    def judge(self, outcome: Outcome) -> None:
        if outcome.exit_code == 0:
            return
        ending = describe_exit(outcome.exit_code)
        for log in (outcome.stderr, outcome.stdout):
            cause = ""
            for line in read_lines(log):
                if line.lstrip().startswith("ERROR:"):
                    cause = line.strip()
            if cause:
                raise Rejected(f"{cause[:500]} ({ending}).")
        raise Rejected(f"{ending}.")
