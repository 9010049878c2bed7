"""From the columns of a table and their layout to variables."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.coded import Coded, combinations, decides
from exchange.arrays.labelled import Axis, Labelled, Role, some
from exchange.arrays.roles import plain_years, role_by_name
from exchange.arrays.rows import Column, from_rows, number_text
from exchange.errors import InputError
from exchange.formats.by_column import Columns
from exchange.formats.magpie.columns import looks_like
from exchange.formats.tables.layout import Layout, may_decide_unit
from exchange.text.table import UnclearLayout, label_text, titles
from exchange.text.table.fields import is_number, shows_decimal_comma
from exchange.text.table.hints import advice, column_names

IAMC_KEYS = ("model", "scenario", "region")
_SERIES_CODE = re.compile(r"[A-Z]{2}(\.[A-Z0-9]{2,}){2,}")
_WITH_EXPONENT = re.compile(r"-?\d(\.\d+)?[eE]\+\d\d", re.ASCII)
Rows = NDArray[np.intp] | None
"""Some rows of the table, or all."""


def title_and_unit(title: str) -> tuple[str, str]:
    """`area [ha]` and `area (ha)` state a unit; `wheat (durum)` does not. The World Bank's code is the name."""
    name, bracket = titles.name_and_bracket(title)
    if _SERIES_CODE.fullmatch(bracket):
        return bracket, ""
    if bracket and not title.endswith("]"):
        from exchange.transform.units import is_unit  # pint is slow to load

        if not is_unit(bracket):
            return title, ""
    return name, bracket


def variables_of(
    table: Columns, layout: Layout, default: str, names: Sequence[str], most_gaps: int | None = None
) -> list[Labelled]:
    """`default` names a variable that the table does not name. `names` stand in for those of an empty table."""
    header = table.outline.header
    values = table.values(layout.values)
    keys = {at: _cleaned(table, at) for at in layout.keys}
    across = [_years_across(table, layout)] if layout.years_across else []
    parts = _value_titles(table, layout)
    if not len(table) and layout.variable is not None:
        groups: list[tuple[str, str, Rows]] = [(name, "", None) for name in names]
    else:
        groups = list(_groups(table, layout, default))
    arrays = []
    for name, unit, rows in groups:
        columns = _key_columns(table, layout, name, {at: _taken(key, rows) for at, key in keys.items()}, rows)
        own = values if rows is None else values[rows]
        gaps = math.prod(len(column.coded.labels) for column in columns) - len(own)
        if most_gaps is not None and gaps * len(layout.values) > most_gaps:
            sizes = " × ".join(f"{len(column.coded.labels):,} {column.name}" for column in columns)
            cause = f"{len(own):,} rows would be spread over {sizes}. If not all are dimensions, give keys."
            raise UnclearLayout(cause, table.outline.path)

        def line(row: int, rows: Rows = rows) -> int:
            return table.line(row if rows is None else int(rows[row]))

        for place, (title, own_unit) in enumerate(parts):
            called = name if not title else title if name == default else f"{name}|{title}"
            numbers = own if layout.years_across else own[:, place]
            array = from_rows(called, columns, numbers, across=across, path=table.outline.path, lines=line)
            description = _description(table, layout, rows) if header and len(table) else ""
            arrays.append(replace(array, unit=own_unit or unit, description=description))
    return arrays


def _value_titles(table: Columns, layout: Layout) -> list[tuple[str, str]]:
    """The name and the unit that each column of values states. `value` and years state no name."""
    if layout.years_across:
        return [("", "")]
    header = [table.outline.header[at] for at in layout.values]
    parts = list(map(title_and_unit, header))
    names = [name for name, _ in parts]
    parts = [
        (title if names.count(name) > 1 else name, unit) for title, (name, unit) in zip(header, parts, strict=True)
    ]
    return [("" if name.casefold() in ("value", "obs_value") else name, unit) for name, unit in parts]


def _years_across(table: Columns, layout: Layout) -> Axis:
    outline = table.outline
    years = [titles.year_of(outline.header[at]) or "" for at in layout.values]
    if twice := [year for year in dict.fromkeys(years) if years.count(year) > 1]:
        raise UnclearLayout(f"the header has the year {some(twice)} twice.", outline.path, outline.header_line)
    return Axis("year", tuple(years), "year")


def _cleaned(table: Columns, at: int) -> Coded:
    column = table.labels[at]
    labels = list(map(label_text, column.labels))
    if table.outline.separator != "," and all(map(is_number, labels)) and any(map(shows_decimal_comma, labels)):
        labels = [label.replace(",", ".") for label in labels]
    if "m49" in table.outline.header[at].casefold():  # FAOSTAT guards the leading zeros of '004
        labels = [label.removeprefix("'") for label in labels]
    if table.outline.header[0] != "variable" and all(map(is_number, labels)):
        # numpy writes every number with an exponent, and R writes cell 100000 as 1e+05.
        labels = [number_text(float(label)) if _WITH_EXPONENT.fullmatch(label) else label for label in labels]
    return column.renamed(labels)


