"""Finds the entries of `inputs` in which only the year was edited, as from `A@@{y-1}.csv` to `A@@y.csv`."""

import re

from controller.config.names import arrow, base_name
from controller.config.tokens import TOKEN, Tokens
from controller.record.events import Configured
from controller.system.file_names import folded

_NEAR_YEARS = 100
_YEAR = "\0"


def rewired_inputs(old: str, new: str, config: Configured) -> list[str]:
    """Of two values of that key. Each is a name with `*`, which fits the files of both the old entry and the new."""
    before, after = ({base_name(arrow(entry)[0]) for entry in value.split(", ")} for value in (old, new))
    gone, come = ({_without_years(name, config) for name in names} for names in (before - after, after - before))
    return [TOKEN.sub("*", name).replace(_YEAR, "*") for name in gone & come if _YEAR in name]


def _without_years(name: str, config: Configured) -> str:
    """A year that is spelled out has four digits and lies near the run's."""
    near = range(config.start_year - _NEAR_YEARS, config.end_year + _NEAR_YEARS + 1)
    marked = _YEAR.join(Tokens().plus(config.parameters).split_at_years(name))
    return folded(re.sub(r"(?<!\d)\d{4}", lambda found: _YEAR if int(found[0]) in near else found[0], marked))
