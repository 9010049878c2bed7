"""One year of the biosphere, as a pure function."""

from dataclasses import dataclass

import numpy as np

from adapters.builtin.base.land_limits import cropland_needed_ha, farmland_limit_ha
from adapters.builtin.biosphere import allocation, carbon, climate, growth, irrigation
from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.builtin.biosphere.settings import WATER_CLAIMS, BiosphereSettings
from adapters.builtin.biosphere.state_files import Baseline, BiosphereState
from adapters.world.arrays import Floats, Integers, ratio
from adapters.world.labels import CROPS, REGIONS, WATER_USERS
from adapters.world.trends import Trends
from exchange.errors import InputError

# Keeps the response of a desert basin, whose modelled runoff is next to nothing, within reason.
LEAST_RUNOFF_M3 = 1e8
# Assumed. Beyond this price index, or its inverse, more or less fertiliser makes no difference.
HIGHEST_PRICE_INCENTIVE = 10.0


@dataclass(frozen=True)
class Orders:
    """What the economy asks of the year."""

    land_use_ha: Floats
    abstraction_m3: Floats
    land_scarcity: Floats
    price_index: Floats


@dataclass(frozen=True)
class Water:
    """By basin."""

    renewable_m3: Floats
    claimed_m3: dict[str, Floats]
    served_m3: dict[str, Floats]


@dataclass(frozen=True)
class Fields:
    """By crop and cell, for the cells that have cropland."""

    cells: Integers
    regions: RegionSlices
    harvested_ha: Floats
    growth: growth.Growth


@dataclass(frozen=True)
class BiosphereYear:
    state: BiosphereState
    fields: Fields
    water: Water
    production_t: Floats
    irrigated_share: Floats
    """These two are by crop, on the cells of `fields`; the next are by cell."""
    irrigated_ha: Floats
    irrigation_m3: Floats
    protected_ha: Floats
    grass_t: Floats
    runoff_mm: Floats
    emitted_carbon_t: Floats


def base_orders(base: Baseline) -> Orders:
    prices = np.ones(len(base.crop_mix))
    return Orders(base.land_use_ha, base.abstraction_m3, np.zeros(len(REGIONS)), prices)


def weather_of(base: Baseline, warming_k: float) -> tuple[climate.Weather, Floats]:
    """The year's weather, and each cell's warming."""
    local_k = climate.local_warming_k(base.lat, warming_k).astype(np.float32)[base.row]
    temperature, rain, radiation = (
        monthly.astype(np.float32) for monthly in (base.temperature_c, base.rain_mm, base.radiation_mj_per_m2)
    )
    return climate.water_balance(temperature + local_k, rain, radiation, base.soil_water_capacity_mm), local_k


def protected_land_ha(base: Baseline, share: float, regions: RegionSlices) -> Floats:
    """By cell. Where the grid has less land than the statistics, protection yields to the economy's limit."""
    land_ha = regions.total(base.land_ha)
    limit_ha = farmland_limit_ha(base.region_land_ha, base.region_farmland_ha, base.region_forest_ha, share)
    natural_ha = np.maximum(base.land_ha.astype(float) - base.cropland_ha - base.pasture_ha, 0)
    target_ha = np.minimum(share * land_ha, land_ha - limit_ha)
    return allocation.protected_ha(natural_ha, base.richer_natural_ha, target_ha, regions)


def _place_farmland(
    base: Baseline, state: BiosphereState, land_use_ha: Floats, protected_share: float, regions: RegionSlices
) -> tuple[Floats, Floats, Floats]:
    """Cropland, pasture and protected land by cell. Cropland chooses first and may push pasture aside."""
    harvested_ha, base_harvested_ha = (use[:-1].sum(axis=0) for use in (land_use_ha, base.land_use_ha))
    cropland_ha = cropland_needed_ha(harvested_ha, base_harvested_ha, base.cropping_intensity)
    pasture_ha = land_use_ha[-1]
    wanted_ha = cropland_ha + pasture_ha
    protected = protected_land_ha(base, protected_share, regions)
    # In a branch, this year's land was planned before the target was raised. There the new reserves wait a year.
    unforeseen = wanted_ha > regions.total(base.land_ha - protected) * (1 + 2 * allocation.ROUNDING)
    if unforeseen.any() and state.protected_share < protected_share:
        earlier = protected_land_ha(base, float(state.protected_share), regions)
        protected = np.where(unforeseen[base.region], earlier, protected)
    open_ha = base.land_ha - protected
    room_ha = regions.total(open_ha)
    for region in np.flatnonzero(wanted_ha > room_ha * (1 + 2 * allocation.ROUNDING)):
        raise InputError(
            f"land_use asks for {wanted_ha[region]:,.0f} ha of cropland and pasture in {REGIONS[region]}, but its "
            f"cells have {room_ha[region]:,.0f} ha outside protected land. Do both models have the same data "
            "and protected_land?"
        )
    for_crops, for_grass = base.suitability.astype(float)
    cropland = allocation.reallocate(state.cropland_ha, cropland_ha, open_ha, for_crops, regions)
    rest = np.maximum(open_ha - cropland, 0)
    pasture = allocation.reallocate(state.pasture_ha, pasture_ha, rest, for_grass, regions)
    return cropland.astype(np.float32), pasture.astype(np.float32), protected


