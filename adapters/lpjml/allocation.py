"""Spreads one region's hectares over its cells. Pure."""

import numpy as np

from exchange.formats.lpjml.cells import Floats

_ROUNDS = 20


def shares(weights: Floats) -> Floats:
    """Each row scaled to sum to 1. A row of zeros stays."""
    totals = weights.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(weights, totals, out=np.zeros(weights.shape), where=totals > 0))


def allocate(wanted_ha: Floats, pattern_ha: Floats, room_ha: Floats) -> Floats:
    """Hectares by class and cell that add up to `wanted_ha`, with no cell above its room.

    Each class follows its own pattern, or that of all farmland if it has none. What a full cell cannot take
    goes to the other cells of the class, and at last to wherever there is room. The sum must fit the region.
    """
    pattern_ha = np.where(room_ha > 0, pattern_ha, 0)
    farmland_ha = pattern_ha.sum(axis=0) if pattern_ha.any() else room_ha
    weights = np.where(pattern_ha.any(axis=1, keepdims=True), pattern_ha, farmland_ha)
    placed_ha, has_room = np.zeros(pattern_ha.shape), room_ha > 0
    for _ in range(_ROUNDS):
        placed_ha += _left(wanted_ha, placed_ha) * shares(weights * has_room)
        used_ha = placed_ha.sum(axis=0)
        full = used_ha > room_ha
        if not full.any():
            break
        placed_ha[:, full] *= room_ha[full] / used_ha[full]
        has_room &= ~full
    return placed_ha + _left(wanted_ha, placed_ha) * shares(np.maximum(room_ha - placed_ha.sum(axis=0), 0))


def _left(wanted_ha: Floats, placed_ha: Floats) -> Floats:
    left_ha = wanted_ha - placed_ha.sum(axis=1)
    # A rounding error must not open a speck of every crop in every cell: LPJmL would simulate each.
    return np.where(left_ha > 1e-12 * wanted_ha, left_ha, 0)[:, None]
