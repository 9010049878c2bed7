"""Land cover on the grid: that of the base year, what is protected, and the way back from clusters."""

from pathlib import Path

import numpy as np

from adapters.builtin.biosphere import allocation
from adapters.builtin.biosphere.model import protected_land_ha
from adapters.builtin.biosphere.region_slices import RegionSlices
from adapters.builtin.biosphere.state_files import Baseline
from adapters.builtin.landuse.state_file import COVERS, ClusterLand, Clusters
from adapters.world.arrays import Floats, ratio
from exchange.transform.mapping import Mapping

HA_PER_MHA = 1e6


def base_cover_mha(base: Baseline) -> Floats:
    """By cell and cover. No map shows forest, so a region's total goes where vegetation holds most carbon."""
    natural = np.maximum(base.land_ha.astype(float) - base.cropland_ha - base.pasture_ha, 0)
    wooded = natural * base.natural_carbon_t_per_ha[0].astype(float) ** 2
    forest = allocation.fill(base.region_forest_ha, wooded, natural, RegionSlices(base.region))
    return np.column_stack([base.cropland_ha, base.pasture_ha, forest, natural - forest]) / HA_PER_MHA


def protected_mha(base: Baseline, share: float) -> Floats:
    """By cell, forest and other land: the biosphere's protected land, which takes a cell's forest first."""
    protected = protected_land_ha(base, share, RegionSlices(base.region)) / HA_PER_MHA
    forest = np.minimum(protected, base_cover_mha(base)[:, COVERS.index("forest")])
    return np.column_stack([forest, protected - forest])


def downscaled(base_cover: Floats, cover: Floats, cells: Mapping) -> Floats:
    """Cover by cell that sums to `cover` in each cluster, and to the same land as `base_cover` in each cell.

    A cover that shrank loses the same share in each cell; those that grew divide what is freed there.
    """
    before = cells.sum(base_cover)
    freed = cells.split(np.maximum(before - cover, 0), base_cover)
    gained = np.maximum(cover - before, 0)
    takers = cells.spread(ratio(gained, gained.sum(axis=1, keepdims=True)))
    return np.asarray(np.maximum(base_cover - freed, 0) + freed.sum(axis=1, keepdims=True) * takers)


def write_map(path: Path, base: Baseline, clusters: Clusters, land: ClusterLand, year: int) -> None:
    # Imported here, because a step without a map should not wait for NetCDF.
    from adapters.builtin.biosphere.cell_maps import CellMap, write_maps

    cover_ha = downscaled(base_cover_mha(base), land.cover_mha, clusters.cells) * HA_PER_MHA
    maps = [CellMap("cluster", "1", "number of the cluster, from 1", clusters.of_cell + 1.0)]
    maps += [CellMap(name, "hectare", f"land cover: {name}", ha) for name, ha in zip(COVERS, cover_ha.T, strict=True)]
    write_maps(path, f"Land cover of the built-in land-use model, {year}", base, maps, missing=np.nan)
