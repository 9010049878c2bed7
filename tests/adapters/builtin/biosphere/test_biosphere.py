from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from adapters.builtin.biosphere import allocation, climate, growth, model
from adapters.builtin.biosphere.baseline import potential_yields
from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.world.labels import CROPS, REGIONS
from exchange.errors import InputError

WHEAT, MAIZE, CANE = map(CROPS.index, ("temperate_cereals", "maize", "sugarcane"))


def orders(small, **changes):
    return replace(model.base_orders(small.base), **changes)


def test_the_base_year_gives_the_statistics(small):
    year = small.grow()
    assert_allclose(year.production, small.figures.production_t, rtol=1e-6)
    assert_allclose(year.cropland, small.figures.cropland_ha, rtol=1e-6)
    assert np.abs(year.land_use_emissions).sum() < 1e-6 * year.soil_carbon.sum()


def test_sunlight_above_the_air_is_that_of_the_textbook():
    # FAO-56, example 8: 32.2 MJ/m2 a day at 20 degrees south on 3 September, between mid-August and mid-September.
    overcast = climate.radiation_mj_per_m2(np.array([-20.0, 85.0]), np.zeros((12, 2)))
    above = overcast / climate.ANGSTROM_OVERCAST / climate.DAYS_PER_MONTH
    assert 0.4 * above[7, 0] + 0.6 * above[8, 0] == pytest.approx(32.2, rel=0.02)
    assert above[11, 1] == 0


@given(st.integers(0, 10_000))
def test_rain_either_evaporates_runs_off_or_is_stored(seed):
    random = np.random.default_rng(seed).uniform
    rain = random(-50, 300, (12, 20)).clip(0)
    weather = climate.water_balance(random(-30, 38, (12, 20)), rain, random(0, 900, (12, 20)), random(1, 400, 20))
    gone = weather.evaporation_mm.sum(axis=0) + weather.runoff_mm.sum(axis=0) + weather.stored_mm
    assert_allclose(gone, rain.sum(axis=0), rtol=1e-9)
    assert weather.runoff_mm.min() >= 0
    assert (weather.evaporation_mm <= weather.demand_mm + 1e-9).all()


def test_winter_snow_runs_off_in_spring():
    celsius = np.array([-10, -10, -5, 5, 12, 17, 19, 17, 12, 5, -3, -8.0])[:, None]
    weather = climate.water_balance(celsius, np.full((12, 1), 60.0), np.full((12, 1), 300.0), np.array([100.0]))
    assert weather.runoff_mm[:3].sum() == 0
    assert weather.runoff_mm.argmax() == 3


def test_growth_is_limited_by_cold_heat_darkness_and_drought():
    celsius, rain, light = np.array([(22, 200, 500), (3, 200, 500), (37, 400, 500), (22, 200, 150), (22, 10, 500.0)]).T
    weather = climate.water_balance(*(np.tile(v, (12, 1)) for v in (celsius, rain, light)), np.full(5, 150.0))
    grown = growth.crop_growth(weather, growth.sowing_months(weather), np.arange(5), np.zeros(5), 369)
    assert (grown.rainfed[MAIZE, 1:] < 0.4 * grown.rainfed[MAIZE, 0]).all()
    assert grown.irrigated[MAIZE, 4] == pytest.approx(grown.rainfed[MAIZE, 0])
    assert grown.deficit_mm[MAIZE, 0] == pytest.approx(0) and grown.deficit_mm[MAIZE, 4] > 300
    assert grown.rainfed[WHEAT, 1] > grown.rainfed[CANE, 1]
    grass = growth.grass_t_per_ha(weather, 369)
    assert (grass[1:] < 0.4 * grass[0]).all()


def test_yields_rise_with_technology_and_co2_and_fall_with_warming(small):
    def harvest(year=2000, warming=0, co2=369):
        return small.grow(year, warming=warming, co2=co2).production.sum(axis=1) / small.figures.production_t.sum(1)

    assert (harvest(2030) > 1.05).all()
    assert harvest(co2=550)[WHEAT] > harvest(co2=550)[MAIZE] > 1
    assert 0.6 < harvest(warming=3)[WHEAT] < 0.95


def test_potential_yields_cover_crops_that_a_region_does_not_grow(small):
    yields = potential_yields(small.base)
    assert (yields.irrigated >= yields.rainfed).all()
    assert yields.rainfed.min() > 0


@given(st.integers(0, 10_000))
def test_land_use_change_sums_to_the_region_and_stays_within_each_cell(seed):
    random = np.random.default_rng(seed).uniform
    regions = RegionSlices(np.repeat(np.arange(39), 6))
    capacity, area, suitability = (random(-0.3, 1, 234).clip(0) for _ in range(3))
    target = regions.total(capacity) * random(-0.2, 1.2, 39).clip(0, 1)
    placed = allocation.reallocate(area, target, capacity, suitability, regions)
    assert_allclose(regions.total(placed), target, rtol=1e-6, atol=1e-12)
    assert placed.min() >= 0 and (placed <= capacity + 1e-12).all()


