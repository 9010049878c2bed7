"""From text to rows of fields."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from exchange.errors import InputError
from exchange.text.table.fields import is_number

BLANKS = " "
"""As a separator: any run of blanks and tabs."""
WIDE_BLANKS = "  "
"""As a separator: two blanks or more, in aligned columns whose labels have blanks of their own."""
SAMPLE_ROWS = 50
_SAMPLE_CHARACTERS = 65536
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[ ,;\t]*(\r\n?|\n)')
_BETWEEN_BLANKS = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
# `#1,` starts a row with a label, `#,` a header. A spreadsheet quotes a comment that has a separator in it.
_COMMENT = re.compile(
    r"""[ \t]*(?: \#(?! \d+[,;\t] | N/A | [,;\t]+[^,;\t\s] ) | (?:\*+|!|//|%)[ ]+[^\s,;]
                | "\#(?:[^"]|"")*"[\s,;]*$ | "\#[ ] | (?:[|+][ :]?)?[-=_*]{3}[-=_*+|:\s,;]*$ )""",
    re.VERBOSE,
)


class Row(NamedTuple):
    """The trimmed fields of a row, and the line of the file on which it starts."""

    line: int
    fields: tuple[str, ...]
    width: int = 0
    """How many fields the line had, with the empty ones at its end."""


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def normalised(text: str) -> str:
    """Two spellings of one accent would make two labels; word processors bring their own minus sign."""
    return text if text.isascii() else re.sub(r"−(?=[\d.,])", "-", unicodedata.normalize("NFC", text))


def split(
    text: str,
    separator: str,
    path: Path,
    first_line: int = 1,
    *,
    comments: dict[int, str] | None = None,
    strict: bool = True,
) -> Iterator[Row]:
    """The rows that are not empty, without trailing empty fields. Comment lines go to `comments`, if that is given."""
    if separator not in (BLANKS, WIDE_BLANKS):
        # Strict reading reports a quote that is never closed, but would refuse blanks after one.
        text = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
    start, inside_row = first_line, False

    def lines() -> Iterator[str]:
        nonlocal start, inside_row
        for number, line in enumerate(io.StringIO(text, newline=""), first_line):
            if not inside_row:
                if comments is not None and is_comment(line):
                    comments[number] = line.strip()
                    continue
                start, inside_row = number, True
            yield line

    records: Iterator[list[str]]
    if separator == BLANKS:
        records = map(_between_blanks, lines())
    elif separator == WIDE_BLANKS:
        records = (re.split(r"\s{2,}|\t", line.strip()) for line in lines())
    else:
        records = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for record in records:
            inside_row = False
            fields = [field.strip() for field in record]
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                yield Row(start, tuple(fields), len(record))
    except csv.Error as error:
        raise InputError(f"a quote in this row is misplaced ({error}).", path, start) from error


def _between_blanks(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _BETWEEN_BLANKS.findall(line)]


def usual_width(rows: Sequence[Row]) -> tuple[int, int]:
    """The width that most rows have, and how many have it."""
    counts = Counter(row.width for row in rows)
    return max(counts.items(), key=lambda item: item[::-1], default=(0, 0))


def separator_of(text: str, path: Path, *, free_form: bool = False) -> tuple[str, int]:
    """The separator, and how many characters a first line such as `sep=;` takes to declare it.

    With `free_form`, comment lines do not count, and blanks or bars may be the separator.
    """
    if declared := _DECLARED.match(text):
        return declared[1], declared.end()

    def sample(separator: str) -> list[Row]:
        rows = split(text[:_SAMPLE_CHARACTERS], separator, path, comments={} if free_form else None, strict=False)
        return list(islice(rows, SAMPLE_ROWS))

    def rows_split(separator: str) -> tuple[int, int]:
        rows = sample(separator)
        # One column of data may still end in separators, which must not join its values.
        trailing = sum(row.fields[-1].endswith((",", ";", "\t")) for row in rows)
        return sum(len(row.fields) > 1 for row in rows), -trailing

    # On a tie the comma loses: it may be a decimal mark.
    best = max("\t;,", key=rows_split)
    if free_form:
        if not _regular(sample(best)) and 2 * _regular(sample("|")) > len(sample("|")):
            return "|", 0
        blanks = max((BLANKS, WIDE_BLANKS), key=lambda separator: _regular(sample(separator)))
        if _blanks_fit_better(sample(blanks), [] if _is_only_quoted(best, text) else sample(best), best):
            return blanks, 0
    return best, 0


def _is_only_quoted(separator: str, text: str) -> bool:
    """As the comma is in `"maize" "Korea, Rep." 3`."""
    lines = (line for line in text[:_SAMPLE_CHARACTERS].splitlines()[:SAMPLE_ROWS] if not is_comment(line))
    return not any(separator in re.sub(r'"[^"]*"', "", line) for line in lines)


def _regular(rows: Sequence[Row]) -> int:
    return usual_width([row for row in rows if row.width > 1])[1]


def _blanks_fit_better(by_blanks: Sequence[Row], rows: Sequence[Row], separator: str) -> bool:
    if _regular(by_blanks) <= _regular(rows):
        return False
    if separator == "\t" and _regular(rows):  # tabs that only align the columns
        return _regular(by_blanks) == len(by_blanks) and not any(" " in text for row in rows for text in row.fields)
    width = usual_width(by_blanks)[0]
    body = [row for row in by_blanks if row.width == width > 1]
    if any(is_number(text) for row in body for text in row.fields) and not any(
        separator in text and not is_number(text) for row in body for text in row.fields
    ):
        return True
    return bool(body) and 2 * _regular(rows) < len(body)
