"""Carbon in vegetation and soil, and how it follows land use."""

import numpy as np

from adapters.builtin.biosphere.climate import Weather
from adapters.world.arrays import Floats, ratio

CARBON_T_PER_HA_PER_G_DRY_M2 = 0.0045
# All assumed. Carbon stays in grass for a short time and in wood for long; wood needs most of its water demand met.
GRASS_YEARS, FOREST_YEARS = 2.0, 17.0
GRASS_WETNESS, FOREST_WETNESS = 0.45, 0.85
SOIL_YEARS_AT_10C, SOIL_Q10 = 26.0, 1.7
CROPLAND_VEGETATION_T_PER_HA, PASTURE_VEGETATION_T_PER_HA = 5.0, 7.0
CROPLAND_SOIL_SHARE, PASTURE_SOIL_SHARE = 0.7, 0.95
REGROWTH_YEARS, SOIL_ADJUSTMENT_YEARS = 30.0, 20.0


def natural_carbon_t_per_ha(weather: Weather, rain_mm: Floats) -> Floats:
    """Vegetation and soil by cell: productivity from Lieth's Miami model, times the years that carbon stays."""
    annual_c = weather.temperature_c.mean(axis=0)
    by_warmth = 3000 / (1 + np.exp(1.315 - 0.119 * annual_c))
    by_rain = 3000 * (1 - np.exp(-0.000664 * rain_mm.sum(axis=0)))
    productivity = CARBON_T_PER_HA_PER_G_DRY_M2 * np.minimum(by_warmth, by_rain)
    wetness = ratio(weather.evaporation_mm.sum(axis=0), weather.demand_mm.sum(axis=0))
    vegetation_years = np.interp(wetness, (GRASS_WETNESS, FOREST_WETNESS), (GRASS_YEARS, FOREST_YEARS))
    soil_years = SOIL_YEARS_AT_10C * SOIL_Q10 ** ((10 - annual_c) / 10)
    return np.stack([productivity * vegetation_years, productivity * soil_years])


def settled_carbon_t(natural_t_per_ha: Floats, land_ha: Floats, cropland_ha: Floats, pasture_ha: Floats) -> Floats:
    """Vegetation and soil carbon by cell after a long time under this land use."""
    vegetation, soil = natural_t_per_ha
    natural_ha = np.maximum(land_ha - cropland_ha - pasture_ha, 0)
    return np.stack(
        [
            vegetation * natural_ha
            + np.minimum(vegetation, CROPLAND_VEGETATION_T_PER_HA) * cropland_ha
            + np.minimum(vegetation, PASTURE_VEGETATION_T_PER_HA) * pasture_ha,
            soil * (natural_ha + CROPLAND_SOIL_SHARE * cropland_ha + PASTURE_SOIL_SHARE * pasture_ha),
        ]
    )


def follow(carbon_t: Floats, settled_t: Floats, years: int) -> Floats:
    """Cleared vegetation is lost at once; regrowth and soils approach their new level slowly."""
    remaining = np.exp(-years / np.array([[REGROWTH_YEARS], [SOIL_ADJUSTMENT_YEARS]]))
    stock: Floats = settled_t + (carbon_t - settled_t) * remaining
    stock[0] = np.minimum(stock[0], settled_t[0])
    return stock