def _by_basin(basin: Integers, by_cell: Floats) -> Floats:
    return np.asarray(np.bincount(basin, by_cell), dtype=float)


def basin_runoff_m3(basin: Integers, land_ha: Floats, runoff_mm: Floats) -> Floats:
    return _by_basin(basin, runoff_mm * land_ha) * irrigation.M3_PER_MM_HA


def equipped_shares(base: Baseline, fields: Fields, equipped_ha: Floats, cropland_ha: Floats) -> Floats:
    """By crop, on the cells of `fields`."""
    cell_share = equipped_ha[fields.cells].astype(float) / cropland_ha[fields.cells]
    return irrigation.equipped_share(cell_share, fields.regions.on_cells(base.irrigation_preference))


def _irrigate(
    base: Baseline,
    fields: Fields,
    before: BiosphereState,
    cropland_ha: Floats,
    renewable_m3: Floats,
    orders: Orders,
    settings: BiosphereSettings,
    year: int,
    years: int,
) -> tuple[Floats, Floats, Floats, Water]:
    """The equipped area and its claim on water by cell, the equipped share by crop, and the basins' water."""
    efficiency = np.minimum(
        base.irrigation_efficiency * settings.irrigation_efficiency.at(year), irrigation.HIGHEST_EFFICIENCY
    )
    full_m3 = fields.harvested_ha * fields.growth.deficit_mm
    full_m3 *= fields.regions.on_cells(irrigation.M3_PER_MM_HA / efficiency)

    def claim(equipped_ha: Floats) -> tuple[Floats, Floats]:
        shares = equipped_shares(base, fields, equipped_ha, cropland_ha)
        by_cell = np.zeros(cropland_ha.size)
        by_cell[fields.cells] = np.einsum("kc,kc->c", shares, full_m3)
        return by_cell, shares

    available_m3 = (1 - settings.environmental_flow.at(year)) * renewable_m3
    claims = {
        user: (base.abstraction_share * by_region).sum(axis=1)
        for user, by_region in zip(WATER_USERS, orders.abstraction_m3, strict=True)
    }
    equipped = np.minimum(before.equipped_ha, cropland_ha)
    claim_m3, _ = claim(equipped)
    ahead = settings.water_priority[: settings.water_priority.index("irrigation")]
    spare_m3 = available_m3 - sum(claims[user] for user in ahead) - _by_basin(base.basin, claim_m3)
    wanted_ha = irrigation.wanted_growth_ha(equipped, cropland_ha, orders.land_scarcity[base.region], years)
    extra_m3 = _by_basin(base.basin, ratio(claim_m3, equipped) * wanted_ha)
    granted = np.clip(ratio(spare_m3, extra_m3), 0, 1)
    equipped = (equipped + granted[base.basin] * wanted_ha).astype(np.float32)
    claim_m3, shares = claim(equipped)
    claims["irrigation"] = _by_basin(base.basin, claim_m3)
    served = irrigation.serve(available_m3, claims, settings.water_priority)
    return equipped, claim_m3, shares, Water(renewable_m3, claims, served)


