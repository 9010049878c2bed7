"""Builds the base year on the grid, and calibrates water and yields to the statistics."""

from dataclasses import replace

import numpy as np

from adapters.builtin.base.land_limits import farmland_limit_ha
from adapters.builtin.biosphere import allocation, carbon, climate, growth, irrigation, model
from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.builtin.biosphere.settings import BASE_CO2_PPM, BiosphereSettings
from adapters.builtin.biosphere.state_files import Baseline
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import Figures
from adapters.world.grid import WorldGrid
from adapters.world.labels import BASE_YEAR, REGIONS
from adapters.world.trends import read_trends
from exchange.errors import InputError

# Assumed. Even where a map shows none, a crop that suits the cell gets a foothold from which it can spread.
WEIGHT_OF_SUITABILITY_IN_MIX = 0.02
# Assumed bounds for the share of withdrawn water that crops use.
EFFICIENCY_RANGE = (0.25, 0.8)
# No crop is quite barred from irrigation, or bound to it.
PREFERENCE_RANGE = (1e-3, 1e3)
CALIBRATION_ROUNDS = 12
# People live where crops grow; a hectare of other land counts this much in placing their water use.
WEIGHT_OF_UNFARMED_LAND = 0.01


def with_room(grid: WorldGrid, figures: Figures) -> WorldGrid:
    """Finer maps can give a small region more farmland than its few cells hold here. Those cells are stretched."""
    regions = RegionSlices(grid.region)
    limit_ha = farmland_limit_ha(figures.land_ha, figures.cropland_ha + figures.pasture_ha, figures.forest_ha, 0)
    factor = np.maximum((1 + 10 * allocation.ROUNDING) * limit_ha / regions.total(grid.land_ha), 1)
    return replace(grid, land_ha=grid.land_ha * regions.on_cells(factor))


def _check_room(figures: Figures, land_ha: Floats) -> None:
    farmland_ha = figures.cropland_ha + figures.pasture_ha
    limit_ha = farmland_limit_ha(figures.land_ha, farmland_ha, figures.forest_ha, 0)
    for region in np.flatnonzero(limit_ha > land_ha):
        raise InputError(
            f"the cells of {REGIONS[region]} in geography.nc have {land_ha[region]:,.0f} ha of land, but by "
            f"land_base_2000.csv it may farm {limit_ha[region]:,.0f} ha."
        )


def _farmland_ha(
    grid: WorldGrid, figures: Figures, land_ha: Floats, grown: growth.Growth, grass: Floats, regions: RegionSlices
) -> Floats:
    """Cropland, pasture and the equipped area: the maps' patterns, with the statistics' totals."""
    cropland = allocation.fill(figures.cropland_ha, grid.cropland_ha, land_ha, regions)
    rest = land_ha - cropland
    grazed = rest * np.sqrt(grass) if grid.pasture_ha is None else grid.pasture_ha
    watered = cropland * grown.deficit_mm.mean(axis=0) if grid.irrigated_ha is None else grid.irrigated_ha
    pasture = allocation.fill(figures.pasture_ha, grazed, rest, regions)
    equipped = allocation.fill(figures.irrigated_ha, watered, cropland, regions)
    return np.stack([cropland, pasture, equipped]).astype(np.float32)


def _crop_mix(grid: WorldGrid, figures: Figures, fitness: Floats, cropland_ha: Floats, regions: RegionSlices) -> Floats:
    def shares(weights: Floats) -> Floats:
        return ratio(weights, weights.sum(axis=0))

    mix = shares(fitness**2 * regions.on_cells(shares(figures.harvested_ha) + allocation.LEAST_CROP_SHARE))
    if grid.harvested_ha is not None:
        mix = shares(shares(grid.harvested_ha) + WEIGHT_OF_SUITABILITY_IN_MIX * mix)
    # A token hectare gives cells without cropland a mix for the day when they are cleared.
    area = allocation.crop_areas(mix, cropland_ha + 1.0, figures.harvested_ha + 1, regions, CALIBRATION_ROUNDS)
    return shares(area).astype(np.float16)


def _richer_natural_ha(natural_ha: Floats, carbon_t_per_ha: Floats, regions: RegionSlices) -> Floats:
    ahead = np.empty(natural_ha.size)
    for cells in regions.slices:
        order = cells.start + np.argsort(-carbon_t_per_ha[cells], kind="stable")
        ahead[order] = np.cumsum(natural_ha[order]) - natural_ha[order]
    return ahead


def _abstraction_share(grid: WorldGrid, cropland_ha: Floats) -> Floats:
    weights = np.zeros((grid.basin.max() + 1, len(REGIONS)))
    np.add.at(weights, (grid.basin, grid.region), cropland_ha + WEIGHT_OF_UNFARMED_LAND * grid.land_ha)
    return np.asarray(weights / weights.sum(axis=0))


