"""Shares each basin's renewable water among its users, and lets irrigation grow into what is left."""

from collections.abc import Mapping, Sequence

import numpy as np

from adapters.world.arrays import Floats, ratio

M3_PER_MM_HA = 10.0
HIGHEST_EFFICIENCY = 0.95
# The odds of a fully equipped cell are infinite, and would make every crop in it jump to full irrigation.
HIGHEST_CELL_SHARE = 0.9
# Assumed. Where all usable land is farmed and water is plenty, a small irrigated area grows by this share a year.
GROWTH_AT_FULL_SCARCITY_PER_YEAR = 0.05


def serve(available_m3: Floats, claims_m3: Mapping[str, Floats], priority: Sequence[str]) -> dict[str, Floats]:
    """What each user gets in each basin."""
    served = {}
    for user in priority:
        served[user] = np.minimum(claims_m3[user], available_m3)
        available_m3 = available_m3 - served[user]
    return served


def equipped_share(cell_share: Floats, preference: Floats) -> Floats:
    """The share of a crop's fields that can be irrigated: the odds of the cell's cropland, times the crop's own."""
    bounded = np.minimum(cell_share, HIGHEST_CELL_SHARE)
    favoured: Floats = preference * bounded
    favoured /= favoured + (1 - bounded)
    return favoured


def wanted_growth_ha(equipped_ha: Floats, cropland_ha: Floats, scarcity: Floats, years: int) -> Floats:
    """Logistic growth within the cropland, faster where land is scarce."""
    rate = min(GROWTH_AT_FULL_SCARCITY_PER_YEAR * years, 1) * scarcity**2
    return rate * equipped_ha * (1 - ratio(equipped_ha, cropland_ha, 1.0))
