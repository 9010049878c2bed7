"""Fits the trends of the built-in world to the harvests of 2001-2010, and reports the hindcast's error.

    python scripts/fit_world.py DATA                 fit, and report
    python scripts/fit_world.py DATA --write         also replace adapters/world/fitted.csv
    python scripts/fit_world.py DATA --until 2005    fit on fewer years, so that 2010 is out of sample

DATA is a folder of world data that also holds figures/crops_observed_2001_2010.csv and
figures/land_observed_2000_2010.csv. Each parameter belongs to a crop, to a region or to the world, never to a pair.

The grid is too slow to run inside the optimiser. So the economy is fitted against the yields of the last coupled
run, with only their technology trend changed, and then the coupled run is repeated.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from adapters.builtin.base.variables import write_variables
from adapters.builtin.biosphere import model as biosphere
from adapters.builtin.biosphere.baseline import build_baseline
from adapters.builtin.biosphere.settings import BiosphereSettings
from adapters.builtin.biosphere.state_files import Baseline, BiosphereState
from adapters.builtin.economy import model as economy
from adapters.builtin.economy.program import read_world
from adapters.builtin.economy.settings import EconomySettings
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import positions
from adapters.world.grid import read_grid
from adapters.world.labels import BASE_YEAR, CROPS, REGIONS
from adapters.world.trends import FITTED, Trends
from exchange.errors import CouplingError
from exchange.text.table import read_table

LAST_OBSERVED_YEAR = 2010
YEARS = range(BASE_YEAR, LAST_OBSERVED_YEAR + 1)
COUPLED_RUNS = 2
DECIMALS = 5

# Size, expected value and spread of each parameter. The fit pays for leaving the expected value.
# The spreads and PRIOR_WEIGHT were chosen by how well a fit on 2001-2005 foretold 2009 and 2010.
PRIORS = {
    "yield_rate_by_crop": (len(CROPS), 0.012, 0.005),
    "yield_rate_by_region": (len(REGIONS), 0.0, 0.005),
    "area_rate_by_region": (len(REGIONS), 0.0, 0.01),
    "income_elasticity_by_crop": (len(CROPS), 0.0, 0.1),
    "demand_rate_by_crop": (len(CROPS), 0.0, 0.01),
    "other_use_rate_by_region": (len(REGIONS), 0.0, 0.08),
    "home_bias": (1, 1.0, 0.03),
    "pasture_rate": (1, 0.0, 0.01),
}
# A log error beyond this counts by its size, not its square, as in the hindcast's measure.
OUTLIER_LOG_ERROR = 0.05
AREA_WEIGHT = 0.5
PRIOR_WEIGHT = 1e-4

Grow = Callable[[int, economy.EconomyYear | None], economy.ReportedHarvest]


@dataclass(frozen=True)
class Observations:
    """By year from 2000. The first two are by crop and region, with zero for what was not observed."""

    production_t: Floats
    harvested_ha: Floats
    world_pasture_ha: Floats


def read_history(folder: Path) -> Observations:
    years = [str(year) for year in YEARS]
    columns = ("production_t", "harvested_area_ha")
    crops = read_table(folder / "figures/crops_observed_2001_2010.csv", ("year", "crop", "region", *columns))
    observed = np.zeros((2, len(years), len(CROPS), len(REGIONS)))
    index = positions(crops, "year", years), positions(crops, "crop", CROPS), positions(crops, "region", REGIONS)
    for target, column in zip(observed, columns, strict=True):
        target[index] = np.nan_to_num(crops.numbers(column, missing=True))
    land = read_table(folder / "figures/land_observed_2000_2010.csv", ("year", "pasture_ha"))
    pasture = np.bincount(positions(land, "year", years), np.nan_to_num(land.numbers("pasture_ha", missing=True)))
    return Observations(observed[0], observed[1], pasture.astype(float))


def hindcast(world: economy.EconomyData, grow: Grow, until: int) -> Observations:
    settings = EconomySettings(tolerance=1e-7)
    production, harvested, pasture = [], [world.figures.harvested_ha], [world.figures.pasture_ha.sum()]
    last = None
    for year in range(BASE_YEAR, until + 1):
        harvest = grow(year, last)
        state = last.state if last else economy.first_state(world, harvest, settings, year)
        last = economy.simulate(world, state, harvest, settings, year)
        production.append(last.markets["supply"])
        harvested.append(last.plan["land_use"][:-1])
        pasture.append(last.plan["land_use"][-1].sum())
    return Observations(np.array(production), np.array(harvested[:-1]), np.array(pasture[:-1]))


def on_the_grid(base: Baseline, trends: Trends) -> Grow:
    state: BiosphereState = base

    def grow(year: int, last: economy.EconomyYear | None) -> economy.ReportedHarvest:
        nonlocal state
        orders = biosphere.base_orders(base)
        if last:
            plan = last.plan
            orders = biosphere.Orders(
                plan["land_use"], plan["water_abstraction"], plan["land_scarcity"], orders.price_index
            )
        result = biosphere.simulate(base, state, orders, BiosphereSettings(), trends, year)
        state = result.state
        harvest = biosphere.harvest_by_region(base, result)
        return economy.ReportedHarvest(harvest["production"], harvest["irrigated_area"])

    return grow


def at_known_yields(world: economy.EconomyData, natural_t_per_ha: Floats) -> Grow:
    def grow(year: int, last: economy.EconomyYear | None) -> economy.ReportedHarvest:
        area_ha = last.state.harvested_ha if last else world.figures.harvested_ha
        return economy.ReportedHarvest(area_ha * natural_t_per_ha[year - BASE_YEAR] * world.trends.technology(year))

    return grow


def prior(part: int) -> Floats:
    return np.concatenate([np.full(entry[0], float(entry[part])) for entry in PRIORS.values()])


def trends_from(scores: Floats, until: int) -> Trends:
    """`scores` say how many spreads each parameter lies from its expected value."""
    ends = np.cumsum([size for size, _, _ in PRIORS.values()])
    parts = np.split(prior(1) + prior(2) * scores, ends[:-1])
    return Trends(last_year=np.array([until]), **dict(zip(PRIORS, parts, strict=True)))


def misfit(modelled: Observations, observed: Observations) -> Floats:
    """Residuals whose squares sum to the robust log error, weighted by size and averaged over the years."""
    years = len(modelled.production_t)
    parts = []
    for name, weight in (("production_t", 1.0), ("harvested_ha", AREA_WEIGHT), ("world_pasture_ha", AREA_WEIGHT)):
        ours, theirs = getattr(modelled, name)[1:], getattr(observed, name)[1:years]
        both = (ours > 0) & (theirs > 0)
        error = np.log(ours[both] / theirs[both])
        robust = error / np.sqrt(np.hypot(error, OUTLIER_LOG_ERROR) + OUTLIER_LOG_ERROR)
        parts.append(np.sqrt(weight * theirs[both] / theirs.sum()) * robust)
    return np.concatenate(parts)


def fit(world: economy.EconomyData, base: Baseline, observed: Observations, until: int) -> Trends:
    def residuals(scores: Floats, natural_t_per_ha: Floats) -> Floats:
        trial = replace(world, trends=trends_from(scores, until))
        modelled = hindcast(trial, at_known_yields(trial, natural_t_per_ha), until)
        return np.concatenate([misfit(modelled, observed), np.sqrt(PRIOR_WEIGHT) * scores])

    scores = np.zeros(prior(1).size)
    for _ in range(COUPLED_RUNS):
        trends = trends_from(scores, until)
        coupled = hindcast(replace(world, trends=trends), on_the_grid(base, trends), until)
        technology = np.array([trends.technology(year) for year in range(BASE_YEAR, until + 1)])
        natural = ratio(coupled.production_t, coupled.harvested_ha * technology)
        # Shifted by one, because the optimiser's steps are relative to the values.
        scores = (
            least_squares(lambda x, y: residuals(x - 1, y), scores + 1, args=(natural,), diff_step=1e-3, ftol=2e-3).x
            - 1
        )
    fitted = vars(trends_from(scores, until))
    return Trends(**{name: np.round(values, DECIMALS) + 0.0 for name, values in fitted.items()})


def error(forecast: Floats, observed: Floats) -> float:
    """The summed absolute error over the summed observation, where something was observed."""
    return float(np.abs(forecast - observed)[observed > 0].sum() / observed.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--until", type=int, choices=YEARS[1:], default=LAST_OBSERVED_YEAR, metavar="YEAR")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    try:
        world, observed = read_world(EconomySettings(data=str(arguments.data))), read_history(arguments.data)
        base = build_baseline(read_grid(arguments.data), world.figures)
    except CouplingError as problem:
        parser.exit(2, f"{problem}\n")
    trends = fit(world, base, observed, arguments.until)
    coupled = hindcast(replace(world, trends=trends), on_the_grid(base, trends), LAST_OBSERVED_YEAR)
    print("year  production  persistence  harvested area")
    for at, year in list(enumerate(YEARS))[1:]:
        print(
            f"{year}  {error(coupled.production_t[at], observed.production_t[at]):10.1%}  "
            f"{error(world.figures.production_t, observed.production_t[at]):11.1%}  "
            f"{error(coupled.harvested_ha[at], observed.harvested_ha[at]):14.1%}  "
            f"{'in' if year <= arguments.until else 'out of'} sample"
        )
    if arguments.write:
        write_variables(FITTED, vars(trends))


if __name__ == "__main__":
    main()
