"""Reads MAgPIE's text formats. `layout` is cs2, cs3, cs4, cs5 or csv; the variants read alike."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from exchange.arrays.coded import Coded
from exchange.arrays.labelled import Labelled, Values
from exchange.arrays.roles import role_by_name
from exchange.arrays.rows import from_rows
from exchange.errors import InputError
from exchange.formats.by_column import Columns, blocks_of, read_columns, start_of
from exchange.formats.magpie.columns import guess, looks_like, name_columns
from exchange.formats.magpie.comments import take_key, with_comments
from exchange.formats.magpie.subdimensions import GLOBAL, split, without_global
from exchange.text.table import Row, UnclearLayout, is_value, splitting
from exchange.text.table.header import could_be_header, is_header
from exchange.text.table.outline import Outline

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_COMMENT = re.compile(r'^"\*.*|\*.*', re.MULTILINE)
_CS5_ROLES = {"spat": "space", "temp": "year", "data": "data"}
_SAMPLE_ROWS = 200


def _leading_comments(text: str) -> list[str]:
    comments = []
    for found in re.finditer(".+", text):
        line = found[0]
        if line.startswith('"*'):
            line = _QUOTED.sub(lambda cell: cell[1].replace('""', '"'), line).rstrip(",;\t")
        if line.lstrip().startswith("*"):
            comments.append(line.lstrip()[1:])
        elif line.strip(",;\t ") and not line.lower().startswith("sep="):
            break
    return comments


def _without_comments(text: str) -> str:
    """The lines stay, so that their numbers hold."""
    if "*" not in text:
        return text
    end = text.find("\n", text.rfind("*")) + 1 or len(text)
    return _COMMENT.sub("", text[:end]) + text[end:]


def _starts_with_dummy(row: Row) -> bool:
    return row.fields[0].lower() in ("dummy", "")


def _is_header(rows: Sequence[Row], layout: str, path: Path, declared: bool) -> bool:
    first = rows[0]
    if layout in ("cs4", "cs5"):
        return False
    if layout == "cs3" or _starts_with_dummy(first):
        return True
    if not any(is_value(text) or text.lower() == "eps" for text in first.fields if text):
        return True
    return not declared and could_be_header(first) and is_header(first, rows[1:], path)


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


def _outline(text: str, path: Path, layout: str, declared: bool) -> tuple[Outline, int]:
    """And the number of key columns."""
    separator, skipped = splitting.separator_of(text, path)
    rows = list(islice(splitting.split(text[skipped:], separator, path, 1 + bool(skipped), strict=False), _SAMPLE_ROWS))
    header = rows.pop(0) if rows and _is_header(rows, layout, path, declared) else None
    if not rows:
        raise InputError("the file has no rows of data.", path)
    width = len((header or max(rows[:50], key=lambda row: len(row.fields))).fields)
    count = _key_count(header, rows) if header else width - 1
    if header and (count == width or "" in header.fields[count:]):
        raise UnclearLayout("the header needs a label for each column of values.", path, header.line)
    has_numbers = header and count and not _starts_with_dummy(header) and any(map(is_value, header.fields))
    if header and has_numbers and not is_header(header, rows, path):
        raise UnclearLayout(
            "this should be the header, which starts with dummy, but it has numbers.", path, header.line
        )
    titles, line = (header.fields, header.line) if header else ((), rows[0].line)
    return Outline(path, separator, titles, line, rows[0].line, width, free_form=False), count


def read_magpie_text(path: Path, layout: str, columns: Sequence[str] = ()) -> Labelled:
    """`columns` names the key columns in order, and then what the header runs over."""
    blocks = blocks_of(path)
    start = start_of(blocks)
    declared, comments = _declared(_leading_comments(start), layout)
    outline, count = _outline(_without_comments(start), path, layout, bool(declared))
    table = read_columns(lambda: map(_without_comments, blocks()), outline, range(count, outline.width))
    keys = [table.labels[at] for at in range(count)]
    if [key.labels for key in keys] == [("",)] and outline.header:
        keys = [keys[0].renamed([GLOBAL])]  # as magclass writes an object without region and year
    names = list(columns) or declared
    titles = outline.header[count:]
    if names == ["none"]:
        names, titles = ["region"] * count, titles if len(titles) > 1 else ()
    elif titles == (GLOBAL,) and len(names) in (0, count):
        titles = ()
    elif len(names) == count == 1 < len(titles) and keys[0].labels == (GLOBAL,):
        names = ["region", *names]
    if layout == "cs5":  # its axis of time may have further parts, such as months
        years = [name for name, key in zip(names, keys, strict=False) if looks_like(key.labels) == "year"][:1]
        names = [name if columns or name in years else re.sub(":year$", ":data", name) for name in names]
    return with_comments(magpie_array(table, keys, titles, table.numbers, names, layout), comments)


def magpie_array(
    table: Columns, keys: Sequence[Coded], titles: Sequence[str], values: Values, names: Sequence[str], layout: str
) -> Labelled:
    """The array of a table whose `titles` label its values. Without `names`, the labels must tell what a column is."""
    path, names = table.outline.path, list(names)
    for key in keys:
        if "" in key.labels:
            raise InputError("a label is missing in this row.", path, table.line(key.first_row("")))
    header = [Coded.of(titles)] if titles else []
    if not names:
        names = guess(keys, header[0] if header else None, layout=layout)
    elif len(titles) == 1 and len(names) == len(keys):
        header = []
    elif titles and len(names) - len(keys) == titles[0].count(".") + 1 > 1:
        names[len(keys) :] = [".".join(name.partition(":")[0] for name in names[len(keys) :])]
    named = name_columns([*keys, *header], names, keys=len(keys))
    across = [named.pop().axis()] if header and len(named[-1].coded.labels) == len(titles) else []
    if header and not across:
        twice = named[-1].coded.labels[int(np.bincount(named[-1].coded.codes).argmax())]
        raise InputError(f"the header has the label {twice} twice.", path, table.outline.header_line)
    last_wins = layout in ("cs3", "cs4", "cs5")
    array = from_rows(path.stem, named, values, across=across, path=path, lines=table.line, last_wins=last_wins)
    if layout in ("cs2", "csv"):
        array = split(array)
        for axis in array.with_role("year"):
            array = array.take(axis.name, sorted(axis.labels, key=int))
    return without_global(array)
