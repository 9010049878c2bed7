"""The land that a partial grid leaves out, which keeps the yields of the statistics. Pure.

A few cells cannot stand for a country. So LPJmL answers for the hectares that its cells hold, and no others.
"""

import numpy as np

from adapters.lpjml.classes import CROP_COUNT
from adapters.world.arrays import ratio
from adapters.world.figures import Figures
from exchange.formats.lpjml.cells import Floats


def land_share(pattern_ha: Floats, figures: Figures) -> Floats:
    """By class and region: the part of the statistics' area that the cells hold."""
    return np.minimum(ratio(pattern_ha, np.vstack([figures.harvested_ha, figures.pasture_ha])), 1)


def water_share(pattern_m3: Floats | None, usable_ha: Floats, consumed_share: Floats, figures: Figures) -> Floats:
    """By region: the cells' part of the water use, or without a pattern, of the land."""
    if pattern_m3 is None:
        return np.minimum(ratio(usable_ha, figures.land_ha), 1)
    return np.minimum(ratio(pattern_m3, consumed_share @ figures.abstraction_m3), 1)


def harvest_outside(land_use_ha: Floats, figures: Figures, technology: Floats) -> tuple[Floats, Floats]:
    """Fresh tonnes by crop and region, and irrigated hectares by region."""
    crops_ha = land_use_ha[:CROP_COUNT]
    yield_t_per_ha = ratio(figures.production_t, figures.harvested_ha) * technology
    return crops_ha * yield_t_per_ha, (crops_ha * figures.irrigated_share).sum(axis=0)
