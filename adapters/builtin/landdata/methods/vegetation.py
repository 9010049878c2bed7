"""Reference vegetation: one type for each cell, so that a block's natural land approaches its land cover."""

from typing import NamedTuple

import numpy as np

from adapters.builtin.landdata.compiled import compiled
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.shuffle import BLOCK_CELLS

UNKNOWN, BOREAL_DECIDUOUS, MIXED_FOREST, LAST_FOREST = 0, 7, 8, 8
TYPE_COUNT = 16  # Unknown, and the 15 types of SAGE's potential vegetation
_LEAST_COVER_KM2 = 1e-6
_SIMILAR = {1: [2], 2: [1], 3: [4, 5], 4: [3, 5], 5: [3, 4], 6: [7], 7: [6], 8: [7, 6], 11: [12], 12: [11]}
# What each potential vegetation tries, in order. Mixed forest is no class of the land cover.
_CHOICES = np.array([[kind * (kind != MIXED_FOREST), *_SIMILAR.get(kind, []), 0, 0][:3] for kind in range(TYPE_COUNT)])


class LandUse(NamedTuple):
    """For each HYDE cell, in km2."""

    urban: Array
    cropland: Array
    grazing: Array


def fit_to_land(land_km2: Array, use: LandUse) -> tuple[Array, LandUse]:
    """Natural area, and land use cut down to the land there is: urban first, then grazing, then cropland."""
    natural = land_km2 - use.cropland - use.grazing - use.urban
    over = np.flatnonzero((natural < 0) | (land_km2 == 0))
    urban, cropland, grazing = (area.copy() for area in use)
    shortfall, barren = natural[over], land_km2[over] == 0
    natural[over] = 0
    for area in (urban, grazing, cropland):
        left = area[over] + shortfall
        shortfall = np.minimum(left, 0)
        area[over] = np.where(barren, 0, np.maximum(left, 0))
    return natural, LandUse(urban, cropland, grazing)


def assign_vegetation(
    natural: Array, potential: Array, members: Array, cover: Array, orders: Array, *, fill_gaps: bool = False
) -> Array:
    """The type of each cell, worked out in the precision of `natural`.

    For each block, `members` gives its cells (-1 for ocean), `cover` its km2 of each type followed by
    their sum, and `orders` the turn of each cell. With `fill_gaps`, a block without land cover keeps its
    potential vegetation.
    """
    types = np.zeros(len(natural), np.uint8)
    used, room = np.zeros((2, TYPE_COUNT), natural.dtype)
    _assign(natural, potential, members, cover, orders, fill_gaps, types, used, room, np.zeros(BLOCK_CELLS, np.int32))
    return types


@compiled
def _assign(
    natural: Array,
    potential: Array,
    members: Array,
    cover: Array,
    orders: Array,
    fill_gaps: bool,
    types: Array,
    used: Array,
    room: Array,
    left_over: Array,
) -> None:
    for block in range(len(members)):
        block_natural = np.float32(0)
        for place in range(BLOCK_CELLS):
            if members[block, place] >= 0:
                block_natural += natural[members[block, place]]
        all_cover = cover[block, TYPE_COUNT]
        scale = block_natural / all_cover if all_cover > 0 else np.float32(0)
        for kind in range(TYPE_COUNT):
            used[kind], room[kind] = 0, scale * cover[block, kind]
        waiting = 0
        for turn in range(BLOCK_CELLS):
            cell = members[block, orders[block, turn]]
            if cell < 0:
                continue
            area, own, chosen = natural[cell], np.int64(potential[cell]), -1
            if scale == 0 and own != UNKNOWN:
                chosen = int(own) if fill_gaps or cover[block, own] > 0 else UNKNOWN
            for choice in range(_CHOICES.shape[1]):
                kind = _CHOICES[own, choice]
                if chosen < 0 and kind != UNKNOWN and room[kind] >= area and room[kind] > 0:
                    chosen = kind
            if chosen < 0:
                most = np.float32(0)
                for kind in range(1, TYPE_COUNT):
                    amount = cover[block, kind] if scale == 0 else room[kind]
                    if amount > most and (scale == 0 or amount >= area) and cover[block, kind] > _LEAST_COVER_KM2:
                        most, chosen = amount, kind
            if chosen < 0 and own == UNKNOWN:
                left_over[waiting] = cell
                waiting += 1
                continue
            if chosen < 0:
                chosen = BOREAL_DECIDUOUS if own == MIXED_FOREST else int(own)
            types[cell] = chosen
            if scale != 0:
                used[chosen] += area
                room[chosen] = scale * cover[block, chosen] - used[chosen]
        if waiting:
            _place_left_over(left_over, waiting, natural, types, used, room)


@compiled
def _place_left_over(cells: Array, count: int, natural: Array, types: Array, used: Array, room: Array) -> None:
    for place in range(count):
        # Largest first. This way of sorting is not stable, and so decides between equal cells.
        for later in range(place + 1, count):
            if natural[cells[later]] > natural[cells[place]]:
                cells[place], cells[later] = cells[later], cells[place]
        most, chosen = np.float32(0), UNKNOWN
        for kind in range(1, TYPE_COUNT):
            if room[kind] > most:
                most, chosen = room[kind], kind
        types[cells[place]] = chosen
        room[chosen] -= used[chosen]  # not by the cell's area: a fault of Moirai's whose results we keep
