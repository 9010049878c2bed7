"""The axes on which the records of a symbol are laid out."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Axis, some
from exchange.arrays.roles import make_axis, role_by_name, unique_names
from exchange.contract import Variable
from exchange.errors import InputError
from exchange.formats.gams_names import label_key, unnamed_dimension
from exchange.formats.gdx.reader import read_symbol
from exchange.formats.gdx.symbols import UNIVERSE, Catalogue, Symbol, SymbolKind, SymbolRecords

# GAMS models often count periods as t1, t2; those are no years.
_YEAR = re.compile(r"[yY]?[1-9]\d{3}", re.ASCII)
_YEAR_SETS = re.compile(r".*year.*|yr|tall|t_\w+", re.IGNORECASE)

Positions = NDArray[np.int32]


@dataclass(frozen=True)
class RecordPlacement:
    axes: tuple[Axis, ...]
    positions: tuple[Positions, ...]
    """For each axis, where each record stands on it."""
    records: int
    year_prefix: str = ""

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes))

    def places(self) -> NDArray[np.intp]:
        """Where each record stands among all values."""
        places = np.zeros(self.records, np.intp)
        for axis, positions in zip(self.axes, self.positions, strict=True):
            places *= len(axis)
            places += positions
        return places

    def of_record(self, record: int) -> list[int]:
        return [int(positions[record]) for positions in self.positions]


class Domains:
    """The sets of one file, each read once."""

    def __init__(self, path: Path, catalogue: Catalogue) -> None:
        self._path, self._catalogue = path, catalogue
        self._members: dict[Symbol, Positions] = {}
        self._axes: dict[tuple[str, bytes], tuple[Axis, str]] = {}

    def _set(self, domain: str) -> Symbol | None:
        found = self._catalogue.behind(self._catalogue.find(domain))
        return found if found and found.kind == SymbolKind.SET and len(found.domains) == 1 else None

    def size(self, symbol: Symbol) -> int:
        """At most how many values the symbol has on its whole domains."""
        return math.prod(found.count if (found := self._set(name)) else symbol.count for name in symbol.domains)

    def whole(self, symbol: Symbol, records: SymbolRecords) -> RecordPlacement:
        """On all labels of each domain that is a set of the file. Elsewhere, on the labels in use."""
        members = []
        for domain, keys in zip(symbol.domains, records.keys.T, strict=True):
            if (found := self._set(domain)) and found not in self._members:
                self._members[found] = read_symbol(self._path, self._catalogue, found).keys[:, 0]
            members.append(np.union1d(self._members[found], _distinct(keys)) if found else _distinct(keys))
        return self._placed(symbol, records, members)

    def used(self, symbol: Symbol, records: SymbolRecords) -> RecordPlacement:
        return self._placed(symbol, records, list(map(_distinct, records.keys.T)))

    def _placed(self, symbol: Symbol, records: SymbolRecords, members: Sequence[Positions]) -> RecordPlacement:
        axes, positions, prefixes = [], [], []
        for name, keys, labels in zip(_dimensions(symbol), records.keys.T, members, strict=True):
            if (known := (name, labels.tobytes())) not in self._axes:
                self._axes[known] = _axis(name, [self._catalogue.labels[at] for at in labels.tolist()])
            axis, prefix = self._axes[known]
            lookup = np.zeros(labels.max(initial=0) + 1, np.int32)
            lookup[labels] = np.arange(len(labels))
            axes.append(axis)
            positions.append(lookup[keys])
            prefixes += [prefix] * (axis.role == "year")
        return RecordPlacement(tuple(axes), tuple(positions), len(records.keys), prefixes[0] if prefixes else "")


def _distinct(keys: Positions) -> Positions:
    return np.flatnonzero(np.bincount(keys)).astype(np.int32)


def _dimensions(symbol: Symbol) -> list[str]:
    if symbol.kind == SymbolKind.SET and symbol.domains == (UNIVERSE,):
        return [symbol.name]
    return unique_names(
        [
            unnamed_dimension(symbol.name, at) if name in (UNIVERSE, "") else name
            for at, name in enumerate(symbol.domains)
        ]
    )


def _axis(name: str, labels: Sequence[str]) -> tuple[Axis, str]:
    """The axis, and the letter that stood before its years."""
    role = role_by_name(name, labels)
    if role != "year" and not _YEAR_SETS.fullmatch(name):
        return Axis(name, tuple(labels), role), ""
    if all(map(_YEAR.fullmatch, labels)) and len(prefixes := {label[:-4] for label in labels}) == 1:
        return make_axis(name, labels, "year"), prefixes.pop()
    return Axis(name, tuple(labels)), ""


def by_record(used: RecordPlacement) -> RecordPlacement:
    """One axis with a label for each record, its parts joined by dots as in GAMS: `a.b.'0.5'`."""
    columns = []
    for axis, positions in zip(used.axes, used.positions, strict=True):
        prefix = used.year_prefix if axis.role == "year" else ""
        columns.append(np.array([_quoted(prefix + label) for label in axis.labels], object)[positions])
    axis = Axis(".".join(axis.name for axis in used.axes), tuple(map(".".join, zip(*columns, strict=True))))
    return RecordPlacement((axis,), (np.arange(used.records, dtype=np.int32),), used.records)


def _quoted(label: str) -> str:
    if "." not in label and not label.startswith(("'", '"')):
        return label
    return f'"{label}"' if "'" in label else f"'{label}'"


def label_parts(joined: str) -> list[str]:
    """The reverse of `by_record`, for one label."""
    return ["".join(part) for part in re.findall(r"""(?:'([^']*)'|"([^"]*)"|([^.]*))\.""", f"{joined}.")]


def by_contract(used: RecordPlacement, variable: Variable) -> RecordPlacement:
    """On the contract's axes. A domain goes to the dimension of its name, and the others go in order."""
    if len(used.axes) != len(variable.dimensions):
        raise InputError(
            f"{variable.name} has the dimensions ({', '.join(axis.name for axis in used.axes)}), "
            f"but its contract gives it ({', '.join(variable.dimensions)})."
        )
    by_name = {axis.name.lower(): at for at, axis in enumerate(used.axes)}
    named = [by_name.get(name.lower()) for name in variable.dimensions]
    others = (at for at in range(len(named)) if at not in named)
    axes, positions = [], []
    for name, labels, at in zip(variable.dimensions, variable.labels, named, strict=True):
        at = next(others) if at is None else at
        axis, found = make_axis(name, labels), used.axes[at]
        prefixed = [f"y{label}" for label in axis.labels] if axis.role == "year" else []
        known = {label_key(x): n for spelling in (prefixed, axis.labels, labels) for n, x in enumerate(spelling)}
        if extra := [label for label in found.labels if label_key(label) not in known]:
            raise InputError(f"{variable.name} has {name} {some(extra)}, which its contract lacks.")
        lookup = np.array([known[label_key(label)] for label in found.labels], np.int32)
        if len(set(lookup.tolist())) < len(lookup):
            raise InputError(f"{variable.name} has one {name} in two spellings: {some(found.labels)}.")
        axes.append(axis)
        positions.append(lookup[used.positions[at]])
    return replace(used, axes=tuple(axes), positions=tuple(positions))
