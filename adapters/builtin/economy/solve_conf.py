"""The economy's parameter file, in the manner of the `solve.conf` of GINFORS."""

from pathlib import Path

from adapters.program import Assignment
from exchange.errors import InputError
from exchange.text.ini import fold, read_sections


def read_solve_conf(path: Path, year: int) -> list[Assignment]:
    """The settings in the file, whatever their sections. Its years must be the year that is asked for."""
    problems: list[InputError] = []
    entries = [entry for section in read_sections(path, problems) for entry in section.entries]
    if problems:
        raise InputError(" ".join(map(str, problems)))
    settings = []
    for entry in entries:
        if fold(entry.key) in ("startyear", "endyear"):
            if entry.value != str(year):
                cause = f"{entry.key} is {entry.value}, but the year is {year}. Write {entry.key}=@@y."
                raise InputError(cause, path, entry.line)
        elif fold(entry.key) not in ("model", "title"):
            settings.append(Assignment(entry.key, entry.value, path, entry.line))
    return settings
