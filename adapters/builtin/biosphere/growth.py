"""Growth of the crops and of grass, limited by light, temperature and water."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from adapters.builtin.biosphere.climate import Weather
from adapters.builtin.biosphere.settings import BASE_CO2_PPM
from adapters.world.arrays import Floats, Integers
from adapters.world.labels import CROPS

# Assumed: at 550 ppm, C3 plants gain 12% and C4 plants 3%.
C3_GAIN_PER_LOG_CO2, C4_GAIN_PER_LOG_CO2 = 0.30, 0.08
# Assumed. An annual crop ripens sooner in a warmer season, and so catches less light.
SEASON_LOST_PER_K = 0.04
# Crops are reported where a cell's mean climate allows none, in valleys and oases. This keeps their yield finite.
LEAST_LIGHT_MJ_PER_M2_MONTH = 10.0
# Assumed: 0.25 g of dry grass for each MJ of sunlight that the sward can use.
GRASS_T_PER_HA_PER_MJ_M2 = 0.0025
# So many cells' months fit in the processor's cache, where all crops can use them in turn.
CELLS_PER_BLOCK = 4096


class Plant(NamedTuple):
    """Growth rises from `cold_c` to `low_c`, is full up to `high_c` and ends at `hot_c`, as monthly means."""

    cold_c: float
    low_c: float
    high_c: float
    hot_c: float
    months: int
    co2_gain: float = C3_GAIN_PER_LOG_CO2


# Assumed, as round values. Calibration sets the level of yields; these shape their pattern and their response.
PLANTS = {
    "temperate_cereals": Plant(0, 12, 20, 32, 5),
    "rice": Plant(10, 22, 28, 40, 4),
    "maize": Plant(7, 19, 25, 38, 5, C4_GAIN_PER_LOG_CO2),
    "tropical_cereals": Plant(10, 22, 30, 42, 4, C4_GAIN_PER_LOG_CO2),
    "pulses": Plant(4, 15, 25, 37, 4),
    "temperate_roots": Plant(3, 14, 21, 33, 6),
    "tropical_roots": Plant(14, 22, 29, 40, 12),
    "sunflower": Plant(6, 18, 25, 37, 4),
    "soybeans": Plant(8, 20, 26, 38, 4),
    "groundnuts": Plant(12, 22, 29, 40, 4),
    "rapeseed": Plant(0, 12, 19, 31, 5),
    "sugarcane": Plant(12, 22, 30, 42, 12, C4_GAIN_PER_LOG_CO2),
    "others": Plant(3, 16, 27, 40, 7),
    "pasture": Plant(0, 12, 26, 42, 12),
}

# Assumed. How far yields answer to more fertiliser and labour within a season, where it is less than for cereals:
# legumes fix their own nitrogen, and long-lived crops are slow to change.
MANAGEMENT_RESPONSE = {
    **dict.fromkeys(("pulses", "soybeans", "groundnuts"), 0.3),
    **dict.fromkeys(("tropical_roots", "sugarcane", "others"), 0.6),
}


@dataclass(frozen=True)
class Growth:
    """By crop and cell. Growth is the sunlight that a crop can use, in MJ/m2."""

    rainfed: Floats
    irrigated: Floats
    deficit_mm: Floats
    """The water that irrigation must add over the season."""


def _warm_light(plant: Plant, temperature_c: Floats, radiation: Floats) -> Floats:
    rising = (temperature_c - plant.cold_c) / (plant.low_c - plant.cold_c)
    falling = (plant.hot_c - temperature_c) / (plant.hot_c - plant.high_c)
    return np.minimum(rising, falling, out=rising).clip(0, 1, out=rising) * radiation


def _wetness(weather: Weather) -> Floats:
    return weather.evaporation_mm / np.maximum(weather.demand_mm, 1e-6)


@cache
def _season(months: int) -> Floats:
    """By month and month of sowing: 1 within the season."""
    since_sowing = (np.arange(12)[:, None] - np.arange(12)) % 12
    return (since_sowing < months).astype(np.float32)


def _co2_factor(plant: Plant, co2_ppm: float) -> float:
    return 1 + plant.co2_gain * math.log(co2_ppm / BASE_CO2_PPM)


def sowing_months(weather: Weather) -> Integers:
    """The start of the best season, for rainfed and irrigated fields, by crop and cell."""
    best = np.empty((2, len(CROPS), weather.temperature_c.shape[1]), np.int8)
    wetness = _wetness(weather)
    for crop, name in enumerate(CROPS):
        plant = PLANTS[name]
        light = _warm_light(plant, weather.temperature_c, weather.radiation_mj_per_m2)
        for system, monthly in enumerate((light * wetness, light)):
            best[system, crop] = np.einsum("ms,mc->sc", _season(plant.months), monthly).argmax(axis=0)
    return best


def _block_growth(weather: Weather, sowing: Integers, warming_k: Floats, co2_ppm: float, out: Floats) -> None:
    wetness, deficit = _wetness(weather), weather.demand_mm - weather.evaporation_mm
    shortening = np.exp(-SEASON_LOST_PER_K * warming_k)
    for crop, name in enumerate(CROPS):
        plant = PLANTS[name]
        light = _warm_light(plant, weather.temperature_c, weather.radiation_mj_per_m2)
        dry_season, wet_season = (_season(plant.months).take(month, axis=1) for month in sowing[:, crop])
        factor = _co2_factor(plant, co2_ppm) * (shortening if plant.months < 12 else 1)
        least = LEAST_LIGHT_MJ_PER_M2_MONTH * plant.months
        rainfed = np.einsum("mc,mc,mc->c", light, wetness, dry_season)
        # Sowing dates are fixed, so in a changed climate the rainfed season may have become the better one.
        irrigated = np.maximum(np.einsum("mc,mc->c", light, wet_season), rainfed)
        out[0, crop], out[1, crop] = (rainfed + least) * factor, (irrigated + least) * factor
        out[2, crop] = np.maximum(np.einsum("mc,mc->c", deficit, wet_season), 0)


def crop_growth(weather: Weather, sowing: Integers, cells: Integers, warming_k: Floats, co2_ppm: float) -> Growth:
    """Growth on some of the cells; the other arguments cover all."""
    grown = np.empty((3, len(CROPS), cells.size), np.float32)
    for start in range(0, cells.size, CELLS_PER_BLOCK):
        block = slice(start, start + CELLS_PER_BLOCK)
        some = cells[block]
        local = Weather(*(values.take(some, axis=-1) for values in vars(weather).values()))
        _block_growth(local, sowing.take(some, axis=-1), warming_k[some], co2_ppm, grown[..., block])
    return Growth(*grown)


def grass_t_per_ha(weather: Weather, co2_ppm: float) -> Floats:
    plant = PLANTS["pasture"]
    light = _warm_light(plant, weather.temperature_c, weather.radiation_mj_per_m2) * _wetness(weather)
    return np.asarray(GRASS_T_PER_HA_PER_MJ_M2 * _co2_factor(plant, co2_ppm) * light.sum(axis=0))
