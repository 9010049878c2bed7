"""Where a table starts below its titles, and whether its first row is a header."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from exchange.text.table.fields import is_number, is_value
from exchange.text.table.hints import UnclearLayout, advice, column_names
from exchange.text.table.splitting import SAMPLE_ROWS, Row, usual_width
from exchange.text.table.titles import PLACES, YEARS, is_usual, subject, year_of

_PLACE_CODE = re.compile(r"[A-Z]{2,3}([._]\d+)?")
_LIKELY_YEARS = range(1900, 2101)


def filled(row: Row) -> int:
    return sum(map(bool, row.fields))


def has_numbers(row: Row) -> bool:
    return any(map(is_number, row.fields))


def could_be_header(row: Row) -> bool:
    """It has no numbers but years."""
    return all(year_of(text) or not is_value(text) for text in row.fields if text)


def has_usual_title(row: Row) -> bool:
    return any(map(is_usual, row.fields))


def _has_value_title(row: Row) -> bool:
    return "value" in map(str.casefold, row.fields)


def row_with(rows: Sequence[Row], titles: Sequence[str]) -> int | None:
    """The position of the first row that has all these titles."""
    wanted = {title.casefold() for title in titles}
    found = (at for at, row in enumerate(rows[:SAMPLE_ROWS]) if wanted <= set(map(str.casefold, row.fields)))
    return next(found, None) if wanted else None


def heads_values(row: Row) -> bool:
    """Whether it is surely a header, even among rows of data: it has a usual title, and years or `value`."""
    has_values = any(year_of(text) or text.casefold() == "value" for text in row.fields)
    return has_values and could_be_header(row) and has_usual_title(row) and not year_of(row.fields[0])


def first_table(rows: Sequence[Row]) -> Sequence[Row]:
    """Without a further table's title and all below it, which must have no say in the outline of the first."""
    start = next((at for at, row in enumerate(rows) if heads_values(row)), len(rows))
    for at in range(start + 2, len(rows) - 1):
        if filled(rows[at]) == 1 and heads_values(rows[at + 1]) and has_numbers(rows[start + 1]):
            return rows[:at]
    return rows


def without_closing_words(rows: Sequence[Row]) -> Sequence[Row]:
    """Between blanks, a sentence below a short table has many fields, and must not pass for the header."""
    end = next((at for at in range(len(rows), 0, -1) if not could_be_header(rows[at - 1])), 0)
    is_table = end > 1 and rows[end - 1].width == rows[end - 2].width and any(map(could_be_header, rows[:end]))
    has_titles = any(2 * sum(is_usual(x) or bool(year_of(x)) for x in row.fields) >= row.width for row in rows[end:])
    return rows[:end] if is_table and not has_titles else rows


def table_start(rows: Sequence[Row]) -> int:
    """The position of the first row below the titles."""
    top = rows[:SAMPLE_ROWS]
    start = next((at for at, row in enumerate(top) if filled(row) > 1 or _is_corner(row, top[at + 1 :])), None)
    if start is None:
        return row_with(top, ["value"]) or 0
    for at in range(start + 1, len(top)):
        if _outranks(top[at], top[start:at], rows[at + 1 : at + SAMPLE_ROWS]):
            start = at
    return start


def _is_corner(row: Row, below: Sequence[Row]) -> bool:
    """A header of one title, beside the empty corner above the labels."""
    return 1 < len(row.fields) == usual_width(below)[0] and all(other.fields[0] for other in below[:1])


def _outranks(row: Row, above: Sequence[Row], below: Sequence[Row]) -> bool:
    """Whether a row is the header, and those above it, though they have several fields, are only titles."""
    first = above[0]
    if filled(row) < 2 or not could_be_header(row) or row.fields == first.fields:
        return False
    fitting = sum(len(other.fields) <= len(row.fields) <= other.width for other in below)
    if 2 * fitting < len(below):
        return False
    usual = has_usual_title(row)
    if len(row.fields) > max(len(other.fields) for other in above):
        years = sum(bool(year_of(text)) for text in row.fields) > 1
        return usual or years or (bool(below) and not has_usual_title(first))
    if not usual or sum(has_numbers(other) and len(other.fields) == len(row.fields) for other in above) > 1:
        return False
    after_gap = row.line > above[-1].line + 1
    if not any(map(has_numbers, below)):
        return after_gap and not has_usual_title(first)
    if not could_be_header(first) or (_has_value_title(row) and not _has_value_title(first)):
        return True
    return not has_usual_title(first) or (after_gap and not any(map(has_numbers, above)))


