"""Which file of a folder or pattern continues which of the step before."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce

from controller.config.names import with_words

NewValues = Sequence[tuple[str, str]]
"""The old and the new value of each parameter that differs between two steps."""


def kind_of(name: str) -> str:
    """The same for the files that a model names by year or time."""
    return re.sub(r"\d+", "*", name)


def partners(now: list[str], before: list[str]) -> dict[str, str]:
    """For each file, that of the same name, or else the next in the order of their numbers."""
    found = {name: name for name in set(now) & set(before)}
    rest: dict[str, list[str]] = {}
    for name in sorted(set(before) - found.keys(), reverse=True):
        rest.setdefault(kind_of(name), []).append(name)
    return found | {name: alike.pop() for name in now if name not in found and (alike := rest.get(kind_of(name)))}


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
    """What a name may become, the likeliest first. A value may also be joined to a word, or stand there by chance."""
    for chosen in (new_values, *([pair] for pair in new_values)):
        yield with_words(name, dict(chosen))
        yield reduce(lambda text, pair: text.replace(*pair), chosen, name)
