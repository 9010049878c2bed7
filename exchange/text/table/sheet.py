"""A table that is small enough to hold as rows of text: a mapping, scenarios, the figures of a built-in model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_text
from exchange.text.table.body import Body
from exchange.text.table.fields import label_text, shows_decimal_comma, to_number
from exchange.text.table.header import row_with, table_start
from exchange.text.table.hints import UnclearLayout
from exchange.text.table.outline import Outline, outline_below, outline_of, without_lines
from exchange.text.table.splitting import Row, normalised, separator_of, split
from exchange.text.table.workbook import is_workbook, worksheets


@dataclass(frozen=True)
class Sheet:
    """The rows of a file, without empty ones and without trailing empty fields."""

    path: Path
    separator: str
    rows: tuple[Row, ...]

    @cached_property
    def _decimal_comma(self) -> bool:
        return any(shows_decimal_comma(text) for row in self.rows for text in row.fields)

    def value(self, text: str, line: int, *, missing: bool = False) -> float:
        """A field as a number. With `missing`, an empty field or NA gives NaN."""
        try:
            return to_number(text, decimal_comma=self._decimal_comma, missing=missing)
        except InputError as error:
            raise InputError(error.cause, self.path, line) from None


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
        _require(self.header, [name], self.path, self.header_line)
        return [title.casefold() for title in self.header].index(name.casefold())

    def texts(self, name: str) -> list[str]:
        at = self.column(name)
        return [label_text(row.fields[at]) for row in self.rows]

    def numbers(self, name: str, *, missing: bool = False) -> list[float]:
        at = self.column(name)
        return [self.value(row.fields[at], row.line, missing=missing) for row in self.rows]


def _require(header: Sequence[str], names: Sequence[str], path: Path, line: int) -> None:
    for name in names:
        if name.casefold() not in map(str.casefold, header):
            raise UnclearLayout(f"there is no column {name}; the header has {', '.join(header)}.", path, line)


def parse_sheet(text: str, path: Path, first_line: int = 1) -> Sheet:
    """Split text that came from `path`, where it starts on `first_line`. Every line counts as a row."""
    text = normalised(text)
    separator, declared = separator_of(text, path)
    return Sheet(path, separator, tuple(split(text[declared:], separator, path, first_line + bool(declared))))


def read_sheet(path: Path) -> Sheet:
    """Read a table that may have no header."""
    return parse_sheet(read_text(path), path)


def _table(outline: Outline, columns: Sequence[str], found: Iterable[Row]) -> Table:
    _require(outline.header, columns, outline.path, outline.header_line)
    body = Body(outline)
    rows = (*body.rows(found), *body.finish())
    if body.next_table_line:
        raise UnclearLayout(
            "a second table starts here; give it a file of its own.", outline.path, body.next_table_line
        )
    return Table(outline.path, outline.separator, rows, outline.header, outline.header_line)


def with_header(sheet: Sheet, columns: Sequence[str] = ()) -> Table:
    """Take the sheet's header, which must name all of `columns`."""
    if not sheet.rows:
        raise InputError("the table is empty; it needs a header row.", sheet.path)
    at = row_with(sheet.rows, columns)
    at = table_start(sheet.rows) if at is None else at
    return _table(outline_below(sheet.rows[at], sheet.separator, sheet.path), columns, sheet.rows[at + 1 :])


def read_table(path: Path, columns: Sequence[str] = (), *, open_ended: bool = False) -> Table:
    """Read a table with a header that names all of `columns`, in any letter case. Of a workbook, the first sheet.

    With `open_ended`, a row may leave out its last fields, unless it may as well be a note or have been cut short.
    """
    text = normalised(next(iter(worksheets(path).values())) if is_workbook(path) else read_text(path))
    outline = outline_of(text, path, titles=columns)
    below = without_lines(text, outline.first_line - 1)
    comments: dict[int, str] | None = {} if outline.free_form else None
    rows = split(below, outline.separator, path, outline.first_line, comments=comments)
    unfinished = text.count("\n") + 1

    def completed(row: Row) -> Row:
        is_prose = len(row.fields) == 1 and " " in row.fields[0] and not row.fields[0].startswith("#")
        return row if is_prose or row.line == unfinished else row._replace(width=max(row.width, outline.width))

    return _table(outline, columns, map(completed, rows) if open_ended else rows)
