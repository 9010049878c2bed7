"""Before each solve: age the natural land, learn from the harvests, and set demand and protection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.builtin.base.land_limits import farmland_limit_ha
from adapters.builtin.biosphere.state_files import Baseline
from adapters.builtin.economy.demand import wants_of
from adapters.builtin.economy.land import PASTURE_LIVESTOCK_ELASTICITY
from adapters.builtin.economy.settings import EconomySettings
from adapters.builtin.landuse import carbon
from adapters.builtin.landuse.cells import HA_PER_MHA, protected_mha
from adapters.builtin.landuse.settings import LanduseSettings
from adapters.builtin.landuse.state_file import ClusterLand, Clusters
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import Drivers, Figures
from adapters.world.trends import Trends

T_PER_MT = 1e6
# The base year is as free to change as a usual step, so that its result tests the calibration.
BASE_YEAR_FREE_YEARS = 5


@dataclass(frozen=True)
class LanduseData:
    """What a step reads from the data folder and the biosphere's baseline."""

    base: Baseline
    figures: Figures
    drivers: Drivers
    trends: Trends


@dataclass(frozen=True)
class Period:
    """A step's year, the year of the land that it starts from, and the last year in which its plan is farmed."""

    previous_year: int
    year: int
    last_year: int

    @property
    def years(self) -> int:
        """One in the base year, as in MAgPIE's first step."""
        return max(self.year - self.previous_year, 1)


@dataclass(frozen=True)
class Outlook:
    """The parameters of one solve. Regional arrays are by region and crop."""

    free_years: int
    land: ClusterLand
    """That of the step before, grown older."""
    yield_t_ha: Floats
    yield_correction: Floats
    demand_mt: Floats
    usual_trade_mt: Floats
    """Imports and exports, on a first axis, in the pattern of the base year."""
    grazing_mt: Floats
    protected_share: float
    protected_mha: Floats
    farmland_limit_mha: Floats
    nature_target: float
    carbon_price_usd_t_co2: float
    trade_barrier: float


def yield_correction(expected_t: Sequence[Floats], harvests_t: Sequence[Floats]) -> Floats | float:
    """The harvests of all years together, against what the plan promised for those years."""
    return ratio(np.sum(harvests_t, axis=0), np.sum(expected_t, axis=0), 1.0) if harvests_t else 1.0


def usual_trade_mt(figures: Figures, demand_mt: Floats) -> Floats:
    """Importers keep the share that they imported, and exporters their share of the market."""
    base_demand = figures.demand_t.sum(axis=0).T
    surplus = figures.production_t.T - base_demand
    imports = ratio(np.maximum(-surplus, 0), base_demand) * demand_mt
    exports = np.maximum(surplus, 0)
    return np.stack([imports, exports * ratio(imports.sum(axis=0), exports.sum(axis=0))])


def presolve(
    world: LanduseData,
    clusters: Clusters,
    land: ClusterLand,
    harvests_t: Sequence[Floats],
    period: Period,
    settings: LanduseSettings,
) -> Outlook:
    """`harvests_t` are by crop and region, from the years up to this one, and grew on `land`."""
    figures, trends, year = world.figures, world.trends, period.year
    planned_t = clusters.regions.sum(land.harvested_mha * clusters.yield_t_ha).sum(axis=2).T * T_PER_MT
    expected_t = [planned_t * trends.technology(year - back) for back in range(len(harvests_t))]
    correction = np.broadcast_to(yield_correction(expected_t, harvests_t), planned_t.shape)

    wants = wants_of(figures, world.drivers, trends, EconomySettings(), year)
    demand_mt = wants.crops_t.sum(axis=0).T / T_PER_MT
    herds = wants.livestock_index**PASTURE_LIVESTOCK_ELASTICITY
    herds = herds * np.exp(trends.pasture_rate * trends.deviation_years(year))

    # The biosphere must find room for this plan in each year until the next.
    share = max(settings.protected_land.at(each) for each in range(year, period.last_year + 1))
    limit_ha = farmland_limit_ha(figures.land_ha, figures.cropland_ha + figures.pasture_ha, figures.forest_ha, share)
    shift = carbon.classes_passed(period.previous_year, year)
    return Outlook(
        free_years=year - period.previous_year or BASE_YEAR_FREE_YEARS,
        land=replace(land, natural_mha=carbon.aged(land.natural_mha, shift)),
        yield_t_ha=clusters.yield_t_ha * (correction * trends.technology(year)).T[clusters.region, :, None],
        yield_correction=correction.T,
        demand_mt=demand_mt,
        usual_trade_mt=usual_trade_mt(figures, demand_mt),
        grazing_mt=clusters.regions.sum(clusters.grazing_mt) * herds,
        protected_share=share,
        protected_mha=clusters.cells.sum(protected_mha(world.base, share)),
        farmland_limit_mha=limit_ha / HA_PER_MHA,
        nature_target=settings.nature_target.at(year),
        carbon_price_usd_t_co2=settings.carbon_price.at(year),
        trade_barrier=settings.trade_barrier,
    )
