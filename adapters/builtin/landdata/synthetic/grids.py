"""The invented world's rasters, in the formats of Moirai's sources."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, HA_PER_KM2, NO_DATA, Array
from adapters.builtin.landdata.sources import MIRCA_CROPS, MIRCA_FILE, WATER_CROPS, WATER_KINDS
from adapters.builtin.landdata.synthetic.world import CROPS, InventedWorld
from adapters.moirai.versions import HYDE_YEARS
from exchange.formats.netcdf_file import open_dataset

HYDE_STEMS = ("urban", "cropland", "grazing")
ISAM_TARGETS = (*range(1, 8), *range(9, 16), *[-1] * 9)
_SAGE_NO_DATA, _MIRCA_NO_DATA = 9e20, -9
_MIRCA_NUMBERS = {"wheat": 1, "maize": 2, "rice": 3, "soybean": 8}


def _on_land(world: InventedWorld, values: Array | float, no_data: float = NO_DATA) -> Array:
    return np.where(world.land_share > 0, values, no_data)


def _write_text_grid(path: Path, world: InventedWorld, values: Array | float, no_data: int) -> None:
    header = (
        f"ncols {world.grid.columns}\nnrows {world.grid.rows}\nxllcorner -180\nyllcorner -90\n"
        f"cellsize {world.grid.step_degrees}\nNODATA_value {no_data}"
    )
    np.savetxt(path, _on_land(world, values, no_data), "%.9g", header=header, comments="")


def _write_netcdf(path: Path, variables: Mapping[str, Array]) -> None:
    with open_dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.title = "Synthetic data"
        for name, values in variables.items():
            dimensions = ("time", "level", "latitude", "longitude")[-values.ndim :]
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, length)
            dataset.createVariable(name, "f4", dimensions)[:] = values


def write_rasters(world: InventedWorld, paths: Mapping[str, Path]) -> None:
    """`paths` holds the entries of the input file, by name."""
    for entry, values, dtype in (
        ("cell_area_file", world.grid.row_area_km2()[:, None], "<f4"),
        ("sage_land_file", world.land_share, "<f4"),
        ("hyde_land_file", world.land_km2, "<f4"),
        ("boundaries_file", np.where(world.noise(6) < 0.02, NO_DATA, world.basin), "<i4"),
        ("aez_file", world.aez, "<i4"),
        ("vegetation_file", world.vegetation, "<i4"),
        ("country_file", world.country, "<i2"),
    ):
        _on_land(world, values).astype(dtype).tofile(paths[entry])
    if "protected_file" in paths:
        np.where(world.noise(7) < 0.1, 1, 255).astype("u1").tofile(paths["protected_file"])
    _write_netcdf(paths["cropland_file"], {"farea": _on_land(world, world.cropland_share, _SAGE_NO_DATA)})
    _write_crops(world, paths["sage_folder"], paths["mirca_folder"], paths["water_folder"])
    for year in HYDE_YEARS:
        for stem, km2 in zip(HYDE_STEMS, world.land_use_km2(year), strict=True):
            _write_text_grid(paths["hyde_folder"] / f"{stem}{year}AD.asc", world, km2, NO_DATA)
        if year >= 1800:
            _write_netcdf(paths["isam_folder"] / f"ISAM_HYDE32_LANDCOVER_{year}.nc", _land_cover(world, year))


def _land_cover(world: InventedWorld, year: int) -> dict[str, Array]:
    def by_block(values: Array) -> Array:
        blocks = values.reshape(world.grid.blocks.rows, BLOCK_SIDE_CELLS, -1, BLOCK_SIDE_CELLS).sum(axis=(1, 3))
        return np.asarray(np.roll(blocks[::-1], world.grid.blocks.columns // 2, axis=1))

    natural_km2 = (world.land_km2 - sum(world.land_use_km2(year))) * (0.7 + 0.3 * world.noise(8))
    block_km2 = by_block(np.broadcast_to(world.grid.row_area_km2()[:, None], world.grid.shape))
    shares = np.array([by_block(natural_km2 * (world.vegetation == kind)) / block_km2 for kind in ISAM_TARGETS])
    return {"LC_fraction": (10000 * shares).round(), "Grid_area": 1e6 * block_km2}


def _write_crops(world: InventedWorld, sage: Path, mirca: Path, water: Path) -> None:
    hectares = {}
    for crop in CROPS:
        share, yields = world.harvest(crop)
        levels = np.array([[_on_land(world, level, _SAGE_NO_DATA) for level in (share, yields, 1.0, 1.0)]])
        _write_netcdf(sage / f"{crop.stem}_AreaYieldProduction.nc", {f"{crop.stem}Data": levels})
        hectares[crop.stem] = HA_PER_KM2 * share * world.land_km2
    irrigated = 0.4 * world.noise(9)
    by_number = {_MIRCA_NUMBERS[stem]: area for stem, area in hectares.items()}
    for number in MIRCA_CROPS:
        for system, part in (("IRC", irrigated), ("RFC", 1 - irrigated)):
            area = (part * by_number.get(number, 0)).round()
            _write_text_grid(mirca / MIRCA_FILE.format(system, number), world, area, _MIRCA_NO_DATA)
    for name in WATER_CROPS:
        (water / name).mkdir()
        share = hectares.get(name.lower(), 0) / HA_PER_KM2 / world.grid.row_area_km2()[:, None]
        depths_mm = [300 * irrigated * share, 450 * share, 40 * share]
        for kind, depth in zip(WATER_KINDS.values(), (*depths_mm, sum(depths_mm)), strict=True):
            _on_land(world, depth).astype("<f4").tofile(water / name / f"wf{kind}_mmyr.gri")
