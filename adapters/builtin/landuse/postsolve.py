"""After each solve: the land to carry on, the results by region, and the table of the whole solution."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from adapters.builtin.economy.land import within_limit
from adapters.builtin.landuse import carbon
from adapters.builtin.landuse.cells import HA_PER_MHA
from adapters.builtin.landuse.linear_program import Solution
from adapters.builtin.landuse.presolve import T_PER_MT, Outlook
from adapters.builtin.landuse.state_file import FARMED, ClusterLand, Clusters
from adapters.world.arrays import Floats
from adapters.world.figures import Figures

USD_PER_MILLION = 1e6


def land_after(clusters: Clusters, outlook: Outlook, solution: Solution) -> ClusterLand:
    level = {name: result.level for name, result in solution.variables.items()}
    natural = outlook.land.natural_mha.copy()
    ages = [carbon.AGE_CLASSES.index(name) for name in solution.variables["cleared"].block.labels[2]]
    natural[..., ages] -= level["cleared"]
    natural[..., 0] += level["abandoned"][:, None] * clusters.regrowth_shares
    return ClusterLand(
        harvested_mha=level["area"],
        farmed_mha=level["land"][:, : len(FARMED)],
        natural_mha=natural,
        equipped_mha=outlook.land.equipped_mha + level["new_irrigation"],
    )


def results(
    figures: Figures,
    clusters: Clusters,
    before: ClusterLand,
    after: ClusterLand,
    outlook: Outlook,
    solution: Solution,
    years: int,
) -> dict[str, Floats]:
    """The variables of contract.ini, with the region as their last axis."""
    regions = clusters.regions

    def total_ha(by_cluster_mha: Floats) -> Floats:
        return np.moveaxis(regions.sum(by_cluster_mha), 0, -1) * HA_PER_MHA

    planned_ha = total_ha(np.column_stack([after.harvested_mha.sum(axis=2), after.farmed_mha[:, 1]]))
    # The solver may overstep the limit by its tolerance, which the biosphere would refuse.
    land_use_ha, scarcity = within_limit(planned_ha, figures, outlook.protected_share)
    imports, exports = solution.variables["trade"].level.sum(axis=3)
    emitted_mt = carbon.emissions_mt_per_year(before, after, clusters.carbon_t_ha, years)
    return {
        "land_use": land_use_ha,
        "land_scarcity": scarcity,
        "land_cover": total_ha(after.cover_mha),
        "irrigated_harvested_area": total_ha(after.harvested_mha[..., 1].sum(axis=1)),
        "planned_production": solution.variables["production"].level.T * T_PER_MT,
        "demand": outlook.demand_mt.T * T_PER_MT,
        "net_export": (exports - imports).T * T_PER_MT,
        "price": np.maximum(solution.equations["demand"].marginal.T, 0),
        "world_price": np.maximum(solution.equations["world_market"].marginal, 0),
        "yield_correction": outlook.yield_correction.T,
        "deforestation": total_ha(solution.variables["cleared"].level[:, 0].sum(axis=1)) / years,
        "emissions": np.moveaxis(regions.sum(emitted_mt), 0, -1) * T_PER_MT,
        "cost": np.array([solution.cost * USD_PER_MILLION]),
    }


def solution_lines(solution: Solution) -> Iterator[str]:
    """A table with the four attributes that GAMS keeps for each variable and equation."""
    yield "kind,name,index,unit,level,marginal,lower,upper\n"
    for kind, blocks in (("variable", solution.variables), ("equation", solution.equations)):
        for result in blocks.values():
            block = result.block
            columns = (np.ravel(part).tolist() for part in (result.level, result.marginal, block.lower, block.upper))
            for index, *values in zip(product(*block.labels), *columns, strict=True):
                numbers = ",".join(f"{value:.10g}" for value in values)
                yield f"{kind},{block.name},{'.'.join(index)},{block.unit},{numbers}\n"
