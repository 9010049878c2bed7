"""The symbols of a GDX file as labelled arrays, in which a record that is left out is zero."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exchange.arrays.labelled import GamsOrigin, Labelled, Values, value_key
from exchange.arrays.rows import check_size, warn
from exchange.contract import Variable
from exchange.errors import InputError
from exchange.formats.gdx.domains import Domains, RecordPlacement, by_contract, by_record
from exchange.formats.gdx.reader import read_catalogue, read_symbol
from exchange.formats.gdx.symbols import FIELDS, Catalogue, Symbol, SymbolKind, SymbolRecords, is_acronym, is_undf

MAX_ZEROS = 50_000_000
"""How many absent records of one file are filled in, beyond nine for each record that it has."""
_VALUES_PER_RECORD = 10
_SUFFIXES = {
    **{suffix: at for at, suffix in enumerate(FIELDS)},
    **{suffix: at for at, suffix in enumerate(("level", "marginal", "lower", "upper"))},
}
_STATED_UNIT = re.compile(r"(.*?) ?\(unit: (.+)\)")


class SymbolField(NamedTuple):
    """A variable of the file: a set, a parameter, or one of the `FIELDS` of a variable or equation."""

    name: str
    symbol: Symbol
    column: int = 0


def split_field(name: str) -> tuple[str, int | None]:
    """The symbol and the number of the field in a name such as `x.m`."""
    stem, _, suffix = name.rpartition(".")
    return (stem, _SUFFIXES[suffix.lower()]) if stem and suffix.lower() in _SUFFIXES else (name, None)


def find_field(catalogue: Catalogue, name: str) -> SymbolField | None:
    """In any letter case. The name of a variable or equation alone stands for its level."""
    stem, column = split_field(name)
    symbol = catalogue.behind(catalogue.find(stem))
    if symbol is None or (column is not None and len(symbol.defaults) == 1):
        return None
    return SymbolField(name, symbol, column or 0)


def all_fields(catalogue: Catalogue) -> list[SymbolField]:
    return [
        SymbolField(f"{symbol.name}.{FIELDS[column]}" if column else symbol.name, symbol, column)
        for symbol in catalogue.symbols
        if symbol.kind != SymbolKind.ALIAS
        for column in range(len(symbol.defaults))
    ]


def read_gdx(path: Path, names: Sequence[str] = (), contract: Mapping[str, Variable] | None = None) -> list[Labelled]:
    """Those of `names` that the file has, else those of the contract, else all that have labels.

    A contract gives its variables their dimensions and labels, also where the file has no domains.
    """
    catalogue, contract = read_catalogue(path), contract or {}
    asked = _found(catalogue, names) or ([] if names else _found(catalogue, list(contract)))
    fields = asked or all_fields(catalogue)
    declared = {(f.symbol, f.column): contract[f.name] for f in _found(catalogue, list(contract))}
    by_symbol: dict[Symbol, list[SymbolField]] = defaultdict(list)
    for field in fields:
        by_symbol[field.symbol].append(field)
    domains, spare = Domains(path, catalogue), MAX_ZEROS
    arrays: dict[str, Labelled] = {}
    # The smallest come first, so that one huge symbol does not change the form of the others.
    for symbol in sorted(by_symbol, key=domains.size):
        records = read_symbol(path, catalogue, symbol)
        free = [field for field in by_symbol[symbol] if (symbol, field.column) not in declared]
        if free:
            earned = _VALUES_PER_RECORD * len(records.keys)
            placement = _fitted(domains, symbol, records, max(1, earned + spare // len(free)))
            spare -= len(free) * max(0, placement.size - earned) if symbol.domains else 0
            arrays |= {field.name: _array(field, records, placement) for field in free}
        for field in by_symbol[symbol]:
            if variable := declared.get((symbol, field.column)):
                array = _array(field, records, by_contract(domains.used(symbol, records), variable))
                arrays[field.name] = replace(array, unit=array.unit or variable.unit)
    found = [arrays[field.name] for field in fields if asked or arrays[field.name].values.size]
    if not found:
        raise InputError("the file has no symbol with records or domains.", path)
    return found


def _found(catalogue: Catalogue, names: Sequence[str]) -> list[SymbolField]:
    return [field for name in dict.fromkeys(names) if (field := find_field(catalogue, name))]


def _fitted(domains: Domains, symbol: Symbol, records: SymbolRecords, room: int) -> RecordPlacement:
    """On the whole domains if there is room; else on the labels in use; else as a list of the records."""
    whole = domains.whole(symbol, records)
    if whole.size <= room:
        return whole
    sizes = " × ".join(f"{len(axis):,}" for axis in whole.axes)
    finding = f"{symbol.name} has only {len(records.keys):,} records in a domain of {sizes}"
    used = domains.used(symbol, records)
    if used.size <= room:
        warn(f"{finding}, so the labels that have no record are left out.")
        return used
    listed = by_record(used)
    warn(f"{finding}, so they are listed along the one dimension {listed.axes[0].name}. All others are zero.")
    return listed


def _array(field: SymbolField, records: SymbolRecords, placement: RecordPlacement) -> Labelled:
    symbol, axes = field.symbol, placement.axes
    check_size(field.name, shape := tuple(map(len, axes)))
    default = symbol.defaults[field.column]
    values = np.full(placement.size, default) if default else np.zeros(placement.size)
    values[placement.places()] = 1.0 if symbol.kind == SymbolKind.SET else _numbers(field, records, placement)
    stated = _STATED_UNIT.fullmatch(symbol.text)
    description, unit = stated.groups() if stated else (symbol.text, "")
    return Labelled(
        field.name,
        axes,
        values.reshape(shape),
        "" if FIELDS[field.column] in ("m", "scale") else unit,
        description,
        gams=GamsOrigin(symbol.kind, symbol.subtype, placement.year_prefix),
    )


def _numbers(field: SymbolField, records: SymbolRecords, placement: RecordPlacement) -> Values:
    values = records.values[:, field.column]
    acronyms = is_acronym(values)
    for odd, what in ((is_undf(values), "UNDF, the result of an illegal operation"), (acronyms, "an acronym")):
        if odd.any():
            more = f" There are {odd.sum():,} such values." if odd.sum() > 1 else ""
            key = value_key(field.name, placement.axes, placement.of_record(int(odd.argmax())))
            warn(f"{key} is {what}, and counts as missing.{more}")
    return np.where(acronyms, math.nan, values) if acronyms.any() else values
