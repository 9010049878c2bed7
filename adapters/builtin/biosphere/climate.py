"""Light, evaporative demand and the monthly water balance of each cell."""

from dataclasses import dataclass

import numpy as np

from adapters.world.arrays import Floats

DAYS_PER_MONTH = 365 / 12
# FAO Irrigation and Drainage Paper 56, equations 21 and 35.
SOLAR_CONSTANT_MJ_PER_M2_DAY = 0.0820 * 24 * 60
ANGSTROM_OVERCAST, ANGSTROM_SUNNY = 0.25, 0.50
LATENT_HEAT_MJ_PER_KG = 2.45
PSYCHROMETRIC_KPA_PER_K = 0.067
MAKKINK_FACTOR = 0.65
# Assumed: a degree-day factor of 3 mm.
MELT_MM_PER_K_MONTH = 3 * DAYS_PER_MONTH
# Assumed. Land warms more than the globe, and most near the poles.
LAND_WARMING_AT_EQUATOR, EXTRA_WARMING_AT_POLE = 1.15, 0.8


@dataclass(frozen=True)
class Weather:
    """By month and cell."""

    temperature_c: Floats
    radiation_mj_per_m2: Floats
    demand_mm: Floats
    evaporation_mm: Floats
    runoff_mm: Floats
    stored_mm: Floats
    """By cell: what soil and snow gained over the year."""


def radiation_mj_per_m2(latitude: Floats, sunshine: Floats) -> Floats:
    """Sunlight at the ground in each month (FAO-56, equations 21 to 25 and 35)."""
    season = 2 * np.pi * (np.arange(12)[:, None] + 0.5) / 12
    closeness = 1 + 0.033 * np.cos(season)
    declination = 0.409 * np.sin(season - 1.39)
    phi = np.radians(latitude)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    above = SOLAR_CONSTANT_MJ_PER_M2_DAY / np.pi * closeness * height
    return np.asarray((ANGSTROM_OVERCAST + ANGSTROM_SUNNY * sunshine) * above * DAYS_PER_MONTH)


def local_warming_k(latitude: Floats, global_k: float) -> Floats:
    poleward: Floats = np.sin(np.radians(latitude)) ** 2
    return global_k * (LAND_WARMING_AT_EQUATOR + EXTRA_WARMING_AT_POLE * poleward)


def _demand_mm(temperature_c: Floats, radiation_mj_per_m2: Floats) -> Floats:
    """Makkink's potential evaporation, with the slope of vapour pressure from FAO-56, equation 13."""
    shifted = temperature_c + 237.3
    slope_kpa_per_k = 4098 * 0.6108 * np.exp(17.27 * temperature_c / shifted) / (shifted * shifted)
    weight = slope_kpa_per_k / (slope_kpa_per_k + PSYCHROMETRIC_KPA_PER_K)
    return MAKKINK_FACTOR / LATENT_HEAT_MJ_PER_KG * weight * radiation_mj_per_m2


def water_balance(temperature_c: Floats, rain_mm: Floats, radiation: Floats, capacity_mm: Floats) -> Weather:
    """Thornthwaite and Mather's bucket under a store of snow. The year runs twice, to forget its start."""
    demand = np.stack([_demand_mm(*month) for month in zip(temperature_c, radiation, strict=True)])
    evaporation, runoff = np.empty_like(demand), np.empty_like(demand)
    soil, snow = capacity_mm / 2, np.zeros_like(capacity_mm)
    for _ in range(2):
        at_start = soil + snow
        for month, celsius in enumerate(temperature_c):
            snow = snow + rain_mm[month]
            # Above freezing, the month's own rain passes as well as the melt.
            water = np.minimum(snow, (celsius > 0) * (rain_mm[month] + MELT_MM_PER_K_MONTH * celsius))
            snow = snow - water
            met = np.minimum(water, demand[month])
            drawn = soil * (1 - np.exp((met - demand[month]) / capacity_mm))
            evaporation[month] = met + drawn
            unbounded = soil - drawn + (water - met)
            soil = np.minimum(unbounded, capacity_mm)
            runoff[month] = unbounded - soil
    return Weather(temperature_c, radiation, demand, evaporation, runoff, soil + snow - at_start)
