"""One band of a GeoTIFF as GDAL means it: with its mask, its no-data value, its scale and its side-car files."""

import io
import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile
from adapters.builtin.landdata.grid import Array
from exchange.errors import InputError, require
from exchange.text.decoding import read_text

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Tags and keys of TIFF, GeoTIFF and GDAL.
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION, _GEO_KEYS = 33550, 33922, 34264, 34735
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
_MODEL_TYPE, _PROJECTED, _RASTER_TYPE, _PIXEL_IS_POINT = 1024, 1, 1025, 2
_MASK_PAGE, _LERC, _ALPHAS = 4, 34887, ((1,), (2,))


class Image(NamedTuple):
    values: Array
    missing: Array
    latitudes: Array | None = None
    longitudes: Array | None = None


def _decoded(page: Any) -> tuple[Array, Array, Array]:
    """The values by band, row and column; the cells in blocks that were left out; and those that LERC masks."""
    planes, _, rows, columns, samples = page.shaped
    values = np.zeros((planes, rows, columns, samples), page.dtype)
    absent, masked = np.zeros((2, rows, columns), bool)
    for data, index in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        block, (plane, _, row, column, _), shape = page.decode(data, index, jpegtables=page.jpegtables)
        here = np.s_[row : row + shape[1], column : column + shape[2]]
        height, width = absent[here].shape
        if block is None:
            absent[here] |= plane == 0
            continue
        values[plane][here] = block[0, :height, :width]
        if page.compression == _LERC:
            valid = require("imagecodecs", "landdata").lerc_decode(data, masks=True)[1]
            if valid is not None:
                masked[here] |= ~valid.reshape(-1, shape[2])[:height, :width].astype(bool)
    return np.moveaxis(values, 3, 0).reshape(-1, rows, columns), absent, masked


def _masked_out(tiff: Any, side_car: Path, shape: tuple[int, ...]) -> Array:
    """GDAL keeps a mask as a further page, or in a file of its own."""
    masks = [page for page in tiff.pages if page.subfiletype == _MASK_PAGE and page.shape == shape]
    if masks or not side_car.is_file():
        return np.asarray(_decoded(masks[0])[0][0] == 0) if masks else np.zeros(shape, bool)
    with type(tiff)(side_car) as other:
        return np.asarray(_decoded(other.pages[0])[0][0] == 0)


def _first(text: str, pattern: str) -> str | None:
    found = re.search(pattern + r"[^>]*>\s*([^<]+?)\s*<", text)
    return found[1] if found else None


def _equal_to(values: Array, text: str) -> Array:
    if values.dtype.kind == "f":  # the text may have fewer digits than the number
        return np.isclose(values.astype(np.float64), float(text), rtol=1e-6, atol=0)
    return np.asarray(values == (int(text) if re.fullmatch(r"[+-]?\d+", text) else float(text)))


def read_geotiff(stored: DataFile) -> Image:
    tifffile = require("tifffile", "landdata")
    require("imagecodecs", "landdata")
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it complains of no-data values that are sound
    path = stored.path
    notes_file = path.with_name(f"{path.name}.aux.xml")
    notes = read_text(notes_file) if notes_file.is_file() else ""
    try:
        with tifffile.TiffFile(io.BytesIO(stored.content().data)) as tiff:
            page = tiff.pages[0]
            if page.samplesperpixel > 1 + (tuple(page.extrasamples) in _ALPHAS):
                raise InputError("has several bands; it needs one.", str(stored))
            if page.bitspersample == 24 and tiff.byteorder == ">":  # which tifffile takes for little-endian
                raise InputError("has big-endian numbers of 24 bits; save it with 32.", str(stored))
            tags = {tag.code: tag.value for tag in page.tags.values()}
            (values, *alpha), absent, missing = _decoded(page)
            missing |= _masked_out(tiff, path.with_name(f"{path.name}.msk"), values.shape)
        if values.dtype.kind not in "biuf":
            raise InputError(f"holds numbers of the type {values.dtype}; it needs real ones.", str(stored))
        if alpha:
            missing |= alpha[0] == 0
        if no_data := _first(notes, "<NoDataValue") or tags.get(_GDAL_NO_DATA, "").strip():
            missing |= absent | _equal_to(values, no_data.replace(",", "."))
        own = str(tags.get(_GDAL_METADATA, ""))
        scale, offset = (
            _first(notes, f"<{key.title()}") or _first(own, f'role="{key}"') for key in ("scale", "offset")
        )
        if scale or offset:
            values = np.where(missing, 0.0, values).astype(np.float64) * float(scale or 1) + float(offset or 0)
        return Image(values, missing, *_coordinates(tags, notes, values.shape, path))
    except (tifffile.TiffFileError, ValueError, LookupError, OSError, RuntimeError, TypeError, ImportError) as error:
        raise InputError(f"cannot be read as a TIFF file ({error}).", str(stored)) from None


def _transform(tags: dict[int, Any], notes: str, is_point: bool, path: Path) -> list[float] | None:
    """GDAL's six numbers: west edge, step and turn eastwards; north edge, turn and step northwards."""
    if text := _first(notes, "<GeoTransform"):
        return [float(number) for number in text.split(",")]
    if _TRANSFORMATION in tags:
        found = list(np.ravel(tags[_TRANSFORMATION])[[3, 0, 1, 7, 4, 5]])
    elif _PIXEL_SCALE in tags and _TIE_POINT in tags:
        east, south = tags[_PIXEL_SCALE][:2]
        column, row, _, x, y = tags[_TIE_POINT][:5]
        found = [x - column * east, east, 0, y + row * south, 0, -south]
    elif _TIE_POINT in tags:
        raise InputError("is placed by control points; warp it to a grid of latitude and longitude.", path)
    else:
        world_files = (path.with_suffix(suffix) for suffix in (".tfw", ".TFW", ".tifw", ".tiffw", ".wld"))
        if not (world_file := next(filter(Path.is_file, world_files), None)):
            return None
        numbers = [float(word) for word in read_text(world_file).replace(",", ".").split()]
        found, is_point = [numbers[at] for at in (4, 0, 2, 5, 1, 3)], True
    if is_point:
        found[0], found[3] = found[0] - found[1] / 2, found[3] - found[5] / 2
    return found


def _coordinates(tags: dict[int, Any], notes: str, shape: tuple[int, ...], path: Path) -> tuple[Array, ...]:
    directory = tags.get(_GEO_KEYS, ())
    keys = dict(zip(directory[4::4], directory[7::4], strict=False))
    if keys.get(_MODEL_TYPE) == _PROJECTED:
        raise InputError("is projected; it needs latitude and longitude (EPSG:4326).", path)
    if not (transform := _transform(tags, notes, keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT, path)):
        return ()
    west, step_east, turn_east, north, turn_north, step_north = transform
    if turn_east or turn_north:
        raise InputError("is rotated; warp it to a grid of latitude and longitude.", path)
    rows, columns = (np.arange(length) + 0.5 for length in shape)
    return north + step_north * rows, west + step_east * columns
