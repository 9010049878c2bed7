import gzip
import zipfile
from fractions import Fraction

import netCDF4
import numpy as np
import pytest
import tifffile
from hypothesis import assume, example, given
from hypothesis import strategies as st
from PIL import Image

from adapters.builtin.landdata.formats.ascii_grid import open_text_grid, read_ascii_map
from adapters.builtin.landdata.formats.boundaries import read_boundaries
from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.netcdf import open_layers
from adapters.builtin.landdata.grid import Grid
from adapters.builtin.landdata.methods.shuffle import block_orders, state_before
from exchange.errors import InputError

GRID = Grid(6)
CODES = np.where(np.arange(72) % 5, np.arange(72), -9999).reshape(GRID.shape).astype("<i4")
LATITUDES, LONGITUDES = np.arange(75, -90, -30), np.arange(-165, 180, 30)


def read_two(path, text):
    path.write_text(f"NCOLS 2\nNROWS 1\nNODATA_value -9999\n{text}")
    return open_text_grid(DataFile(path), Grid(1)).read(np.array([1]))


@given(st.from_regex(r"[+-]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,22})([eE](-[0-6]?|\+?)[0-9])?", fullmatch=True))
@example("16777217")
@example("1.00000005960464477539062500001")
@example("1.00000017881393432617187499999")
def test_a_text_grid_gives_the_nearest_float32(tmp_path_factory, word):
    assume(abs(float(word)) < 9e18 and np.float32(word) != -9999)
    (path := tmp_path_factory.getbasetemp() / "two.asc").write_text(f"ncols 2\nnrows 1\n-9999 {word}")
    value = read_ascii_map(DataFile(path))[0][0, 1]
    miss = [
        abs(Fraction(float(near)) - Fraction(word)) for near in (value, *np.nextafter(value, np.float32([-1e38, 1e38])))
    ]
    assert miss[0] == min(miss)


def test_a_text_grid_tells_what_lies_off_the_cells_and_ignores_no_data_however_spelt(tmp_path):
    values, elsewhere = read_two(tmp_path / "a.asc", "2.5\t-9.999e3\r\n")
    assert (values.tolist(), elsewhere) == ([0], 2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1", "has 1 values, but its header announces 2. The file looks cut short"),
        ("1 2 3", "has 3 values"),
        ("1\n2,5", "line 5: '2,5' is not a number. Use a decimal point"),
        *((f"1 {word}", f"'{word}' is not a number") for word in ("nan", "-", "1e", "1.2.3", "1e99", "1e-x")),
    ],
)
def test_a_broken_text_grid_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_two(tmp_path / "a.asc", text)


@pytest.mark.parametrize("packing", ["plain", "gz", "zip"])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_netcdf_layers_are_read_from_every_format_and_archive(tmp_path, kind, packing):
    path, values = tmp_path / "a.nc", np.arange(4 * 72.0).reshape(2, 2, 6, 12)
    with netCDF4.Dataset(path, "w", format=kind) as dataset:
        dataset.setncatts({"note": "odd length", "numbers": np.int16([1, 2, 3])})
        for name, length in (("time", None), ("level", 2), ("y", 6), ("x", 12)):
            dataset.createDimension(name, length)
        dataset.createVariable("time", "i2", ("time",))[:] = [1, 2]
        dataset.createVariable("data", "f8", ("time", "level", "y", "x"))[:] = values
        dataset["data"].scale_factor = 10
    if packing == "gz":
        (tmp_path / "a.nc.gz").write_bytes(gzip.compress(path.read_bytes()))
    elif packing == "zip":
        with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(path, "inner/a.nc")
    if packing != "plain":
        path.unlink()
    layers = open_layers(find(path, ["all.zip"]), "data", GRID, 3).at(np.arange(72))
    np.testing.assert_array_equal(layers, 10 * values.reshape(4, -1)[:3])