def _uncalibrated(grid: WorldGrid, figures: Figures) -> Baseline:
    regions = RegionSlices(grid.region)
    land_ha = grid.land_ha.astype(np.float32)
    _check_room(figures, regions.total(land_ha))
    # Half precision is finer than the climate is known, and the baseline is handed over every year.
    radiation = climate.radiation_mj_per_m2(grid.lat[grid.row], grid.sunshine)
    monthly = np.stack([grid.temperature_c, grid.rain_mm, radiation]).astype(np.float16)
    capacity_mm = grid.soil_water_capacity_mm.astype(np.float32)
    temperature, rain, radiation = monthly.astype(np.float32)
    weather = climate.water_balance(temperature, rain, radiation, capacity_mm)
    sowing = growth.sowing_months(weather)
    grown = growth.crop_growth(weather, sowing, np.arange(land_ha.size), np.zeros(land_ha.size), BASE_CO2_PPM)
    grass = growth.grass_t_per_ha(weather, BASE_CO2_PPM)
    cropland, pasture, equipped = _farmland_ha(grid, figures, land_ha.astype(float), grown, grass, regions)

    expected = grown.rainfed + ratio(equipped, cropland) * (grown.irrigated - grown.rainfed)
    fitness = expected / grown.irrigated.max(axis=1, keepdims=True)
    mix = _crop_mix(grid, figures, fitness, cropland, regions)
    for_crops = (fitness * mix).sum(axis=0) * (grass > 0)
    natural_carbon = carbon.natural_carbon_t_per_ha(weather, rain).astype(np.float32)
    natural_ha = np.maximum(land_ha.astype(float) - cropland - pasture, 0)
    runoff_mm = weather.runoff_mm.sum(axis=0)
    runoff_mm_ha = np.where(np.isnan(grid.runoff_mm), runoff_mm * land_ha, grid.runoff_mm * grid.cell_ha)
    return Baseline(
        cropland_ha=cropland,
        pasture_ha=pasture,
        equipped_ha=equipped,
        carbon_t=carbon.settled_carbon_t(natural_carbon, land_ha, cropland, pasture),
        protected_share=np.array(1.0),
        lat=grid.lat,
        lon=grid.lon,
        row=grid.row.astype(np.int32),
        column=grid.column.astype(np.int32),
        region=grid.region.astype(np.int8),
        basin=grid.basin.astype(np.int32),
        land_ha=land_ha,
        soil_water_capacity_mm=capacity_mm,
        temperature_c=monthly[0],
        rain_mm=monthly[1],
        radiation_mj_per_m2=monthly[2],
        sowing_month=sowing,
        crop_mix=mix,
        suitability=np.stack([for_crops, ratio(grass, grass.max())]).astype(np.float16),
        natural_carbon_t_per_ha=natural_carbon,
        richer_natural_ha=_richer_natural_ha(natural_ha, natural_carbon.sum(axis=0), regions),
        renewable_m3=np.bincount(grid.basin, runoff_mm_ha) * irrigation.M3_PER_MM_HA,
        modelled_runoff_m3=model.basin_runoff_m3(grid.basin, land_ha, runoff_mm),
        abstraction_share=_abstraction_share(grid, cropland),
        land_use_ha=np.vstack([figures.harvested_ha, figures.pasture_ha]),
        cropping_intensity=figures.cropping_intensity,
        region_land_ha=figures.land_ha,
        region_farmland_ha=figures.cropland_ha + figures.pasture_ha,
        region_forest_ha=figures.forest_ha,
        abstraction_m3=figures.abstraction_m3,
        irrigation_efficiency=np.ones(len(REGIONS)),
        irrigation_preference=np.ones(figures.harvested_ha.shape),
        yield_t_per_ha_per_growth=np.ones(figures.harvested_ha.shape),
    )


def base_year(base: Baseline) -> model.BiosphereYear:
    return model.simulate(base, base, model.base_orders(base), BiosphereSettings(), read_trends(), BASE_YEAR)


def _with_irrigation(base: Baseline, figures: Figures) -> Baseline:
    """Matches each crop's irrigated share and each region's withdrawal, as far as the bounds allow."""
    fields = base_year(base).fields

    def equipped_ha(trial: Baseline) -> Floats:
        return fields.harvested_ha * model.equipped_shares(trial, fields, base.equipped_ha, base.cropland_ha)

    def odds(share: Floats) -> Floats:
        bounded = np.clip(share, 1e-4, 1 - 1e-4)
        return bounded / (1 - bounded)

    for _ in range(CALIBRATION_ROUNDS):
        reached = ratio(fields.regions.total(equipped_ha(base)), figures.harvested_ha, figures.irrigated_share)
        preference = base.irrigation_preference * odds(figures.irrigated_share) / odds(reached)
        base = replace(base, irrigation_preference=np.clip(preference, *PREFERENCE_RANGE))
    needed_mm_ha = fields.regions.total((equipped_ha(base) * fields.growth.deficit_mm).sum(axis=0))
    efficiency = ratio(needed_mm_ha * irrigation.M3_PER_MM_HA, figures.irrigation_m3, 1.0)
    return replace(base, irrigation_efficiency=np.clip(efficiency, *EFFICIENCY_RANGE))


def _with_yields(base: Baseline, figures: Figures) -> Baseline:
    """A crop that a region does not grow gets the world's factor, times the region's level in its other crops."""
    modelled = model.harvest_by_region(base, base_year(base))["production"]
    world = (figures.production_t.sum(axis=1) / modelled.sum(axis=1))[:, None]
    level = ratio((figures.production_t / world).sum(axis=0), modelled.sum(axis=0), 1.0)
    return replace(base, yield_t_per_ha_per_growth=ratio(figures.production_t, modelled, world * level))


def build_baseline(grid: WorldGrid, figures: Figures) -> Baseline:
    return _with_yields(_with_irrigation(_uncalibrated(grid, figures), figures), figures)


def potential_yields(base: Baseline, warming_k: float = 0, co2_ppm: float = BASE_CO2_PPM) -> growth.Growth:
    """Rainfed and irrigated yields in t/ha by crop, on every cell, at the base year's technology."""
    weather, local_k = model.weather_of(base, warming_k)
    grown = growth.crop_growth(weather, base.sowing_month, np.arange(base.region.size), local_k, co2_ppm)
    factor = RegionSlices(base.region).on_cells(base.yield_t_per_ha_per_growth)
    return replace(grown, rainfed=grown.rainfed * factor, irrigated=grown.irrigated * factor)
