"""One year of the economy, as a pure function."""

from dataclasses import dataclass

import numpy as np

from adapters.builtin.economy import demand, land, market
from adapters.builtin.economy.settings import EconomySettings
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import Drivers, Figures
from adapters.world.trends import Trends

# Assumed, in dollars of 2000.
IRRIGATION_USD_PER_HA = 5000.0


@dataclass(frozen=True)
class EconomyData:
    """What stays the same over a run."""

    figures: Figures
    drivers: Drivers
    trends: Trends

    def trend_yield(self, year: int) -> Floats:
        return ratio(self.figures.production_t, self.figures.harvested_ha) * self.trends.technology(year)


@dataclass(frozen=True)
class EconomyState:
    """By crop and region, but for the last."""

    harvested_ha: Floats
    expected_log_price: Floats
    expected_yield_factor: Floats
    """Against the trend yield."""
    production_scale: Floats
    """What calibration multiplies the harvests by. Zero marks a crop that the other model does not grow there."""
    equipped_ha: Floats
    """By region: the largest irrigated area so far, which is paid for."""


@dataclass(frozen=True)
class ReportedHarvest:
    """What the biosphere reports. Running alone, the economy has none of it, but may have prices by crop."""

    production_t: Floats | None = None
    irrigated_ha: Floats | None = None
    price_index: Floats | None = None


@dataclass(frozen=True)
class EconomyYear:
    state: EconomyState
    plan: dict[str, Floats]
    """The 702 values of the model linkage."""
    markets: dict[str, Floats]
    price_index: Floats
    iterations: int


def first_state(world: EconomyData, harvest: ReportedHarvest, settings: EconomySettings, year: int) -> EconomyState:
    area_ha = world.figures.harvested_ha
    scale: Floats = np.ones(area_ha.shape)
    if settings.calibrate_production and harvest.production_t is not None:
        scale = ratio(area_ha * world.trend_yield(year), harvest.production_t)
    equipped_ha = world.figures.irrigated_ha if harvest.irrigated_ha is None else harvest.irrigated_ha
    return EconomyState(area_ha, np.zeros(area_ha.shape), np.ones(area_ha.shape), scale, equipped_ha)


def simulate(
    world: EconomyData,
    before: EconomyState,
    harvest: ReportedHarvest,
    settings: EconomySettings,
    year: int,
    years: int = 1,
) -> EconomyYear:
    """`years` is the time since the state `before`."""
    figures, trends = world.figures, world.trends
    on_trend_t = before.harvested_ha * world.trend_yield(year)
    production_t, given_prices = on_trend_t, None
    if settings.given_prices:
        by_crop = np.ones(len(on_trend_t)) if harvest.price_index is None else harvest.price_index
        given_prices = settings.given_prices.at(year) * by_crop
    elif harvest.production_t is not None:
        production_t = np.where(before.production_scale > 0, before.production_scale * harvest.production_t, on_trend_t)
    equipped_ha = before.equipped_ha
    if harvest.irrigated_ha is not None:
        equipped_ha = np.maximum(equipped_ha, harvest.irrigated_ha)
    investment_usd = IRRIGATION_USD_PER_HA * (equipped_ha - before.equipped_ha) / years

    wants = demand.wants_of(figures, world.drivers, trends, settings, year)
    capped = np.outer(settings.export_cap_crops, settings.export_cap_regions)
    terms = market.MarketTerms(
        base_price_usd_per_t=figures.price_usd_per_t,
        production_t=production_t,
        tax=settings.tax.at(year) * np.outer(settings.tax_crops, settings.tax_regions),
        export_cap=np.where(capped, settings.export_cap.at(year), 1.0),
        investment_usd=investment_usd,
        given_price_index=given_prices,
    )
    cleared = market.clear(wants, terms, settings.max_iterations, settings.tolerance)

    log_price = land.expected_log_price(before.expected_log_price, cleared.local_price_index, years)
    yield_factor = land.expected_yield(before.expected_yield_factor, ratio(production_t, on_trend_t, 1.0), years)
    ahead = demand.wants_of(figures, world.drivers, trends, settings, year + 1)
    yields = yield_factor * world.trend_yield(year + 1)
    wanted_ha = land.wanted_land_ha(figures, trends, ahead, log_price, yields, year + 1)
    land_use_ha, scarcity = land.within_limit(wanted_ha, figures, settings.protected_land.at(year + 1))
    return EconomyYear(
        state=EconomyState(land_use_ha[:-1], log_price, yield_factor, before.production_scale, equipped_ha),
        plan={
            "land_use": land_use_ha,
            "water_abstraction": demand.water_abstraction_m3(wants, cleared.spending),
            "land_scarcity": scarcity,
        },
        markets={
            "price": cleared.price_index * figures.price_usd_per_t,
            "local_price_index": cleared.local_price_index,
            "supply": cleared.production_t,
            "demand": cleared.demand_t,
            "net_exports": cleared.production_t - cleared.demand_t.sum(axis=0),
            "livestock_demand": wants.livestock_index,
            "other_spending": cleared.spending,
            "irrigation_investment": investment_usd,
        },
        price_index=cleared.price_index,
        iterations=cleared.iterations,
    )