def test_a_damaged_archive_is_refused_even_where_the_damage_lies_in_an_unread_layer(world):
    path = world.data / "isam/ISAM_HYDE32_LANDCOVER_2000.nc"
    packed = bytearray(gzip.compress(path.read_bytes() + bytes(2**19)))
    packed[-6] ^= 1
    path.with_name(f"{path.name}.gz").write_bytes(packed)
    path.unlink()
    with pytest.raises(InputError, match="the archive is damaged"):
        world.build("reference_land")


def write_map(path, values, latitudes=LATITUDES, longitudes=LONGITUDES, order=("lat", "lon"), names=("zone",)):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        for name, axis in (("lat", latitudes), ("lon", longitudes)):
            dataset.createDimension(name, len(axis))
            dataset.createVariable(name, "f8", (name,))[:] = axis
        for name in names:
            dataset.createVariable(name, "f4", order, fill_value=1e20)[:] = np.ma.masked_equal(values, -9999)
    return path


def test_netcdf_boundaries_are_placed_by_their_coordinates(tmp_path):
    turned = np.roll(CODES[::-1], 6, axis=1).T
    path = write_map(tmp_path / "a.nc", turned, LATITUDES[::-1], LONGITUDES + 180, ("lon", "lat"))
    np.testing.assert_array_equal(read_boundaries(path, GRID), CODES)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.renameVariable("lat", "latitude")
    np.testing.assert_array_equal(read_boundaries(path, GRID), CODES)
    part = read_boundaries(write_map(tmp_path / "b.nc", CODES[1:3, 4:9], LATITUDES[1:3], LONGITUDES[4:9]), GRID)
    np.testing.assert_array_equal(part[1:3, 4:9], CODES[1:3, 4:9])
    assert (part != -9999).sum() == (CODES[1:3, 4:9] != -9999).sum()


def test_unfit_netcdf_boundaries_are_refused(tmp_path):
    with pytest.raises(InputError, match="are not those of the working grid of 18 by 36"):
        read_boundaries(write_map(tmp_path / "a.nc", CODES), Grid(18))
    with pytest.raises(InputError, match=r"holds 0\.5, which is not a whole number"):
        read_boundaries(write_map(tmp_path / "b.nc", np.full(GRID.shape, 0.5)), GRID)
    with pytest.raises(InputError, match=r"has several maps\. Name the variable with the codes: one of a, b"):
        read_boundaries(write_map(tmp_path / "c.nc", CODES, names="ab"), GRID)
    np.testing.assert_array_equal(read_boundaries(tmp_path / "c.nc", GRID, "b"), CODES)


def geo_tags(model=2, west=0):
    return [
        (33550, "d", 3, (30, 30, 0)),
        (33922, "d", 6, (0, 0, 0, west, 90, 0)),
        (34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, model)),
        (42113, "s", 0, "65535"),
    ]


def test_geotiff_boundaries_are_placed_by_their_tags(tmp_path):
    values = np.roll(np.where(CODES < 0, 65535, CODES), 6, axis=1).astype("u2")
    tifffile.imwrite(tmp_path / "a.tif", values, compression="zlib", extratags=geo_tags())
    np.testing.assert_array_equal(read_boundaries(tmp_path / "a.tif", GRID), CODES)
    Image.fromarray(CODES).save(tmp_path / "lzw.tif", compression="tiff_lzw")
    np.testing.assert_array_equal(read_boundaries(tmp_path / "lzw.tif", GRID), CODES)
    tifffile.imwrite(tmp_path / "b.tif", values, extratags=geo_tags(model=1))
    with pytest.raises(InputError, match="is projected"):
        read_boundaries(tmp_path / "b.tif", GRID)


def test_the_shuffle_draws_glibcs_numbers_wherever_it_starts():
    first_draws = [1804289383, 846930886, 1681692777]  # of rand() in glibc, unseeded
    assert (state_before(3)[-3:] >> 1).tolist() == first_draws
    blocks = np.arange(10)
    blocks.flags.writeable = False
    np.testing.assert_array_equal(block_orders(1, blocks[:5], 5), block_orders(0, blocks, 10)[5:])