def test_farms_grow_where_land_is_suitable_and_used_and_shrink_where_it_is_poor():
    regions = RegionSlices(np.zeros(3, int))
    area, capacity, suitability = np.array([30.0, 30, 0]), np.full(3, 100.0), np.array([0.9, 0.3, 0.9])
    grown, shrunk = (
        allocation.reallocate(area, np.eye(39)[0] * total, capacity, suitability, regions) - area for total in (70, 50)
    )
    assert grown[0] > grown[1] > grown[2] > 0
    assert shrunk[1] < shrunk[0] < 0


def test_protection_takes_the_natural_land_richest_in_carbon(small):
    base, year = small.base, small.grow(protected_land=0.2)
    cells = RegionSlices(base.region).slices[REGIONS.index("RUS")]
    protected, carbon = year.cells.protected_ha[cells], base.natural_carbon_t_per_ha.sum(axis=0)[cells]
    natural = (base.land_ha - base.cropland_ha - base.pasture_ha)[cells]
    assert protected.sum() == pytest.approx(0.2 * base.land_ha[cells].sum(), rel=1e-6)
    assert carbon[protected > 0].min() >= carbon[(protected == 0) & (natural > 1)].max()


def test_more_land_than_a_region_has_is_refused(small):
    land_use = small.base.land_use_ha.copy()
    land_use[-1, REGIONS.index("BEL")] = 1e7
    with pytest.raises(InputError, match=r"asks for 10,8.* ha of cropland and pasture in BEL, but its cells have"):
        small.grow(orders=orders(small, land_use_ha=land_use))


def test_a_region_may_give_up_farming_and_start_again_with_a_new_crop(small):
    sweden = REGIONS.index("SWE")
    land_use = small.base.land_use_ha.copy()
    land_use[:, sweden] = 0
    empty = small.grow(orders=orders(small, land_use_ha=land_use.copy()))
    assert empty.production[:, sweden].sum() == 0
    land_use[CANE, sweden] = 1000
    again = small.grow(2001, empty.cells.state, orders(small, land_use_ha=land_use))
    assert again.harvested_area[CANE, sweden] == pytest.approx(1000)
    assert again.production[CANE, sweden] > 0


def test_clearing_loses_vegetation_at_once_and_soil_slowly_and_regrowth_is_slow(small):
    land_use = small.base.land_use_ha.copy()
    land_use[:-1] *= 1.05
    wider = orders(small, land_use_ha=land_use)
    start, first = small.grow(), small.grow(2001, orders=wider)
    second = small.grow(2002, first.cells.state, wider)
    back = small.grow(2003, second.cells.state)
    vegetation, soil = (
        np.diff([getattr(year, pool).sum() for year in (start, first, second, back)])
        for pool in ("vegetation_carbon", "soil_carbon")
    )
    assert abs(vegetation[1]) < -0.01 * vegetation[0]
    assert 0 < vegetation[2] < -0.1 * vegetation[0]
    assert soil[0] < soil[1] < 0.8 * soil[0]
    assert first.land_use_emissions.sum() == pytest.approx(-vegetation[0] - soil[0])


def test_the_order_of_priority_and_the_environmental_flow_decide_who_gets_water(small):
    usual = small.grow(environmental_flow=0.9)
    farms_first = small.grow(environmental_flow=0.9, water_priority="irrigation, industry, electricity, municipal")
    assert farms_first.irrigated_area.sum() > usual.irrigated_area.sum()
    assert farms_first.production.sum() > usual.production.sum()
    assert farms_first.water_use[0].sum() < usual.water_use[0].sum()
    assert (
        small.grow(environmental_flow=0.9, irrigation_efficiency=1.5).irrigated_area.sum() > usual.irrigated_area.sum()
    )
    assert small.grow(environmental_flow=1).water_use.sum() == 0


def test_irrigation_grows_with_land_scarcity_but_only_where_water_is_left(small):
    def growth_ha(scarcity):
        year = small.grow(orders=orders(small, land_scarcity=np.full(39, scarcity)), environmental_flow=0.8)
        return year.cells.state.equipped_ha - small.base.equipped_ha

    water = small.grow(environmental_flow=0.8).cells.water
    dry = (water.served_m3["irrigation"] < water.claimed_m3["irrigation"])[small.base.basin]
    assert growth_ha(1.0).sum() > growth_ha(0.5).sum() > growth_ha(0.0).sum() == 0
    assert dry.any() and not growth_ha(1.0)[dry].any()


def test_yields_answer_to_prices_only_when_asked_to(small):
    dear = orders(small, price_index=np.full(13, 2.0))
    assert_allclose(small.grow(orders=dear).production, small.figures.production_t, rtol=1e-6)
    gain = small.grow(orders=dear, price_response=0.3).production.sum(axis=1) / small.figures.production_t.sum(axis=1)
    assert gain[MAIZE] == pytest.approx(2**0.3)
    assert 1 < gain[CROPS.index("soybeans")] < gain[MAIZE]


def test_a_raised_protection_target_waits_one_year_for_land_that_was_already_planned(small):
    brazil, land_use = REGIONS.index("BRA"), small.base.land_use_ha.copy()
    land_use[:, brazil] *= 1.2
    planned, first = orders(small, land_use_ha=land_use), small.grow()
    waiting = small.grow(2001, first.cells.state, planned, protected_land=0.9)
    assert list(np.flatnonzero(waiting.protected_area == first.protected_area)) == [brazil]
    with pytest.raises(InputError, match=r"in BRA.*outside protected land"):
        small.grow(2002, waiting.cells.state, planned, protected_land=0.9)
