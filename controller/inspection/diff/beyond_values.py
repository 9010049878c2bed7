"""For `verify --redo`: outputs whose variables agree, and whose bytes do not."""

import filecmp
from collections.abc import Iterator
from pathlib import Path

from controller.config.names import base_name
from controller.errors import RunConflict
from controller.inspection.diff.lines import first_differing_line
from controller.inspection.diff.outputs import Side
from controller.outputs.formats import members
from exchange.errors import InputError


def remarks_beyond_values(first: Side, again: Side) -> Iterator[str]:
    """Of text, which may only tell the time of day. Raises `RunConflict` for numbers that were not compared yet."""
    step = first.step
    for name, one, other in _other_bytes(first, again):
        if line := first_differing_line(one, other):
            yield f"{name} has the same values in {step.year}, but other text, first in {line}."
        elif found := _in_netcdf(one, other):
            raise RunConflict(
                f"{step.year} {step.model} gives other outputs when it is run again from its saved state.\n"
                f"  In {name}, {found}."
            )


def _other_bytes(first: Side, again: Side) -> Iterator[tuple[str, Path, Path]]:
    """Not logs, and not exchange files, which hold nothing but values."""
    anew = {kept.path: kept for kept in again.step.outputs}
    for kept in first.step.outputs:
        if kept.counts is None and kept.path in anew and anew[kept.path].sha256 != kept.sha256:
            for member in members(first.path(kept)):
                name = "/".join(filter(None, (base_name(kept.path), member)))
                one, other = first.path(kept) / member, again.path(kept) / member
                if name not in first.step.logs and other.is_file() and not filecmp.cmp(one, other, shallow=False):
                    yield name, one, other


def _in_netcdf(first: Path, second: Path) -> str | None:
    with open(first, "rb") as file:
        if not file.read(4).startswith((b"CDF", b"\x89HDF")):
            return None
    from exchange.formats.netcdf.beside import first_difference_beside_data

    try:
        return first_difference_beside_data(first, second)
    except InputError:
        return None  # it was compared as it was read, or by its bytes
