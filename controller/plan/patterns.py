"""A declared file name, which may hold the year and `*`, and the files that it stands for."""

import os
import posixpath
import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from controller.config.names import with_slashes
from controller.config.tokens import Tokens, tokens_in
from controller.disk.layout import NOTES
from controller.system.file_names import CASE, folded

EVERYTHING = "*"
"""As `state`: every file that a launch makes or changes."""
_DAY = re.compile(r"(0[1-9]|1[0-2])[0-3]\d")
_FAR_YEARS = 100


@lru_cache(maxsize=4096)
def normal(name: str) -> str:
    """One spelling for a name in a model's directory."""
    return posixpath.normpath(with_slashes(name))


def _expression(text: str) -> str:
    return "[^/]*".join(map(re.escape, text.split("*")))


class Listings:
    """The names in the folders below `root`, each read once."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._prefix = f"{root}{os.sep}"
        self._read: dict[str, list[str]] = {}

    def of(self, folder: str) -> list[str]:
        if folder not in self._read:
            try:
                self._read[folder] = os.listdir(self._prefix + folder)
            except OSError:
                self._read[folder] = []
        return self._read[folder]

    def has(self, name: str) -> bool:
        return os.path.lexists(self._prefix + name)


@dataclass(frozen=True, eq=False)
class Pattern:
    text: str
    """As the config has it."""
    tokens: Tokens
    years: range
    """Those of the run. A number far from them is not taken for a year."""

    @cached_property
    def _pieces(self) -> list[str]:
        marked = "\0".join(map(self.tokens.fill, self.tokens.split_at_years(self.text)))
        return normal(marked).split("\0")

    @cached_property
    def is_dated(self) -> bool:
        return len(self._pieces) > 1

    @cached_property
    def is_wild(self) -> bool:
        return any("*" in piece for piece in self._pieces)

    @cached_property
    def _levels(self) -> list[tuple[str, re.Pattern[str] | None]]:
        """Each part of the path, with an expression if it can vary."""
        return [
            (
                part,
                re.compile(r"\d+".join(map(_expression, part.split("\0"))), CASE) if {"\0", "*"} & set(part) else None,
            )
            for part in "\0".join(self._pieces).split("/")
        ]

    @cached_property
    def _whole(self) -> re.Pattern[str]:
        return re.compile(r"(-?\d{1,9}?)".join(map(_expression, self._pieces)), CASE)

    @cached_property
    def parents(self) -> "list[Pattern]":
        """The folders on the way to it."""
        return [replace(self, text=parent.as_posix()) for parent in Path(self.text).parents[:-1]]

    def at(self, year: int) -> str:
        return _filled(self, year) if self.is_dated else self._pieces[0]

    def fits(self, name: str, year: int) -> bool:
        filled = self.at(year)
        return bool(re.fullmatch(_expression(filled), name, CASE)) if self.is_wild else folded(name) == folded(filled)

    def year_of(self, name: str) -> int | None:
        """The year of the step that would have a file of this name."""
        return _year_of(self, name) if self.is_dated and self._whole.fullmatch(name) else None

    def search_year(self, name: str) -> int | None:
        """By trying each number in the name, as digits may also stand beside the year."""
        runs = re.findall(r"\d+", name)
        near = range(self.years.start - 1000, self.years.stop + 1000)
        if self._has_only_one_year and len(runs) == 1 and len(runs[0]) <= 4:
            shift = max(self._shifts, key=abs)
            if (year := int(runs[0]) - shift) in near and self.fits(name, year):
                return year
        numbers = _likeliest_first(runs, self.years)
        years = [year for number in numbers for shift in sorted(self._shifts) if (year := number - shift) in near]
        kinds, schedule = self.tokens.kinds_in(self.text), self.tokens.schedule
        if kinds <= {"", "y", "since"}:
            return next((year for year in years if self.fits(name, year)), None)
        # The model's own years come first, as `next` is the same for all years between two of them.
        around = ((schedule.after(year), schedule.before(year + 1), schedule.before(year)) for year in years)
        tried = [*dict.fromkeys(year for three in around for year in three), *reversed(schedule.years)]
        found = next((year for year in tried if self.fits(name, year)), None)
        if found is None and kinds & {"previous", "next"}:  # it may be of a run with other years
            stamps = (int(run) for run in runs if int(run) in near)
            return next(map(schedule.before if "next" in kinds else schedule.after, stamps), None)
        return found

    @cached_property
    def _has_only_one_year(self) -> bool:
        """Whether no two years can give the same name, as in `out@@{y-1}.csv`."""
        return len(self._pieces) == 2 and not self.is_wild and self.tokens.kinds_in(self.text) <= {"", "y"}

    @cached_property
    def _shifts(self) -> set[int]:
        """What its tokens add to the year."""
        return {0, *(token.shift for token in tokens_in(self.text))}

    def matches(self, name: str) -> bool:
        """In any year."""
        return self.year_of(name) is not None if self.is_dated else self.fits(name, 0)

    def find(self, listings: Listings, but: Container[str] = ()) -> list[str]:
        """The files and folders that are there, of any year."""
        found = [""]
        for part, varying in self._levels:
            found = [
                f"{folder}/{name}" if folder else name
                for folder in found
                for name in (filter(varying.fullmatch, listings.of(folder)) if varying else [part])
                if not name.startswith(NOTES)
            ]
        if CASE and self.is_dated and not self.is_wild:  # the record spells them as the config does
            found = [self.at(year) for name in found if (year := self.year_of(name)) is not None]
        return sorted(name for name in found if name not in but and self.matches(name) and listings.has(name))


def _likeliest_first(runs: list[str], years: range) -> list[int]:
    """The numbers within these runs of digits. In 20121231, the year is 2012 rather than 1231 or 2123."""
    ranked = []
    for run in runs:
        for start in range(len(run)):
            for end in range(start + 1, min(start + 6, len(run)) + 1):
                number, has_four = int(run[start:end]), end - start == 4
                leads = end - start == len(run) or (has_four and (not start or bool(_DAY.fullmatch(run[end:]))))
                is_inner = not leads and not (has_four and end == len(run))
                distance = max(years.start - number, number - years.stop + 1, 0)
                ranked.append(
                    (is_inner, distance > _FAR_YEARS, not leads, start - end if is_inner else 0, distance, -number)
                )
    return list(dict.fromkeys(-rank[-1] for rank in sorted(ranked)))


@lru_cache(maxsize=1024)
def _filled(pattern: Pattern, year: int) -> str:
    return normal(pattern.tokens.fill(pattern.text, y=year, since=year))


_year_of = lru_cache(maxsize=4096)(Pattern.search_year)


def ignoring(patterns: Iterable[str]) -> Callable[[str], object] | None:
    """Whether a name is one of these, or lies in one. A pattern without `/` counts in every folder."""
    texts = [("" if "/" in text.rstrip("/") else "(?:.*/)?") + _expression(normal(text)) for text in patterns]
    return re.compile(f"(?:{'|'.join(texts)})(?:/.*)?", re.DOTALL | CASE).fullmatch if texts else None
