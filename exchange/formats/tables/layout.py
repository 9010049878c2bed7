"""What each column of a table is: a key, a value, the name of the variable, its unit, or nothing that is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from exchange.arrays.coded import decides
from exchange.arrays.labelled import some
from exchange.formats.by_column import Columns
from exchange.formats.tables.annotations import without_annotations
from exchange.formats.tables.values import (
    has_fractions,
    holds_numbers,
    positions,
    tell_rows_apart,
    titled_values,
    untitled_values,
)
from exchange.text.table import TableHints, UnclearLayout, is_value, titles
from exchange.text.table.fields import is_number
from exchange.text.table.hints import NO_HINTS, advice, can_be_typed, column_names


@dataclass(frozen=True)
class Request:
    """What the caller knows of a table, and looks for in it."""

    hints: TableHints = NO_HINTS
    names: Sequence[str] = ()
    """Variables. If the table has any of them, only those are given."""
    dimensions: Sequence[str] = ()
    """Columns with these titles, if there are any, are keys rather than values or annotations."""
    columns: Sequence[str] = ()
    """New names for the dimensions, in order."""
    as_written: bool = False
    """Every column of values is a variable of its own, and all are given, whatever `names` has."""
    most_gaps: int | None = None
    """How many combinations of its labels a variable may lack. Each takes memory."""


@dataclass(frozen=True)
class Layout:
    """Columns by their position in the file."""

    keys: tuple[int, ...]
    values: tuple[int, ...]
    years_across: bool
    variable: int | None
    unit: int | None
    left_out: tuple[int, ...]
    """Those that hold something and are not read, though no hint said so."""


def layout_of(table: Columns, request: Request) -> Layout:
    hints, names = request.hints, request.names
    outline, header = table.outline, table.outline.header
    given, ignored = positions(outline, hints.keys, "keys"), positions(outline, hints.ignore, "ignore")
    if both := [header[at] for at in given if at in ignored]:
        raise UnclearLayout(f"{some(both)} cannot be a key and be ignored.", outline.path, outline.header_line)
    usable = [at for at in range(outline.width) if at not in (*ignored, *given) and not _is_blank(table, at)]
    values = titled_values(outline, hints)
    years_across = bool(values) and bool(titles.year_of(header[values[0]]))
    unit = _unit_column(table, usable, is_sure=bool(values or hints.keys))
    usable = [at for at in usable if at != unit and at not in values]
    expected = [at for at in usable if header[at].casefold() in map(str.casefold, request.dimensions)]
    if values:
        further = [] if years_across else _further_values(table, usable, values[0], names, bool(hints.keys))
        values += [at for at in further if at not in expected]
    elif hints.keys:
        values = [at for at in usable if _is_value_column(table, at, names)]
    else:
        values = untitled_values(table, usable, names, expected)
    if not values:
        raise UnclearLayout(
            f"no column holds values: {some(filter(None, header), 20)} are taken as keys or text.",
            outline.path,
            outline.header_line,
        )
    rest = [at for at in usable if at not in values]
    if hints.keys:
        variable = _variable_column(table, without_annotations(table, rest, values, []), unit)
        _check_keys(table, given, variable, rest)
        return Layout(tuple(given), tuple(values), years_across, variable, unit, ())
    _check_titled(table, rest)
    # Numbers after the years are totals or means.
    keys = [at for at in rest if not (years_across and at > values[0] and _holds_values(table, at))]
    is_all_named = (
        len(request.columns) == len([at for at in keys if header[at].casefold() != "variable"]) + years_across
    )
    kept = keys if is_all_named and request.columns else without_annotations(table, keys, values, expected)
    variable = _variable_column(table, kept, unit)
    left_out = tuple(at for at in rest if at not in kept and header[at] and any(table.labels[at].labels))
    return Layout(tuple(at for at in kept if at != variable), tuple(values), years_across, variable, unit, left_out)


def _is_blank(table: Columns, at: int) -> bool:
    return not table.outline.header[at] and at in table.labels and not any(table.labels[at].labels)


def _unit_column(table: Columns, usable: Sequence[int], *, is_sure: bool) -> int | None:
    """`units` may count something, and in a table of power plants `unit` may be the key."""
    header = table.outline.header
    spellings = ("unit", "units", "unit of measure", "unit_measure")
    found = [at for spelling in spellings for at in usable if header[at].casefold() == spelling and at in table.labels]
    for at in found:
        labels = table.labels[at].labels
        if (header[at].casefold() != "unit" or not is_sure) and set(labels) - {"1"} and all(map(is_number, labels)):
            continue
        others = [o for o in usable if o != at and o in table.labels and not _holds_values(table, o)]
        if is_sure or len(labels) < 2 or decides([table.labels[other] for other in others], table.labels[at]):
            return at
    return None


def _holds_values(table: Columns, at: int) -> bool:
    return holds_numbers(table.labels[at]) and not titles.is_sure_key(table.outline.header[at])


def _is_value_column(table: Columns, at: int, names: Sequence[str]) -> bool:
    title = table.outline.header[at]
    if at in table.numeric or title.casefold() in map(str.casefold, names):
        return True
    if not title or titles.is_note(title) or titles.is_code(title) or title.casefold() in titles.YEARS:
        return False
    return holds_numbers(table.labels[at])


def _further_values(table: Columns, usable: Sequence[int], value: int, names: Sequence[str], keyed: bool) -> list[int]:
    """Columns of numbers beside `value`, such as its bounds, that the rows do not need as keys."""
    header = table.outline.header
    asked = [at for at in usable if header[at].casefold() in map(str.casefold, names)]
    found = []
    for at in usable:
        title, labels = header[at], table.labels[at].labels
        if not title or titles.is_dimension(title) or titles.is_code(title) or titles.is_note(title):
            continue
        is_numeric = all(map(is_value, labels)) and any(map(is_number, labels))
        is_measured = titles.year_of(title) or (len(labels) == len(table) > 2 and has_fractions(labels))
        if is_numeric and (at > value > 0 or is_measured):
            found.append(at)
    if found and not keyed and not tell_rows_apart(table, [at for at in usable if at not in found]):
        found = []
    return sorted({*found, *(at for at in asked if holds_numbers(table.labels[at]))})


def _variable_column(table: Columns, columns: Sequence[int], unit: int | None) -> int | None:
    header = table.outline.header
    if named := [at for at in columns if header[at].casefold() == "variable"]:
        return named[0]
    units_differ = unit is not None and len(table.labels[unit].labels) > 1
    for at in columns:
        about = titles.subject(header[at])
        if about in titles.VARIABLES and (units_differ or [titles.subject(t) for t in header].count(about) > 1):
            return at
    if unit is None or not units_differ:
        return None
    for at in columns:
        column, units = table.labels[at], table.labels[unit]
        if may_decide_unit(header[at]) and len(column.labels) == len(units.labels) and decides([column], units):
            return at
    return None


def may_decide_unit(title: str) -> bool:
    """A unit that changes with the place or the year is a mistake, not a further variable."""
    return titles.subject(title) not in titles.SURE_KEYS | titles.LIKELY_KEYS | {"area", ""}


def _check_titled(table: Columns, columns: Sequence[int]) -> None:
    """Only the first columns may go without a title, as those of an index do."""
    header = table.outline.header
    for at in columns:
        if not header[at] and any(header[:at]):
            names = [title if can_be_typed(title) else f"data{place + 1}" for place, title in enumerate(header)]
            raise UnclearLayout(
                f"column {at + 1} has no name in the header. To leave it out, give {advice(ignore=[str(at + 1)])}; "
                f"to name it, {advice(skip=table.outline.first_line - 1, header=names)}.",
                table.outline.path,
                table.outline.header_line,
            )


def _check_keys(table: Columns, keys: Sequence[int], variable: int | None, rest: Sequence[int]) -> None:
    """Rows that repeat the keys that were named are no fault of the file if another column tells them apart."""
    named = [*keys, *([] if variable is None else [variable])]
    others = [at for at in rest if at != variable]
    if not others or tell_rows_apart(table, named) or not tell_rows_apart(table, [*named, *others]):
        return
    for at in others[::-1]:
        if tell_rows_apart(table, [*named, *(other for other in others if other != at)]):
            others.remove(at)
    outline = table.outline
    names = column_names(outline.header, [*keys, *others])
    cause = f"some rows differ only in {some(outline.header[at] or f'column {at + 1}' for at in others)}."
    raise UnclearLayout(f"{cause} Name all keys: {advice(keys=names)}.", outline.path, outline.header_line)
