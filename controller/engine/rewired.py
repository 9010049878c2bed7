"""Whether an edit of `inputs` makes a step read the same output of another year, however that is spelled."""

from collections.abc import Iterable, Iterator

from controller.config.names import arrow, starred_parts
from controller.outputs.terms import YEAR
from controller.plan.coupling import Coupling
from controller.plan.patterns import Pattern
from controller.plan.steps import Link, PlannedStep
from controller.record.kept import Given, Input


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
    for output in writer.declared.kept_names:
        for was, now in zip(_parts(output, had.file, had.year), _parts(output, link.file, link.year), strict=False):
            if all(starred_parts(a, b) is not None for a, b in zip(now, was, strict=True)):
                return True
    return False


def _parts(output: Pattern, name: str, year: int | None) -> Iterator[list[str]]:
    """What each `*` of that output stands for in the name, without the year of the step that writes it.

    Another year there may be fixed or move with the step, so it is given both as it is and as a distance.
    """
    named = output.year_of(name) or 0
    if (parts := starred_parts(output.at(named), name)) is not None:
        yield [part.replace(str(year), "") for part in parts]
        yield [YEAR.sub(lambda found: f"<{int(found[0]) - (year or named)}>", part) for part in parts]
