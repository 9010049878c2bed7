"""Whether an edit of `inputs` makes a step read the same output of another year, however that is spelled."""

import re
from collections.abc import Iterable, Iterator
from itertools import product

from controller.config.names import arrow, starred_parts
from controller.plan.coupling import Coupling
from controller.plan.patterns import Pattern
from controller.plan.steps import Link, PlannedStep
from controller.record.kept import Given, Input

_YEAR = r"(?<!\d)(?:1[6-9]|2[0-5])\d\d"
"""Also at the start of a date."""
_MOST_YEARS = 6


def reads_other_year(coupling: Coupling, planned: PlannedStep, given: Given, edited: Iterable[str]) -> bool:
    """By one of these entries, in the place of a file that it had or no longer gets. A further file does not count."""
    tokens, year = coupling.models[planned.model].tokens, planned.year
    since = range(year if planned.previous_year is None else planned.previous_year + 1, year + 1)
    places = [target or source for source, target in map(arrow, edited)]
    targets = {tokens.fill(place, y=year, since=one).strip() for place in places for one in since}
    for link in (link for link in planned.inputs if link.target in targets):
        is_new = not any(_is_same(one, link) for one in given.inputs)
        for one in (one for one in given.inputs if one.year != link.year and _is_of_its_output(coupling, one, link)):
            if one.target == link.target or (is_new and not any(_is_same(one, other) for other in planned.inputs)):
                return True
    return False


def _is_same(had: Input, link: Link) -> bool:
    return had.year == link.year and starred_parts(link.file, had.file) is not None


def _is_of_its_output(coupling: Coupling, had: Input, link: Link) -> bool:
    """A file of the initial folder counts as an output whose name it has."""
    writer = coupling.models.get(link.writer or had.model or "")
    if writer is None or had.model not in (None, writer.name):
        return False
    return any(_differ_by_years_alone(output, had, link) for output in writer.declared.kept_names)


def _differ_by_years_alone(output: Pattern, had: Input, link: Link) -> bool:
    """In what each `*` of that output stands for. A year there may be fixed, or move with the step that writes it."""
    (was, then), (now, later) = _parts(output, had.file, had.year), _parts(output, link.file, link.year)
    if was is None or now is None:
        return False
    return all(
        any(starred_parts(new, one) is not None for one in _moved(old, then, later))
        for old, new in zip(was, now, strict=True)
    )


def _parts(output: Pattern, name: str, year: int | None) -> tuple[tuple[str, ...] | None, int | None]:
    """With the year of its step, which for a file of the initial folder only its name can tell."""
    named = output.year_of(name)
    return starred_parts(output.at(named or 0), name), named if year is None else year


def _moved(text: str, then: int | None, later: int | None) -> Iterator[str]:
    """With any of its years moved by as much."""
    if then is None or later is None:
        return iter([text])
    pieces = re.split(rf"({then}|{_YEAR})", text, maxsplit=_MOST_YEARS)
    choices = ({piece, str(int(piece) + later - then)} if at % 2 else {piece} for at, piece in enumerate(pieces))
    return map("".join, product(*choices))
