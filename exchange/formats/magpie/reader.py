"""Reads MAgPIE's text formats. `layout` is cs2, cs3, cs4, cs5 or csv; the variants read alike."""

import re
from collections.abc import Sequence
from pathlib import Path

from exchange.arrays.labelled import Labelled
from exchange.arrays.roles import role_by_name
from exchange.arrays.rows import from_rows
from exchange.errors import InputError
from exchange.formats.magpie.columns import guess, name_columns
from exchange.formats.magpie.comments import take_key, with_comments
from exchange.formats.magpie.subdimensions import split, without_global
from exchange.text.decoding import read_text
from exchange.text.table import Row, Sheet, is_value, parse_sheet

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_CS5_ROLES = {"spat": "space", "temp": "year", "data": "data"}


def _comments_and_data(text: str) -> tuple[list[str], list[str]]:
    """The leading comments, and all lines with their comments blanked, so that line numbers hold."""
    comments: list[str] = []
    lines = text.split("\n")
    leading = True
    for at, line in enumerate(lines):
        if line.startswith('"*'):
            line = _QUOTED.sub(lambda cell: cell[1].replace('""', '"'), line).rstrip(",;\t")
        if leading and line.lstrip().startswith("*"):
            comments.append(line.lstrip()[1:])
        elif line.strip(",;\t ") and not line.lower().startswith("sep="):
            leading = False
        lines[at] = line.partition("*")[0]
    return comments, lines


def _is_header(row: Row, layout: str) -> bool:
    if layout in ("cs4", "cs5"):
        return False
    first = row.fields[0].lower()
    return layout == "cs3" or first in ("dummy", "") or not any(map(is_value, filter(None, row.fields)))


def _key_count(header: Row, rows: Sequence[Row]) -> int:
    """One key for each `dummy`. A header typed by hand may name its keys; they hold no numbers, or years."""
    titles = header.fields
    count = next((at for at, title in enumerate(titles) if title.lower() not in ("dummy", "")), len(titles))
    if count:
        return count
    for at, title in enumerate(titles):
        column = [row.fields[at] for row in rows if at < len(row.fields)]
        if any(map(is_value, column)) and role_by_name(title, column) != "year":
            return at
    return len(titles)


def _full_rows(sheet: Sheet, rows: Sequence[Row], lines: Sequence[str], width: int, keys: int) -> list[Row]:
    full = []
    for row in rows:
        lacking = width - len(row.fields)
        # Empty values at the end of a row are missing ones, but a row without their separators is cut short.
        if lacking < 0 or (lacking and lines[row.line - 1].count(sheet.separator) < width - 1):
            cause = f"this row has {len(row.fields)} fields, but the table has {width}."
            raise InputError(cause, sheet.path, row.line)
        full.append(Row(row.line, row.fields + ("",) * lacking))
        if "" in full[-1].fields[:keys]:
            raise InputError("a label is missing in this row.", sheet.path, row.line)
    return full


def _declared(comments: Sequence[str], layout: str) -> tuple[list[str], list[str]]:
    """The columns as the comments declare them, and the other comments."""
    if layout != "cs5":
        listed, rest = take_key(comments, "dimensions")
        names = [name.strip() for name in listed.split(",")]
        ours = listed == "none" or all(re.fullmatch(r".+:(space|year|data)", name) for name in names)
        return (names, rest) if ours else ([], list(comments))
    listed, rest = take_key(comments, "META names")
    dimtypes, rest = take_key(rest, "META dimtype")
    names, types = ([item.strip() for item in re.split("[,;\t]", text)] for text in (listed, dimtypes))
    if not listed or not dimtypes:
        raise InputError("a cs5 file needs the comments '*META names:' and '*META dimtype:'.")
    if len(names) != len(types) or types[-1] != ".value" or any(t[1:5] not in _CS5_ROLES for t in types[:-1]):
        raise InputError(
            f"'*META dimtype: {dimtypes}' must give each of the {len(names)} names a type: "
            ".spat1, .temp1, .data1 and so on, and last .value."
        )
    return [f"{name}:{_CS5_ROLES[t[1:5]]}" for name, t in zip(names[:-1], types[:-1], strict=True)], rest


def read_magpie_text(path: Path, layout: str, columns: Sequence[str] = ()) -> Labelled:
    """`columns` names the key columns in order, and then what the header runs over."""
    comments, lines = _comments_and_data(read_text(path))
    declared, comments = _declared(comments, layout)
    sheet = parse_sheet("\n".join(lines), path)
    rows = list(sheet.rows)
    header = rows.pop(0) if rows and _is_header(rows[0], layout) else None
    if not rows:
        raise InputError("the file has no rows of data.", path)
    width = len((header or max(rows[:50], key=lambda row: len(row.fields))).fields)
    count = _key_count(header, rows) if header else width - 1
    if header and (count == width or "" in header.fields[count:]):
        raise InputError("the header needs a label for each column of values.", path, header.line)
    if header and count and header.fields[0].lower() not in ("dummy", "") and any(map(is_value, header.fields)):
        raise InputError("this should be the header, which starts with dummy, but it has numbers.", path, header.line)
    rows = _full_rows(sheet, rows, lines, width, count)
    values = [[sheet.value(text, row.line, missing=True) for text in row.fields[count:]] for row in rows]
    keys = [[row.fields[at] for row in rows] for at in range(count)]
    titles = header.fields[count:] if header else None

    names = list(columns) or declared
    if names == ["none"]:
        names, titles = [], None if titles and len(titles) == 1 else titles
    elif not names:
        names = guess(keys, titles, layout=layout)
    elif titles and len(titles) == 1 and len(names) == count:
        titles = None
    elif titles and len(names) - count == titles[0].count(".") + 1 > 1:
        names[count:] = [".".join(name.partition(":")[0] for name in names[count:])]
    named = name_columns([*keys, *([titles] if titles else [])], names, keys=count)
    across = [named.pop()] if titles else []
    if header and across and len(across[0].axis()) < len(across[0].labels):
        twice = next(label for label in across[0].labels if across[0].labels.count(label) > 1)
        raise InputError(f"the header has the label {twice} twice.", path, header.line)
    array = from_rows(
        path.stem,
        named,
        values,
        across=[column.axis() for column in across],
        path=path,
        lines=[row.line for row in rows],
        last_wins=layout in ("cs3", "cs4", "cs5"),
    )
    if layout in ("cs2", "csv"):
        array = split(array)
        for axis in array.with_role("year"):
            array = array.take(axis.name, sorted(axis.labels, key=int))
    return with_comments(without_global(array), comments)
