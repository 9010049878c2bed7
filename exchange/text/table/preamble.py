"""Advice for a table that was refused at a line of the text above it."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from exchange.errors import InputError
from exchange.text.table.body import UnevenRow
from exchange.text.table.fields import is_value
from exchange.text.table.header import could_be_header, has_numbers
from exchange.text.table.hints import TableHints, advice
from exchange.text.table.splitting import BLANKS, Row, split


class _Block(NamedTuple):
    """Rows of one width that follow each other, and have numbers."""

    above: Sequence[Row]
    rows: Sequence[Row]

    @property
    def header(self) -> Row | None:
        fits = self.above and self.above[-1].width == self.rows[0].width and could_be_header(self.above[-1])
        return self.above[-1] if fits else None


def with_advice_on_preamble(error: InputError, text: str, path: Path, hints: TableHints) -> InputError:
    """The same kind of error, with the `skip` to give if a table starts below its line. `text` follows `hints.skip`."""
    blocks = (block for separator in ("\t", ";", ",", BLANKS) for block in _longest(text, separator, path, hints))
    block = max(blocks, key=lambda one: len(one.rows), default=None)
    if block is None or not _is_above(error.line or 0, block):
        return error
    header, first = block.header, block.rows[0]
    if hints.header:
        start, hint = first.line, advice(skip=first.line - 1)
    elif header and len(set(header.fields)) == len(header.fields):
        start, hint = header.line, advice(skip=header.line - 1)
    else:
        start, hint = first.line, advice(skip=first.line - 1, header=[f"data{at + 1}" for at in range(first.width)])
    cause = error.cause
    if isinstance(error, UnevenRow) and (header or first.fields[0][:1].isdigit()):
        cause = re.split(r"[;.]", cause, maxsplit=1)[0] + "."
    return type(error)(f"{cause} If the table starts in line {start}, give {hint}.", error.path, error.line)


def _longest(text: str, separator: str, path: Path, hints: TableHints) -> Iterator[_Block]:
    try:
        rows = list(split(text, separator, path, hints.skip + 1, comments={}, strict=False))
    except InputError:
        return
    start, spans = 0, []
    for width, group in groupby(rows, lambda row: 0 if could_be_header(row) else row.width):
        end = start + len(list(group))
        if width > 1 and len(hints.header) in (0, width) and has_numbers(rows[start]):
            spans.append((start, end))
        start = end
    if spans:
        start, end = max(spans, key=lambda span: (span[1] - span[0], span[0]))
        yield _Block(rows[:start], rows[start:end])


def _is_above(line: int, block: _Block) -> bool:
    """Whether this line is text above the block, and not a broken row of the table that the block carries on."""
    first, header = block.rows[0], block.header
    refused = [row for row in block.above if row.line == line]
    if not refused or (header and len(block.above) == 1):
        return False
    if header and header.line > line:
        return all(row.fields != header.fields for row in block.above[:-1])
    alike = [row for row in block.above if row.width == first.width and row is not header]
    is_text = not all(map(is_value, refused[0].fields))
    return is_text and not alike and (header is not None or len(block.rows) > 1)
