"""The balances of every year, and the reactions in chapter 4.1 of the model linkage."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.builtin.base.land_limits import cropland_needed_ha
from adapters.world.labels import CROPS, REGIONS

MAIZE, RICE = CROPS.index("maize"), CROPS.index("rice")


@pytest.fixture(scope="module")
def shocked(small, century):
    """All harvests of 2030 are 30% short."""
    return small.run(2100, century[2029], shock_years=2030)


@pytest.fixture(scope="module")
def strained(small, century):
    """Every scenario at once."""
    return small.run(
        2045,
        century[2029],
        shock_years="2031-2032",
        warming=4,
        protected_land=0.6,
        bioenergy=10,
        tax=0.3,
        tax_regions="DEU FRA",
        export_cap=0.05,
        export_cap_regions="USA AUS RUS",
        population=1.1,
        water_priority="irrigation electricity industry municipal",
    )


@pytest.mark.parametrize("run", ["century", "shocked", "strained"])
def test_markets_land_and_water_balance_every_year(run, small, request):
    base = small.base
    for year in request.getfixturevalue(run).values():
        assert_allclose(year.demand.sum(axis=(0, 2)), year.production.sum(axis=1), rtol=1e-6)
        assert_allclose(year.demand.sum(axis=0) + year.net_exports, year.production, rtol=1e-6, atol=1e-3)

        asked, state = year.orders.land_use_ha, year.cells.state
        assert_allclose(year.harvested_area, asked[:-1], rtol=1e-6)
        needed = cropland_needed_ha(asked[:-1].sum(axis=0), base.land_use_ha[:-1].sum(axis=0), base.cropping_intensity)
        assert_allclose(year.cropland, needed, rtol=1e-6)
        assert_allclose(year.pasture, asked[-1], rtol=1e-6)
        assert min(state.cropland_ha.min(), state.pasture_ha.min()) >= 0
        assert (state.cropland_ha + state.pasture_ha + year.cells.protected_ha <= base.land_ha * (1 + 1e-6)).all()
        assert (year.cells.irrigated_ha <= state.cropland_ha * (1 + 1e-6)).all()

        water = year.cells.water
        withdrawn = sum(water.served_m3.values())
        assert (withdrawn <= 0.7 * water.renewable_m3 * (1 + 1e-6)).all()
        assert_allclose(np.bincount(base.basin, year.cells.irrigation_m3), water.served_m3["irrigation"], rtol=1e-6)
        assert_allclose(year.water_use.sum(), withdrawn.sum(), rtol=1e-6)


def log_prices(run):
    return np.log([year.price_index for year in run.values()])


def test_a_run_to_2100_neither_oscillates_nor_blows_up(century):
    prices = log_prices(century)
    assert np.abs(prices).max() < np.log(2)
    moves = np.diff(prices, axis=0)
    turns = (moves[1:] * moves[:-1] < 0) & (np.minimum(np.abs(moves[1:]), np.abs(moves[:-1])) > 0.005)
    assert not (turns[1:] & turns[:-1]).any()
    assert 1.5 < century[2100].production.sum() / century[2000].production.sum() < 3.5


def test_the_echo_of_a_30_percent_shock_dies_away_without_swinging(century, shocked):
    echo = log_prices(shocked) - log_prices(century)[30:]
    size = np.abs(echo).max(axis=1)
    assert size[0] > np.log(1.5)
    assert size[1] < size[0] / 2
    assert size[10:].max() < 0.02
    # A small trace stays for good: the scarce years left other fields cleared and more of them irrigated.
    assert size[-30:].max() < 0.005
    for crop in echo.T:
        signs = np.sign(crop[np.abs(crop) > 0.002])
        assert np.count_nonzero(np.diff(signs)) <= 2


@pytest.mark.parametrize("crop", CROPS)
def test_a_harvest_loss_raises_the_price_by_more_than_the_loss_and_draws_land_to_the_crop(small, century, crop):
    usual, at = century[2020], CROPS.index(crop)
    short = small.run(2020, century[2019], shock_years=2020, shock_crops=crop, shock_loss=0.1)[2020]
    assert_allclose(short.production[at], 0.9 * usual.production[at])
    assert short.price[at] / usual.price[at] > 1.1
    gain = short.land_use[:-1].sum(axis=1) / usual.land_use[:-1].sum(axis=1)
    assert gain[at] > 1.01
    assert gain.argmax() == at
    assert gain.min() < 1


def test_a_harvest_loss_hurts_poor_regions_most(small, century):
    short = small.run(2001, century[2000], shock_years=2001)[2001]
    loss = 1 - short.other_spending / century[2001].other_spending
    people, gdp = small.world.drivers.at(2001)
    income = gdp / people
    assert loss.min() > 0
    assert loss[income < 7000].min() > 2 * loss[income > 35000].max()
    assert np.corrcoef(np.log(income), np.log(loss))[0, 1] < -0.7


def test_a_harvest_loss_lowers_water_abstraction_which_leaves_more_for_irrigation(century, shocked):
    assert (shocked[2030].water_abstraction < century[2030].water_abstraction).all()
    assert shocked[2031].water_use[:3].sum() < century[2031].water_use[:3].sum()
    dry = century[2031].cells.water.served_m3["irrigation"] < century[2031].cells.water.claimed_m3["irrigation"]
    with_shock, without = (run[2031].cells.water.served_m3["irrigation"][dry].sum() for run in (shocked, century))
    assert with_shock > without


def test_a_loss_in_one_region_raises_its_imports_and_the_price_steadies_its_income(small, century):
    usa, usual = REGIONS.index("USA"), century[2020]
    short = small.run(2020, century[2019], shock_years=2020, shock_crops="maize", shock_regions="usa")[2020]
    assert np.count_nonzero(short.production != usual.production) == 1
    assert short.net_exports[MAIZE, usa] < usual.net_exports[MAIZE, usa]
    revenue, usual_revenue = (year.production[MAIZE, usa] * year.price[MAIZE] for year in (short, usual))
    assert 0.75 < revenue / usual_revenue < 1


def test_protection_limits_farmland_and_raises_prices_scarcity_and_carbon(small, century):
    usual, protected = century[2030], small.run(2030, century[2020], protected_land="2021:0.1 2025:0.9")[2030]
    assert protected.protected_area.sum() > 4 * usual.protected_area.sum()
    assert (protected.cropland + protected.pasture).sum() < (usual.cropland + usual.pasture).sum()
    assert (protected.price > usual.price).all()
    assert protected.land_scarcity.mean() > usual.land_scarcity.mean()
    assert protected.vegetation_carbon.sum() > usual.vegetation_carbon.sum()


def test_bioenergy_raises_the_price_and_area_of_its_crops_and_clears_land(small, century):
    usual, fuel = century[2025], small.run(2025, century[2020], bioenergy=5)[2025]
    assert fuel.price[MAIZE] / usual.price[MAIZE] > max(1.05, fuel.price[RICE] / usual.price[RICE])
    assert fuel.harvested_area[MAIZE].sum() > 1.05 * usual.harvested_area[MAIZE].sum()
    assert fuel.vegetation_carbon.sum() < usual.vegetation_carbon.sum()
