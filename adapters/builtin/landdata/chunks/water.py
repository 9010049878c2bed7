"""The water footprint of 18 crops."""

from typing import Any

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.raw import check_raw, read_raw_amounts
from adapters.builtin.landdata.grid import NO_DATA, Array
from adapters.builtin.landdata.methods.sums import running_sums, whole
from adapters.builtin.landdata.sources import WATER_CROPS, WATER_KINDS
from adapters.builtin.landdata.unit_rows import unit_rows

M3_PER_MM_KM2 = np.float32(1000)


@chunk(
    inputs=["water_folder", "sage_cells", "grid"],
    outputs=[Output("water_grids", "Water use", "mm/yr", "Layers by crop and kind, by SAGE cell; -9999 for none.")],
)
def open_water(given: Inputs) -> dict[str, Any]:
    grid, cells = given["grid"], given["sage_cells"].cells

    def locate(key: tuple[str, str]) -> DataFile:
        stored = find(given["water_folder"] / key[0] / f"wf{WATER_KINDS[key[1]]}_mmyr.gri")
        check_raw(stored, "<f4", grid)
        return stored

    files = each(locate, [(crop, kind) for crop in WATER_CROPS for kind in WATER_KINDS])
    return {"water_grids": Layers(list(files), lambda key: read_raw_amounts(files[key], grid, cells))}


@chunk(
    inputs=["water_grids", "sage_cells", "zones", "units"],
    outputs=[Output("water_footprint", "Water footprint", "m3/yr", "Water that crops consume, by country and GLU")],
    slow=True,
)
def sum_water(given: Inputs) -> dict[str, Any]:
    grids, zones, cell_km2 = given["water_grids"], given["zones"], given["sage_cells"].cell_km2

    def one_grid(key: tuple[str, str]) -> Array:
        depth_mm = grids[key]
        at = np.flatnonzero(depth_mm != NO_DATA)
        volumes = M3_PER_MM_KM2 * depth_mm[at] * cell_km2[at]
        sums = running_sums(zones.of_sage_cell[at], volumes, zones.total)[: zones.units]
        return whole(sums, f"the {key[1]} water of {key[0]}")

    values = np.stack(given.map(one_grid, grids.keys), axis=1).reshape(zones.units, len(WATER_CROPS), len(WATER_KINDS))
    return {
        "water_footprint": unit_rows(given["units"], values, {"SAGE_crop": WATER_CROPS, "water_type": [*WATER_KINDS]})
    }
