"""Moirai 3.0.1's input file: 54 entries that are known by their position."""

import re
from dataclasses import dataclass
from pathlib import Path

from exchange.errors import InputError, Problems
from exchange.text.decoding import read_text

ENTRY_COUNT = 54
ENTRY_COUNT_OF_VERSION_3_2 = 131
DIAGNOSTICS, CROP_YEAR, DOLLAR_YEAR, RENT_DOLLAR_YEAR = 1, 2, 4, 5
INPUT_FOLDER, OUTPUT_FOLDER, TABLE_COPIES, MAPPING_COPIES, LOG = 6, 7, 13, 14, 44
INPUT_FILES, OUTPUT_FILES = range(15, 44), range(44, 55)

FAO_YEARS = range(1993, 2017)
RECALIBRATION_HALF_WINDOW_YEARS = 2


@dataclass(frozen=True)
class InputFile:
    path: Path
    entries: tuple[str, ...]
    lines: tuple[int, ...]
    base: Path
    """What relative paths start from: the working directory, as in Moirai."""

    def text(self, entry: int) -> str:
        return self.entries[entry - 1]

    def number(self, entry: int) -> int:
        return int(self.text(entry))

    def location(self, entry: int) -> Path:
        """The file or folder that an entry names. A folder needs no final slash."""
        if entry in INPUT_FILES:
            return self.location(INPUT_FOLDER) / self.text(entry).lstrip("/")
        if entry in OUTPUT_FILES:
            return self.location(OUTPUT_FOLDER) / self.text(entry).lstrip("/")
        return self.base / self.text(entry)

    def problem(self, entry: int, cause: str) -> InputError:
        return InputError(f"entry {entry} {cause}", self.path, self.lines[entry - 1])


def read_input_file(path: Path, base: Path = Path()) -> InputFile:
    """Read the entries as Moirai does: without comments and without any white space."""
    stripped = ("".join(line.partition("#")[0].split()) for line in read_text(path).split("\n"))
    found = {number: text for number, text in enumerate(stripped, 1) if text}
    if len(found) != ENTRY_COUNT:
        newer = " This looks like a file of Moirai 3.2." if len(found) == ENTRY_COUNT_OF_VERSION_3_2 else ""
        raise InputError(f"has {len(found)} entries; an input file of Moirai 3.0.1 has {ENTRY_COUNT}.{newer}", path)
    input_file = InputFile(path, tuple(found.values()), tuple(found), base)
    if problems := _bad_numbers(input_file) or _bad_crop_year(input_file) + _repeated_outputs(input_file):
        raise Problems(problems)
    return input_file


def _bad_numbers(input_file: InputFile) -> list[InputError]:
    return [
        input_file.problem(entry, f"must be a whole number, but is '{input_file.text(entry)}'.")
        for entry in (DIAGNOSTICS, CROP_YEAR, DOLLAR_YEAR, RENT_DOLLAR_YEAR)
        if not re.fullmatch(r"[+-]?[0-9]{1,9}", input_file.text(entry))
    ]


def _bad_crop_year(input_file: InputFile) -> list[InputError]:
    year = input_file.number(CROP_YEAR)
    possible = FAO_YEARS[RECALIBRATION_HALF_WINDOW_YEARS:-RECALIBRATION_HALF_WINDOW_YEARS]
    if year == 0 or year in possible:
        return []
    cause = (
        f"asks to recalibrate crops to {year}. That takes the five years around it from FAO tables of "
        f"{FAO_YEARS[0]}-{FAO_YEARS[-1]}, so give a year from {possible[0]} to {possible[-1]}, or 0 for none."
    )
    return [input_file.problem(CROP_YEAR, cause)]


def _repeated_outputs(input_file: InputFile) -> list[InputError]:
    first: dict[str, int] = {}
    return [
        input_file.problem(entry, f"names the same output file as entry {earlier}: {input_file.text(entry)}.")
        for entry in OUTPUT_FILES
        if (earlier := first.setdefault(input_file.text(entry).lower(), entry)) != entry
    ]
