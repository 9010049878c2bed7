"""A grid that is stored another way gives the same result."""

import gzip
import shutil
import zipfile

import netCDF4
import numpy as np
import pytest
import tifffile
from pandas.testing import assert_frame_equal

from adapters.builtin.landdata.cache import Cache
from adapters.builtin.landdata.formats.boundaries import read_boundaries, read_map
from adapters.builtin.landdata.formats.data_file import DataFile, digest
from exchange.errors import InputError

SHAPE = (36, 72)
CROP, COVER = "sage/wheat_AreaYieldProduction.nc", "isam/ISAM_HYDE32_LANDCOVER_2000.nc"
PRODUCTS = ("production", "harvested_area", "land_type_area", "irrigated_area", "water_footprint", "land_rent")


@pytest.fixture
def same(world):
    before = world.build(*PRODUCTS)

    def check(**choices):
        for after, expected in zip(world.build(*PRODUCTS, **choices), before, strict=True):
            assert_frame_equal(after, expected)

    return check


def rewrite(path, *, flip=False, roll=False, turn=False, corners=False, rows=slice(None), fill=9e20, **options):
    """Store the file otherwise, with coordinates that say so, and those after the data."""
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        variables = {name: found[:] for name, found in dataset.variables.items() if found.ndim > 1}
    count = next(iter(variables.values())).shape[-2]
    centres = (np.arange(2 * count) + (0 if corners else 0.5)) * 180 / count
    is_cover = "Grid_area" in variables
    latitudes, longitudes = (centres[:count] - 90, centres) if is_cover else (90 - centres[:count], centres - 180)
    down, along = np.arange(count)[rows][:: -1 if flip else 1], np.roll(np.arange(2 * count), count * roll)
    with netCDF4.Dataset(path, "w", format=options.get("kind", "NETCDF3_CLASSIC")) as dataset:
        dataset.createDimension("lat", len(down))
        dataset.createDimension("lon", len(along))
        for name, values in variables.items():
            values = np.where(values > 1e20, fill, values)[..., down, :][..., along]
            leading = [dataset.createDimension(f"{name}{at}", n).name for at, n in enumerate(values.shape[:-2])]
            axes = (*leading, "lon", "lat") if turn else (*leading, "lat", "lon")
            found = dataset.createVariable(name, "f4", axes, fill_value=options.get("declared"))
            found[:] = values.swapaxes(-1, -2) if turn else values
        dataset.createVariable("lat", "f4", ("lat",))[:] = latitudes[down]
        dataset.createVariable("lon", "f4", ("lon",))[:] = longitudes[along] % 360 if roll else longitudes


def pack(path):
    path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        {"flip": True},
        {"roll": True, "kind": "NETCDF4"},
        {"turn": True, "flip": True},
        {"corners": True, "flip": True, "roll": True},
        {"fill": 1e20},
        {"fill": np.nan},
        {"fill": -9999},
        {"fill": 999, "declared": 999},
    ],
)
def test_netcdf_goes_by_its_coordinates_and_any_fill(world, same, form, packed):
    for path in (world.data / name for name in (CROP, COVER, "cropland.nc")):
        rewrite(path, **form)
        if packed:
            pack(path)
    same()


@pytest.mark.parametrize("renamed", [{"lat": "latitude", "lon": "longitude"}, {"lon": "unknown"}])
def test_coordinates_need_not_be_named_after_their_dimensions_nor_both_be_there(world, same, renamed):
    rewrite(world.data / CROP, flip=True)
    with netCDF4.Dataset(world.data / CROP, "a") as dataset:
        for old, new in renamed.items():
            dataset.renameVariable(old, new)
    same()


def test_a_crop_file_may_leave_out_the_poles_but_not_lie_between_the_cells(world, same):
    rewrite(world.data / CROP, rows=slice(2, 33), flip=True)
    same()
    with netCDF4.Dataset(world.data / CROP, "a") as dataset:
        dataset["lon"][:] += 1.5
    assert "its 31 by 72 cells are not those of the working grid" in world.refusal()


