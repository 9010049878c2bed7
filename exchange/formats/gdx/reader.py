"""Reads the catalogue of a GDX file, and the records of one symbol at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from exchange.arrays.rows import MAX_VALUES
from exchange.errors import InputError
from exchange.formats.gams_names import MAX_DIMENSIONS
from exchange.formats.gdx.records import decoded
from exchange.formats.gdx.stream import INDEX_MARK, SectionReader, damaged, signature
from exchange.formats.gdx.symbols import UNIVERSE, Acronym, Catalogue, Symbol, SymbolKind, SymbolRecords
from exchange.text.decoding import unreadable

# Far above any model's, and low enough that a small compressed file cannot fill the memory with empty entries.
_MAX_SYMBOLS = 1_000_000
_MAX_LABELS = 20_000_000
_OFFSETS = {5: "4i", 6: "4q", 7: "6q"}


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise unreadable(path, error) from None
    except InputError as error:
        raise InputError(error.cause, path) from None


def read_catalogue(path: Path) -> Catalogue:
    """The tables stand behind all records and end with the file, so this refuses a file that is cut anywhere."""
    with _opened(path) as file:
        start = file.read(len(signature("<")))
        order = next((order for order in "<>" if signature(order).startswith(start)), None)
        if order is None:
            raise InputError("this is not a GDX file: it does not begin like one.")
        header = SectionReader(file, len(signature(order)), "the header", order, compressed=False)
        if (version := header.number()) not in _OFFSETS:
            raise InputError(f"the file has GDX version {version}; 5 to 7 are read. GAMS's gdxcopy converts it.")
        compressed = version > 5 and header.number() != 0
        _library, _producer = header.string(), header.string()
        mark, *offsets = header.numbers("i" + _OFFSETS[version])
        if mark != INDEX_MARK or not all(offsets[:3]):
            raise damaged("it has no index, as when its writer was stopped before closing it")

        @contextmanager
        def section(number: int, what: str, marker: str) -> Iterator[SectionReader]:
            opened = SectionReader(file, offsets[number], f"the table of {what}", order, compressed)
            opened.marker(marker)
            yield opened
            opened.marker(marker)

        with section(0, "symbols", "_SYMB_") as table:
            symbols = _symbols(table, version)
        with section(1, "labels", "_UEL_") as table:
            labels = table.strings(_MAX_LABELS)
        with section(2, "set texts", "_SETT_") as table:
            texts = table.strings(_MAX_LABELS)
        acronyms: tuple[Acronym, ...] = ()
        if version == 7:
            with section(3, "acronyms", "_ACRO_") as table:
                count = table.count(_MAX_SYMBOLS)
                acronyms = tuple(Acronym(table.string(), table.string(), table.number()) for _ in range(count))
        if version == 7 and offsets[5]:
            with section(5, "domains", "_DOMS_") as table:
                symbols = _with_relaxed_domains(table, symbols)
        return Catalogue(tuple(symbols), labels, texts, acronyms, version, compressed, order)


def _symbols(table: SectionReader, version: int) -> list[Symbol]:
    entries = [_entry(table, version) for _ in range(table.count(_MAX_SYMBOLS))]
    names = [UNIVERSE, *(symbol.name for symbol, _ in entries)]
    if len({name.lower() for name in names}) < len(names):
        raise damaged("two symbols have the same name")
    for symbol, _ in entries:
        if symbol.kind == SymbolKind.ALIAS:
            _named([symbol.subtype], names, symbol)
    return [
        symbol if numbers is None else replace(symbol, domains=_named(numbers, names, symbol), strict=True)
        for symbol, numbers in entries
    ]


def _entry(table: SectionReader, version: int) -> tuple[Symbol, Sequence[int] | None]:
    """A symbol, and the numbers of its strict domains."""
    name = table.string()
    offset, dimensions, kind, subtype, count, _errors, _has_texts = table.numbers(f"{_OFFSETS[version][1]}iBiiiB")
    if not name or not 0 <= dimensions <= MAX_DIMENSIONS or kind > max(SymbolKind) or count < 0:
        raise damaged(f"the entry of the symbol {name!r} makes no sense")
    text = table.string()
    compressed = version > 5 and table.number("B") != 0
    numbers = None
    if version == 7:
        numbers = table.numbers(f"{dimensions}i") if table.number("B") else None
        table.strings(_MAX_SYMBOLS)  # comments
    domains = (UNIVERSE,) * dimensions
    return Symbol(name, SymbolKind(kind), domains, text, subtype, False, count, offset, compressed), numbers


def _named(numbers: Sequence[int], names: Sequence[str], symbol: Symbol) -> tuple[str, ...]:
    if not all(0 <= number < len(names) for number in numbers):
        raise damaged(f"{symbol.name} refers to a set that the file does not list")
    return tuple(names[number] for number in numbers)


def _with_relaxed_domains(table: SectionReader, given: Sequence[Symbol]) -> list[Symbol]:
    symbols = list(given)
    names = [UNIVERSE, *table.strings(_MAX_SYMBOLS)]
    table.marker("_DOMS_")
    while (number := table.number()) != -1:
        if not 1 <= number <= len(symbols):
            raise damaged("the table of domains refers to a symbol that the file does not list")
        symbol = symbols[number - 1]
        domains = _named(table.numbers(f"{len(symbol.domains)}i"), names, symbol)
        symbols[number - 1] = replace(symbol, domains=domains, strict=False)
    return symbols


def read_pieces(path: Path, catalogue: Catalogue, symbol: Symbol) -> Iterator[SymbolRecords]:
    """The records in pieces of a few megabytes, however many there are. An alias has none."""
    if symbol.kind != SymbolKind.ALIAS:
        with _opened(path) as file:
            what = f"the records of {symbol.name}"
            section = SectionReader(file, symbol.offset, what, catalogue.byte_order, symbol.compressed)
            yield from decoded(section, catalogue, symbol)


def read_symbol(path: Path, catalogue: Catalogue, symbol: Symbol) -> SymbolRecords:
    dimensions, fields = len(symbol.domains), len(symbol.defaults)
    if symbol.count * (fields + dimensions / 2) > MAX_VALUES:
        raise InputError(f"{symbol.name} has {symbol.count:,} records, which would take more than 4 GB.", path)
    none = SymbolRecords(np.empty((0, dimensions), np.int32), np.empty((0, fields)))
    keys, values = zip(none, *read_pieces(path, catalogue, symbol), strict=True)
    return SymbolRecords(np.concatenate(keys), np.concatenate(values))
