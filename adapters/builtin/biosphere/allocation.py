"""Places a region's land use on its cells."""

import numpy as np

from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.world.arrays import Floats, ratio

# Assumed. Farms grow mostly next to farms: an unused cell attracts this much of what a fully farmed one does.
PULL_OF_UNUSED_LAND = 0.02
# Assumed. Unused land that is less suitable than this is opened only when all other land is taken.
SUITABILITY_WORTH_CLEARING = 0.25
# Keeps barren cells from being given up all at once, and every crop possible in every cell.
LEAST_SUITABILITY = 0.05
LEAST_CROP_SHARE = 1e-5
# Land is kept in single precision, so a smaller change of a total is rounding.
ROUNDING = 2e-7
MIX_ROUNDS = 4


def fill(amount: Floats, weight: Floats, room: Floats, regions: RegionSlices) -> Floats:
    """Shares each region's amount among its cells by weight; what a full cell cannot take goes to the others."""
    placed = np.zeros(room.shape)
    for left, cells in zip(amount, regions.slices, strict=True):
        here, limit = placed[cells], room[cells]
        # Cells without weight are used only once all others are full.
        for preference in (weight[cells], limit):
            while left > 0:
                pull = np.where(here < limit, preference, 0)
                if not pull.any():
                    break
                wanted = here + pull * (left / pull.sum())
                np.minimum(wanted, limit, out=here)
                left = (wanted - here).sum()
    return placed


def reallocate(area: Floats, target: Floats, capacity: Floats, suitability: Floats, regions: RegionSlices) -> Floats:
    """Last year's area by cell, changed so that each region sums to `target` within each cell's capacity."""
    kept: Floats = np.minimum(area, capacity)
    change = target - regions.total(kept)
    change[np.abs(change) <= ROUNDING * target] = 0
    room = capacity - kept
    frontier = PULL_OF_UNUSED_LAND * (suitability >= SUITABILITY_WORTH_CLEARING)
    pull = suitability * room * (ratio(kept, capacity) + frontier)
    gained = fill(change, pull, room, regions)
    lost = fill(-change, kept / (suitability + LEAST_SUITABILITY), kept, regions)
    return kept + gained - lost


def crop_areas(
    mix: Floats, cropland_ha: Floats, harvested_ha: Floats, regions: RegionSlices, rounds: int = MIX_ROUNDS
) -> Floats:
    """Harvested area by crop and cell, by iterative proportional fitting from the shares in `mix`.

    The last scaling is that to the regions' totals, so these are met exactly.
    """
    area: Floats = mix.astype(float) + LEAST_CROP_SHARE
    for crops_ha, cells in zip(harvested_ha.T, regions.slices, strict=True):
        here = area[:, cells]
        for _ in range(rounds):
            here *= ratio(cropland_ha[cells], here.sum(axis=0))
            here *= ratio(crops_ha, here.sum(axis=1))[:, None]
    return area


def protected_ha(natural_ha: Floats, richer_ha: Floats, target_ha: Floats, regions: RegionSlices) -> Floats:
    """Protects the natural land richest in carbon first; `richer_ha` is the region's area ahead of each cell."""
    return np.clip(regions.on_cells(target_ha) - richer_ha, 0, natural_ha)
