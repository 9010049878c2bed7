"""Reads a table of any usual layout. What cannot be made out raises `UnclearLayout`, with the hint to give."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from exchange.arrays.labelled import Labelled, Role, some
from exchange.arrays.roles import rename_axes, role_by_name
from exchange.arrays.rows import FooterLeftOut, warn
from exchange.errors import InputError
from exchange.formats.by_column import BLOCK_CHARACTERS, Blocks, Columns, blocks_of, read_columns, start_of
from exchange.formats.magpie.columns import looks_like
from exchange.formats.magpie.reader import magpie_array
from exchange.formats.magpie.subdimensions import space_name
from exchange.formats.tables.layout import Layout, Request, layout_of
from exchange.formats.tables.values import holds_numbers, sure_values, titled_values
from exchange.formats.tables.variables import title_and_unit, variables_of
from exchange.text.table import TableHints, UnclearLayout, titles
from exchange.text.table.fields import is_number
from exchange.text.table.hints import advice, column_names
from exchange.text.table.outline import Outline, outline_of
from exchange.text.table.preamble import with_advice_on_preamble
from exchange.text.table.splitting import normalised, split
from exchange.text.table.workbook import is_workbook, worksheets

_SAMPLE_ROWS = 200
_ANYTHING = Request()
_UNIT_LINE = re.compile(r"units?\s*[:=,]\s*(.+)", re.IGNORECASE)


def read_tidy(path: Path, request: Request = _ANYTHING) -> list[Labelled]:
    """The variables of a table in text or in a workbook.

    Rows that a sparse table lacks are `absent`, and a table with only a header gives arrays without labels.
    """
    tables = list(_in_sheets(path, request) if is_workbook(path) else _in_text(blocks_of(path), path, request))
    if len(tables) == 1:
        return tables[0][1]
    # Several tables in one file: each gives its title to the variables that have no name, or not their own.
    counts = Counter(array.name for _, arrays in tables for array in arrays)
    found = []
    for title, arrays in tables:
        for array in arrays:
            if array.name == path.stem or array.name.startswith(f"{path.stem} ("):
                found.append(replace(array, name=title + array.name.removeprefix(path.stem)))
            else:
                found.append(replace(array, name=f"{title}|{array.name}") if counts[array.name] > 1 else array)
    if twice := [name for name, count in Counter(array.name for array in found).items() if count > 1]:
        raise UnclearLayout(f"two tables in this file are called {some(twice)}; give each its own title.", path)
    return [array for array in found if request.as_written or array.name in request.names] or found


def _in_sheets(path: Path, request: Request) -> Iterator[tuple[str, list[Labelled]]]:
    sheets = worksheets(path)
    unclear = []
    for title, text in sheets.items():
        try:
            tables = list(_in_text(partial(_cut, normalised(text)), path, request))
        except InputError as error:
            error = type(error)(f"in sheet {title}, {error.cause}", path, error.line)
            if not isinstance(error, UnclearLayout):
                raise error from None
            unclear.append(error)
        else:
            yield from ((title if len(tables) == 1 else own, arrays) for own, arrays in tables)
    if len(unclear) == len(sheets):
        raise unclear[0]
    for passed in unclear:
        warn(f"{passed} That sheet is left out.")


def _cut(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:end]
        start = end


def _in_text(blocks: Blocks, path: Path, request: Request) -> Iterator[tuple[str, list[Labelled]]]:
    """The title and the variables of each table. A batch of GCAM's queries writes several, one below the other."""
    hints = request.hints
    line: int | None = hints.skip + 1
    while line:
        try:
            table = columns_from(blocks, path, request, line)
            outline = table.outline
            arrays = (
                _with_header(table, request) if outline.header else [_without_header(table, hints, request.columns)]
            )
        except InputError as error:
            if line > hints.skip + 1 or not error.line:
                raise
            raise with_advice_on_preamble(error, start_of(blocks, line), path, hints) from None
        if table.footer_line:
            warn(f"{path.name} line {table.footer_line}: this is taken as a footer, and left out.", FooterLeftOut)
        yield next(iter(outline.above[-1:]), path.stem), [_with_stated_unit(array, outline) for array in arrays]
        line = table.next_table_line


def columns_from(blocks: Blocks, path: Path, request: Request, line: int) -> Columns:
    """The table that starts on this line."""
    start = start_of(blocks, line)
    outline = outline_of(start, path, request.hints, first_line=line)
    if not outline.header:
        return read_columns(blocks, outline, [])
    found = split(start, outline.separator, path, line, comments={}, strict=False)
    sample = list(islice((row for row in found if row.line >= outline.first_line), _SAMPLE_ROWS))
    return read_columns(blocks, outline, sure_values(outline, request.hints, sample, request.dimensions))


