"""How each cell's land is shared among the statuses of protection and, from 3.1.1 on, of suitability."""

from typing import Any

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Output, chunk, each
from adapters.builtin.landdata.formats.raw import read_raw, refuse_cells
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.statuses import cell_shares, repair, to_land_shares, without_negatives
from exchange.errors import InputError

_CELLS_AT_ONCE = 100_000
_CELLS_NAMED = 5


def _shares_of_cells(layers: list[Array], cells: Array) -> tuple[Array, Array]:
    """And where Moirai's repair fails."""
    with np.errstate(invalid="ignore", over="ignore"):
        shares = cell_shares([layer[cells] for layer in layers])
        return shares, repair(shares)


def _name_cells(given: Inputs, layers: list[Array], cells: Array) -> str:
    named = [
        f"{given['grid'].place(cell)}, with {', '.join(str(layer[cell]) for layer in layers)}"
        for cell in cells[:_CELLS_NAMED]
    ]
    more = [f"and {len(cells) - len(named):,} more"] * (len(cells) > len(named))
    files = ", ".join(path.name for path in given["share_files"])
    return f"{files} give impossible shares, on which Moirai stops (fault N7): {'; '.join(named + more)}."


def _warn_of_landless_cells(given: Inputs, layers: list[Array], land: Array) -> None:
    suspect = np.logical_or.reduce([layer != 0 for layer in layers])
    suspect[land] = False
    parts = np.array_split(np.flatnonzero(suspect), 1 + suspect.sum() // _CELLS_AT_ONCE)
    if len(failed := np.concatenate([part[_shares_of_cells(layers, part)[1]] for part in parts])):
        given.warn(f"{_name_cells(given, layers, failed)} These cells have no land, so no output depends on them.")


def _land_shares(given: Inputs) -> Array:
    grid, hyde, mend = given["grid"], given["hyde_cells"], given["mend_faults"]
    paths = [*given["share_files"], given["cell_area_file"]]
    *layers, cell_km2 = each(lambda at: read_raw(paths[at], "<f4", grid), range(len(paths))).values()
    land = np.zeros(grid.size, bool)
    land[hyde.cells] = hyde.land_km2 > 0
    no_area = land & ~((cell_km2 > 0) & np.isfinite(cell_km2))
    refuse_cells(no_area, cell_km2, "but a cell with land needs an area", paths[-1], grid)
    _warn_of_landless_cells(given, layers, land)

    shares, failed = _shares_of_cells(layers, hyde.cells)
    failed &= hyde.land_km2 > 0
    if len(cells := hyde.cells[failed]):
        cause = _name_cells(given, layers, cells)
        if not all((np.abs(layer[cells] - 0.5) < 0.501).all() for layer in layers):
            raise InputError(f"{cause} Each must lie between 0 and 1.", paths[0].parent)
        if not mend:
            raise InputError(f"{cause} With --mend-faults, negative shares count as 0.", paths[0].parent)
        given.warn(f"{cause} Negative shares count as 0 there, and the others are scaled to fit.")
        shares[:, failed] = without_negatives(cell_shares([layer[cells] for layer in layers]))
    to_land_shares(shares, hyde.land_km2, cell_km2[hyde.cells])
    return shares


@chunk(
    inputs=["version", "protected", "share_files", "cell_area_file", "mend_faults", "hyde_cells", "grid"],
    outputs=[Output("status_shares", "Protection and suitability", "share", "By HYDE cell and status, of its land.")],
)
def share_land(given: Inputs) -> dict[str, Any]:
    shares = _land_shares(given) if given["version"].is_newer else np.stack([given["protected"], ~given["protected"]])
    return {"status_shares": np.ascontiguousarray(shares.T, np.float32)}
