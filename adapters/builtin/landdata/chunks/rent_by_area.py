"""Hong Kong and Taiwan, whose rent Moirai 3.1.1 and 3.2 share among their GLUs by land area."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.rents import split_rent
from adapters.builtin.landdata.methods.sums import running_sums

HONG_KONG_AND_TAIWAN = (25, 60)  # codes of GTAP regions


class AreaRent(NamedTuple):
    """By row of region_units and use; 0 in other regions, and in 3.0.1."""

    own: Array
    as_moirai: Array
    """The k-th lowest GLU has the area of the k-th that is met in the grid."""


@chunk(
    inputs=["gtap_rent", "hyde_cells", "zones", "region_units", "region_unit_of", "regions", "version"],
    outputs=[Output("area_rent", "Rent shared by land area", "million USD", "An AreaRent.")],
)
def split_by_area(given: Inputs) -> dict[str, Any]:
    region, zones = given["region_units"]["region"].to_numpy(), given["zones"]
    row_of, land_km2 = given["region_unit_of"], given["hyde_cells"].land_km2
    whole_rent = given["gtap_rent"].cumsum(axis=2)[..., -1]
    found = AreaRent(*np.zeros((2, len(region), whole_rent.shape[1]), np.float32))
    for one in np.flatnonzero(given["regions"]["code"].isin(HONG_KONG_AND_TAIWAN) & given["version"].is_newer):
        cells = np.isin(zones.of_hyde_cell, np.flatnonzero(region[row_of] == one))
        row, km2 = row_of[zones.of_hyde_cell[cells]], land_km2[cells]
        areas, total, met = running_sums(row, km2, len(region)), running_sums(0 * row, km2, 1), pd.unique(row)
        found.own[met] = found.as_moirai[np.sort(met)] = split_rent(whole_rent[one], areas[met, None], total)
    return {"area_rent": found}
