"""Finds the world prices that clear the crop markets, with the spending that they leave."""

from dataclasses import dataclass

import numpy as np

from adapters.builtin.economy.demand import Wants, crop_demand_t, demand_slope_t
from adapters.world.arrays import Floats, ratio
from adapters.world.labels import CROPS
from exchange.errors import CouplingError

# Assumed. Each dollar that dearer crops take costs this much other spending, through wages and employment.
SPENDING_MULTIPLIER = 1.5
# Prices are in dollars of 2000 and GDP in those of 2017; the rounded rise of the US GDP deflator.
USD2017_PER_USD2000 = 1.38
# Cheap crops can free no more than this share of income.
LARGEST_GAIN = 0.5
# A price index beyond this, or its inverse, says that the harvest is wrong, not that the crop is dear.
HIGHEST_PRICE_INDEX = 1000.0
LARGEST_LOG_STEP = 1.0


class NoSolution(CouplingError):
    """The markets do not clear."""

    exit_code = 1


@dataclass(frozen=True)
class MarketTerms:
    """What the market takes as given."""

    base_price_usd_per_t: Floats
    production_t: Floats
    """With given prices, this only says how the world's demand is shared among growers."""
    tax: Floats
    export_cap: Floats
    investment_usd: Floats
    given_price_index: Floats | None = None


@dataclass(frozen=True)
class Market:
    price_index: Floats
    local_price_index: Floats
    """By crop and region, before tax: below the world's where an export cap binds."""
    production_t: Floats
    demand_t: Floats
    spending: Floats
    """Spending on all else, against what it would be at base-year prices and without new irrigation."""
    iterations: int


def _spending(wants: Wants, terms: MarketTerms, local_index: Floats, bought_t: Floats) -> Floats:
    """The tax is left out, as its revenue goes back to those who pay it."""
    extra_usd = (terms.base_price_usd_per_t[:, None] * (local_index - 1) * bought_t).sum(axis=0)
    burden = USD2017_PER_USD2000 * (SPENDING_MULTIPLIER * extra_usd + terms.investment_usd) / wants.gdp_intl2017
    return np.asarray(1 / (1 + np.maximum(burden, -LARGEST_GAIN)))


def _no_price(crop: int, wants: Wants, terms: MarketTerms) -> NoSolution:
    harvest_t, wanted_t = terms.production_t[crop].sum(), wants.crops_t[:, crop].sum()
    hint = "If the harvests come from a model of another scale, set calibrate_production = true."
    if (terms.export_cap[crop] < 1).any():
        hint = "The export cap may leave importers with nothing to buy."
    return NoSolution(
        f"no price within a factor of {HIGHEST_PRICE_INDEX:.0f} of the base year's clears the market for "
        f"{CROPS[crop]}: the world harvests {harvest_t:,.0f} t and at base prices wants {wanted_t:,.0f} t. {hint}"
    )


def clear(wants: Wants, terms: MarketTerms, max_iterations: int, tolerance: float) -> Market:
    """Each iteration takes a Newton step in every crop's own price, then updates the regions' spending."""
    given, production_t = terms.given_price_index, terms.production_t
    for crop in np.flatnonzero(production_t.sum(axis=1) == 0):
        raise _no_price(int(crop), wants, terms)
    world = np.zeros(len(CROPS)) if given is None else np.log(given)
    local = world[:, None] + np.zeros(production_t.shape)
    spending: Floats = np.ones(production_t.shape[1])
    log_tax, bound = np.log1p(terms.tax), np.log(HIGHEST_PRICE_INDEX)
    for iteration in range(1, max_iterations + 1):
        demand_t = crop_demand_t(wants, local + log_tax, spending)
        bought_t, slope_t = demand_t.sum(axis=0), demand_slope_t(wants, demand_t)
        if given is not None:
            production_t = production_t * (bought_t.sum(axis=1) / production_t.sum(axis=1))[:, None]
        excess = np.log(bought_t.sum(axis=1) / production_t.sum(axis=1))

        # Under a cap, the price at home falls until the region itself buys what may not leave.
        must_stay_t = (1 - terms.export_cap) * production_t
        to_cap = np.log(ratio(bought_t, must_stay_t, np.inf)) * ratio(bought_t, slope_t, 1.0)
        ceiling = local + np.maximum(to_cap, -LARGEST_LOG_STEP)
        local_gap = np.minimum(world[:, None], ceiling) - local
        next_spending = _spending(wants, terms, np.exp(local), bought_t)
        gap = max(np.abs(excess).max(), np.abs(local_gap).max(), np.abs(next_spending / spending - 1).max())
        if gap <= tolerance:
            return Market(np.exp(world), np.exp(local), production_t, demand_t, spending, iteration)

        trading_slope_t = np.where(ceiling > world[:, None], slope_t, 0).sum(axis=1)
        step = ratio(excess * bought_t.sum(axis=1), trading_slope_t, excess)
        world = np.clip(world + np.clip(step, -LARGEST_LOG_STEP, LARGEST_LOG_STEP), -bound, bound)
        local, spending = np.minimum(world[:, None], ceiling), next_spending
    for crop in np.flatnonzero(np.abs(world) >= bound):
        raise _no_price(int(crop), wants, terms)
    raise NoSolution(
        f"no solution within maxIterations = {max_iterations}: the largest gap is {gap:.1e} and the tolerance "
        f"{tolerance:g}. The market for {CROPS[np.abs(excess).argmax()]} is furthest from clearing."
    )
