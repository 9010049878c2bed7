"""The forms in which GDAL writes one band."""

import imagecodecs
import numpy as np
import pytest
import tifffile

from adapters.builtin.landdata.formats.boundaries import read_boundaries, read_map
from adapters.builtin.landdata.grid import Grid
from exchange.errors import InputError

GRID = Grid(36)
VALUES = np.random.default_rng(1).integers(1, 100, GRID.shape)
GAP = np.zeros(GRID.shape, bool)
GAP[:16, :16] = True
EXPECTED = np.where(GAP, -9999, VALUES)
PLACE = [(33550, "d", 3, (5, 5, 0)), (33922, "d", 6, (0, 0, 0, -180, 90, 0))]


def tags(no_data):
    return [*PLACE, (42113, "s", 0, str(no_data))]


def test_every_reference_file_gives_its_values(shared):
    files = sorted((shared / "cases/geotiff").glob("*.tif"))
    assert len(files) >= 15
    for path in files:
        expected = np.where(GAP, -9999, VALUES * (10 if path.stem == "scaled" else 1))
        np.testing.assert_array_equal(read_boundaries(path), expected, path.name)


@pytest.mark.parametrize("compression", ["lzw", "zstd", "lzma", "packbits", "zlib"])
@pytest.mark.parametrize(
    ("dtype", "no_data"),
    [(">i2", -32768), ("<u4", 2**32 - 1), (">i8", -1), ("<f4", "-3.40282e+38"), (">f8", "nan"), ("u1", 0)],
)
def test_any_compression_type_and_byte_order(tmp_path, compression, dtype, no_data):
    values = np.where(GAP, float(no_data), VALUES).astype(dtype)
    predictor = compression == "lzw" and "8" not in dtype
    tifffile.imwrite(tmp_path / "a.tif", values, compression=compression, predictor=predictor, extratags=tags(no_data))
    np.testing.assert_array_equal(read_boundaries(tmp_path / "a.tif", GRID), EXPECTED)


def write_tiles(path, dtype, encode, **options):
    padded = np.pad(VALUES, ((0, 12), (0, 8))).astype(dtype)
    tiles = (encode(padded[y : y + 16, x : x + 16], y + x == 0) for y in range(0, 48, 16) for x in range(0, 80, 16))
    tifffile.imwrite(path, tiles, shape=GRID.shape, dtype=dtype, tile=(16, 16), **options)
    return path


def test_a_tile_that_is_left_out_has_no_data_if_the_file_knows_any(tmp_path):
    def sparse(tile, first):
        return b"" if first else tile.tobytes()

    path = write_tiles(tmp_path / "a.tif", "f4", sparse, extratags=tags(-3.4028234663852886e38))
    np.testing.assert_array_equal(read_boundaries(path), EXPECTED)
    path = write_tiles(tmp_path / "b.tif", "f4", sparse, extratags=PLACE)
    np.testing.assert_array_equal(read_boundaries(path), np.where(GAP, 0, VALUES))


def test_lerc_keeps_nan_in_a_mask_of_its_own(tmp_path):
    def lerc(tile, first):
        return imagecodecs.lerc_encode(tile.copy(), masks=np.full(tile.shape, not first))

    path = write_tiles(tmp_path / "a.tif", "f4", lerc, compression="lerc", extratags=tags("nan"))
    np.testing.assert_array_equal(read_boundaries(path), EXPECTED)


@pytest.mark.parametrize("kind", ["page", "file", "alpha"])
def test_a_mask_hides_cells(tmp_path, kind):
    path, values = tmp_path / "a.tif", VALUES.astype("u1")
    if kind == "alpha":
        both = np.dstack([values, 255 * ~GAP]).astype("u1")
        tifffile.imwrite(path, both, photometric="minisblack", extrasamples=[2], extratags=PLACE)
    else:
        tifffile.imwrite(path, values, extratags=PLACE)
    if kind == "page":
        tifffile.imwrite(path, values[::2, ::2], subfiletype=1, append=True)
        tifffile.imwrite(path, ~GAP, subfiletype=4, photometric="mask", append=True)
    if kind == "file":
        tifffile.imwrite(tmp_path / "a.tif.msk", (255 * ~GAP).astype("u1"))
    np.testing.assert_array_equal(read_boundaries(path), EXPECTED)


def test_scale_and_offset_apply_to_all_but_the_no_data_value(tmp_path):
    items = '<Item name="OFFSET" role="offset">3</Item><Item name="SCALE" role="scale">0.5</Item>'
    extra = [*tags(-1), (42112, "s", 0, f"<GDALMetadata>{items}</GDALMetadata>")]
    tifffile.imwrite(tmp_path / "a.tif", np.where(GAP, -1, VALUES).astype("i2"), extratags=extra)
    np.testing.assert_array_equal(read_map(tmp_path / "a.tif"), np.where(GAP, -9999, 3 + VALUES / 2))


def test_side_cars_give_the_place_and_the_no_data_value(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.roll(np.where(GAP, 255, VALUES), 36, axis=1)[::-1].astype("u1"))
    (tmp_path / "a.tfw").write_text("5\n0\n0\n5\n2.5\n-87.5\n")
    (tmp_path / "a.tif.aux.xml").write_text("<PAMDataset><NoDataValue>2.55E+02</NoDataValue></PAMDataset>")
    np.testing.assert_array_equal(read_boundaries(tmp_path / "a.tif"), EXPECTED)


def test_what_is_no_single_upright_band_is_refused(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, np.dstack([VALUES] * 3).astype("u1"), extratags=PLACE)
    with pytest.raises(InputError, match="has several bands"):
        read_boundaries(path)
    tifffile.imwrite(path, VALUES, extratags=[(34264, "d", 16, (5, 1, 0, -180, 1, -5, 0, 90, *[0] * 7, 1))])
    with pytest.raises(InputError, match="is rotated"):
        read_boundaries(path)
    for compression in (None, "lzw", "zlib"):
        tifffile.imwrite(path, VALUES, compression=compression, extratags=PLACE)
        path.write_bytes(path.read_bytes()[:-500])
        with pytest.raises(InputError, match="cannot be read as a TIFF file"):
            read_boundaries(path)
