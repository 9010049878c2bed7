"""In which years a model runs: the one answer for `every`, `once` and `at`."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

MAX_YEAR = 99_999
_PIECE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9})(?:/([0-9]{1,9}))?)?")


def year_pieces(text: str) -> list[str]:
    return re.sub(r"\s*([-/])\s*", r"\1", text.replace("\u2013", "-")).replace(",", " ").split()


@lru_cache(maxsize=64)
def listed_years(text: str) -> tuple[int, ...]:
    """The years of `2005-2060/5, 2070`, in order. Raises `ValueError` with the cause."""
    years: set[int] = set()
    for piece in year_pieces(text):
        if not (match := _PIECE.fullmatch(piece)):
            raise ValueError(f"'{piece}' is neither a year nor a span such as 2005-2060/5")
        first, last, stride = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if last > MAX_YEAR:
            raise ValueError(f"years end at {MAX_YEAR}")
        if last < first or not stride:
            raise ValueError(f"{piece} does not run forward")
        if (last - first) % stride:
            raise ValueError(f"{piece} does not reach {last}: its last year is {last - (last - first) % stride}")
        years.update(range(first, last + 1, stride))
    return tuple(sorted(years))


@dataclass(frozen=True)
class Schedule:
    start_year: int
    end_year: int
    """With `start_year`, those of the run."""
    every: int = 1
    once: bool = False
    at: str = ""

    @cached_property
    def _listed(self) -> tuple[int, ...]:
        return listed_years(self.at)

    @cached_property
    def years(self) -> Sequence[int]:
        """Those of its steps in this run."""
        if listed := self._listed:
            return listed[bisect_left(listed, self.start_year) : bisect_right(listed, self.end_year)]
        return range(self.start_year, self.start_year + 1 if self.once else self.end_year + 1, self.every)

    @property
    def first(self) -> int:
        return self.years[0]

    @property
    def skips_years(self) -> bool:
        return self.once or self.every > 1 or len(self.years) <= self.end_year - self.start_year

    def latest(self, year: int) -> int | None:
        """Its last step in this run up to and including that year."""
        count = bisect_right(self.years, year)
        return self.years[count - 1] if count else None

    def before(self, year: int) -> int:
        """Its last year before that one, be it in the run or not. Past the ends of `at`, the outermost gap repeats."""
        if (listed := self._listed) and listed[0] < year <= listed[-1]:
            return listed[bisect_left(listed, year) - 1]
        anchor, gap = self._rhythm(year - 1)
        return year - 1 - (year - 1 - anchor) % gap

    def after(self, year: int) -> int:
        """Its first year after that one. `end_year` has no say, so that extending a run changes none of its steps."""
        if (listed := self._listed) and listed[0] <= year < listed[-1]:
            return listed[bisect_right(listed, year)]
        anchor, gap = self._rhythm(year)
        return year + 1 + (anchor - year - 1) % gap

    def _rhythm(self, year: int) -> tuple[int, int]:
        listed = self._listed
        if len(listed) < 2:
            return self.start_year, self.every
        anchor, other = listed[:2] if year < listed[0] else listed[-2:]
        return anchor, other - anchor
