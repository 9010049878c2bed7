"""The shipped world data as Moirai's sources: its real geography, with the statistics of 2000 spread over it.

Farmland and crops lie where the built-in biosphere places them, so their sums by region are the statistics.
"""

from functools import cached_property
from types import MappingProxyType

import numpy as np

from adapters.builtin.biosphere.baseline import base_year, build_baseline
from adapters.builtin.landdata.grid import HA_PER_KM2, Array, Grid
from adapters.builtin.landdata.synthetic.generated import Country, Crop, GeneratedWorld
from adapters.world.arrays import ratio
from adapters.world.figures import read_figures
from adapters.world.folder import SHIPPED
from adapters.world.grid import TILE_DEGREES, read_grid
from adapters.world.labels import CROPS, REGIONS

# One of SAGE's crops stands for each of the 13: its file stem and name, GTAP use, FAO item and MIRCA number.
_STAND_INS = {
    "temperate_cereals": ("wheat", "Wheat", 2, 15, 1),
    "rice": ("rice", "PaddyRice", 1, 27, 3),
    "maize": ("maize", "Maize", 3, 56, 2),
    "tropical_cereals": ("sorghum", "Sorghum", 3, 83, 7),
    "pulses": ("bean", "BeansDry", 4, 176, 17),
    "temperate_roots": ("sugarbeet", "SugarBeets", 6, 157, 13),
    "tropical_roots": ("cassava", "Cassava", 4, 125, 11),
    "sunflower": ("sunflower", "SnflwrSeed", 5, 267, 9),
    "soybeans": ("soybean", "Soybeans", 5, 236, 8),
    "groundnuts": ("groundnut", "GrndntWShll", 5, 242, 16),
    "rapeseed": ("rapeseed", "Rapeseed", 5, 270, 15),
    "sugarcane": ("sugarcane", "SugarCane", 6, 156, 12),
    "others": ("vegetablenes", "VgtbFrshNES", 4, 463, 26),
}
# Above the codes of FAO and GTAP, of which Moirai treats some in ways of their own.
_FIRST_CODE = 901
# Assumed. Climates by mean temperature, from cold to hot; within each, the vegetation from dry to wet.
_CLIMATE_LIMITS_C, _RAIN_LIMITS_MM = (-12, 4, 18), (250, 500, 800, 1200, 1800)
_OPEN_LAND = np.array([[15] * 6, [13] * 6, [14, 12, 10, 10, 11, 11], [14, 12, 9, 9, 9, 11]])
_FOREST = np.array([[7] * 6, [7, 7, 6, 6, 6, 6], [4, 4, 5, 5, 5, 3], [2, 2, 2, 2, 2, 1]])


class Earth(GeneratedWorld):
    note = "SYNTHETIC: generated from the shipped world's geography and statistics; these are not Moirai's data."
    regions = MappingProxyType({code: name.lower() for code, name in enumerate(REGIONS, _FIRST_CODE)})
    countries = tuple(Country(code, iso, iso.upper(), code) for code, iso in regions.items())
    basin_count = (180 // TILE_DEGREES) * (360 // TILE_DEGREES)
    has_history = False
    is_compressed = True

    def __init__(self, seed: int) -> None:
        self._figures, cells = read_figures(SHIPPED), read_grid(SHIPPED)
        super().__init__(Grid(len(cells.lat)), seed)
        self._base = build_baseline(cells, self._figures)
        self._year = base_year(self._base)
        north_and_east = np.stack([90 - cells.lat[cells.row], cells.lon[cells.column] + 180])
        self._rows, self._columns = (north_and_east // self.grid.step_degrees).astype(int)
        self._climate = np.digitize(cells.temperature_c.mean(axis=0), _CLIMATE_LIMITS_C)
        self._wetness = np.digitize(cells.rain_mm.sum(axis=0), _RAIN_LIMITS_MM)

    def _map(self, values: Array, cells: Array | slice = slice(None), elsewhere: int = 0) -> Array:
        spread = np.full(self.grid.shape, elsewhere, float if values.dtype.kind == "f" else int)
        spread[self._rows[cells], self._columns[cells]] = values
        return spread

    @cached_property
    def crops(self) -> tuple[Crop, ...]:
        prices = self._figures.price_usd_per_t
        return tuple(Crop(*_STAND_INS[crop], float(price)) for crop, price in zip(CROPS, prices, strict=True))

    @cached_property
    def land_km2(self) -> Array:
        return np.asarray(np.minimum(self._map(self._base.land_ha) / HA_PER_KM2, self.grid.row_area_km2()[:, None]))

    @cached_property
    def land_share(self) -> Array:
        return np.asarray(self.land_km2 / self.grid.row_area_km2()[:, None])

    @cached_property
    def country(self) -> Array:
        return self._map(self._base.region.astype(int)) + _FIRST_CODE

    @cached_property
    def basin(self) -> Array:
        """The shipped data has no basins; tiles stand in."""
        row, column = (np.indices(self.grid.shape) * self.grid.step_degrees // TILE_DEGREES).astype(int)
        return np.asarray(1 + row * (360 // TILE_DEGREES) + column)

    @cached_property
    def vegetation(self) -> Array:
        """Each region has as much forest as its statistics say, where its natural land is richest in carbon."""
        base = self._base
        wooded = base.richer_natural_ha < base.region_forest_ha[base.region]
        place = self._climate, self._wetness
        return self._map(np.where(wooded, _FOREST[place], _OPEN_LAND[place]), elsewhere=1)

    @cached_property
    def aez(self) -> Array:
        return self._map(6 * np.minimum(len(_CLIMATE_LIMITS_C) - self._climate, 2) + self._wetness) + 1

    def land_use_km2(self, year: int) -> tuple[Array, Array, Array]:
        """The shipped data knows no urban land."""
        cropland, grazing = (self._map(ha) / HA_PER_KM2 for ha in (self._base.cropland_ha, self._base.pasture_ha))
        return np.zeros(self.grid.shape), cropland.round(3), grazing.round(3)

    @cached_property
    def cropland_share(self) -> Array:
        return ratio(self.land_use_km2(2000)[1], self.land_km2)

    def harvest(self, crop: Crop) -> tuple[Array, Array]:
        at, fields = self.crops.index(crop), self._year.fields
        hectares, tonnes = (
            self._map(values[at], fields.cells) for values in (fields.harvested_ha, self._year.production_t)
        )
        return ratio(hectares, HA_PER_KM2 * self.land_km2), ratio(tonnes, hectares)

    def irrigated_share(self, crop: Crop) -> Array:
        return self._map(self._figures.irrigated_share[self.crops.index(crop)][self._base.region])
