"""Carbon densities of natural land."""

import math
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk, each
from adapters.builtin.landdata.chunks.land_types import CODES
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.methods.sums import running_sums, whole
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, UNKNOWN
from adapters.builtin.landdata.unit_rows import unit_rows
from exchange.errors import InputError

MG_PER_HA_PER_KG_PER_M2 = 10.0
_POOLS = {"soil_c": "soil_carbon_table", "veg_c": "vegetation_carbon_table"}


@chunk(
    inputs=list(_POOLS.values()),
    outputs=[Output("vegetation_carbon", "Carbon by vegetation", "kg/m2", "soil_c and veg_c of types 0-15.")],
)
def read_carbon(given: Inputs) -> dict[str, Any]:
    def densities(pool: str) -> list[float]:
        path = given[_POOLS[pool]]
        rows = list(read_rows(path, columns=2, numeric=2))[: TYPE_COUNT - 1]
        if len(rows) < TYPE_COUNT - 1:
            raise InputError(f"has {len(rows)} rows; each of {TYPE_COUNT - 1} vegetation types needs one.", path)
        return [0.0, *(row.number(2) for row in rows)]

    return {"vegetation_carbon": pd.DataFrame(each(densities, list(_POOLS)))}


@chunk(
    inputs=["reference_land", "potential_vegetation", "protected", "vegetation_carbon", "zones", "units"],
    outputs=[Output("carbon_density", "Carbon density", "Mg/ha", "Mean carbon in soil and vegetation of natural land")],
)
def average_carbon(given: Inputs) -> dict[str, Any]:
    land, potential, zones = given["reference_land"], given["potential_vegetation"], given["zones"]
    codes = CODES[:, 0]
    shape = (zones.total, *codes.shape)
    # As in Moirai, the row is that of the reference vegetation but the density that of the potential one.
    vegetation = np.where(potential == UNKNOWN, UNKNOWN, land.vegetation)
    group = np.ravel_multi_index((zones.of_hyde_cell, vegetation, ~given["protected"]), shape)
    area = running_sums(group, land.natural, math.prod(shape))
    means = []
    for pool in _POOLS:
        density = given["vegetation_carbon"][pool].to_numpy(np.float32)
        stock = running_sums(group, density[potential] * land.natural, len(area))
        scaled = MG_PER_HA_PER_KG_PER_M2 * stock.astype(np.float64)
        means.append(np.divide(scaled, area, out=np.zeros_like(scaled), where=area > 0).astype(np.float32))
    values = whole(np.stack(means, axis=1)).reshape(zones.total, codes.size, -1)[: zones.units]
    axes = {"land_type": codes.ravel(), "c_type": list(_POOLS)}
    return {"carbon_density": unit_rows(given["units"], values, axes)}
