"""The farmers' plan for next year's land."""

import numpy as np

from adapters.builtin.base.land_limits import NEW_LAND_SHARE, cropland_needed_ha, farmland_limit_ha
from adapters.builtin.economy.demand import Wants
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import Figures
from adapters.world.trends import Trends

# All assumed. Area answers to a lasting price with this elasticity, and closes a tenth of the way each year.
AREA_PRICE_ELASTICITY, ADJUSTMENT_PER_YEAR = 1.0, 0.1
# Half of what a dearer crop gains is new land; the other half comes from the other crops.
SHARE_FROM_OTHER_CROPS = 0.5
# Farmers do not take a price index beyond this, or its inverse, at face value.
HIGHEST_BELIEVED_PRICE_INDEX = 4.0
# Farmers foresee this much of a change in the land that demand needs; the rest takes a change of price.
FORESIGHT = 0.6
YIELD_LEARNED_PER_YEAR = 0.2
PASTURE_LIVESTOCK_ELASTICITY = 0.15


def _closed(share_per_year: float, years: int) -> float:
    return 1 - (1 - share_per_year) ** years


def expected_log_price(before: Floats, local_price_index: Floats, years: int) -> Floats:
    """Adaptive expectations, by crop and region."""
    bound = np.log(HIGHEST_BELIEVED_PRICE_INDEX)
    seen: Floats = np.clip(np.log(local_price_index), -bound, bound)
    return before + _closed(ADJUSTMENT_PER_YEAR, years) * (seen - before)


def expected_yield(before: Floats, seen: Floats, years: int) -> Floats:
    return before + _closed(YIELD_LEARNED_PER_YEAR, years) * (seen - before)


def wanted_land_ha(
    figures: Figures, trends: Trends, wants: Wants, log_price: Floats, yield_t_per_ha: Floats, year: int
) -> Floats:
    """Harvested area by crop, then pasture, for the year that `wants` describes."""
    base_t, wanted_t = figures.demand_t.sum(axis=0), wants.crops_t.sum(axis=0)
    world_growth = (wanted_t.sum(axis=1) / base_t.sum(axis=1))[:, None]
    sold_at_home = np.minimum(ratio(base_t, figures.production_t), 1)
    home_lead = 1 + sold_at_home * (ratio(wanted_t, base_t, 1.0) / world_growth - 1)
    drift = np.exp(trends.area_rate_by_region * trends.deviation_years(year))
    pattern_ha = figures.harvested_ha * home_lead**trends.home_bias * drift
    # The pattern only moves land between regions; the world's total is a matter of demand and price.
    pattern_ha *= (figures.harvested_ha.sum(axis=1) / pattern_ha.sum(axis=1))[:, None]
    needed = wanted_t.sum(axis=1) / (pattern_ha * yield_t_per_ha).sum(axis=1)

    mean_price = ratio((pattern_ha * log_price).sum(axis=0), pattern_ha.sum(axis=0))
    incentive = np.exp(AREA_PRICE_ELASTICITY * (log_price - SHARE_FROM_OTHER_CROPS * mean_price))
    herds = wants.livestock_index**PASTURE_LIVESTOCK_ELASTICITY
    pasture_ha = figures.pasture_ha * herds * np.exp(trends.pasture_rate * trends.deviation_years(year))
    return np.vstack([pattern_ha * needed[:, None] ** FORESIGHT * incentive, pasture_ha])


def within_limit(wanted_ha: Floats, figures: Figures, protected_share: float) -> tuple[Floats, Floats]:
    """Land use cut back evenly to the region's limit, and its scarcity: the share of the limit that it takes."""
    farmland_ha = figures.cropland_ha + figures.pasture_ha
    limit_ha = farmland_limit_ha(figures.land_ha, farmland_ha, figures.forest_ha, protected_share)
    cropland_ha = wanted_ha[:-1].sum(axis=0) / figures.cropping_intensity
    # The need for cropland is the lower of two straight lines, so the plan fits as soon as it fits one of them.
    fits_at_base_intensity = limit_ha / (cropland_ha + wanted_ha[-1])
    spared_ha = (1 - NEW_LAND_SHARE) * figures.cropland_ha
    fits_intensified = (limit_ha - spared_ha) / (NEW_LAND_SHARE * cropland_ha + wanted_ha[-1])
    land_use_ha = wanted_ha * np.minimum(np.maximum(fits_at_base_intensity, fits_intensified), 1)
    harvested_ha, base_harvested_ha = land_use_ha[:-1].sum(axis=0), figures.harvested_ha.sum(axis=0)
    used_ha = cropland_needed_ha(harvested_ha, base_harvested_ha, figures.cropping_intensity) + land_use_ha[-1]
    return land_use_ha, np.minimum(used_ha / limit_ha, 1)