def _with_stated_unit(array: Labelled, outline: Outline) -> Labelled:
    """A line such as `# Units: Mt` above the table."""
    stated = [found[1] for text in outline.above if (found := _UNIT_LINE.fullmatch(text))]
    if array.unit or len(stated) != 1:
        return array
    from exchange.transform.units import is_unit  # pint is slow to load

    return replace(array, unit=stated[0]) if is_unit(stated[0]) else array


def _without_header(table: Columns, hints: TableHints, columns: Sequence[str]) -> Labelled:
    """As in MAgPIE's files, the last column holds the values, and the labels tell what the others are."""
    outline = table.outline
    made_up = [f"data{at + 1}" for at in range(outline.width)]
    if hints.ignore or not holds_numbers(table.labels[outline.width - 1]):
        cause = f"the table has no header. Name its columns, as in {advice(header=made_up)}."
        raise UnclearLayout(cause, outline.path, outline.first_line)
    if outline.width == 1 and len(table) > 1:
        raise UnclearLayout("the table has one column of numbers, and no labels.", outline.path, outline.first_line)
    keys = [table.labels[at] for at in range(outline.width - 1)]
    try:
        return magpie_array(table, keys, (), table.values([len(keys)]), columns, "csv")
    except UnclearLayout as error:
        first = [column.at(0) for column in table.labels.values()]
        count = next((at for at, text in enumerate(first) if is_number(text)), 0)
        if (
            not 0 < count < len(keys)
            or len(set(first)) < len(first)
            or not all(map(is_number, first[count:]))
            or columns
        ):
            raise
        if_header = f" If the first row is a header, give {advice(keys=column_names(first, range(count)))}."
        raise UnclearLayout(error.cause + if_header, outline.path, outline.first_line) from None


def _with_header(table: Columns, request: Request) -> list[Labelled]:
    outline, hints, names, columns = table.outline, request.hints, request.names, request.columns
    if not len(table) and not (hints.header or hints.keys or names or any(map(titles.is_usual, outline.header))):
        raise UnclearLayout("this is the only row, and it has no numbers.", outline.path, outline.header_line)
    layout = layout_of(table, request)
    if layout.left_out:
        warn(
            f"{outline.path.name}: left out, as they only repeat or annotate other columns: "
            f"{some((outline.header[at] for at in layout.left_out), 20)}. To choose the dimensions yourself, give keys."
        )
    if not request.as_written and _is_one_array(table, layout, request):
        keys = [table.labels[at] for at in layout.keys]
        labels = [outline.header[at] for at in layout.values]
        called = columns or _dimension_names(table, layout)
        return [magpie_array(table, keys, labels, table.values(layout.values), called, "csv")]
    arrays = variables_of(table, layout, outline.path.stem, names, request.most_gaps)
    arrays = [array for array in arrays if request.as_written or array.name in names] or arrays
    return [rename_axes(array, columns) for array in arrays] if columns else arrays


def _is_one_array(table: Columns, layout: Layout, request: Request) -> bool:
    """Whether the titles of the values are the labels of a dimension, as in MAgPIE's CSV, and not variables."""
    header, hints, columns = table.outline.header, request.hints, request.columns
    if not len(table) or layout.variable is not None or layout.unit is not None or titled_values(table.outline, hints):
        return False
    if len(columns) > len(layout.keys):
        return True
    own = {titles.name_and_bracket(header[at])[0].casefold() for at in layout.values}
    if hints.keys or hints.header or own.intersection(map(str.casefold, request.names)):
        return False
    if layout.left_out or max(layout.keys, default=0) > min(layout.values) or (columns and len(layout.values) > 1):
        return False
    for at in layout.keys:
        column = table.labels[at]
        is_numeric = holds_numbers(column) and role_by_name(header[at], column.labels) != "year"
        if "" in column.labels or (header[at] and is_numeric):
            return False
    return not any(title_and_unit(header[at])[1] for at in layout.values)


def _dimension_names(table: Columns, layout: Layout) -> list[str]:
    """`NAME:role` for each key and for the header. Where a title tells no role, the labels may."""
    header = table.outline.header
    found = [(header[at].replace(":", " ").strip(), table.labels[at].labels) for at in layout.keys]
    found.append(("", tuple(header[at] for at in layout.values)))
    roles: list[Role] = [role_by_name(title, labels) for title, labels in found]
    for at, (_, labels) in enumerate(found):
        if roles[at] == "data" and looks_like(labels) not in roles:
            roles[at] = looks_like(labels)
    names: list[str] = []
    for at, ((title, labels), role) in enumerate(zip(found, roles, strict=True)):
        usual = {"year": "year", "space": space_name(labels), "data": f"data{roles[: at + 1].count('data')}"}[role]
        names.append(title or (usual if usual not in (*header, *names) else f"{usual}_label"))
    return [f"{name}:{role}" for name, role in zip(names, roles, strict=True)]
