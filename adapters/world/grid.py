"""The grids of a world data folder, as arrays over the land cells."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from adapters.world.arrays import Floats, Integers, ratio
from adapters.world.labels import CROPS, REGIONS
from exchange.errors import InputError
from exchange.formats.netcdf.opening import open_dataset

EARTH_RADIUS_M = 6_371_000.0
M2_PER_HA = 1e4
MONTHS = 12

# Assumed, where the data has none.
SOIL_WATER_CAPACITY_MM = 150.0
TILE_DEGREES = 15
# Assumed: sunshine falls from that of a desert to that of a rain forest as a month's rain grows.
DRY_SUNSHINE, WET_SUNSHINE, CLOUDY_RAIN_MM = 0.8, 0.35, 60.0
# An annual total says little about the months of a desert, so its correction is bounded.
LARGEST_RAIN_CORRECTION = 3.0


@dataclass(frozen=True)
class WorldGrid:
    """Cells are sorted by region, and within it in the files' order. The cell is each array's last axis."""

    lat: Floats
    lon: Floats
    """The axes of the whole grid, which `row` and `column` index."""
    row: Integers
    column: Integers
    region: Integers
    basin: Integers
    """Both count from zero."""
    cell_ha: Floats
    land_ha: Floats
    soil_water_capacity_mm: Floats
    temperature_c: Floats
    rain_mm: Floats
    sunshine: Floats
    """These three are by month; sunshine is a share of the possible."""
    runoff_mm: Floats
    """NaN where it is not known."""
    cropland_ha: Floats
    irrigated_ha: Floats | None
    pasture_ha: Floats | None
    harvested_ha: Floats | None
    """By crop. The last four are patterns: their sums need not agree with the figures."""


class _File:
    """An open grid file."""

    def __init__(self, path: Path, dataset: netCDF4.Dataset) -> None:
        self.path = path
        self.dataset = dataset
        self.lat, self.lon = self.whole("lat"), self.whole("lon")

    def has(self, name: str) -> bool:
        return name in self.dataset.variables

    def whole(self, name: str) -> Floats:
        if not self.has(name):
            raise InputError(f"has no variable {name}; it has {', '.join(self.dataset.variables)}.", self.path)
        return np.ma.filled(np.ma.asarray(self.dataset[name][:]).astype(float), np.nan)

    def field(self, name: str, *layers: int) -> Floats:
        values = self.whole(name)
        expected = (*layers, self.lat.size, self.lon.size)
        if values.shape != expected:
            raise InputError(f"{name} has the shape {values.shape}; expected {expected}.", self.path)
        return values


@dataclass(frozen=True)
class _Cells:
    lat: Floats
    lon: Floats
    row: Integers
    column: Integers

    def read(self, file: _File, name: str, *layers: int, within: tuple[float, float] = (0, np.inf)) -> Floats:
        for ours, theirs in ((self.lat, file.lat), (self.lon, file.lon)):
            if ours.shape != theirs.shape or not np.allclose(ours, theirs):
                raise InputError("its lat and lon differ from those of geography.nc.", file.path)
        values = file.field(name, *layers)[..., self.row, self.column]
        wrong = (values < within[0]) | (values > within[1]) | np.isinf(values)
        if wrong.any():
            place = np.unravel_index(wrong.argmax(), wrong.shape)
            lat, lon = self.lat[self.row[place[-1]]], self.lon[self.column[place[-1]]]
            raise InputError(
                f"{name} is {values[place]:g} at lat {lat:g}, lon {lon:g}; expected {within[0]:g} to "
                f"{within[1]:g}. Is it in another unit?",
                file.path,
            )
        return values

    def optional(self, file: _File, name: str, *layers: int, within: tuple[float, float] = (0, np.inf)) -> Floats:
        if file.has(name):
            return self.read(file, name, *layers, within=within)
        return np.full((*layers, self.row.size), np.nan)


@contextmanager
def _open(path: Path) -> Iterator[_File]:
    try:
        with open_dataset(path) as dataset:
            yield _File(path, dataset)
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot be read as NetCDF: {getattr(error, 'strerror', error)}.", path) from None


def _land_cells(geography: _File) -> tuple[_Cells, Integers]:
    for name, axis in (("lat", geography.lat), ("lon", geography.lon)):
        if axis.ndim != 1 or axis.size < 2 or not np.allclose(np.diff(axis), axis[1] - axis[0], rtol=1e-3):
            raise InputError(f"{name} must be an evenly spaced list of cell centres.", geography.path)
    numbers = geography.field("region")
    row, column = np.nonzero(~np.isnan(numbers))
    found = numbers[row, column]
    for number in found[~np.isin(found, np.arange(1, len(REGIONS) + 1))]:
        raise InputError(f"region holds {number:g}; expected 1 to {len(REGIONS)}.", geography.path)
    order = np.argsort(found, kind="stable")
    return _Cells(geography.lat, geography.lon, row[order], column[order]), found[order].astype(int) - 1


def _cell_ha(cells: _Cells) -> Floats:
    height, width = (np.radians(abs(axis[1] - axis[0])) for axis in (cells.lat, cells.lon))
    band = 2 * np.sin(height / 2) * np.cos(np.radians(cells.lat[cells.row]))
    return np.asarray(EARTH_RADIUS_M**2 * width * band / M2_PER_HA)


def _basins(known: Floats, cells: _Cells, region: Integers) -> Integers:
    """A cell without a basin shares its water with its region's cells in the same tile."""
    north, east = (cells.lat[cells.row] + 90) // TILE_DEGREES, (cells.lon[cells.column] + 180) // TILE_DEGREES
    tile = (north * 1000 + east) * len(REGIONS) + region
    return np.unique(np.where(known > 0, known, -1 - tile), return_inverse=True)[1]


