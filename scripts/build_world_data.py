"""Build the world data that ships in the package. docs/world-data.md says what to download."""

import argparse
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from world_data import climate, figures, geography, packages
from world_data.geography import Field

from adapters.world.labels import REGIONS
from exchange.errors import InputError

SHIPPED = Path(__file__).resolve().parents[1] / "adapters/world/data"
MODIS = "MODIS MCD12C1 land cover of 2019 (NASA LP DAAC; Friedl and Sulla-Menashe)"
MISSING = -9999
FARMLAND_LIMIT = 0.95  # of a cell's land: roads, villages and streams take the rest
POLAR_ZONES = ("Dfc", "Dfd", "Dsc", "Dsd", "Dwd", "EF", "ET")

# A variable's values, unit, description, and the step to which it is rounded.
Variable = tuple[Field, str, str, float]


def build(downloads: Path, statistics: Path, target: Path) -> None:
    """Write grids/ and figures/ into the target folder."""
    tables = figures.round_tables(statistics)
    cover = packages.read_land_cover(downloads)
    zones = packages.read_climate_zones(downloads)
    region = geography.assign_regions(packages.read_outlines(downloads), cover)
    land = geography.land_share(cover)
    tas, pr = climate.monthly_climate(zones, land)
    cropland, pasture = farmland(cover, zones, region, tables["land_base_2000.csv"])

    figures.write_tables(tables, target / "figures")
    write_grid(
        target / "grids/geography.nc",
        f"Natural Earth 1:50m map units (public domain); {MODIS}",
        region > 0,
        region=(region.astype(float), "1", f"region, from 1: {' '.join(REGIONS)}", 1),
        land_area=(land * geography.cell_area_ha(), "ha", "area not classed as water", 10),
    )
    write_grid(
        target / "grids/climate.nc",
        "Approximated from Koeppen-Geiger zones (Rubel, Brugger, Haslinger and Auer 2016)",
        region > 0,
        tas=(tas, "degC", "approximate monthly mean air temperature", 0.25),
        pr=(pr, "mm", "approximate precipitation of the month", 1),
    )
    write_grid(
        target / "grids/landuse.nc",
        f"Rounded FAOSTAT totals by region, spread in the pattern of {MODIS}",
        region > 0,
        cropland_rainfed_2005=(cropland, "1", "all cropland, as a share of the cell", 0.001),
        pasture_2005=(pasture, "1", "pasture, as a share of the cell", 0.001),
    )


def farmland(
    cover: NDArray[np.uint8],
    zones: NDArray[np.uint8],
    region: NDArray[np.int16],
    totals: pd.DataFrame,
) -> tuple[Field, Field]:
    """Cropland and pasture as shares of each cell, which sum to each region's statistics."""
    area_ha = geography.cell_area_ha()
    land = geography.land_share(cover)
    # MODIS classes tundra and open taiga as grass, shrub and savanna, but hardly any is farmed.
    polar = {list(climate.ZONES).index(name) + 1: 0.98 for name in POLAR_ZONES}
    mild_ha = area_ha * (1 - geography.share(zones, polar))
    room_ha = area_ha * land * FARMLAND_LIMIT
    shares = []
    for column, weights in (
        ("cropland_ha", geography.CROPLAND_WEIGHT),
        ("pasture_ha", geography.PASTURE_WEIGHT),
    ):
        pattern = geography.share(cover, weights) * mild_ha
        used_ha = np.zeros_like(area_ha)
        for name, total_ha in zip(totals["region"], totals[column].fillna(0), strict=True):
            cells = region == REGIONS.index(name) + 1
            used_ha[cells] = geography.spread(total_ha, pattern[cells], room_ha[cells])
        room_ha = room_ha - used_ha
        shares.append(used_ha / area_ha)
    return shares[0], shares[1]


def write_grid(path: Path, source: str, land: NDArray[np.bool_], **variables: Variable) -> None:
    """Write CF NetCDF with values on land only, packed into 16 bits."""
    path.parent.mkdir(parents=True, exist_ok=True)
    axes = {
        "month": (np.arange(1.0, 13), "1"),
        "lat": (geography.LAT_DEG, "degrees_north"),
        "lon": (geography.LON_DEG, "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "source": source})
        for name, (values, unit, description, step) in variables.items():
            dimensions = tuple(axes)[-values.ndim :]
            for axis in (axis for axis in dimensions if axis not in file.dimensions):
                file.createDimension(axis, axes[axis][0].size)
                coordinate = file.createVariable(axis, "f8", (axis,))
                coordinate.units = axes[axis][1]
                coordinate[:] = axes[axis][0]
            stored = file.createVariable(name, "i2", dimensions, compression="zlib", complevel=9, fill_value=MISSING)
            stored[:] = np.where(land, np.rint(values / step), MISSING).astype(np.int16)
            stored.setncatts({"units": unit, "long_name": description})
            if step != 1:
                stored.scale_factor = float(step)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("downloads", type=Path, help="folder with the three packages")
    parser.add_argument("statistics", type=Path, help="figures/ folder of a full world data set")
    parser.add_argument("--to", type=Path, default=SHIPPED, help="default: the package's own")
    arguments = parser.parse_args()
    try:
        build(arguments.downloads, arguments.statistics, arguments.to)
    except InputError as error:
        sys.stderr.write(f"{error}\n")
        sys.exit(2)
