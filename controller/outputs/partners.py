"""Which file of a folder or pattern continues which of the step before."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, islice, pairwise

from controller.config.names import kind_of

_MOST_SPELLINGS = 500

NewValues = Sequence[tuple[str, str]]
"""The old and the new value of each parameter that differs between two steps."""


def _numbers(name: str) -> tuple[list[int], str]:
    return [int(digits) for digits in re.findall(r"\d+", name)], name


def partners(now: list[str], before: list[str]) -> dict[str, str]:
    """For each file, that of the same name, or else the next in the order of their numbers."""
    found = {name: name for name in set(now) & set(before)}
    rest: dict[str, list[str]] = {}
    for name in sorted(set(before) - found.keys(), key=_numbers, reverse=True):
        rest.setdefault(kind_of(name), []).append(name)
    others = sorted(set(now) - found.keys(), key=_numbers)
    return found | {name: alike.pop() for name in others if (alike := rest.get(kind_of(name)))}


def as_named_now(before: Collection[str], now: Iterable[str], new_values: NewValues) -> dict[str, str]:
    """The files of the step before, by the names that they would have under the parameters' new values.

    A file keeps its name unless its kind is gone, and the other name is of a kind that is new.
    """
    found = {name: name for name in before}
    if not new_values:
        return found
    kinds = set(map(kind_of, now))
    new_kinds = kinds - set(map(kind_of, before))
    for name in (name for name in before if kind_of(name) not in kinds):
        fitting = (one for one in spellings(name, new_values) if kind_of(one) in new_kinds and one not in found)
        if renamed := next(fitting, None):
            found[renamed] = found.pop(name)
    return found


def spellings(name: str, new_values: NewValues) -> Iterator[str]:
    """What a name may become. A value may stand in it by chance, so those with the fewest changes come first."""
    places = sorted((*found.span(), new) for old, new in set(new_values) for found in re.finditer(_place_of(old), name))
    choices = (chosen for count in range(len(places) + 1) for chosen in combinations(places, count))
    for chosen in islice(choices, _MOST_SPELLINGS):
        if all(one[1] <= other[0] for one, other in pairwise(chosen)):
            spelled = name
            for start, end, new in reversed(chosen):
                spelled = spelled[:start] + new + spelled[end:]
            yield spelled


def _place_of(value: str) -> str:
    """A value may be joined to a word, but is no part of a longer number. An empty one stands beside a word."""
    if not value:
        return r"(?<![^\W_])|(?![^\W_])"
    return r"(?<!\d)" * value[0].isdigit() + re.escape(value) + r"(?!\d)" * value[-1].isdigit()
