"""What the columns of a MAgPIE text file are. Only cs5 says so; elsewhere the labels must tell."""

import re
from collections.abc import Sequence
from dataclasses import replace

from exchange.arrays.coded import Coded, combinations, side_by_side
from exchange.arrays.grid import COORDINATE
from exchange.arrays.labelled import Role, some
from exchange.arrays.roles import named_role, plain_years
from exchange.arrays.rows import Column, warn
from exchange.formats.magpie.subdimensions import GLOBAL, REGION, are_cells, space_name
from exchange.text.table import UnclearLayout, is_value
from exchange.text.table.hints import advice

_YEAR = re.compile(r"[A-Za-z]?\d{4}", re.ASCII)
_COORDINATE = re.compile(COORDINATE, re.ASCII)


def looks_like(labels: Sequence[str]) -> Role:
    if all(map(_YEAR.fullmatch, labels)):
        return "year"
    return "space" if all(map(REGION.fullmatch, labels)) or are_cells(labels) else "data"


def _shown(column: Coded) -> str:
    return some(column.labels, 3)


def _numbers_in_regions(regions: Coded, numbers: Coded) -> bool:
    """Whether the second column could number the cells of the first: no number is in two regions."""
    if not all(map(REGION.fullmatch, regions.labels)) or not all(map(str.isdecimal, numbers.labels)):
        return False
    return combinations([regions, numbers], len(numbers)) == len(numbers.labels)


def _cell_width(keys: Sequence[Coded]) -> int:
    """How many of the first columns are coordinates, perhaps with a country; 0 if they are not."""
    pair = {label for column in keys[:2] for label in column.labels}
    if len(keys) < 2 or not all(map(_COORDINATE.fullmatch, pair)) or not any("p" in text for text in pair):
        return 0
    return 3 if len(keys) > 2 and all(map(REGION.fullmatch, keys[2].labels)) else 2


def _could_be_values(keys: Sequence[Coded], at: int) -> bool:
    """Numbers before the last column may be values too, unless they are whole and the rows differ only by them."""
    column = keys[at]
    if not all(map(is_value, column.labels)) or column.labels == ("NA",):
        return False
    if not all(map(str.isdecimal, column.labels)):
        return True
    if (
        at == 0
        or re.fullmatch(r"y\d{4}", keys[0].labels[0])
        or not all(all(map(is_value, later.labels)) for later in keys[at:])
    ):
        return False
    count = len(column)
    is_spare = len(column.labels) > 1 and combinations(keys[:at], count) == count
    return is_spare or len(column.labels) == count


def _lost_header(keys: Sequence[Coded], at: int, names: Sequence[str]) -> UnclearLayout:
    own = [*names[:at], *(f"value{place + 1}" for place in range(len(keys) + 1 - at))]
    labels = [name.replace("data", "key") for name in names]  # the labels of `data1` would be split at their dots
    return UnclearLayout(
        f"column {at + 1} ({_shown(keys[at])}) may hold labels, or values whose header is lost. For labels, name the "
        f"dimensions, as in {advice(columns=labels)}. For values, name all columns and the keys among them, as in "
        f"{advice(header=own, keys=own[: max(at, 1)])}."
    )


def guess(keys: Sequence[Coded], header: Coded | None, *, layout: str) -> list[str]:
    """A `name:role` for each key column and then for the header, in the form that a user would give."""
    roles = [looks_like(column.labels) for column in keys]
    names = [""] * len(keys)
    doubt = ""
    unsure = set()
    at = 0
    while at < len(keys):
        width = _cell_width(keys[at:]) if layout in ("cs4", "csv") else 0
        if width:
            names[at : at + width], roles[at : at + width] = ["x", "y", "iso"][:width], ["space"] * width
        elif layout in ("cs4", "csv") and at + 1 < len(keys) and _numbers_in_regions(keys[at], keys[at + 1]):
            numbers = keys[at + 1].labels
            running = numbers == tuple(str(number + 1) for number in range(len(numbers)))
            several = len(keys[at].labels) > 1 or keys[at].labels == (GLOBAL,)
            if roles[at + 1] != "year" or roles.count("year") > 1:
                width, names[at : at + 2], roles[at + 1] = 2, ["region", "cell"], "space"
                if not running or (layout == "cs4" and not several):
                    doubt = f"column {at + 2} ({_shown(keys[at + 1])}) may number cells or label data"
                    unsure.add(at + 1)
        at += width or 1
    open_to_doubt = [at for at in range(len(keys)) if at in unsure or not (names[at] or _are_likely_years(keys[at]))]
    labelled = list(keys)
    if header is not None:
        labelled.append(header)
        role = looks_like(header.labels)
        allowed = layout == "csv" or (role == "year" and header.labels[0].startswith("y"))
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
        names[at] = names[at] or by_role.get(role) or space_name(labelled[at].labels)
    for at in open_to_doubt if header is None and layout in ("cs2", "csv") else ():
        if _could_be_values(keys, at):
            raise _lost_header(keys, at, names)
    if doubt:
        raise UnclearLayout(
            f"{doubt}, so the role is ambiguous. Name the columns in order, as in {advice(columns=names)}. "
            "NAME:space, NAME:year or NAME:data sets a role."
        )
    return [f"{name}:{role}" for name, role in zip(names, roles, strict=True)]


def _are_likely_years(column: Coded) -> bool:
    return looks_like(column.labels) == "year" and all(x[0].isalpha() or 1500 <= int(x) <= 2500 for x in column.labels)


def name_columns(labelled: Sequence[Coded], given: Sequence[str], *, keys: int) -> list[Column]:
    """Apply names and roles. Among the first `keys` columns, the parts of a cell's label become one."""
    if len(given) != len(labelled):
        found = "; ".join(map(_shown, labelled))
        raise UnclearLayout(f"{len(given)} columns are named, but the file has {len(labelled)}: {found}.")
    columns = [Column(*named_role(name, coded.labels), coded) for name, coded in zip(given, labelled, strict=True)]
    result = []
    at = 0
    while at < len(columns):
        column = columns[at]
        run = labelled[at:keys]
        spaces = next((n for n, other in enumerate(columns[at:keys]) if other.role != "space"), len(run))
        width, name = _cell_width(run[:spaces]), "cell"
        if spaces > 1 and all(map(str.isdecimal, run[1].labels)) and all(map(REGION.fullmatch, run[0].labels)):
            width, name = 2, columns[at + 1].name
        if width:
            column = Column(name, "space", side_by_side(run[:width], "."))
        result.append(_in_memory_spelling(column))
        at += width or 1
    return result


def _in_memory_spelling(column: Column) -> Column:
    labels = column.coded.labels
    if column.role == "year":
        if odd := [label for label in labels if label[0].isalpha() and label[0] not in "yY"]:
            warn(f"{some(odd, 3)} count as years. If they are not, name the column with --columns.")
        return replace(column, labels=column.coded.renamed(plain_years(column.name, labels)))
    if column.role == "space" and are_cells(labels):
        return replace(column, labels=column.coded.renamed(label.replace("_", ".") for label in labels))
    return column
