"""Moirai's tables: header lines are skipped by count, and columns are known by position (from 1)."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from adapters.builtin.landdata.formats.data_file import refuse_pointer
from exchange.errors import InputError
from exchange.text.decoding import read_text

_QUOTED = re.compile(r'"[^"\n]*"')
_INNER_COMMA = "\x1f"
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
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


def _holds_data(line: str, numeric: int) -> bool:
    fields = line.split(",")
    return (
        len(fields) >= numeric
        and not line.lstrip('"').startswith("#")
        and _NUMBER.fullmatch(fields[numeric - 1].strip('"')) is not None
    )


def _first_row(lines: list[str], header_lines: int, numeric: int, path: Path) -> int:
    """Where the data begin. A header of another length would shift or lose rows without a word."""
    header = lines[:header_lines]
    for number, line in enumerate(header, 1):
        if _holds_data(line, numeric):
            cause = f"data begin here, but this table must start with {header_lines} header line(s)."
            raise InputError(cause, path, number)
    start, blanks = header_lines, sum(not line.strip(",") for line in header)
    while blanks and start < len(lines) and not _holds_data(lines[start], numeric):
        blanks -= bool(lines[start].strip(","))
        start += 1
    return start


def read_rows(path: Path, *, header_lines: int = 1, columns: int, numeric: int = 1) -> Iterator[PositionalRow]:
    """The rows that are not blank. Each has at least `columns` fields, and a number in column `numeric`."""
    refuse_pointer(path)
    text = read_text(path)
    tabs = "\t" in text
    for blank in " \t\f\v\xa0\x1a":
        text = text.replace(blank, "")
    lines = _QUOTED.sub(lambda quoted: quoted[0].replace(",", _INNER_COMMA), text).split("\n")
    start, count = _first_row(lines, header_lines, numeric, path), 0
    for number, line in enumerate(lines[start:], start + 1):
        if not line.strip(',"'):
            continue
        row = PositionalRow(path, number, line.split(","))
        if len(row.fields) < columns or ";" in row.fields[0]:
            other = "semicolons" if ";" in line else "tabs" if tabs else ""
            hint = f" It has {other}; save it with commas." if other else ""
            expected = f"expected {columns} columns after {header_lines} header line(s)"
            raise row.problem(f"{expected}, but found {len(row.fields)}.{hint}")
        if not count and row.text(numeric) and not _holds_data(line, numeric):
            found = f"column {numeric} is '{row.name(numeric)[:40]}', not a number"
            raise row.problem(f"{found}; this table must start with exactly {header_lines} header line(s).")
        count += 1
        yield row
    if not count:
        raise InputError(f"has no rows after its {header_lines} header line(s).", path)


def by_code(rows: Iterable[PositionalRow]) -> dict[int, PositionalRow]:
    """Rows by the code in their first column, which must not repeat."""
    found: dict[int, PositionalRow] = {}
    for row in rows:
        if (first := found.setdefault(row.code(1), row)) is not row:
            raise row.problem(f"code {row.code(1)} is repeated; it is already in line {first.line}.")
    return found
