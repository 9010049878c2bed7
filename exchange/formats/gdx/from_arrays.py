"""Labelled arrays as the symbols of a GDX file: a set for each dimension, and a parameter for each array.

An array that was a set stays one, and arrays named like `x` and `x.m` become the fields of one variable.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Axis, Labelled, Values
from exchange.errors import InputError
from exchange.formats import gams_names
from exchange.formats.gams_names import CONTROL, MAX_NUMBER, label_key
from exchange.formats.gdx.domains import label_parts
from exchange.formats.gdx.symbols import FREE_VARIABLE, UNIVERSE, Catalogue, Symbol, SymbolKind, SymbolRecords, is_eps
from exchange.formats.gdx.to_arrays import split_field
from exchange.formats.gdx.writer import write_symbols

_VALUES_AT_ONCE = 2**18
_UNNAMED = re.compile(r".+_dim\d+")

_Index = tuple[NDArray[np.intp], ...]


@dataclass(frozen=True)
class _KeyColumn:
    """One dimension of a symbol. An axis such as `crop.water` makes several."""

    axis: int
    name: str
    labels: tuple[str, ...]
    """For each position on the axis."""


@dataclass(frozen=True)
class _SymbolDraft:
    symbol: Symbol
    columns: Sequence[_KeyColumn]
    fields: Mapping[int, Labelled]

    def members(self) -> set[str] | None:
        """The labels of a set that can serve as a domain."""
        if self.symbol.kind != SymbolKind.SET or len(self.columns) != 1:
            return None
        return {
            label_key(label) for label, yes in zip(self.columns[0].labels, self.fields[0].values, strict=True) if yes
        }


def write_gdx(path: Path, arrays: Sequence[Labelled]) -> None:
    drafts = [_draft(fields) for fields in _by_symbol(arrays)]
    drafts = list(_with_strict_domains([*_lacking_sets(drafts), *drafts]))
    gams_names.check_names(draft.symbol.name for draft in drafts)
    labels = _label_table(column.labels for draft in drafts for column in draft.columns)
    numbers = {label_key(label): at for at, label in enumerate(labels)}
    by_name = {draft.symbol.name: draft for draft in drafts}
    catalogue = Catalogue(tuple(draft.symbol for draft in drafts), labels)
    write_symbols(path, catalogue, lambda symbol: _pieces(by_name[symbol.name], numbers))


def _by_symbol(arrays: Sequence[Labelled]) -> Iterable[dict[int, Labelled]]:
    symbols: dict[str, dict[int, Labelled]] = {}
    for array in arrays:
        stem, column = split_field(array.name)
        fields = symbols.setdefault(stem.lower(), {})
        if (column or 0) in fields:
            raise InputError(f"{fields[column or 0].name} and {array.name} are the same to GAMS; rename one.")
        if any(other.axes != array.axes for other in fields.values()):
            raise InputError(f"{array.name} has other dimensions or labels than the other fields of {stem}.")
        fields[column or 0] = array
    return symbols.values()


def _draft(fields: Mapping[int, Labelled]) -> _SymbolDraft:
    array = fields[min(fields)]
    name, column = split_field(array.name)
    columns = [key for at, axis in enumerate(array.axes) for key in _columns(at, gams_names.spelled(array, axis))]
    gams_names.check_dimensions(name, len(columns))
    own_domain = [key.name.lower() for key in columns] == [name.lower()]
    kind, subtype = (array.gams.kind, array.gams.subtype) if array.gams else (SymbolKind.PARAMETER, 0)
    if column is not None or len(fields) > 1:
        if kind not in (SymbolKind.VARIABLE, SymbolKind.EQUATION):
            kind, subtype = SymbolKind.VARIABLE, FREE_VARIABLE
    elif (kind == SymbolKind.SET or own_domain) and np.isin(array.values, (0, 1)).all():
        kind, subtype = SymbolKind.SET, subtype if kind == SymbolKind.SET and array.values.sum() <= 1 else 0
    else:
        kind, subtype = SymbolKind.PARAMETER, 0
    domains = (UNIVERSE,) if own_domain and kind == SymbolKind.SET else tuple(_domain(c, columns) for c in columns)
    return _SymbolDraft(Symbol(name, SymbolKind(kind), domains, _text(array), subtype), columns, fields)


def _text(array: Labelled) -> str:
    unit = f" (unit: {array.unit})" if array.unit else ""
    description = array.description.encode()[: max(0, 255 - len(unit.encode()))].decode(errors="ignore")
    return CONTROL.sub(" ", description + unit).strip()


def _columns(at: int, axis: Axis) -> list[_KeyColumn]:
    names = axis.name.split(".")
    rows = [label_parts(label) if len(names) > 1 else [label] for label in axis.labels]
    if odd := [label for label, row in zip(axis.labels, rows, strict=True) if len(row) != len(names)]:
        raise gams_names.bad_label(odd[0], axis, f"does not have {len(names)} parts between its dots")
    columns = [_KeyColumn(at, name, labels) for name, labels in zip(names, zip(*rows, strict=True), strict=True)]
    for column in columns:
        gams_names.check_labels(Axis(column.name, tuple(dict.fromkeys(column.labels))))
    return columns


def _domain(column: _KeyColumn, columns: Sequence[_KeyColumn]) -> str:
    """Undoes the names that reading gives to the universe, and to the second i of p(i,i)."""
    stem, _, number = column.name.rpartition("_")
    if number.isdecimal() and any((other.name, other.labels) == (stem, column.labels) for other in columns):
        return stem
    return UNIVERSE if _UNNAMED.fullmatch(column.name) else column.name


def _lacking_sets(drafts: Sequence[_SymbolDraft]) -> Iterator[_SymbolDraft]:
    """GAMS has one set of a name, so it gets the labels of all dimensions that are so called."""
    given = {UNIVERSE, *(draft.symbol.name.lower() for draft in drafts if draft.members() is not None)}
    found: dict[str, list[_KeyColumn]] = {}
    for draft in drafts:
        for domain, column in zip(draft.symbol.domains, draft.columns, strict=True):
            if domain.lower() not in given:
                found.setdefault(domain.lower(), []).append(replace(column, name=domain))
    for columns in found.values():
        axis = Axis(columns[0].name, _label_table(column.labels for column in columns))
        yield _draft({0: Labelled(axis.name, (axis,), np.ones(len(axis)))})


def _with_strict_domains(drafts: Sequence[_SymbolDraft]) -> Iterator[_SymbolDraft]:
    """A domain is strict only if its set comes earlier in the file and has every label."""
    earlier: dict[str, set[str]] = {}
    for draft in drafts:
        named = [(d.lower(), c) for d, c in zip(draft.symbol.domains, draft.columns, strict=True) if d != UNIVERSE]
        strict = all(earlier.get(domain, set()).issuperset(map(label_key, column.labels)) for domain, column in named)
        yield replace(draft, symbol=replace(draft.symbol, strict=strict and bool(named)))
        earlier[draft.symbol.name.lower()] = draft.members() or set()


def _label_table(lists: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    """All labels, once. A file has one order for all its sets; this keeps that of each list where they agree."""
    table: dict[str, str] = {}
    for labels in sorted(dict.fromkeys(lists), key=len, reverse=True):
        before: dict[str, dict[str, str]] = {}
        new: dict[str, str] = {}
        for label in dict.fromkeys(labels):
            if (key := label_key(label)) not in table:
                new.setdefault(key, label.rstrip(" "))
            elif new:
                before[key], new = {**before.get(key, {}), **new}, {}
        if before:
            table = {k: v for key, label in table.items() for k, v in (*before.get(key, {}).items(), (key, label))}
        table |= new
    return tuple(table.values())


def _pieces(draft: _SymbolDraft, numbers: Mapping[str, int]) -> Iterator[SymbolRecords]:
    """The records that differ from the default, in the order of the table of labels."""
    symbol, shape = draft.symbol, next(iter(draft.fields.values())).values.shape
    keys = [np.array([numbers[label_key(label)] for label in column.labels], np.int32) for column in draft.columns]
    orders = [
        np.lexsort([key for key, column in zip(keys, draft.columns, strict=True) if column.axis == at][::-1])
        for at in range(len(shape))
    ]
    for start in range(0, size := math.prod(shape), _VALUES_AT_ONCE):
        places = np.arange(start, min(start + _VALUES_AT_ONCE, size))
        ranks = np.unravel_index(places, shape) if shape else ()
        index = tuple(order[rank] for order, rank in zip(orders, ranks, strict=True))
        values = np.tile(symbol.defaults, (len(places), 1))
        for column, array in draft.fields.items():
            values[:, column] = _numbers(array, index, symbol.defaults[column])
        kept = ((values != symbol.defaults) | is_eps(values)).any(axis=1)
        kept |= not shape and symbol.kind != SymbolKind.SET
        found = np.empty((kept.sum(), len(keys)), np.int32)
        for at, (key, of) in enumerate(zip(keys, draft.columns, strict=True)):
            found[:, at] = key[index[of.axis][kept]]
        yield SymbolRecords(found, np.zeros((len(found), 1)) if symbol.kind == SymbolKind.SET else values[kept])


def _numbers(array: Labelled, index: _Index, default: float) -> Values:
    values = np.atleast_1d(array.values[index])
    if (large := np.isfinite(values) & (abs(values) > MAX_NUMBER)).any():
        raise gams_names.too_large(array, tuple(int(axis[large.argmax()]) for axis in index))
    if array.gams is None:
        values = np.where(values == 0, 0.0, values)  # a negative zero from elsewhere is no EPS
    return values if array.absent is None else np.where(array.absent[index], default, values)
