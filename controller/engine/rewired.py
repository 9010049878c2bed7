"""Whether an edit of `inputs` makes a step read the same output of another year, however that is spelled."""

from collections.abc import Iterable

from controller.config.names import arrow, starred_parts
from controller.plan.coupling import Coupling
from controller.plan.steps import Link, PlannedStep
from controller.record.history import kind_of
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
    if starred_parts(kind_of(link.file), kind_of(had.file)) is None:  # other files under one `*`
        return False
    return any(name.matches(had.file) and name.matches(link.file) for name in writer.declared.kept_names)
