"""A single map in any usual format, such as land units: raw, ESRI ASCII, NetCDF or GeoTIFF."""

from pathlib import Path
from typing import Any

import numpy as np

from adapters.builtin.landdata.formats.ascii_grid import is_ascii_grid, read_ascii_map
from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.fills import is_fill
from adapters.builtin.landdata.formats.geotiff import TIFF_MARKS, Image, read_geotiff
from adapters.builtin.landdata.formats.netcdf import LIBRARY_LOCK
from adapters.builtin.landdata.formats.placement import MapAxis, coordinates_by_cell, map_axis, place
from adapters.builtin.landdata.formats.raw import as_codes, read_raw, read_raw_map
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError, nearest
from exchange.formats.detect import NETCDF_MARKS


def read_boundaries(path: Path, grid: Grid | None = None, variable: str | None = None) -> Array:
    """As `read_map`, for a map of codes: int32."""
    values = _read(path, grid, variable, of_codes=True)
    return as_codes(values.ravel(), path, Grid(len(values))).reshape(values.shape)


def read_map(path: Path, grid: Grid | None = None, variable: str | None = None) -> Array:
    """Values in the shape of the working grid, with -9999 for none: 32 bits from a raw file, else float64.

    A file with coordinates may run south to north, start at 0 E or cover only part of the world.
    Without `grid`, the file's own resolution is taken.
    """
    return _read(path, grid, variable, of_codes=False)


def _read(path: Path, grid: Grid | None, variable: str | None, *, of_codes: bool) -> Array:
    stored = find(path)
    mark = stored.head(4)
    if mark in NETCDF_MARKS:
        image = _read_netcdf(stored, variable)
    elif mark in TIFF_MARKS:
        image = read_geotiff(stored)
    elif path.suffix.lower() in (".nc", ".nc4", ".tif", ".tiff"):
        raise InputError("is neither a NetCDF nor a TIFF file, whatever its name says.", path)
    elif is_ascii_grid(stored):
        values, latitudes, longitudes = read_ascii_map(stored, of_codes=of_codes)
        image = Image(values, np.isnan(values), latitudes, longitudes)
    else:
        grid = grid or Grid.of_cells(len(stored.content()) / 4)
        if grid is None:
            raise InputError("its size fits no global grid of int32 or float32 cells.", path)
        return (read_raw(stored, "<i4", grid) if of_codes else read_raw_map(stored, grid)).reshape(grid.shape)
    return _on_grid(image, grid or _own_grid(image, path), path)


def _own_grid(image: Image, path: Path) -> Grid:
    if image.latitudes is None or len(image.latitudes) < 2:
        return Grid(image.values.shape[0])
    step = abs(float(image.latitudes[-1] - image.latitudes[0])) / (len(image.latitudes) - 1)
    if not 0.005 < step <= 180:
        raise InputError(f"its latitudes are {step:g} degrees apart, which fits no working grid.", path)
    return Grid(round(180 / step))


def _on_grid(image: Image, grid: Grid, path: Path) -> Array:
    values = np.where(image.missing | is_fill(image.values), NO_DATA, image.values.astype(np.float64))
    if image.latitudes is None or image.longitudes is None:
        if values.shape != grid.shape:
            shape = " by ".join(map(str, values.shape))
            raise InputError(f"has {shape} cells and no coordinates; the working grid has {grid}.", path)
        return values
    placement = place(image.latitudes, image.longitudes, grid, str(path))
    placed = np.full(grid.shape, float(NO_DATA))
    placed[np.ix_(placement.rows, placement.columns)] = values
    return placed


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


def _axis(dataset: Any, dimension: str) -> MapAxis:
    along = (found for found in dataset.variables.values() if found.dimensions == (dimension,))
    return map_axis(dimension, {found.name: getattr(found, "units", "") for found in along})


def _read_netcdf(stored: DataFile, variable: str | None) -> Image:
    import netCDF4

    try:
        # From memory, because the library pads a classic file on disk that was cut short with zeros.
        with LIBRARY_LOCK, netCDF4.Dataset("boundaries", memory=bytes(stored.content())) as dataset:
            found = _map_variable(dataset, variable, stored.path)
            sized = zip(found.dimensions, found.shape, strict=True)
            axes = [_axis(dataset, name) for name, length in sized if length > 1]
            values = np.ma.masked_invalid(np.ma.squeeze(found[:]))
            plane = tuple(name for name in found.dimensions if len(dataset.dimensions[name]) > 1)
            over = {key: getattr(one, "units", "") for key, one in dataset.variables.items() if one.dimensions == plane}
            if by_cell := coordinates_by_cell(over, lambda name: dataset.variables[name][:], str(stored)):
                values = values.T if by_cell[2] else values
                return Image(np.ma.getdata(values), np.ma.getmaskarray(values), *by_cell[:2])
            if axes[0].kind == "x" or axes[1].kind == "y":
                values, axes = values.T, axes[::-1]
            latitudes, longitudes = (
                np.asarray(dataset.variables[axis.variable][:], float) if axis.variable else None for axis in axes
            )
    except (OSError, RuntimeError) as error:
        raise InputError(f"is damaged or cut short ({error}).", str(stored)) from None
    return Image(np.ma.getdata(values), np.ma.getmaskarray(values), latitudes, longitudes)
