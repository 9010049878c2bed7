"""Puts other numbers into a text table, and leaves every other character as it is."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from exchange.arrays.labelled import Values
from exchange.formats.by_column import Columns, blocks_of
from exchange.formats.tables.layout import Request, layout_of
from exchange.formats.tables.reader import columns_from
from exchange.formats.tables.variables import variables_of
from exchange.text.decoding import encoding_of
from exchange.text.table.fields import is_number
from exchange.text.table.hints import UnclearLayout
from exchange.text.table.splitting import BLANKS, WIDE_BLANKS

_QUOTED = r'"(?:[^"]|"")*"'


def rewritten(path: Path, request: Request, changes: Mapping[int, Values]) -> bytes:
    """`changes` has new values for some of the variables that `read_tidy` gives, by position. NaN changes nothing.

    Raises `UnclearLayout` for anything but a single table with a header.
    """
    table = columns_from(blocks_of(path), path, request, request.hints.skip + 1)
    if not table.outline.header or table.next_table_line:
        raise UnclearLayout("only a single table with a header can be given other numbers.", path)
    data = path.read_bytes()
    encoding = encoding_of(data)
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", data.decode(encoding))
    rows = [lines[table.line(row) - 1].rstrip("\r\n") for row in range(len(table))]
    # A Fortran program may read such columns by their place in the line.
    is_aligned = table.outline.separator in (BLANKS, WIDE_BLANKS) and len(set(map(len, rows))) == 1
    is_aligned = is_aligned and any("  " in row or row.startswith(" ") for row in rows)
    spans = [_spans(row, table.outline.separator) for row in rows]
    by_row: dict[int, dict[int, float]] = defaultdict(dict)
    for row, column, value in _cells(table, request, changes):
        by_row[row][column] = value
    columns = {column for cells in by_row.values() for column in cells}
    if any(column >= len(spans[row]) for row, cells in by_row.items() for column in cells):
        raise UnclearLayout("a row goes over more than one line.", path)
    whole = {
        column: is_aligned
        and all(row[slice(*own[column])].lstrip("+-").isdecimal() for row, own in zip(rows, spans, strict=True))
        for column in columns
    }
    for row, cells in by_row.items():
        line = lines[at := table.line(row) - 1]
        for column in sorted(cells, reverse=True):
            start, end = spans[row][column]
            if is_aligned:
                start = spans[row][column - 1][1] + len(table.outline.separator) if column else 0
                text = _in_width(cells[column], end - start, whole[column]) or line[start:end]
            elif is_number(old := line[start:end].strip(' \t"')):
                text = line[start:end].replace(old, repr(cells[column]))
            else:
                continue
            line = line[:start] + (text.replace(".", ",") if table.decimal_comma else text) + line[end:]
        lines[at] = line
    return "".join(lines).encode(encoding)


def _cells(table: Columns, request: Request, changes: Mapping[int, Values]) -> Iterator[tuple[int, int, float]]:
    """The row and column of each new value. Read with a count in each cell, the table tells where its values stand."""
    layout = layout_of(table, request)
    counted = np.arange(len(table) * len(layout.values), dtype=np.float64).reshape(len(table), len(layout.values))
    places = variables_of(
        replace(table, numeric=layout.values, numbers=counted), layout, table.outline.path.stem, request.names
    )
    for at, values in changes.items():
        own = ~np.isnan(values) & ~np.isnan(places[at].values)
        for place, value in zip(places[at].values[own].tolist(), values[own].tolist(), strict=True):
            row, column = divmod(int(place), len(layout.values))
            yield row, layout.values[column], value


def _spans(row: str, separator: str) -> list[tuple[int, int]]:
    if separator in (BLANKS, WIDE_BLANKS):
        return [
            found.span() for found in re.finditer(rf"{_QUOTED}|\S+" if separator == BLANKS else r"\S+(?: \S+)*", row)
        ]
    between = re.escape(separator)
    return [found.span(1) for found in re.finditer(rf"((?: *{_QUOTED})?[^{between}]*){between}", row + separator)]


def _in_width(value: float, width: int, whole: bool) -> str:
    """As exact as there is room for. It has a point, without which Fortran would put one in."""
    texts = [f"{value:.0f}"] if whole else [f"{value:#.{digits}{form}}" for digits in range(17) for form in "fE"]
    fitting = (text for text in texts if len(text) <= width)
    return best.rjust(width) if (best := min(fitting, key=lambda text: abs(float(text) - value), default="")) else ""
