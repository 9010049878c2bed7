"""What the sources hold is in the tables or in the ledger. The sources are summed here with other readers."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

from adapters.builtin.landdata.grid import Grid

TABLES = ("land_type_area", "harvested_area", "production", "irrigated_area", "rainfed_area", "land_rent")


def text_grid(path):
    return np.loadtxt(path, skiprows=6).clip(0)


def raw_grid(world, name):
    return np.fromfile(world.data / name, "<f4").reshape(36, 72).astype(float).clip(0)


def spoil(world):
    """Give each rule something to drop."""
    for name, dtype, step in (("countries.bil", "<i2", 17), ("sage_land.bil", "<f4", 19), ("hyde_land.bil", "<f4", 23)):
        raster = np.fromfile(world.data / name, dtype)
        raster[::step] = -9999
        raster.tofile(world.data / name)
    land = np.fromfile(world.data / "hyde_land.bil", "<f4")
    land[::7] *= np.where(land[::7] > 0, 0.05, 1)
    land.tofile(world.data / "hyde_land.bil")
    with netCDF4.Dataset(world.data / "sage/wheat_AreaYieldProduction.nc", "a") as dataset:
        dataset["wheatData"][0, 2, 8] = 0
        dataset["wheatData"][0, 1, 9] = 1e-5
    with netCDF4.Dataset(world.data / "cropland.nc", "a") as dataset:
        dataset["farea"][10] = 0
    world.edit("fao_area.csv", "905,Southland,56", "999,Southland,56")
    world.edit("fao_prices.csv", ",236,", ",999,")
    world.edit("rent.csv", "west,frs,0.0", "west,frs,5.0")


def source_totals(world):
    land_ha = 100 * raw_grid(world, "sage_land.bil") * Grid(36).row_area_km2()[:, None]
    totals = dict.fromkeys(("harvested area", "production"), 0)
    for path in world.data.glob("sage/*.nc"):
        with netCDF4.Dataset(path) as dataset:
            share, yields = np.asarray(dataset[path.name.split("_")[0] + "Data"][0, :2], float)
        totals["harvested area"] += (share * land_ha).sum()
        totals["production"] += (share * land_ha * yields).sum()
    for quantity, system in (("irrigated area", "IRC"), ("rainfed area", "RFC")):
        totals[quantity] = sum(text_grid(path).sum() for path in world.data.glob(f"mirca/*{system}*"))
    totals["rent"] = pd.read_csv(world.data / "rent.csv", comment="#").iloc[:, 2:].sum().sum()
    return totals


@pytest.mark.parametrize("crop_year", [0, 2010])
def test_tables_and_ledger_add_up_to_the_sources(world, crop_year):
    spoil(world)
    world.set_entry(2, crop_year)
    ledger, land, *tables = world.build("ledger", *TABLES)
    totals = source_totals(world)
    for (quantity, total), table in zip(totals.items(), tables, strict=True):
        lost = ledger[ledger["quantity"] == quantity]["amount"]
        assert lost.abs().sum() > 0.01 * total
        assert table["value"].sum() + lost.sum() == pytest.approx(total, rel=1e-6), quantity

    lost = ledger.query("quantity == 'land'")
    for digit, use in enumerate(("cropland", "grazing", "urban"), 1):
        found = land[land["land_type"] // 10 % 10 == digit]["value"].sum() + lost[lost["item"] == use]["amount"].sum()
        assert found == pytest.approx(100 * text_grid(world.data / f"hyde/{use}2000AD.asc").sum(), rel=1e-6)
    outside = lost[lost["reason"].str.contains("no country|no GLU|no GTAP region")]["amount"].sum()
    assert land["value"].sum() + outside == pytest.approx(100 * raw_grid(world, "hyde_land.bil").sum(), rel=1e-6)

    assert set(ledger["reason"]) >= {
        *("cell has no country", "cell has no GLU", "country has no GTAP region", "cell has no HYDE land area"),
        *("cell has no SAGE land share", "land use exceeds the cell's land", "SAGE quality flag is 0"),
        *("no SAGE cropland in the cell", "no HYDE cropland in the cell", "fitted to HYDE cropland"),
        *("share or yield missing or under the threshold", "region has no priced production for this use"),
        "agro-ecological zone has no forest",
    }
    no_figure = ledger[ledger["reason"].str.startswith("no FAO figure")]
    assert set(no_figure["place"] + " " + no_figure["item"]) == ({"xae Maize"} if crop_year else set())
    assert set(ledger.query("reason == 'country has no GTAP region'")["place"]) == {"xaf"}
