"""What the columns of a MAgPIE text file are. Only cs5 says so; elsewhere the labels must tell."""

import re
from collections.abc import Sequence
from dataclasses import replace

from exchange.arrays.grid import COORDINATE
from exchange.arrays.labelled import Role, some
from exchange.arrays.roles import named_role, plain_years
from exchange.arrays.rows import Column, warn
from exchange.errors import InputError
from exchange.formats.magpie.subdimensions import GLOBAL, REGION, are_cells, space_name
from exchange.text.table import is_value

_YEAR = re.compile(r"[A-Za-z]?\d{4}", re.ASCII)
_COORDINATE = re.compile(COORDINATE, re.ASCII)

Labels = Sequence[str]


class Ambiguous(InputError):
    """The labels allow more than one reading."""


def _looks_like(labels: Labels) -> Role:
    unique = list(dict.fromkeys(labels))
    if all(map(_YEAR.fullmatch, unique)):
        return "year"
    return "space" if all(map(REGION.fullmatch, unique)) or are_cells(unique) else "data"


def _shown(labels: Labels) -> str:
    return some(dict.fromkeys(labels), 3)


def _numbers_in_regions(regions: Labels, numbers: Labels) -> bool:
    """Whether the second column could number the cells of the first: no number is in two regions."""
    if not all(map(REGION.fullmatch, set(regions))) or not all(map(str.isdecimal, set(numbers))):
        return False
    return len(set(zip(regions, numbers, strict=True))) == len(set(numbers))


def _cell_width(keys: Sequence[Labels]) -> int:
    """How many of the first columns are coordinates, perhaps with a country; 0 if they are not."""
    pair = {label for labels in keys[:2] for label in labels}
    if len(keys) < 2 or not all(map(_COORDINATE.fullmatch, pair)) or not any("p" in text for text in pair):
        return 0
    return 3 if len(keys) > 2 and all(map(REGION.fullmatch, set(keys[2]))) else 2


def _dotted(parts: Sequence[Labels]) -> list[str]:
    return list(map(".".join, zip(*parts, strict=True)))


def _ambiguous(doubt: str, example: Sequence[str]) -> Ambiguous:
    return Ambiguous(
        f"{doubt}, so the role is ambiguous. Name the columns in order, as in --columns {','.join(example)} "
        "(in a config: columns = ...). NAME:space, NAME:year or NAME:data sets a role."
    )


def guess(keys: Sequence[Labels], header: Labels | None, *, layout: str) -> list[str]:
    """A `name:role` for each key column and then for the header, in the form that a user would give."""
    roles = [_looks_like(labels) for labels in keys]
    names = [""] * len(keys)
    doubt = ""
    at = 0
    while at < len(keys):
        width = _cell_width(keys[at:]) if layout in ("cs4", "csv") else 0
        if width:
            names[at : at + width], roles[at : at + width] = ["x", "y", "iso"][:width], ["space"] * width
        elif layout in ("cs4", "csv") and at + 1 < len(keys) and _numbers_in_regions(keys[at], keys[at + 1]):
            numbers = list(dict.fromkeys(keys[at + 1]))
            running = numbers == [str(number + 1) for number in range(len(numbers))]
            several = len(set(keys[at])) > 1 or keys[at][0] == GLOBAL
            if roles[at + 1] != "year" or roles.count("year") > 1:
                width, names[at : at + 2], roles[at + 1] = 2, ["region", "cell"], "space"
                if not running or (layout == "cs4" and not several):
                    doubt = f"column {at + 2} ({_shown(numbers)}) may number cells or label data"
        at += width or 1
    for at, labels in enumerate(keys if header is None and layout in ("cs2", "csv") else ()):
        if not names[at] and all(map(is_value, set(labels))) and not all(map(str.isdecimal, set(labels))):
            doubt = f"column {at + 1} ({_shown(labels)}) may hold labels, or values whose header is lost"
    labelled = list(keys)
    if header is not None:
        labelled.append(header)
        role = _looks_like(header)
        allowed = layout == "csv" or (role == "year" and header[0].startswith("y"))
        roles.append(role if allowed and role not in roles else "data")
        names.append("")
    for role, plural in (("year", "years"), ("space", "places")):
        alike = [at for at in range(len(roles)) if roles[at] == role and names[at] not in ("cell", "y", "iso")]
        if len(alike) > 1:
            first, second = (f"{at + 1} ({_shown(labelled[at])})" for at in alike[:2])
            doubt = f"columns {first} and {second} both look like {plural}"
            for at in alike[1:]:
                names[at], roles[at] = "", "data"
    for at, role in enumerate(roles):
        by_role = {"year": "year", "data": f"data{roles[: at + 1].count('data')}"}
        names[at] = names[at] or by_role.get(role) or space_name(list(set(labelled[at])))
    if doubt:
        raise _ambiguous(doubt, names)
    return [f"{name}:{role}" for name, role in zip(names, roles, strict=True)]


def name_columns(labelled: Sequence[Labels], given: Sequence[str], *, keys: int) -> list[Column]:
    """Apply names and roles. Among the first `keys` columns, the parts of a cell's label become one."""
    if len(given) != len(labelled):
        found = "; ".join(map(_shown, labelled))
        raise InputError(f"{len(given)} columns are named, but the file has {len(labelled)}: {found}.")
    columns = [Column(*named_role(name, labels), labels) for name, labels in zip(given, labelled, strict=True)]
    result = []
    at = 0
    while at < len(columns):
        column = columns[at]
        run = [other.labels for other in columns[at:keys]]
        spaces = next((n for n, other in enumerate(columns[at:keys]) if other.role != "space"), len(run))
        width, name = _cell_width(run[:spaces]), "cell"
        if spaces > 1 and all(map(str.isdecimal, set(run[1]))) and all(map(REGION.fullmatch, set(run[0]))):
            width, name = 2, columns[at + 1].name
        if width:
            column = Column(name, "space", _dotted(run[:width]))
        result.append(_in_memory_spelling(column))
        at += width or 1
    return result


def _in_memory_spelling(column: Column) -> Column:
    unique = list(dict.fromkeys(column.labels))
    if column.role == "year":
        if odd := [label for label in unique if label[0].isalpha() and label[0] not in "yY"]:
            warn(f"{some(odd, 3)} count as years. If they are not, name the column with --columns.")
        return replace(column, labels=plain_years(column.name, column.labels))
    if column.role == "space" and are_cells(unique):
        return replace(column, labels=[label.replace("_", ".") for label in column.labels])
    return column