def _yield_factor(orders: Orders, settings: BiosphereSettings, trends: Trends, year: int) -> Floats:
    """By crop and region: technology, management and the scenario's shock."""
    incentive = np.clip(orders.price_index, 1 / HIGHEST_PRICE_INCENTIVE, HIGHEST_PRICE_INCENTIVE)
    loss = settings.shock_loss * (year in settings.shock_years)
    spared = 1 - loss * np.outer(settings.shock_crops, settings.shock_regions)
    response = settings.price_response * np.array([growth.MANAGEMENT_RESPONSE.get(crop, 1.0) for crop in CROPS])
    return np.asarray(trends.technology(year) * (incentive**response)[:, None] * spared)


def simulate(
    base: Baseline,
    before: BiosphereState,
    orders: Orders,
    settings: BiosphereSettings,
    trends: Trends,
    year: int,
    years: int = 1,
) -> BiosphereYear:
    """`years` is the time since the state `before`."""
    regions = RegionSlices(base.region)
    protected_share = settings.protected_land.at(year)
    cropland, pasture, protected = _place_farmland(base, before, orders.land_use_ha, protected_share, regions)

    weather, warming_k = weather_of(base, settings.warming.at(year))
    co2_ppm = settings.co2.at(year)
    cells = np.flatnonzero(cropland > 0)
    farmed = RegionSlices(base.region[cells])
    mix = base.crop_mix.take(cells, axis=1)
    harvested = allocation.crop_areas(mix, cropland[cells].astype(float), orders.land_use_ha[:-1], farmed)
    grown = growth.crop_growth(weather, base.sowing_month, cells, warming_k, co2_ppm)
    fields = Fields(cells, farmed, harvested, grown)

    runoff_mm = weather.runoff_mm.sum(axis=0)
    modelled_m3 = basin_runoff_m3(base.basin, base.land_ha, runoff_mm)
    renewable = base.renewable_m3 * (modelled_m3 + LEAST_RUNOFF_M3) / (base.modelled_runoff_m3 + LEAST_RUNOFF_M3)
    equipped, claim_m3, shares, water = _irrigate(
        base, fields, before, cropland, renewable, orders, settings, year, years
    )
    watered = ratio(water.served_m3["irrigation"], water.claimed_m3["irrigation"], 1.0)[base.basin]
    shares *= watered[cells]

    factor = base.yield_t_per_ha_per_growth * _yield_factor(orders, settings, trends, year)
    production = harvested * (grown.rainfed + shares * (grown.irrigated - grown.rainfed)) * farmed.on_cells(factor)
    settled = carbon.settled_carbon_t(base.natural_carbon_t_per_ha, base.land_ha, cropland, pasture)
    stock = carbon.follow(before.carbon_t, settled, years).astype(np.float32)
    return BiosphereYear(
        state=BiosphereState(cropland, pasture, equipped, stock, np.array(protected_share)),
        fields=fields,
        water=water,
        production_t=production,
        irrigated_share=shares,
        irrigated_ha=equipped * watered,
        irrigation_m3=claim_m3 * watered,
        protected_ha=protected,
        grass_t=growth.grass_t_per_ha(weather, co2_ppm) * pasture,
        runoff_mm=runoff_mm,
        emitted_carbon_t=(before.carbon_t.astype(float) - stock).sum(axis=0) / years,
    )


def harvest_by_region(base: Baseline, result: BiosphereYear) -> dict[str, Floats]:
    """The 546 values of the model linkage."""
    return {
        "production": result.fields.regions.total(result.production_t),
        "irrigated_area": RegionSlices(base.region).total(result.irrigated_ha),
    }


def environment_by_region(base: Baseline, result: BiosphereYear, orders: Orders) -> dict[str, Floats]:
    total, state, water = RegionSlices(base.region).total, result.state, result.water
    served = {"irrigation": total(result.irrigation_m3)}
    for user, asked in zip(WATER_USERS, orders.abstraction_m3, strict=True):
        met = ratio(water.served_m3[user], water.claimed_m3[user])
        served[user] = asked * (base.abstraction_share * met[:, None]).sum(axis=0)
    return {
        "harvested_area": result.fields.regions.total(result.fields.harvested_ha),
        "cropland": total(state.cropland_ha),
        "pasture": total(state.pasture_ha),
        "protected_area": total(result.protected_ha),
        "grass_growth": total(result.grass_t),
        "water_use": np.stack([served[user] for user in WATER_CLAIMS]),
        "vegetation_carbon": total(state.carbon_t[0]),
        "soil_carbon": total(state.carbon_t[1]),
        "land_use_emissions": total(result.emitted_carbon_t),
    }
