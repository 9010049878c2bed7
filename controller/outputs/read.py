"""The one place that knows the format of an output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from exchange.contract import Contract
from exchange.errors import InputError
from exchange.formats.semicolon import by_position, parse_parts, write_exchange
from exchange.text.decoding import MAX_TEXT_BYTES, read_parts

__all__ = ["Reading", "Variables", "read_output", "refuse_oversize", "write_output"]


Variables = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Reading:
    variables: Variables
    lines: Mapping[str, int]
    """Where each variable stands."""
    ends_with_line_end: bool


def refuse_oversize(path: Path) -> None:
    """Ask before a file is copied that `read_output` would then refuse."""
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise InputError(f"is {size / 2**20:,.0f} MB; the limit is {MAX_TEXT_BYTES // 2**20} MB.", path.name)


def read_output(path: Path, contract: Contract | None = None, shown_as: str | None = None) -> Reading:
    """Raises `InputError` for a file that is not sound. The contract only gives a bad value its labels."""
    declared = contract.variables if contract else {}

    def name_value(name: str, index: int) -> str:
        known = name in declared and index < declared[name].size
        return declared[name].name_value(index) if known else by_position(name, index)

    parsed = parse_parts(read_parts(path), shown_as or path, name_value)
    return Reading(parsed.vectors, parsed.lines, parsed.ends_with_line_end)


def write_output(path: Path, variables: Variables) -> None:
    """Write values as if a model had, for the next round of a loop."""
    write_exchange(path, variables)
