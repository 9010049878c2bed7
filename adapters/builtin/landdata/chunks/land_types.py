"""Land types: 100 x vegetation + 10 x use + status."""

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
from adapters.moirai.versions import Version

USE_NAMES = ("Unmanaged", "Cropland", "Pasture", "UrbanLand")
USES = ("natural", "cropland", "grazing", "urban")
_STATUS_NAMES_3_2 = (
    *("Unknown", "UnsuitableUnprotected", "SuitableUnprotected", "SuitableHighProtectionIntact"),
    *("SuitableHighProtectionDeforested", "SuitableLowProtection", "UnsuitableHighProtection"),
    "UnsuitableLowProtection",
)
_STATUS_NAMES = {
    Version.V3_0_1: {1: "Protected", 2: "Non-protected"},
    # Spelled as Moirai does, and so as in gcamdata's copy of the table.
    Version.V3_1_1: dict(enumerate(_STATUS_NAMES_3_2))
    | {4: "SuitbaleHighProtectionDeforested", 5: "SuitableLow Protection"},
    Version.V3_2: dict(enumerate(_STATUS_NAMES_3_2)),
}


def land_type_codes(version: Version) -> Array:
    """By vegetation, use and status."""
    vegetation, use, status = np.ix_(range(TYPE_COUNT), range(len(USES)), list(_STATUS_NAMES[version]))
    return np.asarray(100 * vegetation + 10 * use + status, np.int64)


def protected_codes(land_type_names: pd.DataFrame) -> "pd.Series[int]":
    """The land types with any protection, high or low."""
    return land_type_names["Category"][land_type_names.iloc[:, -1].str.contains("Protect")]


@chunk(
    inputs=["vegetation_types", "version"],
    outputs=[Output("land_type_names", "Land types", "code", "What each land-type code stands for")],
)
def name_land_types(given: Inputs) -> dict[str, Any]:
    version = given["version"]
    names = itertools.product(given["vegetation_types"]["name"], USE_NAMES, _STATUS_NAMES[version].values())
    rows = [(code, *parts) for code, parts in zip(land_type_codes(version).ravel(), names, strict=True)]
    columns = ["Category", "LT_SAGE", "LT_HYDE", "Status" if version.is_newer else "LT_WDPA"]
    return {"land_type_names": pd.DataFrame(rows, columns=columns)}


@compiled
def _add_cells(
    order: Array, zone: Array, shares: Array, vegetation: Array, km2: Array, use: int, kept: Array, dropped: Array
) -> None:
    """One use at a time: a block's six rows of all four are more streams than a processor fetches ahead."""
    for at in range(len(order)):
        cell, place = np.uint32(order[at]), np.uint32(zone[at])  # unsigned, which spares a test for negative indices
        area, kind = km2[cell], vegetation[cell]
        if place < len(kept):
            for status in range(shares.shape[1]):
                kept[place, kind, use, status] += area * shares[at, status]
        else:
            dropped[place, use] += area


@chunk(
    inputs=["land_history", "hyde_cells", "status_shares", "zones", "units", "version"],
    outputs=[
        Output("land_type_area", "Land by type", "ha", "Area of each land type in each country, GLU and year"),
        Output("land_losses", "Land that is in no row", "ha", "Rows of the ledger."),
    ],
    slow=True,
)
def sum_land_types(given: Inputs) -> dict[str, Any]:
    history, zones, version = given["land_history"], given["zones"], given["version"]
    codes, precision = land_type_codes(version), np.float64 if version.is_newer else np.float32
    order, (inside, outside) = given["hyde_cells"].block_order, np.split(zones.places, [zones.units])
    zone, shares = zones.of_hyde_cell[order], given["status_shares"][order]
    hectares = np.zeros((zones.units, codes.size, len(history.keys)), np.int64)

    def one_year(at: int) -> pd.DataFrame:
        year = history.keys[at]
        land = history[year]
        kept, dropped = np.zeros((zones.units, *codes.shape), precision), np.zeros((zones.total, len(USES)))
        for use, name in enumerate(USES):
            _add_cells(order, zone, shares, land.vegetation, getattr(land, name), use, kept, dropped)
        exact = HA_PER_KM2 * kept.astype(np.float64)
        hectares[:, :, at] = (rounded := whole(exact, f"land in {year}", precision)).reshape(zones.units, -1)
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
    table = unit_rows(given["units"], hectares, {"land_type": codes.ravel(), "year": history.keys})
    return {"land_type_area": table, "land_losses": lost}
