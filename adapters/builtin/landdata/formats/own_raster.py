"""A raster that a user's chunk declares among its inputs."""

import re
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.formats.boundaries import read_map
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid

_NAME = re.compile(r"(.+\.(?:tiff?|nc4?|asc|bil|gri|img|envi)(?:\.gz)?)(?::(.+))?", re.I)


def raster_named(name: object) -> tuple[str, str | None] | None:
    """The file and any NetCDF variable, if an input such as `soil.nc:clay` names a raster."""
    found = _NAME.fullmatch(name) if isinstance(name, str) else None
    return (found[1], found[2]) if found else None


def read_own_raster(path: Path, variable: str | None, grid: Grid) -> Array:
    """In the shape of the grid, read-only, with NaN for no data."""
    stored = read_map(path, grid, variable)
    values = np.where(stored == NO_DATA, np.nan, stored.astype(np.float64))
    values.flags.writeable = False
    return values
