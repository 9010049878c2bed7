"""Once a run: cluster the biosphere's cells, sum its base year by cluster, and calibrate the yields."""

import numpy as np

from adapters.builtin.biosphere import allocation, climate, growth, irrigation, model
from adapters.builtin.biosphere.carbon import settled_carbon_t
from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.builtin.biosphere.settings import BASE_CO2_PPM, BiosphereSettings
from adapters.builtin.biosphere.state_files import Baseline
from adapters.builtin.landuse.calibration import calibrate
from adapters.builtin.landuse.carbon import AGE_CLASSES
from adapters.builtin.landuse.cells import HA_PER_MHA, base_cover_mha
from adapters.builtin.landuse.clustering import cluster, standardised
from adapters.builtin.landuse.state_file import ClusterLand, Clusters, grouped
from adapters.world.arrays import Floats, Integers, ratio
from adapters.world.figures import M3_PER_KM3, Figures
from adapters.world.labels import BASE_YEAR, REGIONS
from adapters.world.trends import Trends
from exchange.transform.mapping import Mapping

# Assumed. In clustering, cropland counts this many times its area, so that ice and desert take few clusters.
WEIGHT_OF_CROPLAND = 10.0
# Assumed. At most this share of a cluster's other land, weighted by its suitability, can be farmed.
USABLE_SHARE = 0.7
# Where a cluster has none of a crop, its yield is that of the cropland; without cropland, that of the land.
FALLBACK_WEIGHT = 1e-4
FITTING_ROUNDS = 200


def prepare(base: Baseline, figures: Figures, trends: Trends, count: int) -> tuple[Clusters, ClusterLand]:
    settings = BiosphereSettings()
    year = model.simulate(base, base, model.base_orders(base), settings, trends, BASE_YEAR)
    weather, local_k = model.weather_of(base, 0)
    grown = growth.crop_growth(weather, base.sowing_month, np.arange(base.region.size), local_k, BASE_CO2_PPM)
    cover = base_cover_mha(base)
    harvested = _harvested_mha(base, year)
    potential = _potential_t_ha(grown, harvested, figures)

    of_cell = _clustered(base, cover, potential, count)
    cells = grouped(of_cell, int(of_cell.max()) + 1)
    region = base.region[np.unique(of_cell, return_index=True)[1]].astype(np.intp)
    land = _base_land(base, figures, cover, harvested, cells, region)

    anywhere = cover[:, 0] + FALLBACK_WEIGHT * cover.sum(axis=1)
    weights = harvested + FALLBACK_WEIGHT * anywhere[:, None, None]
    observed_t_ha = ratio(figures.production_t, figures.harvested_ha).T
    yield_t_ha = calibrate(
        cells.mean(potential, weights), land.harvested_mha, observed_t_ha, grouped(region, len(REGIONS))
    )
    needed_m3_ha = grown.deficit_mm.T * irrigation.M3_PER_MM_HA / base.irrigation_efficiency[base.region, None]
    irrigation_m3_ha = cells.mean(needed_m3_ha, weights[..., 1])
    used_km3 = (land.harvested_mha[..., 1] * irrigation_m3_ha).sum(axis=1) * HA_PER_MHA / M3_PER_KM3
    grass_t_ha = _grass_t_ha(weather, cover, cells)
    wooded = ratio(land.natural_mha[:, 0, -1], land.natural_mha.sum(axis=(1, 2)))
    clusters = Clusters(
        of_cell=of_cell.astype(np.int32),
        region=region,
        yield_t_ha=yield_t_ha,
        irrigation_m3_ha=irrigation_m3_ha,
        water_km3=used_km3 + cells.sum(_spare_water_km3(base, year.water, settings, anywhere)),
        grass_t_ha=grass_t_ha,
        grazing_mt=grass_t_ha * land.farmed_mha[:, 1],
        suitable_mha=cells.sum(_suitable_mha(base, cover)),
        regrowth_shares=np.column_stack([wooded, 1 - wooded]),
        carbon_t_ha=_carbon_t_ha(base, cover, cells),
    )
    return clusters, land