def _fill_by_latitude(monthly: Floats, cells: _Cells, name: str, path: Path) -> Floats:
    known = ~np.isnan(monthly).any(axis=0)
    if not known.any():
        raise InputError(f"{name} has no value on any land cell.", path)
    rows, band, count = np.unique(cells.row[known], return_inverse=True, return_counts=True)
    means = [np.interp(cells.row, rows, np.bincount(band, month[known]) / count) for month in monthly]
    return np.where(known, monthly, means)


def _climate(file: _File, cells: _Cells) -> tuple[Floats, Floats, Floats]:
    celsius = (-90, 60)
    temperature = _fill_by_latitude(cells.read(file, "tas", MONTHS, within=celsius), cells, "tas", file.path)
    rain = _fill_by_latitude(cells.read(file, "pr", MONTHS), cells, "pr", file.path)
    if rain.max() < 1:
        raise InputError("pr is below 1 everywhere; expected mm a month.", file.path)
    annual_c = cells.optional(file, "tas_annual_2000", within=celsius)
    temperature = temperature + np.nan_to_num(annual_c - temperature.mean(axis=0))
    correction = np.nan_to_num(ratio(cells.optional(file, "pr_annual_2000"), rain.sum(axis=0), 1.0), nan=1)
    rain = rain * np.clip(correction, 1 / LARGEST_RAIN_CORRECTION, LARGEST_RAIN_CORRECTION)
    sunshine = cells.optional(file, "sunshine", MONTHS, within=(-np.inf, np.inf)) / 100
    guess = WET_SUNSHINE + (DRY_SUNSHINE - WET_SUNSHINE) * np.exp(-rain / CLOUDY_RAIN_MM)
    return temperature, rain, np.where(np.isnan(sunshine), guess, np.clip(sunshine, 0, 1))


def _farmland_ha(file: _File, cells: _Cells, cell_ha: Floats) -> tuple[Floats, Floats | None, Floats | None]:
    # The earlier map comes first, so that a hindcast sees nothing from after the base year.
    year = 1995 if file.has("cropland_rainfed_1995") else 2005

    def area(kind: str) -> Floats:
        return np.nan_to_num(cells.read(file, f"{kind}_{year}", within=(0, 1.01))) * cell_ha

    irrigated, pasture = (area(k) if file.has(f"{k}_{year}") else None for k in ("cropland_irrigated", "pasture"))
    return area("cropland_rainfed") + (0 if irrigated is None else irrigated), irrigated, pasture


def _harvested_ha(path: Path, cells: _Cells) -> Floats | None:
    if not path.is_file():
        return None
    with _open(path) as file:
        rainfed, irrigated = (cells.read(file, name, len(CROPS)) for name in ("rainfed_area", "irrigated_area"))
    return np.nan_to_num(rainfed) + np.nan_to_num(irrigated)


def read_grid(folder: Path) -> WorldGrid:
    grids = folder / "grids"
    with _open(grids / "geography.nc") as file:
        cells, region = _land_cells(file)
        cell_ha = _cell_ha(cells)
        land_ha = np.nan_to_num(cells.read(file, "land_area", within=(0, 1.05 * cell_ha.max())))
        for lacking in np.flatnonzero(np.bincount(region, land_ha, len(REGIONS)) == 0):
            raise InputError(f"{REGIONS[lacking]} (region {lacking + 1}) has no cell with land.", file.path)
        basin = _basins(cells.optional(file, "basin"), cells, region)
        capacity = cells.optional(file, "soil_water_capacity")
    with _open(grids / "climate.nc") as file:
        temperature, rain, sunshine = _climate(file, cells)
        runoff = cells.optional(file, "runoff")
    with _open(grids / "landuse.nc") as file:
        cropland, irrigated, pasture = _farmland_ha(file, cells, cell_ha)
    return WorldGrid(
        lat=cells.lat,
        lon=cells.lon,
        row=cells.row,
        column=cells.column,
        region=region,
        basin=basin,
        cell_ha=cell_ha,
        land_ha=land_ha,
        soil_water_capacity_mm=np.where(capacity > 0, capacity, SOIL_WATER_CAPACITY_MM),
        temperature_c=temperature,
        rain_mm=rain,
        sunshine=sunshine,
        runoff_mm=runoff,
        cropland_ha=cropland,
        irrigated_ha=irrigated,
        pasture_ha=pasture,
        harvested_ha=_harvested_ha(grids / "crops_13_types_derived.nc", cells),
    )
