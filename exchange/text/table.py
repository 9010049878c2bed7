"""Tables as spreadsheets save them: any usual separator, encoding and decimal mark.

Standard library only, so that `controller run` may use it.
"""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from exchange.errors import InputError
from exchange.text.decoding import read_text

SEPARATORS = ",;\t"
_MISSING = frozenset({"", "na", "nan", "n/a", "#n/a"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|[+-]?inf(inity)?", re.I | re.A)
_COMMA_NUMBER = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?", re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.A)
_FORMULA = re.compile(r"'*(\s*[=+@-]|[\t\r])")
_SAMPLE_ROWS = 50


class Row(NamedTuple):
    """The trimmed fields of a row, and the line of the file on which it starts."""

    line: int
    fields: tuple[str, ...]


def cell_text(label: str) -> str:
    """The label as it must be written so that a spreadsheet does not run it as a formula."""
    return f"'{label}" if _FORMULA.match(label) and not _is_finite_number(label) else label


def label_text(cell: str) -> str:
    """Undo `cell_text`."""
    return cell[1:] if cell.startswith("'") and cell_text(cell[1:]) == cell else cell


def _is_finite_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None and "n" not in text.lower()


def is_value(text: str) -> bool:
    """Whether a field is a number, with either decimal mark, or stands for a missing one."""
    return bool(_NUMBER.fullmatch(text) or _COMMA_NUMBER.fullmatch(text) or text.lower() in _MISSING)


@dataclass(frozen=True)
class Sheet:
    """The rows of a file, without empty ones and without trailing empty fields."""

    path: Path
    separator: str
    rows: tuple[Row, ...]

    @cached_property
    def _decimal_comma(self) -> bool:
        """Whether some field, such as 0,5 or 12,25, shows that the comma is the decimal mark."""
        return any(
            "," in text and _COMMA_NUMBER.fullmatch(text) and not _MAYBE_THOUSANDS.fullmatch(text)
            for row in self.rows
            for text in row.fields
        )

    def value(self, text: str, line: int, *, missing: bool = False) -> float:
        """A field as a number. With `missing`, an empty field or NA gives NaN."""
        if _NUMBER.fullmatch(text):
            if "." in text and self._decimal_comma:
                cause = f"{text} has a point, but other numbers here have a decimal comma"
                raise InputError(f"{cause}; save without thousands separators.", self.path, line)
            return float(text.lower().replace("d", "e"))
        if _COMMA_NUMBER.fullmatch(text):
            if self._decimal_comma:
                return float(text.replace(",", "."))
            cause = f"the comma in {text} may be a decimal mark or a thousands separator"
            raise InputError(f"{cause}; save with decimal points only.", self.path, line)
        if missing and text.lower() in _MISSING:
            return math.nan
        cause = f"{text!r} is not a number." if text else "a number is missing."
        raise InputError(cause, self.path, line)


@dataclass(frozen=True)
class Table(Sheet):
    """A sheet with a header. Every row has as many fields as the header."""

    header: tuple[str, ...]
    header_line: int

    def has(self, name: str) -> bool:
        return name.casefold() in map(str.casefold, self.header)

    def column(self, name: str) -> int:
        """The position of a column. Letter case matters only between otherwise equal names."""
        if name in self.header:
            return self.header.index(name)
        if not self.has(name):
            cause = f"there is no column {name}; the header has {', '.join(self.header)}."
            raise InputError(cause, self.path, self.header_line)
        return [title.casefold() for title in self.header].index(name.casefold())

    def texts(self, name: str) -> list[str]:
        at = self.column(name)
        return [label_text(row.fields[at]) for row in self.rows]

    def numbers(self, name: str, *, missing: bool = False) -> list[float]:
        at = self.column(name)
        return [self.value(row.fields[at], row.line, missing=missing) for row in self.rows]


def _split_rows(text: str, separator: str, path: Path, first_line: int, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = first_line
    try:
        for cells in reader:
            fields = [field.strip() for field in cells]
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                yield Row(line, tuple(fields))
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"a quote in this row is misplaced ({error}).", path, line) from error


def _separator(text: str, path: Path) -> str:
    """The separator that splits most rows. On a tie the comma loses: it may be a decimal mark."""

    def rows_split(separator: str) -> tuple[int, int]:
        rows = list(islice(_split_rows(text[:65536], separator, path, 1, False), _SAMPLE_ROWS))
        inside = sum(len(row.fields) > 1 for row in rows)
        # One column of data may still end in separators, which must not join its values.
        trailing = -sum(row.fields[-1].endswith(tuple(SEPARATORS)) for row in rows)
        return inside, trailing

    return max("\t;,", key=rows_split)


def parse_sheet(text: str, path: Path, first_line: int = 1) -> Sheet:
    """Split text that came from `path`, where it starts on `first_line`."""
    # Two spellings of one accent would make two labels; word processors bring their own minus sign.
    text = re.sub(r"−(?=[\d.,])", "-", unicodedata.normalize("NFC", text))
    if declared := re.match(r'"?sep=([^\w\r\n"])"?[ ,;\t]*(\r\n?|\n)', text):
        separator, text, first_line = declared[1], text[declared.end() :], first_line + 1
    else:
        separator = _separator(text, path)
    # Strict reading reports a quote that is never closed, but would refuse blanks after one.
    text = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
    return Sheet(path, separator, tuple(_split_rows(text, separator, path, first_line, True)))


def read_sheet(path: Path) -> Sheet:
    """Read a table that may have no header."""
    return parse_sheet(read_text(path), path)


def _header_position(rows: Sequence[Row], columns: Sequence[str]) -> int:
    """Pass over a title above the header."""
    wanted = {name.casefold() for name in columns}
    top = rows[:_SAMPLE_ROWS]
    if wanted:
        for at, row in enumerate(top):
            if wanted <= set(map(str.casefold, row.fields)):
                return at
    return next((at for at, row in enumerate(top) if len(row.fields) > 1), 0)


def with_header(sheet: Sheet, columns: Sequence[str] = ()) -> Table:
    """Take the sheet's header, which must name all of `columns`."""
    path = sheet.path
    if not sheet.rows:
        raise InputError("the table is empty; it needs a header row.", path)
    at = _header_position(sheet.rows, columns)
    header_line, titles = sheet.rows[at]
    header = tuple(map(label_text, titles))
    for position, title in enumerate(header):
        if title and title in header[:position]:
            raise InputError(f"the header has the column {title} twice.", path, header_line)
    rows = []
    for row in sheet.rows[at + 1 :]:
        lacking = len(header) - len(row.fields)
        if lacking < 0:
            cause = f"this row has {len(row.fields)} fields but the header has {len(header)}"
            hint = f"a field that contains {sheet.separator!r} needs quotes"
            raise InputError(f"{cause}; {hint}.", path, row.line)
        rows.append(Row(row.line, row.fields + ("",) * lacking) if lacking else row)
    table = Table(path, sheet.separator, tuple(rows), header, header_line)
    for name in columns:
        table.column(name)
    return table


def read_table(path: Path, columns: Sequence[str] = ()) -> Table:
    """Read a table with a header that names all of `columns`, in any letter case."""
    return with_header(read_sheet(path), columns)
