"""Holds an output to its contract, and to what the model wrote in its step before."""

import itertools
from collections.abc import Mapping
from pathlib import Path

from controller.outputs.read import Reading, Variables, read_output
from exchange.contract import Contract
from exchange.errors import InputError, nearest

_BREACHES_NAMED = 3


def read_checked(path: Path, contract: Contract | None, before: Variables | None = None) -> Reading:
    """Read an output and hold it to its contract. Errors name the file without its folder."""
    reading = read_output(path, contract, path.name)
    declared, variables = contract.variables if contract else {}, reading.variables
    for name, variable in declared.items():
        if name not in variables:
            hint = nearest(name, variables.keys() - declared.keys())
            raise InputError(f"the variable {name}, which its contract asks for, is missing.{hint}", path.name)
        breaches = variable.breaches(variables[name], (before or {}).get(name))
        if named := list(itertools.islice(breaches, _BREACHES_NAMED)):
            more = sum(1 for _ in breaches)
            cause = "; ".join(named) + (f"; and {more} more." if more else ".")
            raise InputError(cause, path.name, reading.lines[name])
    return reading


def compare_with_earlier(
    name: str, now: Reading, counts: Mapping[str, int], always_ended: bool, has_contract: bool
) -> list[str]:
    """Raise if the file looks cut short beside the model's earlier ones. Returns warnings."""
    switch = "If that is meant, set compare_years = false."
    if always_ended and not now.ends_with_line_end:
        raise InputError(f"the last line lacks the line end it always had; the file looks cut short. {switch}", name)
    if has_contract:
        return []
    if vanished := [variable for variable in counts if variable not in now.variables]:
        raise InputError(f"the variable {vanished[0]} has vanished; the file looks cut short. {switch}", name)
    return [
        f"{name}: {variable} has {len(now.variables[variable])} values; the step before had {count}."
        for variable, count in counts.items()
        if len(now.variables[variable]) != count
    ]
