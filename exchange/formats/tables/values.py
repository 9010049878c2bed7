"""Which columns of a table hold values, and which may be keys."""

import re
from collections.abc import Sequence

import numpy as np

from exchange.arrays.coded import Coded, combinations
from exchange.arrays.labelled import some
from exchange.arrays.roles import role_by_name
from exchange.errors import nearest
from exchange.formats.by_column import OTHER_MISSING, Columns
from exchange.text.table import Row, TableHints, UnclearLayout, is_value, titles
from exchange.text.table.fields import MISSING, is_number
from exchange.text.table.hints import advice, column_names, find_column
from exchange.text.table.outline import Outline

_WHOLE = re.compile(r"[+-]?\d+(\.0*)?", re.ASCII)
_CALENDAR_RANGES = {
    "month": range(1, 13),
    "day": range(367),
    "hour": range(25),
    "minute": range(60),
    "second": range(60),
}
# Spoilt numbers must be refused as such, not become the labels of a dimension.
_SPOILT = re.compile(
    r"[+-]?\d{1,3}([,.'’\s]\d{3})+([.,]\d+)?|[<>]?[+-]?[\d.,]+ ?[%€$]|[-–?]|\*{3,}|#[A-Z/0]+[!?]|(?i:[+-]?eps|undf)"
)


def positions(outline: Outline, names: Sequence[str], hint: str) -> list[int]:
    """The columns that a hint names. Years may be named as a key where they run across the header."""
    header, found = outline.header, []
    for name in names:
        if (at := find_column(header, name)) is not None:
            found.append(at)
        elif not (hint == "keys" and name.casefold() in titles.YEARS and any(map(titles.year_of, header))):
            has = f"the header has {some(filter(None, header), 20)}.{nearest(name, header)}"
            raise UnclearLayout(f"{hint} names {name}, but {has}", outline.path, outline.header_line)
    return list(dict.fromkeys(found))


def titled_values(outline: Outline, hints: TableHints) -> list[int]:
    """The column `value`, or else those that are titled by a year."""
    aside = {*positions(outline, hints.keys, "keys"), *positions(outline, hints.ignore, "ignore")}
    header = {at: title for at, title in enumerate(outline.header) if at not in aside}
    named = [at for at, title in header.items() if title.casefold() in ("value", "obs_value")]
    named = named or [at for at, title in header.items() if titles.name_and_bracket(title)[0].casefold() == "value"]
    years = [at for at, title in header.items() if titles.year_of(title)]
    # In 500, 1000, 2000 some titles only look like years.
    are_classes = any(at - 1 in header and at - 1 not in years and header[at - 1].isdecimal() for at in years)
    return named[:1] or ([] if are_classes else years)


def sure_values(outline: Outline, hints: TableHints, sample: Sequence[Row], dimensions: Sequence[str]) -> list[int]:
    """The columns that the first rows show to be values. Others may turn out so once all rows are known."""
    if titled := titled_values(outline, hints):
        return titled
    aside = {*positions(outline, hints.keys, "keys"), *positions(outline, hints.ignore, "ignore")}
    aside |= {at for at, title in enumerate(outline.header) if title.casefold() in map(str.casefold, dimensions)}
    found = []
    for at, title in enumerate(outline.header):
        texts = [row.fields[at] for row in sample if at < len(row.fields)]
        if at in aside or not title or titles.is_dimension(title) or titles.is_code(title) or titles.is_note(title):
            continue
        if all(map(is_value, texts)) and has_fractions(texts):
            found.append(at)
    return found


def has_fractions(texts: Sequence[str]) -> bool:
    return any(is_number(text) and not _WHOLE.fullmatch(text) for text in texts)


def holds_numbers(column: Coded) -> bool:
    """Whether the column is meant to, though some of its fields may be spoilt."""
    given = [text for text in column.labels if text.lower() not in MISSING and text.lower() not in OTHER_MISSING]
    return 2 * sum(is_number(text) or bool(_SPOILT.fullmatch(text)) for text in given) >= len(given)


def tell_rows_apart(table: Columns, columns: Sequence[int]) -> bool:
    return combinations([table.labels[at] for at in columns], len(table)) == len(table)


