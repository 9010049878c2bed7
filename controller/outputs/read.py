"""Reads an exchange file and holds it to its contract, without numpy."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from exchange.contract import Variable, as_spelled
from exchange.errors import InputError, nearest
from exchange.formats.semicolon import by_position, parse_parts
from exchange.text.decoding import read_parts

BREACHES_NAMED = 3


Variables = Mapping[str, Sequence[float]]


class Reading(NamedTuple):
    variables: Variables
    lines: Mapping[str, int]
    """Where each variable stands."""
    ends_with_line_end: bool


def read_output(path: Path, contract: Mapping[str, Variable] | None = None, shown_as: str | None = None) -> Reading:
    """Raises `InputError` for a file that is not sound. The contract only gives a bad value its labels."""
    declared = contract or {}

    def name_value(name: str, index: int) -> str:
        known = name in declared and index < declared[name].size
        return declared[name].name_value(index) if known else by_position(name, index)

    parsed = parse_parts(read_parts(path), shown_as or path, name_value)
    return Reading(parsed.vectors, parsed.lines, parsed.ends_with_line_end)


def hold_to_contract(file: str, reading: Reading, declared: Mapping[str, Variable], before: Variables | None) -> None:
    variables = reading.variables
    declared, earlier = as_spelled(declared, variables), before or {}
    spelled_before = {one.name: name for name, one in as_spelled(declared, earlier).items()}
    for name, variable in declared.items():
        if name not in variables:
            hint = nearest(name, variables.keys() - declared.keys())
            raise InputError(f"the variable {name}, which its contract asks for, is missing.{hint}", file)
        breaches = variable.breaches(variables[name], earlier.get(spelled_before[variable.name]))
        if named := list(itertools.islice(breaches, BREACHES_NAMED)):
            more = sum(1 for _ in breaches)
            raise InputError("; ".join(named) + (f"; and {more} more." if more else "."), file, reading.lines[name])
