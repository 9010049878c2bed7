"""Harvested area and production of the SAGE crops."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.chunks.units import Zones
from adapters.builtin.landdata.formats.data_file import digest, find
from adapters.builtin.landdata.formats.fills import HUGE
from adapters.builtin.landdata.formats.netcdf import Layered, open_layers
from adapters.builtin.landdata.formats.placement import Placement
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.ledger_rows import DROPPED, RESCALED, ROUNDED_AWAY, joined, losses
from adapters.builtin.landdata.methods.harvest import (
    FATES,
    KEPT,
    SAGE_NO_DATA,
    CropCells,
    fit_to_cropland,
    grown_cells,
    recalibrate,
    unit_totals,
)
from adapters.builtin.landdata.methods.sums import whole
from adapters.builtin.landdata.unit_rows import unit_rows

_LEVELS = 4  # share, yield, and the quality of each
_QUANTITIES = (("harvested area", "ha"), ("production", "t"))


class CropSums(NamedTuple):
    """By unit and crop, not rounded."""

    area_ha: Array
    production_t: Array


def _without_fills(crop: CropCells) -> CropCells:
    """Any huge number means what SAGE's own fill does."""
    if crop.share.max(initial=0) >= HUGE:
        crop = CropCells(*(array[crop.share < HUGE] for array in crop))
    yields = crop.yield_t_per_ha
    if (other := (yields >= HUGE) & (yields < SAGE_NO_DATA)).any():
        crop = crop._replace(yield_t_per_ha=np.where(other, SAGE_NO_DATA, yields))
    return crop


@chunk(
    inputs=["sage_folder", "crops", "sage_cells", "grid"],
    outputs=[Output("crop_grids", "SAGE crops", "share; t/ha", "Layers by row of crops, each a CropCells.")],
)
def open_sage(given: Inputs) -> dict[str, Any]:
    stems, cells, cache = given["crops"]["stem"].tolist(), given["sage_cells"].cells, given.cache

    def locate(row: int) -> Layered:
        path = given["sage_folder"] / f"{stems[row]}_AreaYieldProduction.nc"
        stored = find(path, [f"{stems[row]}_HarvAreaYield2000_NetCDF.zip"])
        return open_layers(stored, f"{stems[row]}Data", given["grid"], _LEVELS)

    files, mask = each(locate, range(len(stems))), digest(cells)

    def is_plain(file: Layered) -> bool:
        return file.is_stored_as(Placement.working_order(given["grid"]))

    def pick(file: Layered) -> CropCells:
        if not is_plain(file):
            return grown_cells(list(np.nan_to_num(file.at(cells), nan=float(SAGE_NO_DATA))), np.arange(len(cells)))
        with file.grids() as levels:
            return grown_cells(levels, cells)

    def key(file: Layered) -> tuple[str, ...]:
        return mask, file.stored.fingerprint(), *(() if is_plain(file) else ("placed by its coordinates",))

    def load(row: int) -> CropCells:
        file = files[row]
        if not file.costly:  # picking the cells out of a plain file is quicker than hashing it
            return _without_fills(pick(file))
        name = f"crop {row + 1}, {stems[row]}"
        return _without_fills(CropCells(*cache.arrays(name, lambda: key(file), lambda: pick(file))))

    return {"crop_grids": Layers(list(files), load)}


@chunk(
    inputs=["cropland_file", "sage_cells", "grid"],
    outputs=[Output("sage_cropland", "SAGE cropland in 2000", "km2", "By SAGE cell; 0 for no data.")],
)
def read_sage_cropland(given: Inputs) -> dict[str, Any]:
    sage = given["sage_cells"]
    (share,) = open_layers(find(given["cropland_file"]), "farea", given["grid"]).at(sage.cells)
    return {"sage_cropland": np.nan_to_num(share) * sage.land_km2}


def _crop_losses(
    source: Array, fitted: Array, final: Array, written: Array, zones: Zones, names: Array
) -> pd.DataFrame:
    """The arrays run over zones or units, then crops, (for `source`, fates,) and last the two quantities."""
    inside, outside = np.split(zones.places, [zones.units])
    vanished = ~final.any(axis=2, keepdims=True)
    change = fitted.astype(np.float64) - final
    steps: list[tuple[Array, Array, Array | str, str]] = [
        (source[zones.units :].sum(axis=2), outside, zones.reasons, DROPPED),
        *((source[: zones.units, :, at], inside, fate, DROPPED) for at, fate in enumerate(FATES) if at != KEPT),
        ((source[: zones.units, :, KEPT] - fitted) * [1, 0], inside, FATES[KEPT], RESCALED),
        (change * vanished, inside, "no FAO figure, or too little in the country to scale", DROPPED),
        (change * ~vanished, inside, "recalibrated to FAO", RESCALED),
        (final * ~written[..., None], inside, ROUNDED_AWAY, DROPPED),
    ]
    return joined(
        losses(quantity, unit, amounts[..., at], places, names, reasons, kind=kind)
        for at, (quantity, unit) in enumerate(_QUANTITIES)
        for amounts, places, reasons, kind in steps
    )


@chunk(
    inputs=[
        *("crop_grids", "sage_cropland", "reference_land", "crop_targets"),
        *("sage_cells", "zones", "units", "countries", "crops"),
    ],
    outputs=[
        Output("crop_sums", "Crop totals", "ha; t", "A CropSums."),
        Output("harvested_area", "Harvested area", "ha", "Harvested area by country, GLU and crop"),
        Output("production", "Production", "t", "Production by country, GLU and crop"),
        Output("crop_losses", "Crops that are in no row", "ha; t", "Rows of the ledger."),
    ],
    slow=True,
)
def sum_crops(given: Inputs) -> dict[str, Any]:
    grids, sage, zones, units = given["crop_grids"], given["sage_cells"], given["zones"], given["units"]
    croplands = given["sage_cropland"], sage.from_hyde(given["reference_land"].cropland)
    targets = given["crop_targets"]
    country = pd.Index(given["countries"]["code"]).get_indexer(units["code"]).astype(np.int32)
    source = np.zeros((zones.total, len(grids.keys), len(FATES), len(_QUANTITIES)))
    fitted, final = np.zeros((2, zones.units, len(grids.keys), len(_QUANTITIES)), np.float32)

    def one_crop(row: int) -> None:
        harvest, source[:, row] = fit_to_cropland(
            grids[row], sage.land_km2, *croplands, zones.of_sage_cell, zones.units, zones.total
        )
        fitted[:, row] = final[:, row] = unit_totals(harvest, zones.units)
        if targets:
            harvest = recalibrate(harvest, country[harvest.zone], *(target[:, row] for target in targets))
            final[:, row] = unit_totals(harvest, zones.units)

    given.map(one_crop, grids.keys)
    rounded, names = whole(final, "a SAGE crop"), given["crops"]["name"].to_numpy()
    written = np.asarray((rounded > 0).all(axis=2))
    area, production = (
        unit_rows(units, rounded[..., at], {"SAGE_crop": names}, place="ctry_iso", keep=written) for at in (0, 1)
    )
    return {
        "crop_sums": CropSums(final[..., 0], final[..., 1]),
        "harvested_area": area,
        "production": production,
        "crop_losses": _crop_losses(source, fitted, final, written, zones, names),
    }
