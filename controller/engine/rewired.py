"""Whether an edit of `inputs` makes a step read the same output of another year, however that is spelled."""

from controller.config.names import arrow, base_name
from controller.plan.coupling import Coupling
from controller.plan.patterns import Pattern
from controller.plan.steps import Link, PlannedStep
from controller.record.kept import Given, Input


def reads_other_year(coupling: Coupling, planned: PlannedStep, given: Given, old_inputs: str) -> bool:
    """In the place of a file that it had, or of one that it no longer gets. A further file does not count."""
    model = coupling.models[planned.model]
    # An entry that was not edited can only differ by a parameter, whose change holds from then on.
    unedited = tuple(arrow(entry)[0] for entry in model.keys.inputs if f", {entry}, " in f", {old_inputs}, ")
    left_alone = set(map(base_name, model.fill(unedited, planned.year)))
    gone = [one for one in given.inputs if not any(_is_same(coupling, one, link) for link in planned.inputs)]
    for link in (link for link in planned.inputs if link.file not in left_alone):
        replaced = [one for one in given.inputs if one.target == link.target and "*" not in link.target]
        replaced += [] if any(_is_same(coupling, one, link) for one in given.inputs) else gone
        if any(one.year != link.year and _are_of_one_output(coupling, one, link) for one in replaced):
            return True
    return False


def _is_same(coupling: Coupling, had: Input, link: Link) -> bool:
    if had.year != link.year:
        return False
    return had.file == link.file or (had.year is not None and _are_of_one_output(coupling, had, link))


def _are_of_one_output(coupling: Coupling, had: Input, link: Link) -> bool:
    """A file of the initial folder counts as an output whose name it has."""
    writer = coupling.models.get(link.writer or had.model or "")
    if writer is None or had.model not in (None, writer.name):
        return False
    patterns = (Pattern(base_name(text), writer.tokens, writer.declared.years) for text in writer.keys.outputs)
    return any(pattern.matches(had.file) and pattern.matches(link.file) for pattern in patterns)
