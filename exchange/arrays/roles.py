"""Whether a dimension holds places, years or other data, as far as its name tells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import cast, get_args

from exchange.arrays.labelled import Axis, Labelled, Role, some
from exchange.errors import InputError

_YEAR_NAMES = frozenset({"year", "years", "time", "t", "t_all", "ttot", "period"})
_SPACE_NAMES = frozenset(
    {"region", "regi", "country", "iso", "cluster", "cell", "basin", "i", "j"}
    | {"lat", "lon", "latitude", "longitude", "x", "y"}
)
_YEAR = re.compile(r"[A-Za-z]?(\d{1,9})(?:\.0*)?|(-\d{1,9})", re.ASCII)
_YEAR_WITH_EXPONENT = re.compile(r"(\d)\.(\d{3})0*[eEdD]\+0*3|0?\.(\d{4})0*[eEdD]\+0*4", re.ASCII)


def _year(label: str) -> str | None:
    found = _YEAR.fullmatch(label) or _YEAR_WITH_EXPONENT.fullmatch(label)
    return str(int("".join(found.groups("")))) if found else None


def role_by_name(name: str, labels: Sequence[str]) -> Role:
    folded = name.casefold()
    if folded in _YEAR_NAMES and all(map(_year, set(labels))):
        return "year"
    return "space" if folded.partition(".")[0] in _SPACE_NAMES else "data"


def plain_years(name: str, labels: Sequence[str]) -> list[str]:
    """`y2005`, `2005.0` and `2.005e+03` become `2005`."""
    found = {label: _year(label) for label in dict.fromkeys(labels)}
    years = {label: year for label, year in found.items() if year}
    if odd := [label for label in found if label not in years]:
        raise InputError(f"dimension {name} should hold years but has {some(odd)}.")
    return [years[label] for label in labels]


def named_role(given: str, labels: Sequence[str]) -> tuple[str, Role]:
    """Read what a user calls a column: `crop`, `region`, or with its role, `importer:space`."""
    name, colon, role = (part.strip() for part in given.partition(":"))
    if not name or (colon and role.lower() not in get_args(Role)):
        raise InputError(f"'{given}' is not NAME, NAME:space, NAME:year or NAME:data.")
    return name, cast(Role, role.lower()) if colon else role_by_name(name, labels)


def make_axis(name: str, labels: Sequence[str], role: Role | None = None) -> Axis:
    role = role or role_by_name(name, labels)
    return Axis(name, tuple(plain_years(name, labels) if role == "year" else labels), role)


def rename_axes(array: Labelled, names: Sequence[str]) -> Labelled:
    """Give the dimensions the names and roles that the user chose, in order."""
    if len(names) != len(array.axes):
        raise InputError(
            f"columns names {len(names)} dimensions, but {array.name} has {len(array.axes)}: "
            f"{', '.join(array.dimensions) or 'none'}."
        )
    axes = []
    for given, axis in zip(names, array.axes, strict=True):
        name, role = named_role(given, axis.labels)
        axes.append(make_axis(name, axis.labels, axis.role if role == "data" and ":" not in given else role))
    return replace(array, axes=tuple(axes))


def unique_names(names: Sequence[str]) -> list[str]:
    """Number the dimensions that repeat an earlier one, as in `i`, `i_2`."""
    found: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in count(2))
        found.append(next(new for new in numbered if new not in (*names, *found)) if name in found else name)
    return found