@pytest.mark.parametrize("fill", [1e20, -9999, np.nan])
def test_a_fill_on_land_is_no_crop_and_no_cover(world, fill):
    def put(value):
        for name, variable, layer in ((CROP, "wheatData", np.s_[0, 1, :14]), (COVER, "LC_fraction", np.s_[4])):
            with netCDF4.Dataset(world.data / name, "a") as dataset:
                dataset[variable][layer] = value
        return world.build("production", "land_type_area")

    for filled, empty in zip(put(fill), put(0), strict=True):
        assert_frame_equal(filled, empty)


@pytest.mark.parametrize("fill", [np.nan, np.finfo("f4").min, 1e20, -1])
def test_raw_rasters_may_have_another_fill_and_codes_may_be_float32(world, same, fill):
    def refill(path, stored, dtype="<f4", fill=fill):
        values = np.fromfile(path, stored)
        np.where(values == -9999, fill, values).astype(dtype).tofile(path)

    for path in (world.data / "hyde_land.bil", world.data / "sage_land.bil", *world.data.glob("water/Wheat/*")):
        refill(path, "<f4")
    refill(world.data / "basins.bil", "<i4")
    refill(world.data / "aez.bil", "<i4", fill=-9999)
    refill(world.data / "countries.bil", "<i2", "<i2", -32768)
    same()


def test_large_int32_codes_are_not_taken_for_floats_and_fractions_are_refused(tmp_path):
    for fill in (0, -9999):
        (codes := np.where(np.arange(72) % 3, 1020000010 + 10**8 * (np.arange(72) % 9), fill).astype("<i4")).tofile(
            tmp_path / "a.bil"
        )
        np.testing.assert_array_equal(read_boundaries(tmp_path / "a.bil").ravel(), codes)
    np.where(np.arange(72) % 3, 2.5, -9999).astype("<f4").tofile(tmp_path / "a.bil")
    with pytest.raises(InputError, match=r"holds 2\.5, which is not a whole number"):
        read_boundaries(tmp_path / "a.bil")


def text_grids(world):
    return [*world.data.glob("hyde/*2000AD.asc"), world.data / "mirca/ANNUAL_AREA_HARVESTED_IRC_CROP1_HA.ASC"]


@pytest.mark.parametrize(("fill", "declared"), [("nan", "nan"), ("-99", None), ("1e20", "-9999"), ("999999", "999999")])
def test_text_grids_go_by_their_header_and_any_fill(world, same, fill, declared):
    for path in text_grids(world):
        values = np.roll(np.loadtxt(path, str, skiprows=6), 36, axis=1)[1:-2]
        values = np.where(values.astype(float) <= 0, fill, values)
        header = "ncols 72\nnrows 33\nxllcenter 2.5\nyllcorner -80\ncellsize 5"
        np.savetxt(path, values, "%s", header=header + f"\nNODATA_value {declared}" * bool(declared), comments="")
    same()


def test_what_the_released_version_cached_of_a_misread_file_is_not_used(world, same, tmp_path):
    rewrite(world.data / CROP, flip=True)
    pack(world.data / CROP)
    text = world.data / "mirca/ANNUAL_AREA_HARVESTED_IRC_CROP1_HA.ASC"
    world.edit(text, " 0 ", " -99 ")
    cache, mask = Cache(tmp_path), digest(world.build("sage_cells").cells)
    wrong = [np.int32([400]), np.float32([-99]), np.float32([3]), np.array([True])]
    cache.arrays("crop 1, wheat", lambda: (mask, DataFile(world.data / f"{CROP}.gz").fingerprint()), lambda: wrong)
    cache.arrays("MIRCA ('IRC', 1)", lambda: (mask, DataFile(text).fingerprint()), lambda: [*wrong[:2], np.array(0.0)])
    same(cache=tmp_path)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED, zipfile.ZIP_BZIP2])
