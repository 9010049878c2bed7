"""Land types: 100 x vegetation + 10 x use + protection."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.compiled import compiled
from adapters.builtin.landdata.grid import HA_PER_KM2, Array
from adapters.builtin.landdata.ledger_rows import NOWHERE, ROUNDED_AWAY, joined, losses
from adapters.builtin.landdata.methods.sums import whole
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, LandUse
from adapters.builtin.landdata.unit_rows import unit_rows

USE_NAMES = ("Unmanaged", "Cropland", "Pasture", "UrbanLand")
PROTECTION_NAMES = ("Protected", "Non-protected")
USES = ("natural", "cropland", "grazing", "urban")
SHAPE = (TYPE_COUNT, len(USES), len(PROTECTION_NAMES))
CODES = np.array([100 * kind + 10 * use + 1 + status for kind, use, status in np.ndindex(SHAPE)]).reshape(SHAPE)


@chunk(
    inputs=["vegetation_types"],
    outputs=[Output("land_type_names", "Land types", "code", "What each land-type code stands for")],
)
def name_land_types(given: Inputs) -> dict[str, Any]:
    names = itertools.product(given["vegetation_types"]["name"], USE_NAMES, PROTECTION_NAMES)
    rows = [(code, *parts) for code, parts in zip(CODES.ravel(), names, strict=True)]
    return {"land_type_names": pd.DataFrame(rows, columns=["Category", "LT_SAGE", "LT_HYDE", "LT_WDPA"])}


@compiled
def _add_cells(
    order: Array, zone: Array, status: Array, vegetation: Array, km2: Array, use: int, kept: Array, dropped: Array
) -> None:
    """One use at a time: a block's six rows of all four are more streams than a processor fetches ahead."""
    for at in range(len(order)):
        cell, place = np.uint32(order[at]), np.uint32(zone[at])  # unsigned, which spares a test for negative indices
        if place < len(kept):
            kept[place, vegetation[cell], use, status[at]] += km2[cell]
        else:
            dropped[place, use] += km2[cell]


@chunk(
    inputs=["land_history", "hyde_cells", "protected", "zones", "units"],
    outputs=[
        Output("land_type_area", "Land by type", "ha", "Area of each land type in each country, GLU and year"),
        Output("land_losses", "Land that is in no row", "ha", "Rows of the ledger."),
    ],
    slow=True,
)
def sum_land_types(given: Inputs) -> dict[str, Any]:
    history, zones, protected = given["land_history"], given["zones"], given["protected"]
    order, (inside, outside) = given["hyde_cells"].block_order, np.split(zones.places, [zones.units])
    zone, status = zones.of_hyde_cell[order], (~protected[order]).astype(np.uint8)
    hectares = np.zeros((zones.units, CODES.size, len(history.keys)), np.float32)

    def one_year(at: int) -> pd.DataFrame:
        year = history.keys[at]
        land = history[year]
        kept, dropped = np.zeros((zones.units, *SHAPE), np.float32), np.zeros((zones.total, len(USES)))
        for use, name in enumerate(USES):
            _add_cells(order, zone, status, land.vegetation, getattr(land, name), use, kept, dropped)
        exact = HA_PER_KM2 * kept.astype(np.float64)
        hectares[:, :, at] = (rounded := whole(exact, f"land in {year}")).reshape(zones.units, -1)
        tiny = np.where(rounded > 0, 0, exact).sum(axis=(1, 3))
        early = HA_PER_KM2 * np.array([land.cut_km2, land.elsewhere_km2])
        why = ["land use exceeds the cell's land", "cell has no HYDE land area"]
        return joined(
            [
                losses("land", "ha", HA_PER_KM2 * dropped[zones.units :], outside, USES, zones.reasons, year=year),
                losses("land", "ha", early, [NOWHERE] * len(why), LandUse._fields, why, year=year),
                losses("land", "ha", tiny, inside, USES, ROUNDED_AWAY, year=year),
            ]
        )

    lost = joined(given.map(one_year, range(len(history.keys))))
    table = unit_rows(given["units"], hectares, {"land_type": CODES.ravel(), "year": history.keys})
    return {"land_type_area": table.astype({"value": "int64"}), "land_losses": lost}
