"""Moirai's faults: those that are mended, and those whose results are kept."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from adapters.builtin.landdata.methods.vegetation import TYPE_COUNT, assign_vegetation
from exchange.errors import InputError


def fao_row(country, item, by_year):
    return f"{country},x,{item},x,0,x,x," + ",".join(f"{by_year(year)}," for year in range(1993, 2017)) + "\n"


def append(path, *rows):
    path.write_text(path.read_text() + "".join(rows))


def recode_country(world, old, new):
    raster = np.fromfile(world.data / "countries.bil", "<i2")
    np.where(raster == old, new, raster).astype("<i2").tofile(world.data / "countries.bil")


def test_rents_follow_the_price_index_to_the_dollar_year(world):
    before = world.build("land_rent")
    world.set_entry(4, 2011)
    np.testing.assert_allclose(world.build("land_rent")["value"], before["value"] * 1.025**10, rtol=1e-4)


def test_a_dollar_year_without_a_price_index_is_refused(world):
    world.set_entry(4, 2031)
    assert "price_index.csv: has no price index for 2031" in world.refusal()


def test_recalibration_meets_the_national_totals(world):
    world.set_entry(2, 2010)
    area, production = world.build("harvested_area", "production")
    for table, name in ((area, "fao_area.csv"), (production, "fao_production.csv")):
        fao = pd.read_csv(world.data / name).query("country == 903 and item == 56")
        national = table.query("ctry_iso == 'xac' and SAGE_crop == 'Maize'")["value"].sum()
        assert national == pytest.approx(fao[[str(year) for year in range(2008, 2013)]].mean(axis=None), rel=1e-5)


def test_serbia_and_montenegro_is_recalibrated_to_the_sum_of_its_successors(world):
    for table in ("countries.csv", "country_regions.csv"):
        world.edit(table, "901,xaa,", "186,scg,")
        append(world.data / table, "272,srb,Serbia,-1,-\n", "273,mne,Montenegro,-1,-\n")
    recode_country(world, 901, 272)
    for table in ("fao_area.csv", "fao_production.csv", "fao_prices.csv"):
        append(
            world.data / table,
            fao_row(186, 15, lambda year: 7000 if year <= 2005 else ""),
            fao_row(272, 15, lambda year: 5000 if year > 2005 else ""),
            fao_row(273, 15, lambda year: 1000 if year > 2005 else ""),
        )
    for year, mean in ((2010, 6000), (2005, (3 * 7000 + 2 * 6000) / 5)):
        world.set_entry(2, year)
        assert world.build("harvested_area").query("ctry_iso == 'scg'")["value"].sum() == pytest.approx(mean, abs=2)
    prices = world.build("crop_prices")
    world.edit("fao_prices.csv", fao_row(272, 15, lambda year: 5000 if year > 2005 else ""), "")
    assert not world.build("crop_prices").equals(prices), "a successor's prices count in the region of the union"


def test_mircas_no_data_on_land_is_not_added(world):
    before = world.build("irrigated_area")
    world.edit("mirca/ANNUAL_AREA_HARVESTED_IRC_CROP1_HA.ASC", " 0 ", " -9 ")
    assert_frame_equal(world.build("irrigated_area"), before)


def test_hyde_headers_may_end_in_any_line_end(world):
    before = world.build("land_type_area")
    for path, end in zip(sorted(world.data.glob("hyde/*2000AD.asc")), (b"\r\n", b"\r", b"\n"), strict=True):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", end))
    assert_frame_equal(world.build("land_type_area"), before)


def test_quoted_numbers_are_numbers_and_a_repeated_price_row_counts_once(world):
    before = world.build("crop_prices")
    first = (world.data / "fao_prices.csv").read_text().split("\n")[1]
    append(world.data / "fao_prices.csv", ",".join(f'"{field}"' for field in first.split(",")))
    system = world.system()
    (after,) = system.build(["crop_prices"])
    assert_frame_equal(after.value, before)
    assert "fao_prices.csv line 26: this country and item have an earlier row" in system.warnings[0]


@pytest.mark.parametrize("year", [1994, 2015])
def test_a_recalibration_year_beyond_the_fao_tables_is_refused(world, year):
    world.set_entry(2, year)
    assert f"line 3: entry 2 asks to recalibrate crops to {year}" in world.refusal()


def test_a_failed_copy_is_reported(world):
    (world.folder / "outputs/copies/mappings/MOIRAI_ctry_GLU.csv").mkdir(parents=True)
    with pytest.raises(InputError, match="is written, but copying it here failed"):
        world.system().run()


def test_an_fao_item_still_goes_only_to_the_first_crop_that_names_it(world):
    world.edit("crops.csv", "osd,236", "osd,15")
    assert set(world.build("crop_prices")["crop"]) == {1, 2, 3}


def test_a_region_with_more_glus_than_viet_nam_loses_their_rent_to_the_ledger(world):
    world.edit("regions.csv", "1,west", "60,west")
    world.edit("regions.csv", "3,south", "66,south")
    world.edit("country_regions.csv", ",1,west", ",60,west")
    world.edit("country_regions.csv", ",3,south", ",66,south")
    basins = np.fromfile(world.data / "basins.bil", "<i4")
    np.where(basins == 9, 8, basins).astype("<i4").tofile(world.data / "basins.bil")
    rent, lost = world.build("land_rent", "rent_losses")
    west, south = (rent.query(f"use_sector == 'wht' and reglr_iso == '{iso}'")["value"] for iso in ("west", "south"))
    np.testing.assert_allclose(west / west.sum(), south / south.sum(), rtol=1e-6)
    assert "split by the weights of Viet Nam" in set(lost["reason"])


def one_block(natural, potential, cover):
    members = np.full((1, 36), -1, np.int32)
    members[0, : len(natural)] = range(len(natural))
    km2 = np.zeros((1, TYPE_COUNT + 1), np.float32)
    km2[0, [*cover, TYPE_COUNT]] = [*cover.values(), sum(cover.values())]
    arrays = np.array(natural, np.float32), np.array(potential, np.uint8), members, km2
    for array in arrays:
        array.flags.writeable = False
    return assign_vegetation(*arrays, np.arange(36, dtype=np.uint8)[None].copy()).tolist()


@pytest.mark.parametrize(
    ("natural", "potential", "cover", "types"),
    [
        ([5, 5], [1, 1], {1: 5, 2: 5}, [1, 2]),  # its own type while that fits, then a similar one
        ([4, 6], [8, 8], {6: 6, 7: 4}, [7, 6]),  # mixed forest is never kept
        ([1, 9], [9, 9], {10: 3, 14: 7}, [14, 9]),  # the most room; where nothing fits, its own type
        ([5, 5], [3, 9], {}, [0, 0]),  # a block without land cover stays Unknown
        ([6, 4], [0, 0], {10: 5, 14: 5}, [14, 10]),  # a left-over cell comes last
    ],
)
def test_cells_get_their_vegetation_by_moirais_rules(natural, potential, cover, types):
    assert one_block(natural, potential, cover) == types
