"""Carbon densities: from two tables in 3.0.1, from grids in later versions."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.chunks.land_types import USES, land_type_codes
from adapters.builtin.landdata.fault_rows import joined_faults, touched
from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.raw import check_raw, read_raw
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.carbon import (
    holding,
    soil_densities,
    soil_rows,
    tally,
    vegetation_densities,
    vegetation_rows,
)
from adapters.builtin.landdata.methods.sums import running_sums, whole
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, UNKNOWN
from adapters.builtin.landdata.sources import CARBON_YEAR
from adapters.builtin.landdata.unit_rows import unit_rows
from adapters.moirai.faults import Fault, faults_of
from adapters.moirai.versions import CARBON_STATES, Version
from exchange.errors import InputError, flatten

MG_PER_HA_PER_KG_PER_M2 = 10.0
_POOLS = {"soil_c": "soil_carbon_table", "veg_c": "vegetation_carbon_table"}
_GRID_POOLS = ("soil_c (0-30 cms)", "veg_c (above ground biomass)", "veg_c (below ground biomass)")
_STATE_COLUMNS = ("weighted_average", *(f"{state}_value" for state in CARBON_STATES[1:]))


@chunk(
    inputs=list(_POOLS.values()),
    outputs=[Output("vegetation_carbon", "Carbon by vegetation", "kg/m2", "soil_c and veg_c of types 0-15, in 3.0.1.")],
)
def read_carbon(given: Inputs) -> dict[str, Any]:
    def densities(pool: str) -> list[float]:
        path = given[_POOLS[pool]]
        rows = list(read_rows(path, columns=2, numeric=2))[: TYPE_COUNT - 1]
        if len(rows) < TYPE_COUNT - 1:
            raise InputError(f"has {len(rows)} rows; each of {TYPE_COUNT - 1} vegetation types needs one.", path)
        return [0.0, *(row.number(2) for row in rows)]

    pools = [pool for pool, source in _POOLS.items() if given[source]]
    return {"vegetation_carbon": pd.DataFrame(each(densities, pools))}


@chunk(
    inputs=["carbon_files", "mend_faults", "hyde_cells", "grid"],
    outputs=[
        Output(
            "carbon_grids",
            "Carbon in each cell",
            "Mg/ha for soil, else 0.1 Mg/ha",
            "Layers by use and pool, each by state and HYDE cell; -9999 for none. 3.0.1 has no layers.",
        )
    ],
)
def open_carbon(given: Inputs) -> dict[str, Any]:
    paths, grid, cells = given["carbon_files"] or {}, given["grid"], given["hyde_cells"].cells
    keys = list(dict.fromkeys(key[:2] for key in paths))
    dispensable = [] if given["mend_faults"] else [("urban", "soil")]

    def locate(key: tuple[str, str, str]) -> DataFile:
        check_raw(stored := find(paths[key]), "<f4", grid)
        return stored

    def locate_all(key: tuple[str, str]) -> list[DataFile]:
        try:
            return list(each(locate, [(*key, state) for state in CARBON_STATES]).values())
        except InputError as error:
            if key not in dispensable:
                raise
            given.warn(f"{flatten(error)[0]} Moirai does not read urban soil either; faults.csv takes it as 0.")
            return []

    files = {key: found for key, found in each(locate_all, keys).items() if found}

    def load(key: tuple[str, str]) -> Array:
        return np.stack([read_raw(stored, "<f4", grid)[cells] for stored in files[key]])

    return {"carbon_grids": Layers(list(files), load)}


def _by_potential_vegetation(given: Inputs) -> pd.DataFrame:
    """3.0.1: natural land in 2000, with a density for each type."""
    land, potential, zones = given["reference_land"], given["potential_vegetation"], given["zones"]
    codes = land_type_codes(given["version"])[:, 0]
    shape = (zones.total, *codes.shape)
    # As in Moirai, the row is that of the reference vegetation but the density that of the potential one.
    vegetation = np.where(potential == UNKNOWN, UNKNOWN, land.vegetation)
    group = np.ravel_multi_index((zones.of_hyde_cell, vegetation, given["status_shares"].argmax(axis=1)), shape)
    area = running_sums(group, land.natural, math.prod(shape))
    means = []
    for pool in _POOLS:
        density = given["vegetation_carbon"][pool].to_numpy(np.float32)
        stock = running_sums(group, density[potential] * land.natural, len(area))
        scaled = MG_PER_HA_PER_KG_PER_M2 * stock.astype(np.float64)
        means.append(np.divide(scaled, area, out=np.zeros_like(scaled), where=area > 0).astype(np.float32))
    values = whole(np.stack(means, axis=1)).reshape(zones.total, codes.size, -1)[: zones.units]
    return unit_rows(given["units"], values, {"land_type": codes.ravel(), "c_type": list(_POOLS)})


def _from_grids(given: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """3.1.1 and 3.2: each use of land in 2010, and what the faults touch."""
    grids, version, zones, units = (given[name] for name in ("carbon_grids", "version", "zones", "units"))
    if not grids.keys:
        return pd.DataFrame(columns=["iso", "glu_code", "land_type", "c_type", *_STATE_COLUMNS]), joined_faults([])
    land, faults = given["base_land"][CARBON_YEAR], [fault for fault in faults_of(version) if fault != Fault.AREA_RENT]
    # Only the groups that have cells are numbered. Those of dropped cells come last, and get no rows.
    group, pairs = pd.factorize(zones.of_hyde_cell * np.int64(TYPE_COUNT) + land.vegetation, sort=True)
    pairs, groups = pairs[pairs < zones.units * TYPE_COUNT], len(pairs)

    def one_use(use: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        held = holding(group, groups, getattr(land, use), given["status_shares"])
        plants = tally(held, vegetation_densities(grids[use, "above"], grids[use, "below"]))
        own_soil = tally(held, soil_densities(grids[use, "soil"])) if (use, "soil") in grids.keys else None
        soil = tally(held, soil_densities(grids["cropland", "soil"])) if use == "urban" else own_soil

        def rows(mended: Collection[Fault]) -> Array:
            above_and_below = vegetation_rows(plants, mended, force_order=version is Version.V3_2)
            chosen = own_soil if Fault.URBAN_SOIL in mended else soil
            in_soil = soil_rows(chosen, mended) if chosen else 0 * above_and_below[:, :, :1]
            found = np.concatenate([in_soil, above_and_below], axis=2)
            by_unit = np.zeros((zones.units * TYPE_COUNT, *found.shape[1:]), np.int64)
            by_unit[pairs] = found[: len(pairs)]
            return by_unit.reshape(zones.units, -1, len(CARBON_STATES))

        kept = rows(())
        report = joined_faults(touched(fault, units, use, rows([fault]) - kept, "Mg/ha") for fault in faults)
        values = rows(faults) if given["mend_faults"] else kept
        codes = land_type_codes(version)[:, USES.index(use)].ravel()
        means = values[..., 0].reshape(zones.units, len(codes), -1)
        table = unit_rows(units, means, {"land_type": codes, "c_type": _GRID_POOLS}).drop(columns="value")
        return table.assign(**dict(zip(_STATE_COLUMNS, values[values[..., 0] > 0].T, strict=True))), report

    tables, reports = zip(*given.map(one_use, [use for use in USES if use in version.carbon_uses]), strict=True)
    return pd.concat(tables, ignore_index=True), joined_faults(reports)


@chunk(
    inputs=[
        *("version", "status_shares", "zones", "units"),
        *("reference_land", "potential_vegetation", "vegetation_carbon"),
        *("base_land", "carbon_grids", "mend_faults"),
    ],
    outputs=[
        Output("carbon_density", "Carbon density", "Mg/ha", "Carbon in the soil and vegetation of each land type"),
        Output("carbon_faults", "What Moirai's faults do to carbon", "Mg/ha", "Rows of the report on faults."),
    ],
    slow=True,
)
def average_carbon(given: Inputs) -> dict[str, Any]:
    newer = given["version"].is_newer
    table, report = _from_grids(given) if newer else (_by_potential_vegetation(given), joined_faults([]))
    return {"carbon_density": table, "carbon_faults": report}
