"""HYDE's land use and ISAM's land cover, year by year. Every file is checked here and read later."""

import contextlib
import functools
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, each
from adapters.builtin.landdata.formats.ascii_grid import TextGrid, open_text_grid
from adapters.builtin.landdata.formats.data_file import digest, find
from adapters.builtin.landdata.formats.fills import HUGE
from adapters.builtin.landdata.formats.hyde_folder import find_year, named_years, read_stems, years_after
from adapters.builtin.landdata.formats.netcdf import Layered, open_layers
from adapters.builtin.landdata.formats.placement import Placement
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, LandUse
from adapters.moirai.versions import HYDE_YEARS
from exchange.arrays.labelled import some
from exchange.errors import InputError

FIRST_COVER_YEAR = 1800
COVER_LAYERS = 23  # the later layers of ISAM are land uses, which come from HYDE instead
NO_TARGET = -1
_COVER_FILE = "ISAM_HYDE32_LANDCOVER_{}.nc"
_COVERS_KEPT = 8  # a year's key and its work both need its cover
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
    folder, stems = given["hyde_folder"], read_stems(given["hyde_table"])
    whole = years_after(HYDE_YEARS[-1], folder, given["hyde_table"])
    for year in sorted(year for year in named_years(folder) if year > HYDE_YEARS[-1] and year not in whole):
        given.warn(f"{folder}: {year} is left out, as it lacks one of {', '.join(stems)}.")

    def locate(key: tuple[int, str]) -> TextGrid:
        return open_text_grid(find_year(folder, key[1], key[0]), grid)

    years = sorted({*given["years"], *given["base_years"]})
    files, mask = each(locate, [(year, stem) for year in years for stem in stems]), digest(cells)

    def load(year: int) -> HydeYear:
        areas, elsewhere = zip(*(files[year, stem].read(cells) for stem in stems), strict=True)
        return HydeYear(LandUse(*areas), np.array(elsewhere))

    def fingerprint(year: int) -> str:
        return digest(mask, *(files[year, stem].fingerprint() for stem in stems))

    return {"hyde_land_use": Layers(years, load, fingerprint)}


def _cover_year(year: int, folder: Path) -> int:
    """ISAM's series starts later than HYDE's, and may end earlier."""
    for known in range(year, HYDE_YEARS[-1], -1):
        with contextlib.suppress(InputError):
            find(folder / _COVER_FILE.format(known))
            return known
    return min(max(year, FIRST_COVER_YEAR), HYDE_YEARS[-1])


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
    blocks, folder = given["hyde_cells"].blocks, given["isam_folder"]
    # As distributed, ISAM's rows run south to north, and its columns start at Greenwich.
    usual = Placement(grid, np.arange(grid.rows)[::-1], np.roll(np.arange(grid.columns), grid.columns // 2))
    stored_at = usual.stored_at(blocks)

    def locate(year: int) -> tuple[Layered, Layered]:
        stored = find(folder / _COVER_FILE.format(year))
        shares = open_layers(stored, "LC_fraction", grid, COVER_LAYERS, usual)
        if not shares.offset:  # only the proportions matter, and Moirai leaves them unscaled
            shares = replace(shares, scale=1.0)
        return open_layers(stored, "Grid_area", grid, 1, usual), shares

    cover_year = {year: _cover_year(year, folder) for year in sorted({*given["years"], *given["base_years"]})}
    if late := [year for year, found in cover_year.items() if found < year]:
        given.warn(f"{folder} has no land cover for {some(map(str, late))}; the latest before is taken.")
    files = each(locate, sorted(set(cover_year.values())))

    @functools.lru_cache(_COVERS_KEPT)
    def read(year: int, content: str) -> tuple[Array, bool]:
        """The cover, and whether the stored numbers, taken as they usually lie, give the same."""
        (block_m2,), shares = (layers.at(blocks) for layers in files[year])
        gaps = np.isnan(shares)[np.not_equal(targets, NO_TARGET)][:, block_m2 > 0]
        plain = all(layers.is_stored_as(usual) for layers in files[year]) and not gaps.any()
        if plain and np.isnan(block_m2).any():
            with files[year][0].grids() as (areas,):
                plain = not (areas[stored_at] >= HUGE).any()
        cover = np.zeros((TYPE_COUNT + 1, len(blocks)), precision)
        for target, layer in zip(targets, shares, strict=True):
            if target != NO_TARGET:
                share = layer * _SHARE_PER_STORED
                km2 = np.where((block_m2 > 0) & ~np.isnan(share), share.astype(np.float64) * _KM2_PER_M2 * block_m2, 0)
                cover[target] += km2.astype(np.float32)
        cover[TYPE_COUNT] = sum(cover[:TYPE_COUNT])
        return np.ascontiguousarray(cover.T), plain

    def load(year: int) -> Array:
        return read(cover_year[year], files[cover_year[year]][0].stored.fingerprint())[0]

    def fingerprint(year: int) -> str:
        content = files[cover_year[year]][0].stored.fingerprint()
        plain = read(cover_year[year], content)[1]
        return digest(stored_at, str(targets), content, *(() if plain else ("placed by its coordinates",)))

    return {"land_cover": Layers(list(cover_year), load, fingerprint)}
