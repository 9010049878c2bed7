"""The scenario table: a `name` column, and one column for each parameter."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from controller.config.schema import folder_name
from exchange.errors import InputError
from exchange.text.ini import fold
from exchange.text.table import Row, Sheet, Table, is_value, label_text, read_table

NAME = "name"
_REMARK = "#"
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’\s]\d{3})+([.,]\d+)?")


@dataclass(frozen=True, slots=True)
class Scenario:
    name: str
    line: int
    parameters: dict[str, str]
    """Without the empty cells, which keep the config's value."""


def read_scenarios(path: Path, defaults: Mapping[str, str], problems: list[InputError]) -> list[Scenario]:
    """The rows that can be used; what is wrong is added to `problems`. `defaults` are the config's parameters."""
    table = read_table(path, [NAME], open_ended=True)
    if not table.rows:
        raise InputError("the table has a header but no scenario.", path, table.header_line)
    folded = {fold(name): value for name, value in defaults.items()}
    columns = {
        title: _cells(table, at, folded.get(fold(title), ""), problems)
        for at, title in _parameter_columns(table, NAME in folded, problems)
    }
    scenarios: dict[str, Scenario] = {}
    for index, (row, cell) in enumerate(zip(table.rows, table.texts(NAME), strict=True)):
        name = unicodedata.normalize("NFC", cell)
        if name.startswith(_REMARK):
            continue
        if cause := _bad_name(name, scenarios):
            problems.append(InputError(cause, path, row.line))
        else:
            parameters = {title: cells[index] for title, cells in columns.items() if cells[index]}
            scenarios[name.casefold()] = Scenario(name, row.line, parameters)
    return list(scenarios.values())


def _bad_name(name: str, earlier: dict[str, Scenario]) -> str | None:
    if not name:
        return "this row has no name."
    if other := earlier.get(name.casefold()):  # on many disks, letter case does not tell folders apart
        return f"the name {name} is taken by line {other.line}."
    try:
        folder_name(name)
    except ValueError as error:
        return f"'{name}': {error}."
    return None


def _parameter_columns(table: Table, name_is_one: bool, problems: list[InputError]) -> Iterator[tuple[int, str]]:
    seen: dict[str, str] = {}
    for at, title in enumerate(table.header):
        if not title:
            if row := next((row for row in table.rows if row.fields[at]), None):
                problems.append(InputError(f"column {at + 1} has a value but no heading.", table.path, row.line))
        elif fold(title) in seen:
            cause = f"the columns {seen[fold(title)]} and {title} name the same parameter."
            problems.append(InputError(cause, table.path, table.header_line))
        elif not title.startswith(_REMARK):
            seen[fold(title)] = title
            if name_is_one or at != table.column(NAME):
                yield at, title


def _cells(table: Table, at: int, default: str, problems: list[InputError]) -> list[str]:
    """Cells reach the models as they are typed, but for the decimal comma of a parameter that is a number."""
    cells = [label_text(row.fields[at]) for row in table.rows]
    for row, cell in zip(table.rows, cells, strict=True):
        if "\0" in cell:
            problems.append(InputError(f"{table.header[at]} holds a zero byte.", table.path, row.line))
    if not _is_numeric(default, cells, table.separator):
        return cells
    column = Sheet(table.path, table.separator, tuple(Row(row.line, (row.fields[at],)) for row in table.rows))
    for index, (row, cell) in enumerate(zip(table.rows, cells, strict=True)):
        grouped = _GROUPED.fullmatch(cell)
        if is_value(cell):
            try:
                # Only for 1,500 and 1.500 are the other columns asked for the decimal mark: they may hold lists.
                (table if grouped and table.separator != "," else column).value(cell, row.line, missing=True)
            except InputError as error:
                problems.append(error)
            cells[index] = cell.replace(",", ".")
        elif grouped:
            cause = f"a model would not read {cell} as a number; save without thousands separators."
            problems.append(InputError(cause, table.path, row.line))
    return cells


def _is_numeric(default: str, cells: list[str], separator: str) -> bool:
    if default:
        return is_value(default) and "," not in default
    return separator != "," and all(map(is_value, cells))
