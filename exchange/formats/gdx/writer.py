"""Writes a catalogue and the records of its symbols as a GDX file of version 7."""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from exchange.formats.gdx.reader import read_catalogue, read_pieces
from exchange.formats.gdx.records import encoded
from exchange.formats.gdx.stream import (
    BLOCK_BYTES,
    INDEX_BYTES,
    INDEX_MARK,
    in_blocks,
    packed_string,
    packed_strings,
    signature,
)
from exchange.formats.gdx.symbols import UNIVERSE, Catalogue, Symbol, SymbolKind, SymbolRecords
from exchange.text.whole import writing

PiecesOf = Callable[[Symbol], Iterable[SymbolRecords]]


def write_symbols(path: Path, catalogue: Catalogue, pieces_of: PiecesOf) -> None:
    with path.open("wb") as file:
        file.write(signature("<") + struct.pack("<2i", 7, catalogue.compressed))
        file.write(packed_string("GDX writer of coupled-controller") + packed_string("controller"))
        index_at = file.tell()
        file.write(bytes(INDEX_BYTES))
        numbers = {UNIVERSE: 0} | {symbol.name.lower(): at + 1 for at, symbol in enumerate(catalogue.symbols)}
        entries = [_entry(*_write_data(file, catalogue, one, pieces_of), numbers) for one in catalogue.symbols]
        acronyms = [packed_string(a) + packed_string(b) + struct.pack("<i", n) for a, b, n in catalogue.acronyms]
        offsets = []
        for marker, content in (
            ("_SYMB_", _counted(entries)),
            ("_SETT_", packed_strings(catalogue.texts)),
            ("_UEL_", packed_strings(catalogue.labels)),
            ("_ACRO_", _counted(acronyms)),
            ("_DOMS_", _relaxed_domains(catalogue.symbols)),
        ):
            offsets.append(file.tell())
            section = packed_string(marker) + content + packed_string(marker)
            file.writelines(in_blocks(section) if catalogue.compressed else [section])
        file.seek(index_at)
        file.write(struct.pack("<i6q", INDEX_MARK, *(offsets[at] for at in (0, 2, 1, 3, 0, 4))))


def copy_gdx(source: Path, target: Path) -> None:
    """The same symbols in version 7, with all that arrays cannot hold: set texts, aliases and acronyms."""
    catalogue = read_catalogue(source)
    with writing(target) as unfinished:
        write_symbols(unfinished, catalogue, partial(read_pieces, source, catalogue))


def _counted(items: Sequence[bytes]) -> bytes:
    return struct.pack("<i", len(items)) + b"".join(items)


def _write_data(file: BinaryIO, catalogue: Catalogue, symbol: Symbol, pieces_of: PiecesOf) -> tuple[Symbol, bool]:
    """The symbol as it now lies in the file, and whether it is a set with texts."""
    if symbol.kind == SymbolKind.ALIAS:
        return replace(symbol, offset=0, count=0, compressed=False), False
    offset, count, has_texts = file.tell(), 0, False
    compressed = catalogue.compressed and bool(symbol.domains)

    def watched() -> Iterator[SymbolRecords]:
        nonlocal has_texts
        for piece in pieces_of(symbol):
            has_texts |= symbol.kind == SymbolKind.SET and bool(piece.values.any())
            yield piece

    waiting = b""
    for data, records in encoded(watched(), len(symbol.domains), len(catalogue.labels)):
        count += records
        if compressed:
            # As in the files of GAMS, only the last block is short.
            whole = len(waiting := waiting + data) // BLOCK_BYTES * BLOCK_BYTES
            data, waiting = b"".join(in_blocks(waiting[:whole])), waiting[whole:]
        file.write(data)
    file.writelines(in_blocks(waiting))
    return replace(symbol, offset=offset, count=count, compressed=compressed), has_texts


def _entry(symbol: Symbol, has_texts: bool, numbers: dict[str, int]) -> bytes:
    domains = [numbers[name.lower()] for name in symbol.domains] if symbol.strict else []
    facts = (symbol.offset, len(symbol.domains), symbol.kind, symbol.subtype, symbol.count, 0, has_texts)
    return b"".join(
        [
            packed_string(symbol.name) + struct.pack("<qiBiiiB", *facts) + packed_string(symbol.text),
            struct.pack(f"<2B{len(domains)}i", symbol.compressed, symbol.strict, *domains),
            packed_strings(()),  # comments
        ]
    )


def _relaxed_domains(symbols: Sequence[Symbol]) -> bytes:
    numbers = {UNIVERSE: 0}
    listed = []
    for at, symbol in enumerate(symbols, start=1):
        if not symbol.strict and set(symbol.domains) - {UNIVERSE}:
            listed += [at, *(numbers.setdefault(name, len(numbers)) for name in symbol.domains)]
    names = packed_strings(list(numbers)[1:])
    return names + packed_string("_DOMS_") + struct.pack(f"<{len(listed) + 1}i", *listed, -1)