def stacked_header(rows: Sequence[Row]) -> Row | None:
    """The header that pandas writes for columns with several levels: a row for each, then one that names the keys."""
    end = next((at for at in range(2, min(5, len(rows))) if len(rows[at].fields) < len(rows[at - 1].fields)), 0)
    if not end:
        return None
    levels, keys, width = rows[:end], rows[end].fields, len(rows[end - 1].fields)
    if not all(keys) or not any(map(is_usual, keys)) or rows[end].width < width:
        return None
    for row in levels:
        names, titles = row.fields[: len(keys)], row.fields[len(keys) :]
        is_level = could_be_header(row) or (any(map(is_usual, names)) and not levels[0].fields[0])
        if not is_level or sum(map(bool, names)) > 1 or not any(titles[:1]) or len(row.fields) > width:
            return None
    # In a workbook, a title stands once above all its columns.
    padded = ((*row.fields, *[""] * width)[len(keys) : width] for row in levels)
    parts = [tuple(accumulate(titles, _or_left)) for titles in padded]
    differing = [part for part in parts if len(set(part)) > 1] or parts[:1]
    return Row(rows[end].line, (*keys, *map("|".join, zip(*differing, strict=True))))


def _or_left(left: str, title: str) -> str:
    return title or left


def _column(rows: Sequence[Row], at: int) -> list[str]:
    return [row.fields[at] for row in rows if at < len(row.fields) and row.fields[at]]


def _is_like_those_below(row: Row, below: Sequence[Row]) -> bool:
    """Whether its first label comes again, or is a year or the code of a place as the others are."""
    text, others = row.fields[0], _column([other for other in below if other.fields != row.fields], 0)
    if not others or is_usual(text):
        return False
    return text in others or any(all(map(test, (text, *others))) for test in (year_of, _PLACE_CODE.fullmatch))


def _has_sure_titles(row: Row, below: Sequence[Row]) -> bool:
    """Whether its words are titles in spite of the numbers beside them, as in pandas' `region,year,0`."""
    usual = [at for at, text in enumerate(row.fields) if is_usual(text) and text not in _column(below, at)]
    if any(_column(below, at) and all(map(is_number, _column(below, at))) for at in usual):
        return True
    return len(usual) > 1 or (usual == [0] and row.fields[1:] == ("0",) and subject(row.fields[0]) in PLACES)


def has_other_years(fields: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row is the same header but for its years, as where two reports were joined."""
    if fields[0] != header[0] or not is_usual(header[0]) or not any(map(year_of, header)):
        return False
    return [text for text in fields if not year_of(text)] == [title for title in header if not year_of(title)]


def is_header(row: Row, below: Sequence[Row], path: Path) -> bool:
    """Whether the first row of a table of numbers is its header."""
    if not row.fields[0]:
        return True
    numbers = [at for at, text in enumerate(row.fields) if is_number(text)]
    if not numbers:
        lacks_value = len(row.fields) < min((len(other.fields) for other in below), default=0)
        return has_usual_title(row) or (could_be_header(row) and not (lacks_value and _is_like_those_below(row, below)))
    first = subject(row.fields[0])
    if not could_be_header(row):  # such as months or age classes across
        below = [other for other in below if other.fields != row.fields]
        is_keyed = len(numbers) > 1 and first in PLACES | YEARS and row.fields[0] not in _column(below, 0)
        return is_keyed or _has_sure_titles(row, below)
    if has_usual_title(row) and not (len(row.fields) == 2 and first in YEARS):
        return any(is_usual(text) and text not in _column(below, at) for at, text in enumerate(row.fields)) or any(
            other.fields == row.fields or has_other_years(other.fields, row.fields) for other in below
        )
    if not below or any(_column(below, at) and all(map(year_of, _column(below, at))) for at in numbers):
        return False
    years = [int(year_of(row.fields[at]) or 0) for at in numbers]
    if len(years) < 3 and _is_like_those_below(row, below):
        return False
    if len(years) > 1:
        return all(a < b for a, b in pairwise(years)) or (len(years) > 2 and all(a > b for a, b in pairwise(years)))
    if years[0] not in _LIKELY_YEARS or not 0 < numbers[0] == len(row.fields) - 1:
        return False
    keys = column_names(row.fields, range(numbers[0]))
    made_up = [f"data{at + 1}" for at in range(numbers[0])]
    raise UnclearLayout(
        f"{years[0]} may be a year in the header, or a value. If this row is the header, give {advice(keys=keys)}. "
        f"If it is data, give {advice(header=[*made_up, 'value'])}.",
        path,
        row.line,
    )
