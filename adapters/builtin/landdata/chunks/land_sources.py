"""HYDE's land use and ISAM's land cover, year by year. Every file is checked here and read later."""

from typing import Any, NamedTuple

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.formats.ascii_grid import check_ascii_grid, read_ascii_grid
from adapters.builtin.landdata.formats.data_file import DataFile, digest, find
from adapters.builtin.landdata.formats.netcdf import Layered, open_layers
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, LandUse
from exchange.errors import InputError

FIRST_COVER_YEAR = 1800
COVER_LAYERS = 23  # the later layers of ISAM are land uses, which come from HYDE instead
NO_TARGET = -1
_SHARE_PER_STORED, _KM2_PER_M2 = np.float32(0.0001), 1e-6


class HydeYear(NamedTuple):
    use: LandUse
    elsewhere_km2: Array
    """Of each use, what lies off the HYDE cells."""


@chunk(
    inputs=["hyde_folder", "hyde_table", "years", "base_years", "hyde_cells", "grid"],
    outputs=[Output("hyde_land_use", "HYDE land use", "km2", "Layers by year, each a HydeYear.")],
)
def open_hyde(given: Inputs) -> dict[str, Any]:
    grid, cells = given["grid"], given["hyde_cells"].cells
    stems = [row.name(2) for row in read_rows(given["hyde_table"], columns=2)][: len(LandUse._fields)]
    if len(stems) < len(LandUse._fields):
        raise InputError("needs three rows: urban land, cropland and grazing.", given["hyde_table"])

    def locate(key: tuple[int, str]) -> DataFile:
        year, stem = key
        stored = find(given["hyde_folder"] / f"{stem}{year}AD.asc", [f"{year}AD_lu.zip", f"{year}AD_pop.zip"])
        check_ascii_grid(stored, grid)
        return stored

    years = sorted({*given["years"], *given["base_years"]})
    files, mask = each(locate, [(year, stem) for year in years for stem in stems]), digest(cells)

    def load(year: int) -> HydeYear:
        areas, elsewhere = zip(*(read_ascii_grid(files[year, stem], grid, cells) for stem in stems), strict=True)
        return HydeYear(LandUse(*areas), np.array(elsewhere))

    def fingerprint(year: int) -> str:
        return digest(mask, *(files[year, stem].fingerprint() for stem in stems))

    return {"hyde_land_use": Layers(years, load, fingerprint)}


def _cover_targets(given: Inputs) -> list[int]:
    rows = list(read_rows(given["isam_table"], columns=3))[:COVER_LAYERS]
    if len(rows) < COVER_LAYERS:
        raise InputError(f"has {len(rows)} rows; the first {COVER_LAYERS} layers need one each.", given["isam_table"])
    if wrong := next((row for row in rows if row.code(3) not in (NO_TARGET, *range(1, TYPE_COUNT))), None):
        raise wrong.problem(f"target {wrong.code(3)} is no vegetation type (1 to {TYPE_COUNT - 1}, or -1).")
    return [row.code(3) for row in rows]


@chunk(
    inputs=["isam_folder", "isam_table", "years", "base_years", "version", "hyde_cells", "grid"],
    outputs=[
        Output("land_cover", "ISAM land cover", "km2", "Layers by year: for each land block, types 0-15 and all.")
    ],
)
def open_isam(given: Inputs) -> dict[str, Any]:
    targets, grid = _cover_targets(given), given["grid"].blocks
    precision = np.float64 if given["version"].is_newer else np.float32
    # ISAM's rows run south to north, and its columns start at Greenwich.
    row, column = np.divmod(given["hyde_cells"].blocks, grid.columns)
    stored_at = (grid.rows - 1 - row) * grid.columns + (column + grid.columns // 2) % grid.columns

    def locate(year: int) -> tuple[Layered, Layered]:
        stored = find(given["isam_folder"] / f"ISAM_HYDE32_LANDCOVER_{year}.nc")
        return open_layers(stored, "Grid_area", grid), open_layers(stored, "LC_fraction", grid, COVER_LAYERS)

    cover_year = {year: max(year, FIRST_COVER_YEAR) for year in sorted({*given["years"], *given["base_years"]})}
    files = each(locate, sorted(set(cover_year.values())))

    def load(year: int) -> Array:
        areas, shares = files[cover_year[year]]
        (block_m2,) = (layer[stored_at].astype(np.float32) for layer in areas.read())
        cover = np.zeros((TYPE_COUNT + 1, len(stored_at)), precision)
        for target, layer in zip(targets, shares.read(), strict=True):
            if target != NO_TARGET:
                share = layer[stored_at].astype(np.float32) * _SHARE_PER_STORED
                km2 = np.where(block_m2 > 0, share.astype(np.float64) * _KM2_PER_M2 * block_m2, 0)
                cover[target] += km2.astype(np.float32)
        cover[TYPE_COUNT] = sum(cover[:TYPE_COUNT])
        return np.ascontiguousarray(cover.T)

    def fingerprint(year: int) -> str:
        return digest(stored_at, str(targets), files[cover_year[year]][0].stored.fingerprint())

    return {"land_cover": Layers(list(cover_year), load, fingerprint)}
