"""The outline of a table, worked out from the start of its text: separator, titles, header and first row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from exchange.errors import InputError
from exchange.text.table.fields import is_number, is_value, label_text
from exchange.text.table.header import (
    could_be_header,
    filled,
    first_table,
    has_numbers,
    has_usual_title,
    is_header,
    row_with,
    stacked_header,
    table_start,
    without_closing_words,
)
from exchange.text.table.hints import NO_HINTS, TableHints, UnclearLayout, advice, can_be_typed
from exchange.text.table.splitting import BLANKS, SAMPLE_ROWS, WIDE_BLANKS, Row, separator_of, split, usual_width
from exchange.text.table.titles import YEARS, with_plain_years, year_of

_BRACKETED = re.compile(r"\[.*\]|\(.*\)|-?")


@dataclass(frozen=True)
class Outline:
    path: Path
    separator: str
    header: tuple[str, ...]
    """Empty if the table has none. A column without a title has an empty one."""
    header_line: int
    first_line: int
    """No line before this one is data."""
    width: int
    above: tuple[str, ...] = ()
    """Titles and comments."""
    free_form: bool = True
    """Whether comments, a footer and a further table may follow."""


def without_lines(text: str, count: int) -> str:
    parts = text.split("\n", count)
    return parts[count] if len(parts) > count else ""


def outline_of(
    text: str, path: Path, hints: TableHints = NO_HINTS, *, first_line: int = 1, titles: Sequence[str] | None = None
) -> Outline:
    """`text` starts on `first_line`. With `titles`, even none, the table must have a header that names them."""
    if (skipped := hints.skip - first_line + 1) > 0:
        text, first_line = without_lines(text, skipped), hints.skip + 1
    separator, declared = separator_of(text, path, free_form=True)
    text, first_line = text[declared:], first_line + bool(declared)
    comments: dict[int, str] = {}

    def sample(separator: str) -> list[Row]:
        return list(islice(split(text, separator, path, first_line, comments=comments, strict=False), 2 * SAMPLE_ROWS))

    rows = first_table(sample(separator))
    if separator in (BLANKS, WIDE_BLANKS) and titles and row_with(sample(","), titles) is not None:
        separator, rows = ",", sample(",")  # one column, whose labels have blanks
    if separator == BLANKS and titles is None:
        rows = without_closing_words(rows)
    if hints.header:
        outline = _as_given(rows, hints.header, separator, path)
    elif commented := _in_comment(comments, rows, separator, path, titles):
        outline = commented
    else:
        outline = _found(rows, separator, path, hints, titles)
        if separator in (BLANKS, WIDE_BLANKS) or '"' in text:
            outline = _with_row_names(outline, rows, without_lines(text, outline.header_line - first_line))
    above = {line: re.sub(r'^[\s"#*!%/]+|[\s",;]+$', "", comment) for line, comment in comments.items()}
    above |= {row.line: ", ".join(filter(None, row.fields)) for row in rows if row.line < outline.header_line}
    return replace(outline, above=tuple(above[line] for line in sorted(above) if line < outline.header_line))


def outline_below(header: Row, separator: str, path: Path) -> Outline:
    titles = tuple(map(label_text, header.fields))
    seen = set()
    for title in filter(None, titles):
        if title in seen:
            raise UnclearLayout(f"the header has the column {title} twice.", path, header.line)
        seen.add(title)
    return Outline(path, separator, titles, header.line, header.line + 1, len(titles))


def _as_given(rows: Sequence[Row], header: Sequence[str], separator: str, path: Path) -> Outline:
    folded = [title.casefold() for title in header]

    def is_title(row: Row) -> bool:
        return [text.casefold() for text in row.fields] == folded or (row.width < len(header) and not has_numbers(row))

    start = next((at for at, row in enumerate(rows) if not is_title(row)), len(rows))
    body = rows[start:]
    line = body[0].line if body else rows[-1].line + 1 if rows else 1
    if body and not any(len(row.fields) <= len(header) <= row.width for row in body):
        raise UnclearLayout(f"header names {len(header)} columns, but this row has {len(body[0].fields)}.", path, line)
    is_full = len(body) > 1 and has_numbers(body[1]) and filled(body[0]) == len(header)
    if is_full and not any(is_value(text) or "***" in text for text in body[0].fields):
        raise UnclearLayout(f"this row has no numbers. To pass over it, give {advice(skip=line)}.", path, line)
    return replace(outline_below(Row(line, tuple(header)), separator, path), first_line=line)


def _in_comment(
    comments: dict[int, str], rows: Sequence[Row], separator: str, path: Path, titles: Sequence[str] | None
) -> Outline | None:
    """A header that is written as the last comment, as numpy and gnuplot have it."""
    if titles and row_with(rows, titles) is not None:
        return None
    # In a table without numbers, any row could be the header.
    if rows and not titles and could_be_header(rows[0]) and (has_usual_title(rows[0]) or any(map(has_numbers, rows))):
        return None
    lines = [line for line, text in comments.items() if (not rows or line < rows[0].line) and re.search(r"\w", text)]
    if not lines:
        return None
    text = comments[lines[-1]]
    bare = text.lstrip("#!%*/ \t")
    separator = separator if rows else separator_of(bare, path, free_form=True)[0]
    for header in split(bare, separator, path, lines[-1], strict=False):
        if titles and row_with([header], titles) is not None:
            if header.fields[0].casefold() in map(str.casefold, titles) or separator == BLANKS:
                return outline_below(header, separator, path)
            # The first column is one of remarks, so a # starts no comment here.
            whole = next(split(text, separator, path, lines[-1], strict=False))
            return replace(outline_below(whole, separator, path), free_form=False)
        fits = not rows or len(header.fields) == usual_width(rows)[0]
        is_prose = ":" in bare or header.fields[-1].endswith(".")
        if not titles and fits and not is_prose and could_be_header(header) and has_usual_title(header):
            return outline_below(header, separator, path)
    return None


def _found(rows: Sequence[Row], separator: str, path: Path, hints: TableHints, titles: Sequence[str] | None) -> Outline:
    if not rows:
        raise InputError("the table is empty; it needs a header row.", path)
    named = row_with(rows, titles or [key for key in hints.keys if key.casefold() not in YEARS] or hints.keys)
    if named is not None and not titles and (filled(rows[named]) == 1 or any(map(str.isdecimal, hints.keys))):
        named = None
    if titles is None and (stacked := stacked_header(rows)):
        return outline_below(stacked, separator, path)
    start = table_start(rows) if named is None else named
    if not titles and start > table_start(rows):
        start = start if could_be_header(rows[start]) else table_start(rows)
    first, below = rows[start], rows[start + 1 :]
    if titles is not None:
        return outline_below(first, separator, path)
    if hints.keys or is_header(first, below, path):
        header = first._replace(fields=with_plain_years(first.fields))
        return _with_units(outline_below(header, separator, path), below)
    width = max(len(row.fields) for row in rows[start:] if row.width == usual_width(rows[start:])[0])
    if start and separator != BLANKS and rows[start - 1].width >= width:
        line = rows[start - 1].line
        raise UnclearLayout(
            f"this is a title, or a row without a value. For a title, give {advice(skip=line)}.", path, line
        )
    return Outline(path, separator, (), first.line, first.line, width)


def _with_units(outline: Outline, below: Sequence[Row]) -> Outline:
    """A second row of the header gives units if they stand in brackets. Any other must not pass as data."""
    if len(below) < 2 or has_numbers(below[0]) or len(below[0].fields) != outline.width:
        return outline
    second, third = below[:2]
    numeric = [at for at, text in enumerate(third.fields[: outline.width]) if is_number(text)]
    if not numeric or any(second.fields[at] and is_value(second.fields[at]) for at in numeric):
        return outline
    if not any(second.fields[at].strip("*") for at in numeric) or any(year_of(text) for text in second.fields):
        return outline
    if all(map(_BRACKETED.fullmatch, second.fields)):
        units = [text.strip("[]()- ") for text in second.fields]
        header = (
            f"{t} [{u}]" if u and t.casefold() not in YEARS else t for t, u in zip(outline.header, units, strict=True)
        )
        return replace(outline, header=tuple(header), first_line=second.line + 1)
    if second.fields[0] and second.fields[0] in (row.fields[0] for row in below[1:]):
        return outline
    names = [title if can_be_typed(title) else f"data{at + 1}" for at, title in enumerate(outline.header)]
    text = next(second.fields[at] for at in numeric if second.fields[at])
    raise UnclearLayout(
        f"{text!r} is not a number. If this row belongs to the header, give {advice(skip=second.line, header=names)}.",
        outline.path,
        second.line,
    )


def _with_row_names(outline: Outline, rows: Sequence[Row], from_header: str) -> Outline:
    """R's `write.table`, and tables aligned by blanks, have no title above the names of the rows."""
    body = [row for row in rows if row.line >= outline.first_line]
    if not outline.header or usual_width(body)[0] != outline.width + 1:
        return outline
    if from_header[:1] not in (" ", "\t", '"') or len(body[0].fields) != outline.width + 1:
        return outline
    return replace(outline, header=("", *outline.header), width=outline.width + 1)
