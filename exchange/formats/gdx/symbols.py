"""What a GDX file holds: tables of labels and texts, and symbols whose records refer to them by number."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Values

UNIVERSE = "*"
"""The domain of all labels."""

# Special values in records. NA is any other NaN, and acronym number n is n times ACRONYM.
EPS = -0.0
UNDF_BITS = 0x7FF8_0000_554E_4446
UNDF = float(np.array(UNDF_BITS, np.uint64).view(np.float64))
ACRONYM = 1e301

FIELDS = ("l", "m", "lo", "up", "scale")
"""GAMS's suffixes for the level, marginal, bounds and scale of a variable or equation."""


class SymbolKind(IntEnum):
    SET = 0
    PARAMETER = 1
    VARIABLE = 2
    EQUATION = 3
    ALIAS = 4


FREE_VARIABLE = 5
# By subtype; those of equations begin at 53. Any other has both bounds at zero.
_BOUNDS = {
    1: (0.0, 1.0),
    **dict.fromkeys((2, 3, 6, 7, 54, 58), (0.0, math.inf)),
    **dict.fromkeys((4, 55), (-math.inf, 0.0)),
    **dict.fromkeys((FREE_VARIABLE, 56), (-math.inf, math.inf)),
    **dict.fromkeys((8, 9), (1.0, math.inf)),
}


@dataclass(frozen=True)
class Symbol:
    name: str
    kind: SymbolKind
    domains: tuple[str, ...]
    text: str = ""
    subtype: int = 0
    """The type of a variable or equation, 1 for a singleton set, or the number of an alias's set."""
    strict: bool = False
    """Whether the domains are sets of the file, and not mere names."""
    count: int = 0
    offset: int = 0
    compressed: bool = False

    @property
    def defaults(self) -> tuple[float, ...]:
        """The values of a record that is left out."""
        if self.kind in (SymbolKind.VARIABLE, SymbolKind.EQUATION):
            return (0.0, 0.0, *_BOUNDS.get(self.subtype, (0.0, 0.0)), 1.0)
        return (0.0,)


class SymbolRecords(NamedTuple):
    """A row for each record, in ascending order of keys."""

    keys: NDArray[np.int32]
    """Positions in the table of labels, from 0; a column for each dimension."""
    values: Values
    """A set's position in the table of texts, a parameter's value, or the five `FIELDS`."""


class Acronym(NamedTuple):
    name: str
    text: str
    number: int


@dataclass(frozen=True)
class Catalogue:
    """All of a file but the records."""

    symbols: tuple[Symbol, ...]
    labels: tuple[str, ...]
    texts: tuple[str, ...] = ("",)
    acronyms: tuple[Acronym, ...] = ()
    version: int = 7
    compressed: bool = False
    byte_order: str = "<"

    @cached_property
    def _by_name(self) -> dict[str, Symbol]:
        return {symbol.name.lower(): symbol for symbol in self.symbols}

    def find(self, name: str) -> Symbol | None:
        return self._by_name.get(name.lower())

    def behind(self, symbol: Symbol | None) -> Symbol | None:
        """The set that an alias stands for, or None for the universe. Any other symbol stands for itself."""
        for _ in self.symbols:
            if symbol is None or symbol.kind != SymbolKind.ALIAS:
                return symbol
            symbol = self.symbols[symbol.subtype - 1] if symbol.subtype else None
        return None


def is_eps(values: Values) -> NDArray[np.bool_]:
    return np.asarray((values == 0) & np.signbit(values))


def is_undf(values: Values) -> NDArray[np.bool_]:
    return np.asarray(values.view(np.uint64) == UNDF_BITS)


def is_acronym(values: Values) -> NDArray[np.bool_]:
    return np.asarray((values >= ACRONYM) & (values < math.inf))
