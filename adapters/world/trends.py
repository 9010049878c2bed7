"""The fitted parameters, by crop or by region, and how their trends go on after the years of the fit."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from adapters.world.arrays import Floats
from adapters.world.labels import BASE_YEAR
from exchange.formats.semicolon import read_exchange

FITTED = Path(__file__).with_name("fitted.csv")

# Assumed. After the last year of the fit, each year keeps this share of a trend: nearly all of the world's
# progress in yields, less of what made one region or crop differ from the rest for a decade.
PROGRESS_KEPT_PER_YEAR = 0.99
DEVIATION_KEPT_PER_YEAR = 0.85


def damped_years(elapsed: float, undamped: float, kept_per_year: float) -> float:
    """The years of full trend that `elapsed` years amount to (Gardner and McKenzie's damped trend)."""
    if elapsed <= undamped:
        return elapsed
    return float(undamped + kept_per_year * (1 - kept_per_year ** (elapsed - undamped)) / (1 - kept_per_year))


@dataclass(frozen=True)
class Trends:
    """What scripts/fit_world.py fits. Rates are shares a year."""

    last_year: Floats
    yield_rate_by_crop: Floats
    yield_rate_by_region: Floats
    area_rate_by_region: Floats
    income_elasticity_by_crop: Floats
    demand_rate_by_crop: Floats
    other_use_rate_by_region: Floats
    home_bias: Floats
    pasture_rate: Floats

    def deviation_years(self, year: int) -> float:
        return damped_years(year - BASE_YEAR, self.last_year[0] - BASE_YEAR, DEVIATION_KEPT_PER_YEAR)

    def progress_years(self, year: int) -> float:
        return damped_years(year - BASE_YEAR, self.last_year[0] - BASE_YEAR, PROGRESS_KEPT_PER_YEAR)

    def technology(self, year: int) -> Floats:
        """Yield by crop and region against the base year's. Progress adds tonnes; it does not compound."""
        progress = 1 + self.yield_rate_by_crop * self.progress_years(year)
        return np.outer(progress, np.exp(self.yield_rate_by_region * self.deviation_years(year)))


def read_trends(path: Path = FITTED) -> Trends:
    variables = read_exchange(path)
    return Trends(**{field.name: np.array(variables[field.name]) for field in fields(Trends)})
