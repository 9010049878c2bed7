"""Choosing labels, and what may be said of several values at once."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from controller.outputs.stored import Stored, places_in, rearranged
from exchange.arrays.labelled import Axis, Labelled, some
from exchange.errors import InputError, nearest

Where = Mapping[str, Sequence[str]]
"""The texts given for each dimension, which is in lower case."""

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
_PER_TIME = re.compile(r"\s*(/|\bper\b)\s*(yr|year|a|month|day|d|s)\s*$|\s+(yr|year|a|d|s)\^?-1$")
_RATIO = re.compile(r"/|\bper\b|-\d|%|°|^(1|-|percent|share|fraction|ratio|index|dimensionless|ppm|K|degC|mm)$", re.I)


def adds_up(unit: str) -> bool:
    """Tonnes and tonnes a year have a total; prices, yields and shares do not."""
    return not _RATIO.search(_PER_TIME.sub("", unit.strip()))


def units_agree(first: str, second: str) -> bool:
    """A contract that only one side has gives a unit to the same numbers."""
    return first == second or not (first and second)


def parse_where(texts: Iterable[str] | None) -> Where:
    where: dict[str, list[str]] = {}
    for text in texts or ():
        dimension, equals, labels = (part.strip() for part in text.partition("="))
        if not (dimension and equals and labels):
            raise InputError(f"--where {text}: expected DIMENSION=LABEL, such as region=BRA or region=BRA,USA.")
        where.setdefault(dimension.casefold(), []).append(labels)
    return where


def _split(text: str, labels: Iterable[str]) -> list[str]:
    """A comma separates labels, unless it is part of one."""
    whole = any(label.casefold() == text.casefold() for label in labels)
    return [text] if whole else [part.strip() for part in text.split(",") if part.strip()]


def _matches(word: str, labels: Sequence[str]) -> list[str]:
    """Letter case and the spelling of a number, 7 or 07, count only between otherwise equal labels."""
    found = [word] if word in labels else [label for label in labels if label.casefold() == word.casefold()]
    if found or not _DECIMAL.fullmatch(word):
        return found
    return [label for label in labels if _DECIMAL.fullmatch(label) and Decimal(label) == Decimal(word)]


def _labels_meant(axis: Axis, texts: Sequence[str]) -> Iterator[str]:
    for word in (word for text in texts for word in _split(text, axis.labels)):
        yield from _matches(word, axis.labels)


def select(array: Labelled, where: Where) -> Labelled | None:
    """None if the array lacks one of the dimensions, or has none of the labels."""
    for dimension, texts in where.items():
        axis = next((axis for axis in array.axes if axis.name.casefold() == dimension), None)
        labels = list(dict.fromkeys(_labels_meant(axis, texts))) if axis else []
        if axis is None or not labels:
            return None
        array = array.take(axis.name, labels)
    return array


def narrowed(stored: Stored, where: Where) -> Stored:
    """Without the labels that `select` would drop, so that they need not be read."""
    axes = [
        replace(axis, labels=tuple(dict.fromkeys(_labels_meant(axis, texts))) or axis.labels[:1])
        if (texts := where.get(axis.name.casefold()))
        else axis
        for axis in stored.axes
    ]
    return rearranged(stored, axes, [(at, places_in(stored.axes[at], axis.labels)) for at, axis in enumerate(axes)])


def check_where(where: Where, arrays: Sequence[Labelled]) -> None:
    """Raise for a dimension or label that none of the arrays has, as a typing error would else go unseen."""
    axes = {axis for array in arrays for axis in array.axes} if where else set()
    for dimension, texts in where.items():
        labels = sorted({label for axis in axes if axis.name.casefold() == dimension for label in axis.labels})
        if not labels:
            names = sorted({axis.name for axis in axes})
            hint = nearest(dimension, names) or f" There is: {some(names, 20) or 'none'}."
            raise InputError(f"--where: there is no dimension {dimension} here.{hint}")
        for word in (word for text in texts for word in _split(text, labels)):
            if not _matches(word, labels):
                hint = nearest(word, labels) or f" It has: {some(labels, 50)}."
                raise InputError(f"--where: {dimension} has no label {word}.{hint}")
    if where and not any(select(array, where) for array in arrays):
        raise InputError(f"--where: no variable here has all of {', '.join(where)}.")


def label_rows(axes: Iterable[Axis]) -> Iterator[tuple[str, ...]]:
    """The labels of each value, in the order of the flat vector."""
    return product(*(axis.labels for axis in axes))
