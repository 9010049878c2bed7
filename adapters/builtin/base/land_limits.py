"""The land that a region needs and may farm. Both models use these rules, so one can place what the other plans."""

import numpy as np

from adapters.world.arrays import Floats

# Assumed. Farms can grow by this share of the base year's forest; the rest is too steep, cold or remote.
CONVERTIBLE_SHARE_OF_FOREST = 0.5
# Assumed. Harvested area beyond the base year's takes this share of its usual cropland; the rest comes from second
# crops and less fallow. In 2000-2010 it was 0.2 (FAOSTAT), but fallow runs out.
NEW_LAND_SHARE = 0.4


def cropland_needed_ha(harvested_ha: Floats, base_harvested_ha: Floats, intensity: Floats) -> Floats:
    """By region, from the harvested area of all crops and the base year's cropping intensity."""
    beyond_ha = np.maximum(harvested_ha - base_harvested_ha, 0)
    return np.asarray((harvested_ha - (1 - NEW_LAND_SHARE) * beyond_ha) / intensity)


def farmland_limit_ha(land_ha: Floats, farmland_ha: Floats, forest_ha: Floats, protected_share: float) -> Floats:
    """From the base year's areas. Protection never takes land that was farmed then."""
    unprotected_ha = np.maximum((1 - protected_share) * land_ha - farmland_ha, 0)
    return np.asarray(farmland_ha + np.minimum(CONVERTIBLE_SHARE_OF_FOREST * forest_ha, unprotected_ha))
