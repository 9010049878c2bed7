"""A raster of whole-number codes, such as land units: raw int32, NetCDF or GeoTIFF."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.netcdf import LIBRARY_LOCK
from adapters.builtin.landdata.formats.raw import read_raw, refuse_cells
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError, nearest, require

_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ALIGNMENT_CELLS = 0.05  # files give a step such as 0.0833333, whose error adds up along a row
# Tags and keys of the GeoTIFF standard.
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION, _GEO_KEYS, _GDAL_NO_DATA = 33550, 33922, 34264, 34735, 42113
_MODEL_TYPE, _PROJECTED, _RASTER_TYPE, _PIXEL_IS_POINT = 1024, 1, 1025, 2


@dataclass(frozen=True)
class _Image:
    values: Array
    missing: Array
    latitudes: Array | None = None
    longitudes: Array | None = None


def read_boundaries(path: Path, grid: Grid | None = None, variable: str | None = None) -> Array:
    """As `read_map`, for a map of codes: int32."""
    values = read_map(path, grid, variable)
    if values.dtype.kind == "f":
        codes = values.ravel()
        wrong = (codes != np.round(codes)) | (np.abs(codes) >= 2**31)
        refuse_cells(wrong, codes, "which is not a whole number of 32 bits", path, Grid(len(values)))
    return values.astype(np.int32)


def read_map(path: Path, grid: Grid | None = None, variable: str | None = None) -> Array:
    """Values in the shape of the working grid, with -9999 for none: int32 from a raw file, else float64.

    A file with coordinates may run south to north, start at 0 E or cover only part of the world.
    Without `grid`, the file's own resolution is taken.
    """
    stored = find(path)
    mark = stored.head(4)
    if mark in _NETCDF_MARKS:
        image = _read_netcdf(stored, variable)
    elif mark in _TIFF_MARKS:
        image = _read_geotiff(stored)
    elif path.suffix.lower() in (".nc", ".nc4", ".tif", ".tiff"):
        raise InputError("is neither a NetCDF nor a TIFF file, whatever its name says.", path)
    else:
        grid = grid or Grid.of_cells(len(stored.content()) / 4)
        if grid is None:
            raise InputError("its size fits no global grid of int32 cells.", path)
        return read_raw(stored, "<i4", grid).reshape(grid.shape)
    return _on_grid(image, grid or _own_grid(image, path), path)


def _own_grid(image: _Image, path: Path) -> Grid:
    if image.latitudes is None or len(image.latitudes) < 2:
        return Grid(image.values.shape[0])
    step = abs(float(image.latitudes[-1] - image.latitudes[0])) / (len(image.latitudes) - 1)
    if not 0.005 < step <= 180:
        raise InputError(f"its latitudes are {step:g} degrees apart, which fits no working grid.", path)
    return Grid(round(180 / step))


def _on_grid(image: _Image, grid: Grid, path: Path) -> Array:
    values = np.where(image.missing, NO_DATA, image.values.astype(np.float64))
    shape = " by ".join(map(str, values.shape))
    if image.latitudes is None or image.longitudes is None:
        if values.shape != grid.shape:
            raise InputError(f"has {shape} cells and no coordinates; the working grid has {grid}.", path)
        return values
    rows = (90 - image.latitudes) / grid.step_degrees - 0.5
    columns = (image.longitudes + 180) / grid.step_degrees - 0.5
    for positions in (rows, columns):
        steps = np.abs(np.diff(np.round(positions))) % grid.columns
        aligned = np.all(np.abs(positions - np.round(positions)) < _ALIGNMENT_CELLS)
        if not aligned or not np.isin(steps, (1, grid.columns - 1)).all():
            cause = f"its {shape} cells are not those of the working grid of {grid}"
            raise InputError(f"{cause}. Resample it, taking the nearest or the commonest code.", path)
    if rows.min() < -0.5 or rows.max() > grid.rows - 0.5 or len(columns) > grid.columns:
        raise InputError("its coordinates reach beyond the globe.", path)
    placed = np.full(grid.shape, float(NO_DATA))
    placed[np.ix_(np.round(rows).astype(int), np.round(columns).astype(int) % grid.columns)] = values
    return placed


def _axis_kind(dataset: Any, dimension: str) -> str:
    """'y', 'x', or '' for a dimension that is not on the map."""
    units = str(getattr(dataset.variables.get(dimension), "units", "")).lower()
    if "north" in units or dimension.lower() in ("lat", "latitude", "y"):
        return "y"
    return "x" if "east" in units or dimension.lower() in ("lon", "longitude", "x") else ""


def _map_variable(dataset: Any, variable: str | None, path: Path) -> Any:
    bounds = {getattr(found, "bounds", None) for found in dataset.variables.values()}
    maps = [
        name
        for name, found in dataset.variables.items()
        if sum(length > 1 for length in found.shape) == 2
        and name not in bounds
        and np.issubdtype(found.dtype, np.number)
    ]
    if variable is None and len(maps) == 1:
        return dataset.variables[maps[0]]
    if variable in maps:
        return dataset.variables[variable]
    if not maps:
        raise InputError("has no variable that is one map of numbers.", path)
    wanted = f"has no map {variable}.{nearest(variable, maps)}" if variable else "has several maps."
    raise InputError(f"{wanted} Name the variable with the codes: one of {', '.join(maps)}.", path)


def _read_netcdf(stored: DataFile, variable: str | None) -> _Image:
    import netCDF4

    try:
        # From memory, because the library pads a classic file on disk that was cut short with zeros.
        with LIBRARY_LOCK, netCDF4.Dataset("boundaries", memory=bytes(stored.content())) as dataset:
            found = _map_variable(dataset, variable, stored.path)
            axes = [name for name, length in zip(found.dimensions, found.shape, strict=True) if length > 1]
            values = np.ma.masked_invalid(np.ma.squeeze(found[:]))
            if _axis_kind(dataset, axes[0]) == "x" or _axis_kind(dataset, axes[1]) == "y":
                values, axes = values.T, axes[::-1]
            latitudes, longitudes = (
                np.asarray(dataset.variables[name][:], float) if name in dataset.variables else None for name in axes
            )
    except (OSError, RuntimeError) as error:
        raise InputError(f"is damaged or cut short ({error}).", str(stored)) from None
    return _Image(np.ma.getdata(values), np.ma.getmaskarray(values), latitudes, longitudes)


def _read_geotiff(stored: DataFile) -> _Image:
    tifffile = require("tifffile", "landdata")
    try:
        with stored.open() as stream, tifffile.TiffFile(stream) as tiff:
            page = tiff.pages[0]
            tags = {tag.code: tag.value for tag in page.tags.values()}
            try:
                values = page.asarray()
            except (ValueError, KeyError, ImportError):
                values = _decode_with_pillow(stored).astype(page.dtype)
    except (ValueError, IndexError, OSError) as error:
        raise InputError(f"cannot be read as a TIFF file ({error}).", str(stored)) from None
    if values.ndim != 2:
        raise InputError("has several bands; it needs one band of codes.", str(stored))
    missing = np.isnan(values)
    if _GDAL_NO_DATA in tags:
        no_data = float(tags[_GDAL_NO_DATA])
        missing |= np.isclose(values, no_data, rtol=1e-6 * (values.dtype.kind == "f"), atol=0)
    return _Image(values, missing, *_tiff_coordinates(tags, values.shape, stored.path))


def _decode_with_pillow(stored: DataFile) -> Array:
    """tifffile leaves LZW, the usual choice in GIS programs, to a further package; Pillow has it."""
    with stored.open() as stream, require("PIL.Image", "landdata").open(stream) as image:
        return np.asarray(image)


def _tiff_coordinates(tags: dict[int, Any], shape: tuple[int, ...], path: Path) -> tuple[Array | None, Array | None]:
    directory = tags.get(_GEO_KEYS, ())
    keys = dict(zip(directory[4::4], directory[7::4], strict=False))
    if keys.get(_MODEL_TYPE) == _PROJECTED:
        raise InputError("is projected; it needs latitude and longitude (EPSG:4326).", path)
    if _TRANSFORMATION in tags:
        matrix = np.ravel(tags[_TRANSFORMATION])
        step_east, west, step_north, north = matrix[[0, 3, 5, 7]]
    elif _PIXEL_SCALE in tags and _TIE_POINT in tags:
        step_east, step_north = tags[_PIXEL_SCALE][0], -tags[_PIXEL_SCALE][1]
        column, row, _, east_there, north_there = tags[_TIE_POINT][:5]
        west, north = east_there - column * step_east, north_there - row * step_north
    else:
        return None, None
    centre = 0 if keys.get(_RASTER_TYPE) == _PIXEL_IS_POINT else 0.5
    rows, columns = (np.arange(length) + centre for length in shape)
    return north + step_north * rows, west + step_east * columns
