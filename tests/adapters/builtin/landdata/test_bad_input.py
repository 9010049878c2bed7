"""A mistake in the data is named, with its place, before the long work starts."""

import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from exchange.errors import InputError


def put_code(world, name, dtype, code):
    raster = np.fromfile(world.data / name, dtype)
    raster[10 * 72 + 15] = code
    raster.tofile(world.data / name)


@pytest.mark.parametrize(
    "name",
    [
        "hyde_land.bil",
        "protected.bil",
        "basins.bil",
        "cropland.nc",
        "water/Wheat/wftot_mmyr.gri",
        "sage/soybean_AreaYieldProduction.nc",
        "isam/ISAM_HYDE32_LANDCOVER_2000.nc",
    ],
)
def test_a_raster_of_the_wrong_size_is_named(world, name):
    path = world.data / name
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 4])
    assert world.refusal().startswith(f"{path}: ")


def test_a_text_grid_of_another_size_is_named(world):
    world.edit("mirca/ANNUAL_AREA_HARVESTED_RFC_CROP26_HA.ASC", "nrows 36", "nrows 72")
    assert "CROP26_HA.ASC: has 72 by 72 cells, but the working grid has 36 by 72" in world.refusal()


@pytest.mark.parametrize(
    ("name", "dtype", "cause"),
    [
        ("countries.bil", "<i2", "which is not in the table of countries"),
        ("basins.bil", "<i4", "which is not in basins.csv"),
        ("vegetation.bil", "<i4", "an unknown code; known are 1 to 15"),
        ("aez.bil", "<i4", "an unknown code; known are 1 to 18"),
    ],
)
def test_an_unknown_code_is_named_with_its_cell(world, name, dtype, cause):
    put_code(world, name, dtype, 77)
    assert f"{name}: row 11, column 16 (latitude 37.50, longitude -102.50) holds 77, {cause}" in world.refusal()


def test_all_missing_files_are_named_at_once(world):
    names = ("soil_carbon.csv", "hyde/grazing2000AD.asc", "sage/rice_AreaYieldProduction.nc", "fao_prices.csv")
    for name in names:
        (world.data / name).unlink()
    shutil.rmtree(world.data / "water")
    message = world.refusal()
    assert all(f"{world.data / name}: there is no such file" in message for name in names)
    assert "and 64 more" in message


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("soil_carbon.csv", "3,11", '3,"11,5"', "line 4: column 2 is '11,5', not a number. Use a decimal point"),
        ("uses.csv", ",", ";", "line 2: expected 2 columns after 1 header line(s), but found 1. It has semicolons"),
        ("regions.csv", "code,abbreviation,name\n", "", "line 1: data begin here"),
        ("regions.csv", "code,", "My regions\ncode,", "line 2: column 1 is 'code', not a number; this table must"),
        ("regions.csv", "2,east", "1,east", "line 3: code 1 is repeated"),
        ("country_regions.csv", ",3,south", ",4,south", "line 6: region 4 is not in"),
        ("crops.csv", ",5,osd", ",15,osd", "line 5: use 15 is not in"),
        ("rent.csv", "\nsouth,frs", ",", "has 38 rows, but needs one for each of 3 regions of 13 uses"),
    ],
)
def test_a_mistake_in_a_table_is_named_with_its_line(world, name, old, new, message):
    world.edit(name, old, new)
    assert message in world.refusal()


@pytest.mark.parametrize(
    ("entry", "text", "message"),
    [
        (20, "", "has 53 entries"),
        (4, "2OO1", "line 5: entry 4 must be a whole number"),
        (6, "elsewhere/", "paths start from the working directory"),
        (46, "MOIRAI_ag_HA_ha.csv", "entry 46 names the same output file as entry 45"),
        (46, "../up.csv", "entry 46 must name a file inside the output folder"),
        (7, "indata/", "crops.csv: is an input, and an output would replace it"),
    ],
)
def test_a_mistake_in_the_input_file_is_named(world, entry, text, message):
    if entry == 7:
        world.set_entry(45, "crops.csv")
    world.set_entry(entry, text)
    assert message in world.refusal()


def test_a_git_lfs_placeholder_is_recognised(world):
    (world.data / "rent.csv").write_text("version https://git-lfs.example/spec/v1\noid sha256:0\nsize 1\n")
    assert "git lfs pull" in world.refusal()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_files_may_be_saved_as_windows_saves_them(world, encoding):
    (world.data / "countries.csv").write_bytes(
        (world.data / "countries.csv").read_bytes().replace(b"Up", "Üp".encode())
    )
    names = ("country_glus", "land_rent", "carbon_density")
    before = world.build(*names)
    for path in [*world.folder.glob("*.txt"), *world.data.glob("*.csv"), *world.data.glob("hyde/*2000*")]:
        lines = path.read_text("utf-8").split("\n")
        end = ",,\r\n" if path.suffix == ".csv" else "\r\n"
        path.write_bytes(("\r\n" + end.join(lines) + end).encode(encoding))
    for after, expected in zip(world.build(*names), before, strict=True):
        assert_frame_equal(after, expected)


def test_a_failure_in_the_long_work_leaves_the_old_outputs_as_they_were(world):
    out = world.system().run().folder
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    world.set_entry(4, 2011)
    world.edit("mirca/ANNUAL_AREA_HARVESTED_RFC_CROP26_HA.ASC", " 0 ", " O ")
    with pytest.raises(InputError, match=r"CROP26_HA.ASC line \d+: 'O' is not a number"):
        world.system().run()
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before


def test_the_end_of_file_mark_of_dos_is_no_entry(world):
    before = world.system().input_file
    before.path.write_bytes(before.path.read_bytes() + b"\r\n\x1a")
    assert world.system().input_file == before
