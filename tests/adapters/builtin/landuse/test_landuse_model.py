"""The land-use model's steps on real geography."""

from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from adapters.builtin.biosphere.baseline import build_baseline
from adapters.builtin.landuse import carbon, equations, postsolve, state_file
from adapters.builtin.landuse.cells import base_cover_mha
from adapters.builtin.landuse.preloop import prepare
from adapters.builtin.landuse.presolve import LanduseData, Period, presolve
from adapters.builtin.landuse.settings import LanduseSettings
from adapters.program import Assignment, read_settings
from adapters.world.figures import read_drivers, read_figures
from adapters.world.folder import DRIVERS_FILE, SHIPPED
from adapters.world.grid import read_grid
from adapters.world.trends import read_trends
from exchange.errors import InputError


def prepared(folder):
    figures = read_figures(folder)
    base = build_baseline(read_grid(folder), figures)
    world = LanduseData(base, figures, read_drivers(folder / DRIVERS_FILE), read_trends())
    return world, *prepare(base, figures, world.trends, 200)


@pytest.fixture(scope="module")
def shipped():
    return prepared(SHIPPED)


def steps(start, years, harvests=(), **keys):
    world, clusters, land = start
    settings = read_settings(LanduseSettings, [Assignment(key, text) for key, text in keys.items()])
    for previous, year in pairwise([2000, *years]):
        period = Period(previous, year, year + 5)
        outlook = presolve(world, clusters, land, harvests, period, settings)
        solution = equations.build(world.figures, clusters, outlook)[0].solve()
        assert solution.status == (1, 1)
        before, land = land, postsolve.land_after(clusters, outlook, solution)
        results = postsolve.results(world.figures, clusters, before, land, outlook, solution, period.years)
        yield SimpleNamespace(**results, before=before, land=land, outlook=outlook, solution=solution)


def assert_base_year_fits(start):
    (step,) = steps(start, [2000])
    statistics = start[0].figures.cropland_ha
    assert step.land_cover[0, statistics > 5e6] == pytest.approx(statistics[statistics > 5e6], rel=0.1)
    assert step.world_price == pytest.approx(start[0].figures.price_usd_per_t, rel=0.5)


def test_base_year_cropland_is_within_a_tenth_of_the_shipped_statistics(shipped):
    assert_base_year_fits(shipped)


def test_base_year_cropland_is_within_a_tenth_of_the_full_statistics(shared):
    start = prepared(shared / "world")
    assert (start[1].of_cell.size, start[1].region.size) == (67_420, 200)
    assert_base_year_fits(start)


def test_the_clusters_hold_all_land_and_each_regions_harvest(shipped):
    world, clusters, land = shipped
    assert clusters.region.size == 200
    assert (clusters.region[clusters.of_cell] == world.base.region).all()
    assert land.cover_mha.sum(axis=0) == pytest.approx(base_cover_mha(world.base).sum(axis=0))
    assert clusters.regions.sum(land.farmed_mha)[:, 0] * 1e6 == pytest.approx(world.figures.cropland_ha)
    harvest_t = clusters.regions.sum(land.harvested_mha * clusters.yield_t_ha).sum(axis=2).T * 1e6
    assert harvest_t == pytest.approx(world.figures.production_t, rel=1e-3, abs=1e3)


def test_a_century_meets_demand_and_keeps_the_books_of_land_water_and_carbon(shipped):
    _, clusters, first = shipped
    emitted_t = 0
    for step in steps(shipped, range(2010, 2101, 10)):
        assert (step.planned_production - step.net_export >= step.demand - 1).all()
        assert (step.net_export.sum(axis=1) >= -1).all()
        assert step.land.cover_mha.sum(axis=1) == pytest.approx(first.cover_mha.sum(axis=1), abs=1e-5)
        assert step.land.natural_mha.min() >= 0
        used_km3 = (step.land.harvested_mha[..., 1] * clusters.irrigation_m3_ha).sum(axis=1) / 1000
        assert (used_km3 <= clusters.water_km3 + 1e-6).all()
        # The carbon that the program puts a price on is the carbon that the conversion takes.
        converted = carbon.emissions_mt_per_year(step.outlook.land, step.land, clusters.carbon_t_ha, 1)
        assert converted.sum(axis=(1, 2)) == pytest.approx(step.solution.variables["carbon_lost"].level, abs=1e-3)
        emitted_t += step.emissions.sum() * 10
    stocks_mt = [carbon.stocks_mt(land, clusters.carbon_t_ha).sum() for land in (first, step.land)]
    assert emitted_t == pytest.approx((stocks_mt[0] - stocks_mt[1]) * 1e6)
    assert step.land.natural_mha[..., 1:-1].sum() > 0


def test_a_carbon_price_lowers_deforestation_and_raises_food_prices(shipped):
    (free,), (priced,) = (steps(shipped, [2020], carbon_price=price) for price in ("0", "50"))
    assert priced.deforestation.sum() < 0.5 * free.deforestation.sum()
    assert priced.emissions.sum() < free.emissions.sum()
    assert priced.world_price.mean() > free.world_price.mean()


def test_a_nature_target_is_met_and_has_a_cost(shipped):
    (free,) = steps(shipped, [2020])
    target = free.land_cover[2:].sum() / free.land_cover.sum() + 0.01
    (held,) = steps(shipped, [2020], nature_target=str(target))
    assert held.land_cover[2:].sum() / held.land_cover.sum() == pytest.approx(target)
    assert held.solution.equations["nature_target"].marginal > 0
    assert held.cost > free.cost


def test_protected_land_is_never_cleared(shipped):
    (usual,), (strict,) = (steps(shipped, [2020], protected_land=share) for share in ("0.1", "0.6"))
    protected = strict.outlook.protected_mha
    assert (strict.land.natural_mha[..., -1] >= protected - 1e-9).all()
    assert (usual.land.natural_mha[..., -1] < protected - 0.1).any()


def test_every_harvest_since_the_last_step_counts_and_poor_ones_call_for_more_land(shipped):
    world = shipped[0]
    promised = [world.figures.production_t * world.trends.technology(year) for year in range(2001, 2006)]
    (good,) = steps(shipped, [2005], promised)
    (poor,) = steps(shipped, [2005], [promised[0] * 0.75, *promised[1:]])
    grown = world.figures.production_t > 1e6
    assert good.yield_correction[grown] == pytest.approx(1, abs=1e-3)
    assert poor.yield_correction[grown] == pytest.approx(0.95, abs=0.01)
    assert poor.land_cover[0].sum() > good.land_cover[0].sum()


def test_the_state_reads_back_and_a_damaged_or_newer_one_is_refused(shipped, tmp_path, monkeypatch):
    _, clusters, land = shipped
    path = tmp_path / "state.bin"
    state_file.save(path, clusters, replace(land, equipped_mha=np.arange(200.0)))
    assert state_file.load(path)[1].equipped_mha[-1] == 199
    monkeypatch.setattr(state_file, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="has format 1"):
        state_file.load(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cannot be read as the land-use state"):
        state_file.load(path)
