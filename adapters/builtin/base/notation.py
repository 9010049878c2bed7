"""How users write the values of settings: numbers, courses over the years, spans of years and lists of labels."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from exchange.errors import nearest

_YES = ("yes", "true", "on", "all", "1")
_NO = ("no", "false", "off", "none", "0", "")


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


@dataclass(frozen=True)
class Course:
    """A value over the years: linear between its points, and constant before and after them."""

    points: tuple[tuple[int, float], ...]

    def at(self, year: int) -> float:
        for (start, first), (end, second) in pairwise(self.points):
            if start <= year < end:
                return first + (second - first) * (year - start) / (end - start)
        return self.points[0 if year < self.points[0][0] else -1][1]


@dataclass(frozen=True)
class Years:
    spans: tuple[tuple[int, int], ...]

    def __contains__(self, year: int) -> bool:
        return any(first <= year <= last for first, last in self.spans)


def number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            hint = "; write a decimal point" if "," in text else ""
            raise ValueError(f"'{text}' is not a number{hint}") from None
        if not low <= value <= high or math.isinf(value):
            raise ValueError(f"{text} is not between {low:g} and {high:g}")
        return value

    return parse


def whole(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"'{text}' is not a whole number above zero")
    return int(text)


def course(low: float, high: float) -> Callable[[str], Course]:
    """Reads `0.3` or `2020:0.1 2030:0.3`."""
    value = number(low, high)

    def parse(text: str) -> Course:
        if ":" not in text:
            return Course(((0, value(text)),))
        items = re.split(r",?\s+|,(?=\d+:)", re.sub(r"\s*:\s*", ":", text))
        pairs = [item.partition(":") for item in items]
        if not all(year.isdecimal() and colon for year, colon, _ in pairs):
            raise ValueError("write one number, or years with values such as 2020:0.1 2030:0.3")
        points = tuple((int(year), value(given)) for year, _, given in pairs)
        if any(earlier[0] >= later[0] for earlier, later in pairwise(points)):
            raise ValueError("the years must rise")
        return Course(points)

    return parse


def years(text: str) -> Years:
    """Reads `none`, `all` or `2030 2040-2045`."""
    if text.lower() in _YES + _NO:
        return Years(((0, 9999),) if text.lower() in _YES else ())
    spans = []
    for word in words(re.sub(r"\s*[-–]\s*", "-", text)):
        match = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", word)
        if not match or (match[2] and match[2] < match[1]):
            raise ValueError("write none, all, or years such as 2030 2040-2045")
        spans.append((int(match[1]), int(match[2] or match[1])))
    return Years(tuple(spans))


def switch(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError("write true or false")
    return text.lower() in _YES


def label(word: str, labels: Sequence[str]) -> str:
    for known in labels:
        if known.lower() == word.lower():
            return known
    hint = nearest(word, labels) or f" Known: {', '.join(labels)}."
    raise ValueError(f"{word} is unknown.{hint}")


def chosen(labels: Sequence[str]) -> Callable[[str], tuple[bool, ...]]:
    """Reads `all` or some of the labels, as one flag for each label."""

    def parse(text: str) -> tuple[bool, ...]:
        named = labels if text.lower() == "all" else [label(word, labels) for word in words(text)]
        return tuple(known in named for known in labels)

    return parse
