"""Opens a file of any format that `exchange` reads, and gives its variables as the file has them."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.outputs.damage import Damaged, UnusualForm
from controller.outputs.formats import end_of, is_named_as_table, starts_as_named
from controller.outputs.stored import Stored, in_memory
from controller.outputs.terms import Terms
from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning, FooterLeftOut, RepeatedKey
from exchange.contract import ANY_LABELS
from exchange.errors import InputError
from exchange.formats.by_column import blocks_of, start_of
from exchange.formats.names import TABLES
from exchange.formats.tables.layout import Request
from exchange.formats.tables.reader import read_tidy
from exchange.text.table.hints import NO_HINTS, TableHints, UnclearLayout
from exchange.text.table.outline import outline_of

# All but NetCDF is held in memory whole. Beyond these limits, only a contract has a file read.
_MOST_BYTES = 2**28
_MOST_GAPS = 20_000_000


@contextmanager
def opened(path: Path, format: str, terms: Terms) -> Iterator[list[Stored]]:
    if format in ("netcdf", "gdx") and not starts_as_named(path, format):
        raise InputError(f"this is not a {'GDX' if format == 'gdx' else 'NetCDF'} file, whatever its name says.", path)
    if format == "netcdf":
        from controller.outputs.netcdf import opened_netcdf

        with opened_netcdf(path, terms) as variables:
            yield variables
        return
    if not terms.is_required and (size := path.stat().st_size) > _MOST_BYTES:
        raise UnusualForm(f"at {size / 2**20:,.0f} MB, it is read only if a contract asks for that.", path)
    try:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("ignore", DataWarning)  # what `convert` says of its reading is no verdict
            warnings.simplefilter("always", FooterLeftOut)
            variables = _table(path, format, terms) if format in TABLES else _other(path, format, terms)
    except RepeatedKey as error:
        raise UnusualForm(error.cause, path, error.line) from None
    except MemoryError:
        raise UnusualForm("its values do not fit into the memory that this process may have.", path) from None
    if any(one.category is FooterLeftOut for one in heard):
        variables = [replace(one, has_footer=True) for one in variables]
    yield [replace(one, name=terms.stem) if is_nameless(one.name, path, terms) else one for one in variables]


def is_nameless(name: str, path: Path, terms: Terms) -> bool:
    return name == path.stem and name not in terms.variables


def request_for(terms: Terms) -> Request:
    hints = terms.layout.hints if terms.layout else NO_HINTS
    declared = [name for variable in terms.variables.values() for name in variable.dimensions]
    values = set(map(str.casefold, terms.variables))
    dimensions = [*declared, *(name for name in terms.dimensions if name.casefold() not in values)]
    most_gaps = None if terms.is_required else _MOST_GAPS
    return Request(hints, list(terms.variables), dimensions, as_written=True, most_gaps=most_gaps)


def header_of(path: Path, hints: TableHints) -> tuple[str, ...]:
    first = hints.skip + 1
    return outline_of(start_of(blocks_of(path), first), path, hints, first_line=first).header


def _table(path: Path, format: str, terms: Terms) -> list[Stored]:
    request = request_for(terms)
    if format == "xlsx":
        return [in_memory(array) for array in read_tidy(path, request)]
    titles = [title.casefold() for title in header_of(path, request.hints)]
    # Without a header, it could be an exchange file gone wrong, or the lines of a log.
    if not titles and not terms.layout and (terms.main or not (terms.variables or is_named_as_table(path))):
        raise UnclearLayout("the table has no header. Name its columns with the key header.", path)
    try:
        arrays = read_tidy(path, request)
    except UnclearLayout as error:
        keys = tuple(name for name in terms.dimensions if name.casefold() in titles)
        is_pair = len(titles) == 2 and not terms.main and re.fullmatch(r"[\w\"]+[,;\t][\w\"]+\s*", end_of(path))
        if "the only row" not in error.cause or not (keys or (is_pair and is_named_as_table(path))):
            raise
        # A sparse table without a row: the keys are those of the step before, or the first of two columns.
        hints = replace(request.hints, keys=keys or header_of(path, request.hints)[:1])
        arrays = read_tidy(path, replace(request, hints=hints))
    if "variable" in titles:  # a variable of which no row is left is not named either
        found = {array.name.casefold() for array in arrays}
        sparse = (one for one in terms.variables.values() if one.missing != "refuse")
        arrays += [_without_rows(one.name) for one in sparse if one.name.casefold() not in found]
    return [in_memory(one, [name for name in one.dimensions if name.casefold() not in titles]) for one in arrays]


def _without_rows(name: str) -> Labelled:
    return Labelled(name, (Axis("row", ()),), np.empty(0))


def _other(path: Path, format: str, terms: Terms) -> list[Stored]:
    from exchange.formats.registry import read_arrays

    arrays = _symbols(path, terms) if format == "gdx" else read_arrays(path, format, contract=terms.variables)
    return [in_memory(array, array.dimensions) for array in arrays]


def _symbols(path: Path, terms: Terms) -> Sequence[Labelled]:
    """Levels and marginals. Bounds are read only for a contract, since most are infinite."""
    from exchange.formats.gdx.reader import read_catalogue
    from exchange.formats.gdx.to_arrays import all_fields, find_field, read_gdx

    try:
        catalogue = read_catalogue(path)
    except InputError as error:
        raise (UnusualForm if "GDX version" in error.cause else Damaged)(error.cause, path) from None
    declared = [field for name in terms.variables if (field := find_field(catalogue, name))]
    fields = {(f.symbol, f.column): f.name for f in (*(f for f in all_fields(catalogue) if f.column < 2), *declared)}
    closed = {name: variable for name, variable in terms.variables.items() if ANY_LABELS not in variable.labels}
    return read_gdx(path, list(fields.values()), closed) if fields else []
