"""Irrigated and rainfed harvested area, from MIRCA2000."""

from typing import Any

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.formats.ascii_grid import TextGrid, open_text_grid
from adapters.builtin.landdata.formats.data_file import digest, find
from adapters.builtin.landdata.formats.fills import only_amounts
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.ledger_rows import NOWHERE, ROUNDED_AWAY, joined, losses
from adapters.builtin.landdata.methods.sums import exact_sums, running_sums, whole
from adapters.builtin.landdata.sources import MIRCA_CROPS, MIRCA_FILE
from adapters.builtin.landdata.unit_rows import unit_rows

SYSTEMS = {"irrigated_area": "IRC", "rainfed_area": "RFC"}


@chunk(
    inputs=["mirca_folder", "sage_cells", "grid"],
    outputs=[
        Output(
            "mirca_grids",
            "MIRCA2000 harvested area",
            "ha",
            "Layers by system and crop: the SAGE cells that have any, their areas, and the sum elsewhere.",
        )
    ],
)
def open_mirca(given: Inputs) -> dict[str, Any]:
    grid, cells, cache = given["grid"], given["sage_cells"].cells, given.cache

    def locate(key: tuple[str, int]) -> TextGrid:
        return open_text_grid(find(given["mirca_folder"] / MIRCA_FILE.format(*key)), grid)

    files, mask = each(locate, [(system, crop) for system in SYSTEMS.values() for crop in MIRCA_CROPS]), digest(cells)

    def parse(file: TextGrid) -> tuple[Array, ...]:
        hectares, elsewhere = file.read(cells)
        at = np.flatnonzero(hectares != 0).astype(np.int32)
        return at, hectares[at], np.array(elsewhere)

    def load(key: tuple[str, int]) -> tuple[Array, ...]:
        file = files[key]
        return tuple(
            cache.arrays(f"MIRCA {key}", lambda: (mask, file.fingerprint()), lambda: parse(file), only_amounts)
        )

    return {"mirca_grids": Layers(list(files), load)}


@chunk(
    inputs=["mirca_grids", "zones", "units"],
    outputs=[
        Output("irrigated_area", "Irrigated area", "ha", "Irrigated harvested area by country, GLU and crop"),
        Output("rainfed_area", "Rainfed area", "ha", "Rainfed harvested area by country, GLU and crop"),
        Output("mirca_losses", "MIRCA area that is in no row", "ha", "Rows of the ledger."),
    ],
    slow=True,
)
def sum_mirca(given: Inputs) -> dict[str, Any]:
    grids, zones = given["mirca_grids"], given["zones"]

    def one_grid(key: tuple[str, int]) -> tuple[Array, Array]:
        at, hectares, elsewhere = grids[key]
        zone = zones.of_sage_cell[at]
        kept = running_sums(zone, hectares, zones.total)[: zones.units]
        lost = exact_sums(zone, hectares, zones.total)
        lost[: zones.units] = np.where(whole(kept) > 0, 0, kept)
        return kept, np.append(lost, elsewhere)

    sums = dict(zip(grids.keys, given.map(one_grid, grids.keys), strict=True))
    places, items = [*zones.places, NOWHERE], [str(crop) for crop in MIRCA_CROPS]
    reasons = [*[ROUNDED_AWAY] * zones.units, *zones.reasons, "cell has no SAGE land share"]
    made, ledger = {}, []
    for name, system in SYSTEMS.items():
        kept, lost = (np.stack(part, axis=1) for part in zip(*(sums[system, c] for c in MIRCA_CROPS), strict=True))
        made[name] = unit_rows(given["units"], whole(kept), {"mirca_crop": MIRCA_CROPS})
        ledger.append(losses(name.replace("_", " "), "ha", lost, places, items, reasons))
    return {**made, "mirca_losses": joined(ledger)}
