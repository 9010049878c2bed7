"""Compares the numbers that the reader passes over or rounds to labels: coordinates, and variables in groups."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from exchange.arrays.pieces import Piece, piece_shape, pieces_of
from exchange.formats.netcdf.coordinates import describing
from exchange.formats.netcdf.dataset import is_numeric, numbers, reading
from exchange.formats.netcdf.reader import PIECE_VALUES


def first_difference_beside_data(first: Path, second: Path) -> str | None:
    """In words."""
    with reading(first) as one, reading(second) as other:
        a, b = dict(_beside_data(one)), dict(_beside_data(other))
        for name in a | b:
            if name not in a or name not in b:
                return f"{name} is {'gone' if name in a else 'new'}"
            if found := _first_difference(name, a[name], b[name]):
                return found
    return None


def _beside_data(dataset: Any) -> Iterator[tuple[str, Any]]:
    described = {*describing(dataset), *dataset.dimensions}
    found = [(name, one) for name, one in dataset.variables.items() if name in described]
    groups = list(dataset.groups.values())
    for group in groups:  # it grows by those within them
        found += [(f"{group.path[1:]}/{name}", one) for name, one in group.variables.items()]
        groups += group.groups.values()
    return ((name, one) for name, one in found if is_numeric(one))


def _floats(variable: Any, piece: Piece) -> Any:
    return np.ma.filled(numbers(variable, piece or ...).astype(float), np.nan)


def _first_difference(name: str, one: Any, other: Any) -> str | None:
    if one.shape != other.shape:
        return f"{name} had the shape {one.shape} and now has {other.shape}"
    for piece in pieces_of(one.shape, piece_shape(one.shape, PIECE_VALUES)):
        a, b = (np.atleast_1d(_floats(side, piece)) for side in (one, other))
        if len(places := np.argwhere((a != b) & ~(np.isnan(a) & np.isnan(b)))):
            at = tuple(places[0])
            position = ", ".join(str(cut.start + index + 1) for cut, index in zip(piece, at, strict=False))
            return f"{name}{f'[{position}]' if position else ''} was {float(a[at])!r} and is now {float(b[at])!r}"
    return None
