"""The regional figures of a world data folder: the base year, population and income."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.world.arrays import Floats, ratio
from adapters.world.labels import BASE_YEAR, CROPS, REGIONS
from adapters.world.trends import damped_years
from exchange.errors import InputError, nearest
from exchange.text.table import Table, read_table

M3_PER_KM3 = 1e9

# Assumed. The statistics do not split cooling water from industry.
COOLING_SHARE_OF_INDUSTRY = 0.6
# Assumed. What is crushed for oil also gives cake, which is fed; other processing ends as food.
FEED_SHARE_OF_PROCESSING = {"soybeans": 0.65, "rapeseed": 0.35, "sunflower": 0.25, "groundnuts": 0.15}
# Assumed, for a crop without a balance: food, feed, other.
USES_WITHOUT_BALANCE = (0.8, 0.05, 0.15)
# Assumed. Seed and losses give every grower some demand at home, so that an export ban has a price.
LEAST_HOME_USE_SHARE = 0.02
# Assumed. After the table's last year, each year keeps this share of the growth of the year before.
GROWTH_KEPT_PER_YEAR = 0.97


@dataclass(frozen=True)
class Figures:
    """The base year. Arrays are by region, or by crop and region."""

    harvested_ha: Floats
    production_t: Floats
    price_usd_per_t: Floats
    """By crop: the mean over the regions, weighted by production."""
    demand_t: Floats
    """By purpose, crop and region; each crop's sum equals its world production in the statistics."""
    irrigated_share: Floats
    land_ha: Floats
    cropland_ha: Floats
    pasture_ha: Floats
    forest_ha: Floats
    irrigated_ha: Floats
    irrigation_m3: Floats
    abstraction_m3: Floats
    """By water user and region."""

    @property
    def cropping_intensity(self) -> Floats:
        """Harvested area for each hectare of cropland."""
        return ratio(self.harvested_ha.sum(axis=0), self.cropland_ha, 1.0)


@dataclass(frozen=True)
class Drivers:
    """Population and income by year and region."""

    years: Floats
    population: Floats
    gdp_intl2017: Floats

    def at(self, year: int) -> tuple[Floats, Floats]:
        """Population and GDP: log-linear between the table's years, with fading growth after the last."""
        after = min(max(int(np.searchsorted(self.years, year)), 1), len(self.years) - 1)
        start, end = self.years[after - 1 : after + 1]
        share = damped_years(year - start, end - start, GROWTH_KEPT_PER_YEAR) / (end - start)
        population, gdp = (
            values[after - 1] * (values[after] / values[after - 1]) ** share
            for values in (self.population, self.gdp_intl2017)
        )
        return population, gdp


def positions(table: Table, column: str, labels: Sequence[str]) -> list[int]:
    """The position of each row's label."""
    known = {label.lower(): position for position, label in enumerate(labels)}
    texts = table.texts(column)
    for row, text in zip(table.rows, texts, strict=True):
        if text.lower() not in known:
            raise InputError(f"unknown {column} '{text}'.{nearest(text, labels)}", table.path, row.line)
    return [known[text.lower()] for text in texts]


def _columns(table: Table, keys: dict[str, Sequence[str]], columns: Sequence[str], *, complete: bool = False) -> Floats:
    """The columns as arrays over the keys' labels, with NaN for what is empty or absent."""
    index = tuple(positions(table, key, labels) for key, labels in keys.items())
    lines: dict[tuple[int, ...], int] = {}
    for row, place in zip(table.rows, zip(*index, strict=True), strict=True):
        if lines.setdefault(place, row.line) != row.line:
            raise InputError(f"this {' and '.join(keys)} is already in line {lines[place]}.", table.path, row.line)
    values = np.full((len(columns), *map(len, keys.values())), np.nan)
    for target, column in zip(values, columns, strict=True):
        numbers = table.numbers(column, missing=True)
        for row, number in zip(table.rows, numbers, strict=True):
            if number < 0 or math.isinf(number):
                raise InputError(f"{column} is {number:g}; it must be zero or more.", table.path, row.line)
        target[index] = numbers
    for place in np.ndindex(values.shape[1:]) if complete else ():
        if place not in lines:
            names = (f"{key} {labels[at]}" for (key, labels), at in zip(keys.items(), place, strict=True))
            raise InputError(f"there is no row for {' and '.join(names)}.", table.path)
    return values


def _by_region(path: Path, *columns: str) -> Floats:
    table = read_table(path, ("region", *columns))
    return np.nan_to_num(_columns(table, {"region": REGIONS}, columns, complete=True))


