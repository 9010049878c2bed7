"""A generated world's rasters, in the formats of Moirai's sources."""

import functools
import gzip
import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, HA_PER_KM2, NO_DATA, Array
from adapters.builtin.landdata.sources import (
    MIRCA_CROPS,
    MIRCA_FILE,
    REFERENCE_YEAR,
    WATER_CROPS,
    WATER_KINDS,
)
from adapters.builtin.landdata.synthetic.generated import GeneratedWorld
from adapters.moirai.versions import HYDE_YEARS
from exchange.formats.netcdf.opening import open_dataset

HYDE_STEMS = ("urban", "cropland", "grazing")
ISAM_TARGETS = (*range(1, 8), *range(9, 16), *[-1] * 9)
_SAGE_NO_DATA, _MIRCA_NO_DATA = 9e20, -9


def _on_land(world: GeneratedWorld, values: Array | float, no_data: float = NO_DATA) -> Array:
    return np.where(world.land_share > 0, values, no_data)


def _text_grid(world: GeneratedWorld, values: Array | float, no_data: int) -> bytes:
    header = (
        f"ncols {world.grid.columns}\nnrows {world.grid.rows}\nxllcorner -180\nyllcorner -90\n"
        f"cellsize {world.grid.step_degrees}\nNODATA_value {no_data}"
    )
    distinct, at = np.unique(_on_land(world, values, no_data), return_inverse=True)
    words = np.array([f"{value:.9g}" for value in distinct.tolist()], object)[at].reshape(world.grid.shape)
    return "\n".join([header, *map(" ".join, words.tolist()), ""]).encode()


@functools.lru_cache(1)  # the grids of crops that are not grown are all alike
def _packed(content: bytes) -> bytes:
    return gzip.compress(content, 1, mtime=0)


def _write_file(path: Path, world: GeneratedWorld, content: bytes) -> None:
    if world.is_compressed:
        path.with_name(f"{path.name}.gz").write_bytes(_packed(content))
    else:
        path.write_bytes(content)


def _write_netcdf(path: Path, world: GeneratedWorld, variables: Mapping[str, Array]) -> None:
    with open_dataset(path, "w", format="NETCDF4_CLASSIC" if world.is_compressed else "NETCDF3_CLASSIC") as dataset:
        dataset.title = "Synthetic data"
        for name, values in variables.items():
            dimensions = ("time", "level", "latitude", "longitude")[-values.ndim :]
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, length)
            dataset.createVariable(name, "f4", dimensions, zlib=world.is_compressed, complevel=1)[:] = values


def write_rasters(world: GeneratedWorld, paths: Mapping[str, Path]) -> None:
    """`paths` holds the entries of the input file, by name."""
    for entry, values, dtype in (
        ("cell_area_file", world.grid.row_area_km2()[:, None], "<f4"),
        ("sage_land_file", world.land_share, "<f4"),
        ("hyde_land_file", world.land_km2, "<f4"),
        ("boundaries_file", world.basin, "<i4"),
        ("aez_file", world.aez, "<i4"),
        ("vegetation_file", world.vegetation, "<i4"),
        ("country_file", world.country, "<i2"),
    ):
        _on_land(world, values).astype(dtype).tofile(paths[entry])
    if "protected_file" in paths:
        np.where(world.noise(7) < 0.1, 1, 255).astype("u1").tofile(paths["protected_file"])
    _write_netcdf(paths["cropland_file"], world, {"farea": _on_land(world, world.cropland_share, _SAGE_NO_DATA)})
    _write_crops(world, paths["sage_folder"], paths["mirca_folder"], paths["water_folder"])
    _write_years(world, paths["hyde_folder"], paths["isam_folder"])


def _write_years(world: GeneratedWorld, hyde: Path, isam: Path) -> None:
    def files(year: int) -> list[Path]:
        cover = [isam / f"ISAM_HYDE32_LANDCOVER_{year}.nc"] * (year >= 1800)
        return [*(hyde / f"{stem}{year}AD.asc" for stem in HYDE_STEMS), *cover]

    for year in HYDE_YEARS if world.has_history else [REFERENCE_YEAR]:
        for path, km2 in zip(files(year), world.land_use_km2(year), strict=False):
            path.write_bytes(_text_grid(world, km2, NO_DATA))
        for path in files(year)[len(HYDE_STEMS) :]:
            _write_netcdf(path, world, _land_cover(world, year))
    if not world.has_history:
        packed = [_packed(path.read_bytes()) for path in files(REFERENCE_YEAR)]
        for year in set(HYDE_YEARS) - {REFERENCE_YEAR}:
            for path, content in zip(files(year), packed, strict=False):
                path.with_name(f"{path.name}.gz").write_bytes(content)


def _land_cover(world: GeneratedWorld, year: int) -> dict[str, Array]:
    def by_block(values: Array) -> Array:
        blocks = values.reshape(world.grid.blocks.rows, BLOCK_SIDE_CELLS, -1, BLOCK_SIDE_CELLS).sum(axis=(1, 3))
        return np.asarray(np.roll(blocks[::-1], world.grid.blocks.columns // 2, axis=1))

    natural_km2 = (world.land_km2 - sum(world.land_use_km2(year))) * (0.7 + 0.3 * world.noise(8))
    block_km2 = by_block(np.broadcast_to(world.grid.row_area_km2()[:, None], world.grid.shape))
    shares = np.array([by_block(natural_km2 * (world.vegetation == kind)) / block_km2 for kind in ISAM_TARGETS])
    return {"LC_fraction": (10000 * shares).round(), "Grid_area": 1e6 * block_km2}


def _write_crops(world: GeneratedWorld, sage: Path, mirca: Path, water: Path) -> None:
    grown = {}
    for crop in world.crops:
        share, yields = world.harvest(crop)
        levels = np.array([[_on_land(world, level, _SAGE_NO_DATA) for level in (share, yields, 1.0, 1.0)]])
        _write_netcdf(sage / f"{crop.stem}_AreaYieldProduction.nc", world, {f"{crop.stem}Data": levels})
        grown[crop] = HA_PER_KM2 * share * world.land_km2, world.irrigated_share(crop)
    by_number, nothing = {crop.mirca_number: maps for crop, maps in grown.items()}, _text_grid(world, 0, _MIRCA_NO_DATA)
    for number, system in itertools.product(MIRCA_CROPS, ("IRC", "RFC")):
        text = nothing
        if number in by_number:
            hectares, irrigated = by_number[number]
            area = (irrigated if system == "IRC" else 1 - irrigated) * hectares
            text = _text_grid(world, area.round(), _MIRCA_NO_DATA)
        _write_file(mirca / MIRCA_FILE.format(system, number), world, text)
    by_stem = {crop.stem: maps for crop, maps in grown.items()}
    for name in WATER_CROPS:
        (water / name).mkdir()
        hectares, irrigated = by_stem.get(name.lower(), np.zeros((2, 1, 1)))
        share = hectares / HA_PER_KM2 / world.grid.row_area_km2()[:, None]
        depths_mm = [300 * irrigated * share, 450 * share, 40 * share]
        for kind, depth in zip(WATER_KINDS.values(), (*depths_mm, sum(depths_mm)), strict=True):
            _write_file(water / name / f"wf{kind}_mmyr.gri", world, _on_land(world, depth).astype("<f4").tobytes())
