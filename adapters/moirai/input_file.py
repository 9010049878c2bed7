"""Moirai's input file: entries that are known by their position, and whose count tells the version."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from adapters.moirai.versions import (
    CROP_YEAR,
    INPUT_FOLDER,
    NUMBERS,
    OUTPUT_FILES,
    OUTPUT_FOLDER,
    TABLES,
    WITH_CARBON,
    Version,
)
from exchange.errors import InputError, Problems
from exchange.text.decoding import read_text

FAO_YEARS = range(1993, 2017)
RECALIBRATION_HALF_WINDOW_YEARS = 2
_DOS_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class InputFile:
    path: Path
    version: Version
    entries: Mapping[str, str]
    """The text of each entry, under the name that `version` gives it."""
    lines: Mapping[str, int]
    base: Path
    """What relative paths start from: the working directory, as in Moirai."""

    def text(self, entry: str) -> str:
        return self.entries[entry]

    def number(self, entry: str) -> int:
        return int(self.text(entry))

    def location(self, entry: str) -> Path:
        """The file or folder that an entry names. A folder needs no final slash."""
        if entry in self.version.input_files:
            return self.location(INPUT_FOLDER) / self.text(entry).lstrip("/")
        if entry in OUTPUT_FILES:
            return self.location(OUTPUT_FOLDER) / self.text(entry).lstrip("/")
        return self.base / self.text(entry)

    def problem(self, entry: str, cause: str) -> InputError:
        return InputError(f"entry {self.version.position(entry)} {cause}", self.path, self.lines[entry])

    @property
    def with_carbon(self) -> bool:
        return WITH_CARBON not in self.entries or self.number(WITH_CARBON) == 1

    @property
    def tables(self) -> list[str]:
        """The entries of the tables that are written."""
        return [entry for entry in TABLES if entry != "carbon_density" or self.with_carbon]


def read_input_file(path: Path, base: Path = Path()) -> InputFile:
    """Read the entries as Moirai does: without comments and without any white space."""
    lines = read_text(path).replace(_DOS_END_OF_FILE, "").split("\n")
    stripped = ("".join(line.partition("#")[0].split()) for line in lines)
    found = {number: text for number, text in enumerate(stripped, 1) if text}
    versions = {len(version.entries): version for version in Version}
    if (version := versions.get(len(found))) is None:
        known = ", ".join(f"{count} in {version}" for count, version in versions.items())
        raise InputError(f"has {len(found)} entries; an input file of Moirai has {known}.", path)
    texts = dict(zip(version.entries, found.values(), strict=True))
    input_file = InputFile(path, version, texts, dict(zip(version.entries, found, strict=True)), base)
    if problems := _bad_numbers(input_file) or _repeated_outputs(input_file):
        raise Problems(problems)
    return input_file


def _bad_numbers(input_file: InputFile) -> list[InputError]:
    return [
        input_file.problem(entry, f"must be a whole number, but is '{input_file.text(entry)}'.")
        for entry in NUMBERS
        if entry in input_file.entries and not re.fullmatch(r"[+-]?[0-9]{1,9}", input_file.text(entry))
    ]


def bad_crop_year(input_file: InputFile) -> list[InputError]:
    """For Moirai itself, which takes the years of FAO's tables for granted."""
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
    first: dict[str, str] = {}
    position = input_file.version.position
    return [
        input_file.problem(entry, f"names the same output file as entry {position(earlier)}: {input_file.text(entry)}.")
        for entry in OUTPUT_FILES
        if (earlier := first.setdefault(input_file.text(entry).lower(), entry)) != entry
    ]