def _by_pair(path: Path, *columns: str) -> Floats:
    table = read_table(path, ("region", "crop", *columns))
    return _columns(table, {"crop": CROPS, "region": REGIONS}, columns)


def _crops(path: Path) -> tuple[Floats, Floats, Floats]:
    area, production, price = np.nan_to_num(_by_pair(path, "harvested_area_ha", "production_t", "price_usd_per_t"))
    for crop, region in np.argwhere((production > 0) & (area == 0)):
        raise InputError(f"{CROPS[crop]} in {REGIONS[region]} has production but no harvested area.", path)
    priced_t = np.where(price > 0, production, 0).sum(axis=1)
    for crop in np.flatnonzero(priced_t == 0):
        raise InputError(f"{CROPS[crop]} needs production and a price in at least one region.", path)
    return np.where(production > 0, area, 0), production, (price * production).sum(axis=1) / priced_t


def _demand_t(path: Path, production_t: Floats) -> Floats:
    demand = np.zeros((3, *production_t.shape))
    if path.is_file():
        columns = ("food_t", "feed_t", "processed_t", "other_uses_t", "seed_t", "loss_t")
        food, feed, processed, other, seed, loss = np.nan_to_num(_by_pair(path, *columns))
        cake = processed * np.array([[FEED_SHARE_OF_PROCESSING.get(crop, 0.0)] for crop in CROPS])
        demand = np.stack([food + processed - cake, feed + cake, other])
        # Seed and losses grow with the uses that they serve.
        demand *= 1 + ratio(seed + loss, demand.sum(axis=0))
    lacking = demand.sum(axis=(0, 2)) == 0
    demand[:, lacking] = np.multiply.outer(USES_WITHOUT_BALANCE, production_t[lacking])
    demand[2] += np.maximum(LEAST_HOME_USE_SHARE * production_t - demand.sum(axis=0), 0)
    return balanced(demand, production_t)


def balanced(demand_t: Floats, production_t: Floats) -> Floats:
    """Demand, scaled so that the world uses of each crop what it grows."""
    scaled: Floats = demand_t * (production_t.sum(axis=1) / demand_t.sum(axis=(0, 2)))[:, None]
    return scaled


def read_figures(folder: Path) -> Figures:
    figures = folder / "figures"
    harvested, production, price = _crops(figures / "crops_base_2000.csv")
    land_path = figures / "land_base_2000.csv"
    land, cropland, pasture, forest, irrigated = _by_region(
        land_path, "land_area_ha", "cropland_ha", "pasture_ha", "forest_ha", "irrigation_equipped_ha"
    )
    for region in np.flatnonzero((cropland == 0) | (cropland + pasture > land)):
        cause = f"{REGIONS[region]} needs some cropland, and no more cropland and pasture than land."
        raise InputError(cause, land_path)
    agriculture, industry, municipal = M3_PER_KM3 * _by_region(
        figures / "water_withdrawal_base_2000.csv", "agriculture_km3", "industry_km3", "municipal_km3"
    )
    irrigated = np.minimum(irrigated, cropland)
    share = np.full(production.shape, np.nan)
    if (share_path := figures / "irrigated_share_2000.csv").is_file():
        (share,) = _by_pair(share_path, "irrigated_share")
    cooling = COOLING_SHARE_OF_INDUSTRY * industry
    return Figures(
        harvested_ha=harvested,
        production_t=production,
        price_usd_per_t=price,
        demand_t=_demand_t(figures / "crop_balance_base_2000.csv", production),
        irrigated_share=np.minimum(np.where(np.isnan(share), irrigated / cropland, share), 1),
        land_ha=land,
        cropland_ha=cropland,
        pasture_ha=pasture,
        forest_ha=forest,
        irrigated_ha=irrigated,
        irrigation_m3=agriculture,
        abstraction_m3=np.stack([municipal, industry - cooling, cooling]),
    )


def read_drivers(path: Path) -> Drivers:
    columns = ("population", "gdp_ppp_intl2017")
    table = read_table(path, ("region", "year", *columns))
    texts = table.texts("year")
    for row, text in zip(table.rows, texts, strict=True):
        if not text.isdecimal():
            raise InputError(f"the year '{text}' is not a whole number.", path, row.line)
    years = sorted(set(texts), key=int)
    if len(years) < 2 or int(years[0]) > BASE_YEAR:
        raise InputError(f"the table needs two years or more, and must start by {BASE_YEAR}.", path)
    values = _columns(table, {"year": years, "region": REGIONS}, columns, complete=True)
    for column, year, region in np.argwhere(~(values > 0)):
        raise InputError(f"{columns[column]} of {REGIONS[region]} in {years[year]} must be above zero.", path)
    return Drivers(np.array(years, dtype=float), *values)