def _taken(column: Coded, rows: Rows) -> Coded:
    return column if rows is None else column.take(rows)


def _groups(table: Columns, layout: Layout, default: str) -> Iterator[tuple[str, str, Rows]]:
    """The name, the unit and the rows of each variable."""
    path = table.outline.path
    same = Coded((default,), np.zeros(len(table), dtype=np.int8))
    names = same if layout.variable is None else _cleaned(table, layout.variable)
    units = same.renamed([""]) if layout.unit is None or not len(table) else _cleaned(table, layout.unit)
    if "" in names.labels:
        raise InputError("this row names no variable.", path, table.line(names.first_row("")))
    for name, rows in _rows_by_label(names, None):
        own = _taken(units, rows)
        if len(own.labels) == 1:
            yield name, own.labels[0], rows
            continue
        # GCAM and FAOSTAT measure some of a variable's items in another unit.
        header = table.outline.header
        kinds = [_taken(table.labels[at], rows) for at in layout.keys if may_decide_unit(header[at])]
        if not (kinds and decides(kinds, own)) and not _is_in_each_unit(table, layout, own, rows):
            row = own.first_row(own.labels[1])
            cause = f"{name} has more than one unit: {some(map(repr, own.labels))}."
            raise InputError(cause, path, table.line(row if rows is None else int(rows[row])))
        yield from ((f"{name} ({unit})", unit, part) for unit, part in _rows_by_label(own, rows))


def _is_in_each_unit(table: Columns, layout: Layout, units: Coded, rows: Rows) -> bool:
    """Whether the same things are given in several units, as Eurostat and MAgPIE's reports do."""
    keys = [_taken(table.labels[at], rows) for at in layout.keys]
    return combinations(keys, len(units)) < combinations([*keys, units], len(units)) == len(units)


def _rows_by_label(column: Coded, rows: Rows) -> Iterator[tuple[str, Rows]]:
    if len(column.labels) == 1:
        yield column.labels[0], rows
        return
    order = np.argsort(column.codes, kind="stable")
    parts = np.split(order if rows is None else rows[order], np.cumsum(np.bincount(column.codes))[:-1])
    yield from zip(column.labels, parts, strict=True)


def _description(table: Columns, layout: Layout, rows: Rows) -> str:
    """The name of an indicator whose code names the variable."""
    header = table.outline.header
    about = None if layout.variable is None else titles.subject(header[layout.variable])
    found = (at for at in layout.left_out if titles.subject(header[at]) == about and titles.is_name(header[at]))
    return next((table.labels[at].at(0 if rows is None else int(rows[0])) for at in found), "")


def _key_columns(table: Columns, layout: Layout, name: str, keys: dict[int, Coded], rows: Rows) -> list[Column]:
    """A variable has the dimensions whose columns are filled in its rows."""
    header = table.outline.header
    is_iamc = layout.years_across and {*IAMC_KEYS, "variable"} <= set(map(str.casefold, header))
    columns: list[Column] = []
    for at, key in keys.items():
        if key.labels == ("",):
            continue
        title = header[at].casefold() if is_iamc and header[at].casefold() in IAMC_KEYS else header[at]
        if "" in key.labels:
            row = key.first_row("")
            cause = f"{title or 'the label'} is empty here, but not in other rows of {name}."
            if not titles.is_dimension(title) and decides([keys[other] for other in keys if other != at], key):
                cause += f" If it is no dimension, give {advice(ignore=column_names(header, [at]))}."
            raise InputError(cause, table.outline.path, table.line(row if rows is None else int(rows[row])))
        role = _role(table, layout, title, key.labels)
        title = title or _made_up_name(role, [*header, *(column.name for column in columns)])
        if layout.years_across and title == "year":
            title, role = "year_label", "data"
        columns.append(Column(title, role, key.renamed(plain_years(title, key.labels)) if role == "year" else key))
    return columns


def _role(table: Columns, layout: Layout, title: str, labels: Sequence[str]) -> Role:
    about = titles.subject(title)
    role = role_by_name(title, labels) if title else looks_like(labels)
    has_twin = [titles.subject(other) for other in table.outline.header].count(about) > 1
    if role == "data" and has_twin and (about in titles.PLACES or about == "area"):
        return "space"
    if role == "data" and about in titles.YEARS and all(map(titles.year_of, labels)):
        role = "year"
    return "data" if role == "year" and layout.years_across else role


def _made_up_name(role: Role, taken: Sequence[str]) -> str:
    usual = {"year": ["year"], "space": ["region"], "data": []}[role]
    return next(name for name in (*usual, *(f"data{n + 1}" for n in range(len(taken) + 1))) if name not in taken)
