"""Demand for crops, livestock products and water, from population, income and prices."""

from dataclasses import dataclass

import numpy as np

from adapters.builtin.economy.settings import EconomySettings
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import Drivers, Figures
from adapters.world.labels import BASE_YEAR, CROPS
from adapters.world.trends import Trends

# All assumed. Income elasticities are those of the very poor; they halve at this income and fade beyond it.
SATURATION_INTL2017_PER_PERSON = 15_000.0
FOOD_INCOME_ELASTICITY, LIVESTOCK_INCOME_ELASTICITY, OTHER_INCOME_ELASTICITY = 0.15, 0.7, 0.7
POOR_FOOD_PRICE_ELASTICITY, RICH_FOOD_PRICE_ELASTICITY = 0.4, 0.15
LIVESTOCK_PRICE_ELASTICITY, OTHER_PRICE_ELASTICITY = 0.3, 0.6
FEED_SUBSTITUTION_ELASTICITY = 0.8
# Municipal, industry, electricity.
WATER_INCOME_ELASTICITY = (0.5, 0.8, 0.8)
WATER_SPENDING_ELASTICITY = (0.3, 1.0, 0.8)
WATER_SAVED_PER_YEAR = 0.005
# Assumed: each crop's share of the fuel, and the fuel in GJ that a fresh tonne gives.
BIOFUELS = {"maize": (0.45, 8.5), "sugarcane": (0.35, 1.6), "rapeseed": (0.1, 15.0), "soybeans": (0.1, 6.7)}
GJ_PER_EJ = 1e9


@dataclass(frozen=True)
class Wants:
    """A year's demand at the prices of the base year, and how it bends. The last axis is the region."""

    crops_t: Floats
    """By purpose and crop, as is the income elasticity."""
    income_elasticity: Floats
    food_price_elasticity: Floats
    feed_cost_share: Floats
    livestock_index: Floats
    water_m3: Floats
    gdp_intl2017: Floats


def wants_of(figures: Figures, drivers: Drivers, trends: Trends, settings: EconomySettings, year: int) -> Wants:
    base_people, base_gdp = drivers.at(BASE_YEAR)
    people, gdp = drivers.at(year)
    income = gdp / people * settings.income.at(year)
    people = people * settings.population.at(year)
    affluence, base_affluence = (y / (y + SATURATION_INTL2017_PER_PERSON) for y in (income, base_gdp / base_people))
    crowd, richer = people / base_people, affluence / base_affluence

    by_purpose = (FOOD_INCOME_ELASTICITY, LIVESTOCK_INCOME_ELASTICITY, OTHER_INCOME_ELASTICITY)
    elasticity = np.add.outer(by_purpose, trends.income_elasticity_by_crop)[:, :, None]
    years = trends.deviation_years(year)
    crops_t = figures.demand_t * crowd * richer**elasticity * np.exp(trends.demand_rate_by_crop * years)[:, None]
    crops_t[2] *= np.exp(trends.other_use_rate_by_region * years)
    for crop, (share, gj_per_t) in BIOFUELS.items():
        grown_t = figures.production_t[CROPS.index(crop)]
        feedstock_t = settings.bioenergy.at(year) * GJ_PER_EJ * share / gj_per_t
        crops_t[2, CROPS.index(crop)] += feedstock_t * grown_t / grown_t.sum()

    feed_usd = crops_t[1] * figures.price_usd_per_t[:, None]
    thrift = (1 - WATER_SAVED_PER_YEAR) ** (year - BASE_YEAR)
    return Wants(
        crops_t=crops_t,
        income_elasticity=elasticity * (1 - affluence),
        food_price_elasticity=np.interp(affluence, (0, 1), (POOR_FOOD_PRICE_ELASTICITY, RICH_FOOD_PRICE_ELASTICITY)),
        feed_cost_share=ratio(feed_usd, feed_usd.sum(axis=0)),
        livestock_index=crowd * richer**LIVESTOCK_INCOME_ELASTICITY,
        water_m3=figures.abstraction_m3 * crowd * richer ** np.array(WATER_INCOME_ELASTICITY)[:, None] * thrift,
        gdp_intl2017=income * people,
    )


def _log_feed_cost(wants: Wants, log_price: Floats) -> Floats:
    return np.asarray((wants.feed_cost_share * log_price).sum(axis=0))


def crop_demand_t(wants: Wants, log_price: Floats, spending: Floats) -> Floats:
    """By purpose, crop and region, at buyers' prices against the base year's, and at an index of spending."""
    feed_cost = _log_feed_cost(wants, log_price)
    by_price = np.stack(
        [
            wants.food_price_elasticity * log_price,
            LIVESTOCK_PRICE_ELASTICITY * feed_cost + FEED_SUBSTITUTION_ELASTICITY * (log_price - feed_cost),
            OTHER_PRICE_ELASTICITY * log_price,
        ]
    )
    return np.asarray(wants.crops_t * np.exp(wants.income_elasticity * np.log(spending) - by_price))


def demand_slope_t(wants: Wants, demand_t: Floats) -> Floats:
    """By crop and region: the tonnes that demand loses for each unit that the log of its own price gains."""
    food, feed, other = demand_t
    within = FEED_SUBSTITUTION_ELASTICITY - LIVESTOCK_PRICE_ELASTICITY
    feed_elasticity = FEED_SUBSTITUTION_ELASTICITY - within * wants.feed_cost_share
    return np.asarray(wants.food_price_elasticity * food + feed_elasticity * feed + OTHER_PRICE_ELASTICITY * other)


def water_abstraction_m3(wants: Wants, spending: Floats) -> Floats:
    return np.asarray(wants.water_m3 * spending ** np.array(WATER_SPENDING_ELASTICITY)[:, None])