def test_a_zip_member_counts_only_with_its_checksum(tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", method) as archive:
        archive.writestr("first", "other")
        archive.writestr("a", content := bytes(range(256)) * 999)
        checksum = archive.getinfo("a").CRC.to_bytes(4, "little")
    assert bytes(DataFile(path, "a").content()) == content
    path.write_bytes(path.read_bytes().replace(checksum, b"1234"))
    with pytest.raises(InputError, match="the archive is damaged"):
        DataFile(path, "a").content()


def test_a_gzip_file_may_have_several_parts_but_not_be_cut(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"one") + gzip.compress(b"two"))
    assert bytes(DataFile(path).content()) == b"onetwo"
    path.write_bytes(gzip.compress(b"one") * 2)
    assert bytes(DataFile(path).content()) == b"oneone"
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(InputError, match="damaged or cut short"):
        DataFile(path).content()


def test_hyde_years_after_2016_are_taken_with_the_latest_land_cover(world):
    for stem in ("urban", "cropland", "grazing"):
        for year in (2016, 2020):
            shutil.copy(world.data / f"hyde/{stem}2010AD.asc", world.data / f"hyde/{stem}{year}AD.asc")
    shutil.copy(world.data / "hyde/urban2010AD.asc", world.data / "hyde/urban2021AD.asc")
    shutil.copy(world.data / COVER, world.data / COVER.replace("2000", "2016"))
    assert world.system(years=()).driver.sources["years"][-2:] == (2016, 2020)
    system = world.system(years=[2010, 2020])
    (table,) = (product.value for product in system.build(["land_type_area"]))
    cropland = table[table["land_type"] // 10 % 10 == 1].groupby("year")["value"].sum()
    assert cropland[2020] == pytest.approx(cropland[2010], rel=1e-6)
    assert "2021 is left out" in system.warnings[0]
    assert "has no land cover for 2020" in system.warnings[1]
    assert "HYDE has no year 2021" in world.refusal(years=[2021])


CHUNK = """
import numpy as np
import pandas as pd
from adapters import Output, chunk

@chunk(inputs=["{name}", "country_raster"], outputs=[Output("sums", "Sums", "t", "By country", {precursors})])
def sums(given):
    cells = pd.DataFrame({{"country": given["country_raster"].ravel(), "value": given["{name}"].ravel()}})
    return {{"sums": cells.groupby("country").sum()}}
"""


@pytest.mark.parametrize("name", ["a.tif", "a.nc:second", "a.asc", "a.bil"])
def test_a_users_chunk_gets_its_raster_on_the_working_grid(world, tmp_path, name):
    values = np.where(np.arange(36 * 72).reshape(SHAPE) % 7, np.arange(36)[:, None] - 20.5, -9999)
    tifffile.imwrite(tmp_path / "a.tif", values)
    values.astype("<f4").tofile(tmp_path / "a.bil")
    np.savetxt(tmp_path / "a.asc", values, header="ncols 72\nnrows 36\ncellsize 5", comments="")
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        for axis, centres in (("lat", np.arange(-87.5, 90, 5)), ("lon", np.arange(-177.5, 180, 5))):
            dataset.createVariable(axis, "f4", dataset.createDimension(axis, len(centres)))[:] = centres
        for variable, factor in (("first", 0), ("second", 1)):
            dataset.createVariable(variable, "f4", ("lat", "lon"))[:] = factor * values[::-1]
    (tmp_path / "sums.py").write_text(CHUNK.format(name=name, precursors=[name, "country_raster"]))
    sums, countries = world.build("sums", "country_raster", chunks=[tmp_path])
    assert sums["value"][901] == values[(countries == 901) & (values != -9999)].sum() != 0
    (tmp_path / name.partition(":")[0]).unlink()
    assert f"{name.partition(':')[0]}: there is no such file" in world.refusal(chunks=[tmp_path])


@pytest.mark.parametrize("fill", [2**31 - 1, 1 - 2**31, -(2**31)])
@pytest.mark.parametrize("first", [0, 1])
def test_an_ocean_of_the_ends_of_int32_does_not_make_a_raw_map_float32(tmp_path, fill, first):
    words = np.full(72, fill, "<i4")
    words[:3] = first, 2, 3
    words.tofile(tmp_path / "classes.bil")
    assert read_map(tmp_path / "classes.bil").ravel().tolist() == [first, 2, 3, *[-9999] * 69]
