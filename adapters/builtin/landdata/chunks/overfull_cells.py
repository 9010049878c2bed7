"""The cells in which HYDE has more cropland than land, found before the long work."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.formats.ascii_grid import open_text_grid
from adapters.builtin.landdata.formats.data_file import digest
from adapters.builtin.landdata.formats.hyde_folder import find_year, read_stems
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.vegetation import LandUse

_CELLS_NAMED = 5


@chunk(
    inputs=["hyde_land_use", "hyde_folder", "hyde_table", "hyde_cells", "grid"],
    outputs=[
        Output(
            "overfull_cells",
            "Cells with more cropland than land",
            "km2",
            "Row and column count from 1 at 90 N 180 W. The cropland is that of the year with the most.",
        )
    ],
)
def find_overfull_cells(given: Inputs) -> dict[str, Any]:
    years, hyde, grid, folder = given["hyde_land_use"].keys, given["hyde_cells"], given["grid"], given["hyde_folder"]
    stem, land = read_stems(given["hyde_table"])[LandUse._fields.index("cropland")], digest(hyde.cells, hyde.land_km2)

    def one_year(year: int) -> pd.DataFrame:
        stored = open_text_grid(find_year(folder, stem, year), grid)

        def make() -> Sequence[Array]:
            km2 = stored.read(hyde.cells)[0]
            at = np.flatnonzero((km2 > hyde.land_km2) & (hyde.land_km2 > 0))
            return at, km2[at]

        at, km2 = given.cache.arrays(f"overfull cells in {year}", lambda: (land, stored.fingerprint()), make)
        return pd.DataFrame({"cell": hyde.cells[at], "year": year, "land": hyde.land_km2[at], "cropland": km2})

    found = pd.concat(given.map(one_year, years))
    found = found.iloc[np.argsort(found["land"] - found["cropland"], kind="stable")].drop_duplicates("cell")
    if len(found):
        worst = found.head(_CELLS_NAMED).itertuples(index=False, name=None)
        named = "; ".join(f"{grid.place(cell)} in {year}, {km2:g} on {room:g} km2" for cell, year, room, km2 in worst)
        given.warn(
            f"{folder} has more cropland than land (N7), most of all in {named}. As in Moirai, it is cut to "
            f"the land. The table overfull_cells lists all such cells ({len(found):,})."
        )
    row, column = np.divmod(found.pop("cell").to_numpy(), grid.columns)
    return {"overfull_cells": pd.DataFrame({"row": row + 1, "column": column + 1}).join(found.reset_index(drop=True))}
