"""The base year: the statistics of the data folder, with what the land data system gives in their place."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.builtin.base.land_contract import COVERS, LAND_VARIABLES
from adapters.builtin.base.settings import DataSettings
from adapters.builtin.base.variables import read_variables
from adapters.program import warn
from adapters.world.arrays import Floats, ratio
from adapters.world.figures import LEAST_HOME_USE_SHARE, Figures, read_figures
from adapters.world.labels import CROPS, REGIONS
from exchange.errors import InputError


def base_figures(folder: Path, settings: DataSettings, *, first_year: bool = True) -> Figures:
    figures = read_figures(folder)
    if not settings.land_data:
        return figures
    given = read_variables([path := Path(settings.land_data)], LAND_VARIABLES)
    if lacking := [name for name in LAND_VARIABLES if name not in given]:
        raise InputError(f"land_data needs {', '.join(lacking)}, as the starter chain hands them over.", path)
    land, grown = (
        dict(zip(COVERS, given["land"], strict=True)),
        (given["production"] > 0) & (given["harvested_area"] > 0),
    )
    # Maps miss small islands, as SAGE's do Malta.
    mapped = grown.any(axis=0) & (land["cropland"] > 0)
    for crop in np.flatnonzero(~(grown & mapped).any(axis=1)):
        raise InputError(f"no region produces {CROPS[crop]}; see the land data step's table of crops.", path)
    if first_year and not mapped.all():
        unmapped = ", ".join(np.array(REGIONS)[~mapped])
        warn([f"{path.name} has no crops or no cropland in {unmapped}; the statistics are kept there."])

    def chosen(from_maps: Floats, statistics: Floats) -> Floats:
        return np.where(mapped, from_maps, statistics)

    harvested_ha = chosen(grown * given["harvested_area"], figures.harvested_ha)
    production_t = chosen(grown * given["production"], figures.production_t)
    cropland_ha = chosen(land["cropland"], figures.cropland_ha)
    irrigated, rainfed = given["irrigated_crop_area"], given["rainfed_crop_area"]
    share = chosen(ratio(irrigated, irrigated + rainfed, figures.irrigated_share), figures.irrigated_share)
    demand_t = figures.demand_t.copy()
    demand_t[2] += np.maximum(LEAST_HOME_USE_SHARE * (production_t - figures.production_t) - demand_t.sum(axis=0), 0)
    return replace(
        figures,
        harvested_ha=harvested_ha,
        production_t=production_t,
        demand_t=demand_t,
        irrigated_share=share,
        irrigated_ha=np.minimum(_equipped_ha(figures, (share * harvested_ha).sum(axis=0)), cropland_ha),
        land_ha=chosen(given["land"].sum(axis=0), figures.land_ha),
        cropland_ha=cropland_ha,
        pasture_ha=chosen(land["pasture"], figures.pasture_ha),
        forest_ha=chosen(land["forest"], figures.forest_ha),
    )


def _equipped_ha(statistics: Figures, irrigated_harvest_ha: Floats) -> Floats:
    """The maps give the irrigated harvest. The statistics say how much equipped land a hectare of it takes."""
    usual_ha = (statistics.irrigated_share * statistics.harvested_ha).sum(axis=0)
    scaled = statistics.irrigated_ha * ratio(irrigated_harvest_ha, usual_ha, 1.0)
    added = statistics.irrigated_ha + np.maximum(irrigated_harvest_ha - usual_ha, 0)
    return np.where((usual_ha > 0) & (statistics.irrigated_ha > 0), scaled, added)