def untitled_values(table: Columns, usable: Sequence[int], names: Sequence[str], expected: Sequence[int]) -> list[int]:
    """The values of a table that has neither `value` nor years in its header.

    `names` are the variables asked for, `expected` the columns that the caller takes for keys.
    """
    header = table.outline.header
    asked = {name.casefold() for name in names}
    if not len(table):
        usable = [at for at in usable if at not in expected]
        found = [at for at in usable if header[at].casefold() in asked]
        return found or [at for at in usable if not titles.is_dimension(header[at]) and not titles.is_note(header[at])]
    numeric = [at for at in usable if at in table.numeric or holds_numbers(table.labels[at])]
    numeric = [at for at in numeric if not titles.is_row_number(header[at])]
    numeric = [at for at in numeric if header[at] and not titles.is_note(header[at]) and at not in expected]
    last_text = max((at for at in usable if at not in numeric and not titles.is_note(header[at])), default=-1)
    numeric = [at for at in numeric if at > last_text or at in table.numeric or any(table.labels[at].labels)]
    texts = [at for at in usable if at not in numeric and not titles.is_note(header[at])]
    keys = [at for at in texts if not _numbers_rows(table, at)]
    values: list[int] = []
    for at in numeric:
        if at not in table.numeric and header[at].casefold() not in asked and _is_key(table, at, keys, values, numeric):
            keys.append(at)
        else:
            values.append(at)
    if values and not tell_rows_apart(table, [at for at in usable if at not in values and at in table.labels]):
        _ask_for_keys(table, keys, values)
    return values


def _numbers_rows(table: Columns, at: int) -> bool:
    title = table.outline.header[at]
    return (not title or titles.is_row_number(title)) and _counts(table.labels[at])


def _counts(column: Coded) -> bool:
    """Whether it numbers the rows."""
    start = int(column.labels[:1] == ("1",))
    return len(column.labels) == len(column) and all(x == str(n) for n, x in enumerate(column.labels, start))


def _is_key(table: Columns, at: int, keys: Sequence[int], values: Sequence[int], numeric: Sequence[int]) -> bool:
    """Whether a column of numbers is a key, given the keys and values that were found before it."""
    header, column = table.outline.header, table.labels[at]
    about = titles.subject(header[at])
    comes_first = titles.is_sure_key(header[at]) and (about in titles.YEARS or any(key > at for key in keys))
    if at == numeric[-1] and not values and not comes_first:
        return False
    partners = (other for other, title in enumerate(header) if other != at and titles.subject(title) == about)
    if titles.is_sure_key(header[at]) or (any(other in keys for other in partners) and "(" not in header[at]):
        return True
    if values:
        return False
    if role_by_name(header[at], column.labels) == "year" and all(map(titles.year_of, column.labels)):
        return True
    if about == "y" and any(titles.subject(header[key]) == "x" for key in keys):
        return True
    if about == "j" and any(titles.subject(header[key]) == "i" for key in keys):
        return True
    if titles.is_dimension(header[at]) and not keys and about not in ("input", "output", "gas", "fuel"):
        return True
    if tell_rows_apart(table, keys):
        return False
    if titles.is_dimension(header[at]):
        return True
    if not all(map(_WHOLE.fullmatch, column.labels)):
        return False
    if _is_part_of_date(table, at):
        return True
    if not keys and at == 0 and (all(map(titles.year_of, column.labels)) or (len(table) > 2 and _counts(column))):
        return True
    # Whole numbers of which each comes as often as the others, as the labels of a full table do.
    return (
        len(column.labels) > 1 and len(set(np.bincount(column.codes).tolist())) == 1 and len(column.labels) < len(table)
    )


def _is_part_of_date(table: Columns, at: int) -> bool:
    """Of a column of whole numbers. `Mon` is the month beside a year or a day, but not among the days of the week."""
    parts = list(map(titles.calendar_part, table.outline.header))
    beside = {*parts[:at][-1:], *parts[at + 1 : at + 2]} - {"", parts[at]}
    allowed = _CALENDAR_RANGES.get(parts[at])
    if not (allowed and beside) or "tue" in map(str.casefold, table.outline.header):
        return False
    if parts[at] == "minute" and "hour" not in beside:  # a minimum
        return False
    return all(allowed.start <= float(label) < allowed.stop for label in table.labels[at].labels)


def _ask_for_keys(table: Columns, keys: Sequence[int], values: Sequence[int]) -> None:
    """Rows repeat their keys. If a column of numbers could be a further one, the user must say so."""
    columns = [table.labels[at] for at in keys]
    for count, at in enumerate(values[:-1], 1):
        columns.append(table.labels[at] if at in table.labels else Coded.of(map(repr, table.values([at]).ravel())))
        if combinations(columns, len(table)) == len(table):
            outline = table.outline
            names = column_names(outline.header, sorted([*keys, *values[:count]]))
            doubtful = some(outline.header[at] for at in values[:count])
            cause = f"{doubtful} may be values, but rows cannot be told apart without them."
            raise UnclearLayout(
                f"{cause} Name the keys, as in {advice(keys=names)}.", outline.path, outline.header_line
            )
