"""The tokens that follow from the year of a step and from its model's schedule."""

import re

from controller.config.schedule import Schedule

OF_THE_STEP = frozenset({"previous", "next", "step", "days"})
_SPAN = re.compile(r"\s*([0-9]{1,5})\s*-\s*([0-9]{1,5})\s*")


def of_the_step(name: str, year: int, schedule: Schedule) -> int:
    if name == "days":
        return 365 + (year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))
    if name == "previous":
        return schedule.before(year)
    return schedule.after(year) - (year if name == "step" else 0)


def cycled(span: str, year: int) -> int:
    """A year within the span is itself, so the result does not depend on where a run starts."""
    match = _SPAN.fullmatch(span)
    if not match or int(match[2]) < int(match[1]):
        raise ValueError("it needs a first and a last year, as in @@{cycle:1901-1930}")
    first, last = int(match[1]), int(match[2])
    return first + (year - first) % (last - first + 1)