def _harvested_mha(base: Baseline, year: model.BiosphereYear) -> Floats:
    """By cell, crop and water supply."""
    area = np.zeros((base.region.size, len(base.crop_mix), 2))
    shares = np.stack([1 - year.irrigated_share, year.irrigated_share])
    area[year.fields.cells] = (year.fields.harvested_ha * shares).T / HA_PER_MHA
    return area


def _potential_t_ha(grown: growth.Growth, harvested_mha: Floats, figures: Figures) -> Floats:
    """Yields from climate alone: one factor a crop turns growth into the world's harvest."""
    potential = np.stack([grown.rainfed, grown.irrigated]).T.astype(float)
    factor = ratio(figures.production_t.sum(axis=1), (potential * harvested_mha).sum(axis=(0, 2)) * HA_PER_MHA)
    return np.asarray(potential * factor[:, None])


def _clustered(base: Baseline, cover: Floats, potential: Floats, count: int) -> Integers:
    """Yields and land cover count alike."""
    land = cover.sum(axis=1)
    features = np.hstack([standardised(potential.reshape(land.size, -1)), standardised(ratio(cover, land[:, None]))])
    return cluster(features, land + (WEIGHT_OF_CROPLAND - 1) * cover[:, 0] + 1 / HA_PER_MHA, base.region, count)


def _base_land(
    base: Baseline, figures: Figures, cover: Floats, harvested: Floats, cells: Mapping, region: Integers
) -> ClusterLand:
    cropland, pasture, forest, other = cells.sum(cover).T
    area = cells.sum(harvested)
    # The crops of each cluster must fill its cropland at the region's cropping intensity, as in every later step.
    by_crop = area.sum(axis=2)
    totals = figures.harvested_ha / HA_PER_MHA
    fitted = allocation.crop_areas(by_crop.T * HA_PER_MHA, cropland, totals, RegionSlices(region), FITTING_ROUNDS).T
    irrigated = fitted * ratio(area[..., 1], by_crop)
    natural = np.zeros((region.size, 2, len(AGE_CLASSES)))
    natural[..., -1] = np.column_stack([forest, other])
    return ClusterLand(
        harvested_mha=np.stack([fitted - irrigated, irrigated], axis=2),
        farmed_mha=np.column_stack([cropland, pasture]),
        natural_mha=natural,
        equipped_mha=irrigated.sum(axis=1) / base.cropping_intensity[region],
    )


def _grass_t_ha(weather: climate.Weather, cover: Floats, cells: Mapping) -> Floats:
    weights = cover[:, 1] + FALLBACK_WEIGHT * cover.sum(axis=1)
    return cells.mean(growth.grass_t_per_ha(weather, BASE_CO2_PPM), weights)


def _spare_water_km3(base: Baseline, water: model.Water, settings: BiosphereSettings, cropland: Floats) -> Floats:
    """What each basin has left after the river's share and all users, divided among its cropland."""
    available_m3 = (1 - settings.environmental_flow.at(BASE_YEAR)) * water.renewable_m3
    spare_m3 = np.maximum(available_m3 - sum(water.served_m3.values()), 0)
    return ratio(spare_m3, np.bincount(base.basin, cropland).astype(float))[base.basin] * cropland / M3_PER_KM3


def _suitable_mha(base: Baseline, cover: Floats) -> Floats:
    farmed = cover[:, :2]
    rest = cover.sum(axis=1, keepdims=True) - farmed
    return np.asarray(farmed + USABLE_SHARE * base.suitability.T * rest)


def _carbon_t_ha(base: Baseline, cover: Floats, cells: Mapping) -> Floats:
    """All covers of a cluster share one soil, so that a change of cover moves no hectare to another place."""
    vegetation, soil = base.natural_carbon_t_per_ha
    soil = cells.mean(soil, cover.sum(axis=1))
    forest, other = (np.stack([cells.mean(vegetation, area), soil]) for area in cover.T[2:])
    least, all_of_it, none = np.minimum(forest, other), np.ones(soil.size), np.zeros(soil.size)
    cropland = settled_carbon_t(least, all_of_it, all_of_it, none)
    pasture = settled_carbon_t(least, all_of_it, none, all_of_it)
    return np.stack([cropland, pasture, forest, other]).transpose(2, 0, 1)
