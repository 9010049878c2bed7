"""Moirai's tables, whose columns are known by position (from 1). Comments and notes are passed over."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.builtin.landdata.formats.data_file import refuse_pointer
from exchange.errors import InputError
from exchange.text.decoding import read_text

_BLANKS = " \t\f\v\xa0\x1a"
_INNER_COMMA = "\x1f"
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Where a code or an abbreviation belongs, these begin a note.
_PROSE = re.compile(r"[*†(\[-](?![0-9.]+$)|.*:|(.*?[^\W\d_]){4}")
_LARGEST_FLOAT32, _LARGEST_INT32 = 3.4e38, 2**31 - 1


@dataclass(slots=True)
class PositionalRow:
    path: Path
    line: int
    fields: list[str]

    def problem(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def text(self, column: int) -> str:
        """As Moirai copies it to its outputs: without white space, but with its quotes."""
        return self.fields[column - 1].replace(_INNER_COMMA, ",") if column <= len(self.fields) else ""

    def name(self, column: int) -> str:
        return self.text(column).strip('"')

    def number(self, column: int) -> float:
        """An empty field is 0."""
        text = self.fields[column - 1].strip('"') if column <= len(self.fields) else ""
        if not text:
            return 0.0
        if _NUMBER.fullmatch(text) and math.fabs(value := float(text)) < _LARGEST_FLOAT32:
            return value
        hint = " Use a decimal point and no thousands separator." if _INNER_COMMA in text else ""
        raise self.problem(f"column {column} is '{self.name(column)[:40]}', not a number.{hint}")

    def code(self, column: int) -> int:
        value = self.number(column)
        if not value.is_integer() or abs(value) > _LARGEST_INT32:
            raise self.problem(f"column {column} is '{self.name(column)}', not a whole-number code.")
        return int(value)


def split_fields(line: str) -> list[str]:
    """Without any white space. A field keeps its quotes, and the commas within them."""
    for blank in _BLANKS:
        line = line.replace(blank, "")
    parts = line.split('"')
    parts[1:-1:2] = [part.replace(",", _INNER_COMMA) for part in parts[1:-1:2]]
    return '"'.join(parts).split(",")


def _is_blank(row: PositionalRow) -> bool:
    return not "".join(row.fields).strip('"')


def _is_comment(row: PositionalRow) -> bool:
    return row.name(1).startswith("#")


def _holds_data(row: PositionalRow, numeric: int) -> bool:
    return not _is_comment(row) and _NUMBER.fullmatch(row.name(numeric)) is not None


def _below_header(rows: list[PositionalRow], header_lines: int, numeric: int) -> list[PositionalRow]:
    """The header has as many lines as in Moirai, or is any number of comments and a line of titles.

    Nothing else is passed over, so that a first row with a mistake in it is not lost without a word.
    """
    first = next((at for at, row in enumerate(rows) if _holds_data(row, numeric)), len(rows))
    titled = [at for at, row in enumerate(rows[:first]) if not _is_comment(row)]
    if rows and not first:
        raise rows[0].problem(f"data begin here, but this table must start with {header_lines} header line(s).")
    if first <= header_lines:
        mistaken = [at for at in titled[1:] if len(rows[at].fields) >= numeric and rows[at].name(numeric)]
        return rows[mistaken[0] if mistaken and _titles(rows[titled[0]], numeric) else first :]
    if titled and titled[0] >= header_lines and _titles(rows[titled[0]], numeric):
        return rows[titled[0] + 1 :]
    return rows[header_lines:]


def _titles(row: PositionalRow, numeric: int) -> bool:
    return len(row.fields) > 1 and row.name(numeric)[:1].isalpha()


def _above_notes(rows: list[PositionalRow], numeric: int) -> list[PositionalRow]:
    """Notes follow the last row of data, and start with words or after a blank line."""
    data = (at for at, row in enumerate(rows) if _holds_data(row, numeric) and ":" not in row.name(1))
    last = max(data, default=len(rows))
    for at in range(last + 1, len(rows)):
        apart = rows[at].line > rows[at - 1].line + 1 and not any(map(_NUMBER.fullmatch, rows[at].fields))
        if apart or _is_comment(rows[at]) or _PROSE.match(rows[at].name(1)):
            return rows[:at]
    return rows


def separator_hint(line: str) -> str:
    other = "semicolons" if ";" in line else "tabs" if "\t" in line else ""
    return f" It has {other}; save it with commas." if other else ""


def read_rows(path: Path, *, header_lines: int = 1, columns: int, numeric: int = 1) -> Iterator[PositionalRow]:
    """The rows of data. Each has at least `columns` fields, and a number in column `numeric`."""
    refuse_pointer(path)
    lines = read_text(path).split("\n")
    split = (PositionalRow(path, number, split_fields(line)) for number, line in enumerate(lines, 1))
    body = _below_header([row for row in split if not _is_blank(row)], header_lines, numeric)
    rows = [row for row in _above_notes(body, numeric) if not _is_comment(row)]
    if not rows:
        raise InputError(f"has no rows after its {header_lines} header line(s).", path)
    for row in rows:
        if len(row.fields) < columns or ";" in row.fields[0]:
            expected = f"expected {columns} columns after {header_lines} header line(s)"
            raise row.problem(f"{expected}, but found {len(row.fields)}.{separator_hint(lines[row.line - 1])}")
        if row is rows[0] and row.text(numeric) and not _holds_data(row, numeric):
            found = f"column {numeric} is '{row.name(numeric)[:40]}', not a number"
            raise row.problem(f"{found}; this table must start with one line of titles, after any that start with #.")
        yield row


def by_code(rows: Iterable[PositionalRow]) -> dict[int, PositionalRow]:
    """Rows by the code in their first column, which must not repeat."""
    found: dict[int, PositionalRow] = {}
    for row in rows:
        if (first := found.setdefault(row.code(1), row)) is not row:
            raise row.problem(f"code {row.code(1)} is repeated; it is already in line {first.line}.")
    return found


def in_order(rows: list[PositionalRow], keys: Sequence[tuple[str, ...]]) -> list[PositionalRow]:
    """For rows that Moirai matches by position: the order of `keys`, if the rows start with just those."""
    wanted = [tuple(part.lower() for part in key) for key in keys]
    found = {tuple(row.name(at + 1).lower() for at in range(len(keys[0]))): row for row in rows}
    return [found[key] for key in wanted] if sorted(found) == sorted(wanted) else rows
