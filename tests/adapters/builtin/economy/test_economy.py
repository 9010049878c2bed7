import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adapters.builtin.base.land_limits import cropland_needed_ha
from adapters.builtin.economy.market import NoSolution
from adapters.builtin.economy.model import IRRIGATION_USD_PER_HA, ReportedHarvest
from adapters.world.labels import CROPS, REGIONS

WHEAT, RICE, MAIZE = range(3)
USA, CHN, IND = map(REGIONS.index, ("USA", "CHN", "IND"))


@pytest.fixture
def harvest(small):
    return ReportedHarvest(small.figures.production_t, small.figures.irrigated_ha)


def test_the_base_year_clears_at_its_own_prices(small, harvest):
    year = small.trade(harvest)
    assert_allclose(year.price, small.figures.price_usd_per_t)
    assert_allclose(year.water_abstraction, small.figures.abstraction_m3)
    assert_allclose(year.other_spending, 1)
    assert year.net_exports[MAIZE, USA] > 0 > year.net_exports[MAIZE, REGIONS.index("JPN")]


@given(seed=st.integers(0, 10_000))
def test_markets_clear_for_harvests_far_from_the_statistics_under_any_policy(small, seed):
    random = np.random.default_rng(seed)
    production = small.figures.production_t * random.uniform(0.4, 2.5, (13, 1)) * random.uniform(0.3, 1.7, (13, 39))
    cap, capped = random.uniform(0, 0.5), random.choice(38, 6, replace=False)
    names = " ".join(REGIONS[region] for region in capped)
    year = small.trade(
        ReportedHarvest(production), export_cap=cap, export_cap_regions=names, tax=random.uniform(-0.5, 1)
    )
    assert_allclose(year.demand.sum(axis=(0, 2)), production.sum(axis=1), rtol=1e-9)
    assert (year.net_exports[:, capped] <= (cap + 1e-8) * production[:, capped]).all()
    assert np.isfinite(year.land_use).all()


def test_a_tax_lowers_the_taxed_demand_and_the_world_price(small, harvest):
    usual, taxed = small.trade(harvest), small.trade(harvest, tax=0.5, tax_crops="rice", tax_regions="CHN")
    assert taxed.price[RICE] < usual.price[RICE]
    assert taxed.demand[:, RICE, CHN].sum() < usual.demand[:, RICE, CHN].sum()
    assert taxed.demand[:, RICE, IND].sum() > usual.demand[:, RICE, IND].sum()


def test_an_export_ban_splits_the_price_at_home_from_the_worlds(small, harvest):
    usual = small.trade(harvest)
    banned = small.trade(harvest, export_cap=0, export_cap_crops="maize", export_cap_regions="USA JPN")
    assert abs(banned.net_exports[MAIZE, USA]) < 1e-6 * harvest.production_t[MAIZE, USA]
    assert banned.local_price_index[MAIZE, USA] < 1 < banned.price_index[MAIZE]
    assert banned.local_price_index[MAIZE, REGIONS.index("JPN")] == pytest.approx(banned.price_index[MAIZE])
    assert banned.land_use[MAIZE, USA] < usual.land_use[MAIZE, USA]


def test_more_people_and_more_income_need_more_crops_water_and_pasture(small, harvest):
    usual, crowded, rich = (small.trade(harvest, **path) for path in ({}, {"population": 1.2}, {"income": 1.5}))
    for year in (crowded, rich):
        assert year.price.sum() > usual.price.sum()
        assert year.water_abstraction.sum() > usual.water_abstraction.sum()
        assert year.land_use[-1].sum() > usual.land_use[-1].sum()
    assert_allclose(crowded.livestock_demand, 1.2)
    assert rich.livestock_demand[IND] > rich.livestock_demand[USA] > 1


def test_new_irrigation_costs_investment_once(small, harvest):
    first = small.trade(harvest)
    more = ReportedHarvest(harvest.production_t, harvest.irrigated_ha + 1e6 * (np.arange(39) == IND))
    built, unbuilt = small.trade(more, 2001, first.state), small.trade(harvest, 2001, first.state)
    assert built.irrigation_investment[IND] == built.irrigation_investment.sum() == 1e6 * IRRIGATION_USD_PER_HA
    assert built.other_spending[IND] < unbuilt.other_spending[IND]
    dry = small.trade(harvest, 2002, built.state)
    assert not small.trade(more, 2003, dry.state).irrigation_investment.any()


def test_the_plan_keeps_to_the_land_limit(small, harvest):
    figures, year = small.figures, small.trade(harvest, population=2, protected_land=1)
    harvested, base_harvested = year.land_use[:-1].sum(axis=0), figures.harvested_ha.sum(axis=0)
    farmland = cropland_needed_ha(harvested, base_harvested, figures.cropping_intensity) + year.land_use[-1]
    assert_allclose(farmland, figures.cropland_ha + figures.pasture_ha)
    assert_allclose(year.land_scarcity, 1)


def test_alone_the_economy_takes_prices_as_given_and_nature_has_no_say(small, harvest):
    alone = small.trade(ReportedHarvest(), 2010, given_prices="2000:1 2020:2")
    assert_allclose(alone.price_index, 1.5)
    assert_allclose(alone.supply.sum(axis=1), alone.demand.sum(axis=(0, 2)))
    failed = small.trade(ReportedHarvest(harvest.production_t / 2), 2010, given_prices="2000:1 2020:2")
    assert_allclose(failed.land_use, alone.land_use)
    by_crop = np.linspace(1, 2, 13)
    assert_allclose(small.trade(ReportedHarvest(price_index=by_crop), given_prices=1).price_index, by_crop)


@pytest.mark.parametrize("factor", [0, 1e-6, 1e6])
def test_a_harvest_of_another_scale_is_refused_with_the_remedy(small, harvest, factor):
    with pytest.raises(NoSolution, match=rf"market for {CROPS[0]}: the world harvests .*calibrate_production = true"):
        small.trade(ReportedHarvest(harvest.production_t * factor))


def test_calibration_takes_only_the_changes_from_a_model_of_another_scale(small):
    tiny = np.zeros((13, 39))
    tiny[MAIZE, USA] = 100
    first = small.trade(ReportedHarvest(tiny), calibrate_production=True)
    assert_allclose(first.supply, small.figures.production_t)
    second = small.trade(ReportedHarvest(tiny / 2), 2001, first.state, calibrate_production=True)
    assert second.supply[MAIZE, USA] == pytest.approx(first.supply[MAIZE, USA] / 2)
    assert second.price_index[MAIZE] > 1.2 and abs(second.price_index[RICE] - 1) < 0.1
