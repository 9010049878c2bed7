"""The eight statuses of suitability and protection, among which Moirai 3.1.1 and 3.2 share each cell's land.

All is in float32 and in Moirai's order, since the last digit shows in the tables. An array has a row for each status.
"""

from collections.abc import Sequence

import numpy as np

from adapters.builtin.landdata.grid import Array

STATUS_COUNT = 8
_UNSUITABLE, _SUITABLE = (1, 6, 7), (2, 3, 4, 5)
_NEGLIGIBLE = 1e-6
_SUM_TOLERANCE = 2e-6  # a little more than Moirai's, so that nothing is refused that it takes


def _total(shares: Array, statuses: Sequence[int]) -> Array:
    return np.asarray(sum(shares[status] for status in statuses))


def cell_shares(layers: Sequence[Array]) -> Array:
    """Shares of the whole cell, from the six nested layers. Where these disagree, some are negative."""
    l1, l2, l3, l4, protected, high = layers
    unknown, unsuitable = np.zeros_like(l1), 1 - protected - l4
    return np.stack([unknown, unsuitable, l4, l1 - l3, l3 - l2, l2 - l4, high - l1 + l2, protected - l2 + l4 - high])


def repair(shares: Array) -> Array:
    """Move negative shares to their neighbours, in place. Returns where Moirai's rules for that fail."""
    failed = np.zeros(shares.shape[1], bool)
    # Of statuses 1 to 5, only the first that is negative is looked at.
    cells = np.flatnonzero((shares[1:6] < 0).any(axis=0))
    first = 1 + (shares[1:6, cells] < 0).argmax(axis=0)
    slight = shares[first, cells] > np.float64(-_NEGLIGIBLE)
    shares[first[slight], cells[slight]] = 0
    rest = cells[~slight]
    low, intact = rest[shares[5, rest] < 0], rest[(shares[5, rest] >= 0) & (shares[3, rest] < 0)]
    for status, sign in ((1, -1), (2, 1), (7, 1)):
        shares[status, low] += sign * shares[5, low]
    shares[4, intact] += shares[3, intact]
    shares[5, low] = shares[3, intact] = 0
    failed[cells] = (shares[1:5, cells] < 0).any(axis=0)

    for status, other in ((6, 7), (7, 6)):
        cells = np.flatnonzero(shares[status] < 0)
        left = shares[other, cells] + shares[status, cells]
        shares[1, cells] = np.where(left < -_NEGLIGIBLE, np.maximum(shares[1, cells] + left, 0), shares[1, cells])
        shares[status, cells], shares[other, cells] = 0, np.maximum(left, 0)
    return failed | not_whole(shares)


def not_whole(shares: Array) -> Array:
    return np.asarray(~(np.abs(shares.sum(axis=0, dtype=np.float64) - 1) <= _SUM_TOLERANCE))


def without_negatives(shares: Array) -> Array:
    kept = np.maximum(shares, 0)
    return np.asarray(kept / kept.sum(axis=0))


def _give_unsuitable(shares: Array, where: Array, rest: Array, per: Array | int) -> None:
    """The unsuitable statuses share `rest / per` as they did before. If they had nothing, the unprotected gets it."""
    before = _total(shares, _UNSUITABLE)
    factor = rest / before / per
    for status in _UNSUITABLE:
        np.multiply(shares[status], factor, out=shares[status], where=where & (before != 0))
    np.divide(rest, per, out=shares[1], where=where & (before == 0))


def to_land_shares(shares: Array, land_km2: Array, cell_km2: Array) -> None:
    """From shares of the cell to shares of its land, in place. Water is taken from the unsuitable land first."""
    with np.errstate(divide="ignore", invalid="ignore"):
        suitable_km2 = _total(shares, _SUITABLE) * cell_km2
        too_much = suitable_km2 > land_km2
        for status in _SUITABLE:
            np.multiply(shares[status], land_km2 / suitable_km2, out=shares[status], where=too_much)
        _give_unsuitable(shares, too_much, 1 - _total(shares, _SUITABLE), 1)
        for status in _SUITABLE:
            shares[status] = shares[status] * cell_km2 / land_km2
        rest_km2 = np.maximum(land_km2 - _total(shares, _SUITABLE) * land_km2, 0)
        _give_unsuitable(shares, land_km2 > 0, rest_km2, land_km2)
    shares[:, land_km2 == 0] = 0
