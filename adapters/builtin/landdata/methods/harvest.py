"""Harvested area and yield of a crop's cells: fitted to HYDE's cropland, and recalibrated to FAO's totals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adapters.builtin.landdata.compiled import compiled, read_only
from adapters.builtin.landdata.grid import HA_PER_KM2, Array
from adapters.builtin.landdata.methods.sums import running_sums

# The thresholds are Moirai's.
SAGE_NO_DATA = np.float32(9e20)
_LEAST_SHARE, _LEAST_YIELD_T_PER_HA = np.float32(1e-8), np.float32(1e-4)
_LEAST_COUNTRY_AREA_KM2, _LEAST_COUNTRY_PRODUCTION_T = 1e-4, 0.1
KM2_PER_HA = 0.01

FATES = (
    "fitted to HYDE cropland",
    "share or yield missing or under the threshold",
    "SAGE quality flag is 0",
    "no SAGE cropland in the cell",
    "no HYDE cropland in the cell",
)
KEPT, _TOO_SMALL, _UNTRUSTED, _NO_SAGE_CROPLAND, _NO_HYDE_CROPLAND = range(len(FATES))


class CropCells(NamedTuple):
    """The SAGE cells in which a crop has any area, ascending."""

    at: Array
    share: Array
    yield_t_per_ha: Array
    trusted: Array


class Harvest(NamedTuple):
    """The cells that count."""

    zone: Array
    area_km2: Array
    yield_t_per_km2: Array


def grown_cells(levels: Sequence[Array], cells: Array) -> CropCells:
    """From SAGE's whole grids of share, yield and their two qualities. Only the cells that matter are read."""
    # NetCDF's classic format is big-endian, which numba cannot read as such.
    with np.errstate(over="ignore"):  # a fill of float64 becomes infinite, which is no amount either
        words = tuple(read_only(level.astype(">f4", copy=False).view(np.uint32)) for level in levels)
    found = CropCells(*(np.empty(len(cells), kind) for kind in (np.int32, np.float32, np.float32, np.bool_)))
    count = _pick(words, cells, *found)
    return CropCells(*(array[:count] for array in found))


@compiled
def _swapped(word: np.uint32) -> np.float32:
    turned = np.uint32(word >> 24 | word >> 8 & 0xFF00 | word << 8 & 0xFF0000 | word << 24)
    return turned.view(np.float32)


@compiled
def _pick(levels: tuple[Array, ...], cells: Array, at: Array, share: Array, yields: Array, trusted: Array) -> int:
    shares, all_yields, area_quality, yield_quality = levels
    count = 0
    for i in range(len(cells)):
        value = _swapped(shares[np.uint64(cells[i])])
        at[np.uint64(count)], share[np.uint64(count)] = i, value
        count += int(value > 0) & int(value != SAGE_NO_DATA)  # no branch for the processor to guess wrong
    for i in range(count):
        cell = np.uint64(cells[np.uint32(at[i])])
        yields[i] = _swapped(all_yields[cell])
        trusted[i] = (_swapped(area_quality[cell]) != 0) & (_swapped(yield_quality[cell]) != 0)
    return count


def fit_to_cropland(
    crop: CropCells, land_km2: Array, sage_km2: Array, hyde_km2: Array, zone: Array, units: int, zones: int
) -> tuple[Harvest, Array]:
    """Scale area from SAGE's cropland to HYDE's and keep production.

    Also gives SAGE's own hectares and tonnes by zone and fate. Only the first `units` zones count.
    """
    found = Harvest(*(np.empty(len(crop.at), kind) for kind in (np.int32, np.float32, np.float32)))
    source = np.zeros((zones, len(FATES), 2))
    count = _fit(*crop, land_km2, sage_km2, hyde_km2, zone, units, *found, source)
    return Harvest(*(array[:count] for array in found)), source


@compiled
def _fit(
    at: Array,
    share: Array,
    yields: Array,
    trusted: Array,
    land: Array,
    sage: Array,
    hyde: Array,
    zone: Array,
    units: int,
    kept_zone: Array,
    kept_area: Array,
    kept_yield: Array,
    source: Array,
) -> int:
    count = 0
    for i in range(len(at)):
        cell = np.uint32(at[i])
        own_area = share[i] * land[cell]
        area = own_area / sage[cell] * hyde[cell]
        has_yield = 0 < yields[i] < SAGE_NO_DATA
        if not (has_yield and share[i] >= _LEAST_SHARE and yields[i] >= _LEAST_YIELD_T_PER_HA):
            fate = _TOO_SMALL
        elif not trusted[i]:
            fate = _UNTRUSTED
        elif sage[cell] == 0:
            fate = _NO_SAGE_CROPLAND
        elif not area > 0:
            fate = _NO_HYDE_CROPLAND
        else:
            fate = KEPT
        source[zone[cell], fate, 0] += HA_PER_KM2 * own_area
        source[zone[cell], fate, 1] += HA_PER_KM2 * own_area * (yields[i] if has_yield else 0)
        if fate == KEPT and zone[cell] < units:
            kept_zone[count], kept_area[count] = zone[cell], area
            kept_yield[count] = yields[i] / KM2_PER_HA * own_area / area
            count += 1
    return count


def recalibrate(harvest: Harvest, country: Array, area_km2: Array, production_t: Array) -> Harvest:
    """Scale the cells of each country to its area and production. `country` is each cell's place in those."""
    with np.errstate(divide="ignore", invalid="ignore"):
        own_area = running_sums(country, harvest.area_km2, len(area_km2))[country]
        area = harvest.area_km2 * area_km2[country] / own_area
        area[own_area < _LEAST_COUNTRY_AREA_KM2] = 0
        own_production = running_sums(country, area * harvest.yield_t_per_km2, len(area_km2))[country]
        yields = harvest.yield_t_per_km2 * production_t[country] / own_production
        yields[own_production < _LEAST_COUNTRY_PRODUCTION_T] = 0
    return Harvest(harvest.zone, area, yields)


def unit_totals(harvest: Harvest, units: int) -> Array:
    """Hectares and tonnes of each unit."""
    totals = np.zeros((units, 2), np.float32)
    _total(*harvest, totals)
    return totals


@compiled
def _total(zone: Array, area: Array, yields: Array, totals: Array) -> None:
    for i in range(len(zone)):
        totals[zone[i], 0] += HA_PER_KM2 * area[i]
        totals[zone[i], 1] += area[i] * yields[i]
