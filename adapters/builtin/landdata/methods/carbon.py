"""Mean and quantiles of carbon by group and status, as in Moirai 3.1.1 and 3.2 but with a true sort.

A group is the cells of one unit and vegetation type. The states are the mean, median, minimum, maximum and quartiles.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from adapters.builtin.landdata.compiled import compiled, read_only
from adapters.builtin.landdata.grid import HA_PER_KM2, NO_DATA, Array
from adapters.builtin.landdata.methods.statuses import STATUS_COUNT
from adapters.moirai.faults import Fault

_MEAN, _MEDIAN, _MIN, _MAX, _Q1, _Q3 = range(6)
_QUARTERS = (2, 0, 4, 1, 3)  # how far up its sorted list each state after the mean is taken
_MG_PER_STORED = 0.1
_ALL, _KNOWN, _UPPER, _LOWER = range(4)
_SIGN = np.uint32(2**31)


class Densities(NamedTuple):
    """Of soil, or of vegetation above and below ground together, by cell."""

    states: Array
    """By state and cell, in Mg/ha; -9999 for none."""
    upper_share: Array
    """What lies above ground: NaN in a cell without biomass, and 1 for soil."""


class Holding(NamedTuple):
    """The land of one use, by cell."""

    group: Array
    groups: int
    km2: Array
    shares: Array
    """By cell and status."""
    statuses: Array
    """A bit for each status of which the cell has any such land."""


class Tally(NamedTuple):
    """All that the rows need, with and without the faults."""

    sums: Array
    """By group and status: all the land, the land with data, and the upper and the lower stock."""
    has_bare_cell: Array
    of_all_cells: Array
    """By group, a single status and state after the mean."""
    of_own_cells: Array
    """The same for each status, from only the cells that have such land."""


def holding(group: Array, groups: int, km2: Array, shares: Array) -> Holding:
    return Holding(group, groups, km2, shares, np.packbits(shares > 0, bitorder="little") * (km2 > 0))


def soil_densities(states: Array) -> Densities:
    return Densities(np.where(states[_MEAN] < 0, np.float32(NO_DATA), states), np.ones_like(states[_MEAN]))


def vegetation_densities(above: Array, below: Array) -> Densities:
    """Only the means decide whether a pool has data."""
    has_above, has_below = above[_MEAN] != NO_DATA, below[_MEAN] != NO_DATA
    states = np.empty_like(above)
    for state, (upper, lower) in enumerate(zip(above, below, strict=True)):
        stored = (upper * has_above + lower * has_below).astype(np.float64)
        states[state] = np.where(has_above | has_below, stored * _MG_PER_STORED, NO_DATA)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = above[_MEAN] / (above[_MEAN] + below[_MEAN])
    return Densities(states, np.where(has_above & has_below, share, has_above))


@compiled
def _add_stocks(group: Array, km2: Array, shares: Array, mean: Array, upper: Array, sums: Array) -> None:
    for cell in range(len(group)):
        at, area, density, part = group[cell], km2[cell], mean[cell], upper[cell]
        for status in range(STATUS_COUNT):
            sums[at, _ALL, status] += area * shares[cell, status]
            if density != NO_DATA:
                stock = density * area * shares[cell, status]
                sums[at, _KNOWN, status] += area * shares[cell, status]
                sums[at, _UPPER, status] += stock * part
                sums[at, _LOWER, status] += stock * (np.float32(1) - part)


def _sorted(group: Array, values: Array, statuses: Array) -> tuple[Array, Array]:
    """Values and statuses, by group and then by value. Packed into one number, they sort ten times as fast."""
    bits = values.view(np.uint32)
    rising = np.where(bits < _SIGN, bits | _SIGN, ~bits)
    keys = group.astype(np.uint64) << np.uint64(40) | rising.astype(np.uint64) << np.uint64(8) | statuses
    keys.sort()
    rising = (keys >> np.uint64(8)).astype(np.uint32)
    return np.where(rising < _SIGN, ~rising, rising ^ _SIGN).view(np.float32), keys.astype(np.uint8)


def _places(counts: Array, missing: Array | int, quarters: int) -> Array:
    """For lists that lie end to end, each with its missing values first."""
    return np.asarray(counts.cumsum() - counts + np.minimum(missing + (counts - missing) * quarters // 4, counts - 1))


def _quantiles(land: Holding, states: Array) -> tuple[Array, Array]:
    missing = (states[_MEDIAN:] == NO_DATA).all(axis=0)
    counts, gaps = (np.bincount(cells, minlength=land.groups) for cells in (land.group, land.group[missing]))
    statuses = land.statuses * ~missing
    own_counts = [np.bincount(land.group[statuses >> at & 1 > 0], minlength=land.groups) for at in range(STATUS_COUNT)]
    of_all, of_own = (np.zeros((land.groups, count, len(_QUARTERS)), np.float32) for count in (1, STATUS_COUNT))
    for state, quarters in enumerate(_QUARTERS):
        values, owners = _sorted(land.group, states[_MEDIAN + state], statuses)
        of_all[:, 0, state] = values[_places(counts, gaps, quarters)]
        for status, own in enumerate(own_counts):
            places = _places(own, 0, quarters)[own > 0]
            of_own[own > 0, status, state] = values[np.flatnonzero(owners >> status & 1 > 0)[places]]
    return of_all, of_own


def tally(land: Holding, densities: Densities) -> Tally:
    bare = np.isnan(densities.upper_share)
    sums = np.zeros((land.groups, 4, STATUS_COUNT), np.float32)
    by_cell = (land.km2, land.shares, densities.states[_MEAN], np.where(bare, 0, densities.upper_share))
    km2, shares, mean, upper = (read_only(array, np.float32) for array in by_cell)
    _add_stocks(read_only(land.group, np.int32), km2, shares, mean, upper, sums)
    has_bare_cell = np.bincount(land.group[bare], minlength=land.groups) > 0
    return Tally(sums.swapaxes(0, 1), has_bare_cell, *_quantiles(land, densities.states))


def _rounded(found: Tally, stock: int, part: Array | int, mended: Collection[Fault]) -> Array:
    own = Fault.IDLE_CELLS in mended
    mean = found.sums[stock] / found.sums[_KNOWN if own else _ALL]
    others = np.broadcast_to((found.of_own_cells if own else found.of_all_cells) * part, (*mean.shape, len(_QUARTERS)))
    return np.floor(np.dstack([mean, others]).astype(np.float64) + 0.5)


def _written(found: Tally, values: Array) -> Array:
    has_land = np.floor(HA_PER_KM2 * found.sums[_ALL].astype(np.float64) + 0.5) > 0
    keep = has_land & (values[..., _MEAN] > 0) & ((values >= 0) & np.isfinite(values)).all(axis=-1)
    return np.where(keep[..., None], values, 0).astype(np.int64)


def soil_rows(found: Tally, mended: Collection[Fault]) -> Array:
    """Whole Mg/ha by group, status, a single pool and state; all 0 where there is no row."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _written(found, _rounded(found, _UPPER, 1, mended))[:, :, None]


def vegetation_rows(found: Tally, mended: Collection[Fault], *, force_order: bool) -> Array:
    """The same for the two pools, above and below ground."""
    rising = (_MIN, _Q1, _MEDIAN, _Q3) if Fault.RAISED_QUARTILE in mended else (_MIN, _MEDIAN, _Q1, _Q3)
    pools = []
    with np.errstate(divide="ignore", invalid="ignore"):
        upper = (found.sums[_UPPER] / (found.sums[_LOWER] + found.sums[_UPPER]))[..., None]
        for stock, part in ((_UPPER, upper), (_LOWER, 1 - upper)):
            values = _rounded(found, stock, part, mended)
            if force_order:
                values[..., rising] = np.maximum.accumulate(values[..., rising], axis=-1)
            if Fault.BARE_CELL not in mended:
                values[found.has_bare_cell] = 0
            pools.append(_written(found, values))
    return np.stack(pools, axis=2)
