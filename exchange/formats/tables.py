"""The tidy table: a header, one column for each dimension, and one value a row."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, product
from pathlib import Path

from exchange.arrays.labelled import Labelled, some
from exchange.arrays.roles import plain_years, role_by_name
from exchange.arrays.rows import Column, from_rows, number_text
from exchange.errors import InputError
from exchange.text.table import Table, cell_text, read_table

_OWN_COLUMNS = ("variable", "unit", "value")


def read_tidy(path: Path) -> list[Labelled]:
    """The variables of a table. Each has the dimensions whose columns are filled in its rows."""
    table = read_table(path, ["value"])
    if not table.rows:
        raise InputError("the table has a header but no rows.", path, table.header_line)
    for at, title in enumerate(table.header):
        if not title and any(row.fields[at] for row in table.rows):
            raise InputError(f"column {at + 1} has no name in the header.", path, table.header_line)
    names = table.texts("variable") if table.has("variable") else [path.stem] * len(table.rows)
    rows = defaultdict(list)
    for name, row in zip(names, table.rows, strict=True):
        if not name:
            raise InputError("this row names no variable.", path, row.line)
        rows[name].append(row)
    # Numbers are read from the whole table, since any row may be the one that shows the decimal mark.
    values = dict(zip((row.line for row in table.rows), table.numbers("value", missing=True), strict=True))
    return [
        _variable(name, replace(table, rows=tuple(own)), [values[row.line] for row in own])
        for name, own in rows.items()
    ]


def _variable(name: str, table: Table, values: Sequence[float]) -> Labelled:
    lines = [row.line for row in table.rows]
    columns = []
    for title in table.header:
        if title.casefold() in _OWN_COLUMNS or not any(labels := table.texts(title)):
            continue
        if "" in labels:
            cause = f"{title} is empty here, but not in other rows of {name}."
            raise InputError(cause, table.path, lines[labels.index("")])
        role = role_by_name(title, labels)
        columns.append(Column(title, role, plain_years(title, labels) if role == "year" else labels))
    units = table.texts("unit") if table.has("unit") else [""]
    if len(set(units)) > 1:
        line = lines[next(at for at, unit in enumerate(units) if unit != units[0])]
        found = some(repr(unit) for unit in dict.fromkeys(units))
        raise InputError(f"{name} has more than one unit: {found}.", table.path, line)
    return replace(from_rows(name, columns, values, path=table.path, lines=lines), unit=units[0])


def write_tidy(path: Path, arrays: Sequence[Labelled]) -> None:
    """Columns: `variable`, the dimensions, `unit` if any variable has one, `value`."""
    titles = {
        name: f"{name}_label" if name.casefold() in _OWN_COLUMNS else name
        for array in arrays
        for name in array.dimensions
    }
    with_unit = any(array.unit for array in arrays)
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["variable", *map(cell_text, titles.values()), *["unit"] * with_unit, "value"])
        for given in arrays:
            array = given.transpose([name for name in titles if name in given.dimensions])
            labels = {axis.name: axis.labels for axis in array.axes}
            columns = [(array.name,), *(labels.get(name, ("",)) for name in titles)]
            columns += [(array.unit,)] * with_unit
            keys = product(*(map(cell_text, column) for column in columns))
            numbers = map(number_text, map(float, array.values.flat))
            rows = ((*key, number) for key, number in zip(keys, numbers, strict=True))
            writer.writerows(rows if array.absent is None else compress(rows, (~array.absent).flat))
