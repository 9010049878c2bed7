"""The invented geography: three oval continents, climate belts, and farms that spread over three centuries.

No number here describes the Earth.
"""

from functools import cached_property
from types import MappingProxyType

import numpy as np

from adapters.builtin.landdata.grid import NO_DATA, Array
from adapters.builtin.landdata.sources import INVENTED_NOTE
from adapters.builtin.landdata.synthetic.generated import Country, Crop, GeneratedWorld

_COUNTRIES = (  # their codes are from the range that ISO 3166 leaves to users
    Country(901, "xaa", "Upper Westland", 1),
    Country(902, "xab", "Lower Westland", 1),
    Country(903, "xac", "Upper Eastland", 2),
    Country(904, "xad", '"Eastland, Lower"', 2),
    Country(905, "xae", "Southland", 3),
    Country(906, "xaf", "No Man's Land", -1),
)
# The latitude at which each crop grows best, and its yield in t/ha.
_CROPS = {
    Crop("wheat", "Wheat", 2, 15, 1, 150): (45, 3.0),
    Crop("maize", "Maize", 3, 56, 2, 110): (30, 4.5),
    Crop("rice", "PaddyRice", 1, 27, 3, 220): (12, 4.0),
    Crop("soybean", "Soybeans", 5, 236, 8, 240): (28, 2.2),
}
# Centre north and east, and half the height and width, in degrees.
_CONTINENTS = ((25, -100, 48, 45), (30, 70, 45, 70), (-38, 0, 28, 50))
# Vegetation from the equator to the pole in belts of 15 degrees, for dry, middling and wet land.
_BIOMES = np.array([[9, 2, 1], [14, 12, 3], [11, 10, 5], [10, 8, 4], [13, 7, 6], [15, 15, 13]])
_FARM_DOUBLING_YEARS, _TOWN_DOUBLING_YEARS = 120, 40


class InventedWorld(GeneratedWorld):
    note = INVENTED_NOTE
    regions = MappingProxyType({1: "west", 2: "east", 3: "south"})
    countries = _COUNTRIES
    crops = tuple(_CROPS)
    basin_count = 9
    has_history = True
    is_compressed = False

    @cached_property
    def _coordinates(self) -> tuple[Array, Array]:
        rows, columns = (np.indices(self.grid.shape) + 0.5) * self.grid.step_degrees
        return 90 - rows, columns - 180

    @cached_property
    def _inland(self) -> Array:
        """For each continent: 1 at its centre, 0 on its coast, negative at sea."""
        north, east = self._coordinates
        return np.array([1 - np.hypot((north - n) / high, (east - e) / wide) for n, e, high, wide in _CONTINENTS])

    @cached_property
    def land_share(self) -> Array:
        return np.asarray(np.clip(8 * self._inland.max(axis=0) + self.noise(0) - 0.5, 0, 1).round(2))

    @cached_property
    def land_km2(self) -> Array:
        return np.asarray((self.land_share * self.grid.row_area_km2()[:, None]).round())

    @cached_property
    def country(self) -> Array:
        (north, east), continent = self._coordinates, self._inland.argmax(axis=0)
        second = np.where(continent == 2, east > 35, north + 8 * np.sin(east / 12) < 28)
        return np.asarray(np.array([country.code for country in _COUNTRIES])[2 * continent + second])

    @cached_property
    def basin(self) -> Array:
        """Three strips on each continent, across its borders, with some gaps."""
        (north, east), continent = self._coordinates, self._inland.argmax(axis=0)
        _, centre, _, wide = np.array(_CONTINENTS).T[:, continent]
        strips = 3 * continent + 1 + np.digitize((east - centre + 0.2 * north) / wide, (-0.25, 0.35))
        return np.where(self.noise(6) < 0.02, NO_DATA, strips)

    @cached_property
    def _moisture(self) -> Array:
        return np.asarray(np.clip(0.85 - 0.9 * self._inland.max(axis=0) + 0.4 * self.noise(1) - 0.1, 0, 0.999))

    @cached_property
    def vegetation(self) -> Array:
        return np.asarray(_BIOMES[(np.abs(self._coordinates[0]) // 15).astype(int), (3 * self._moisture).astype(int)])

    @cached_property
    def aez(self) -> Array:
        climate = np.digitize(np.abs(self._coordinates[0]), (23, 52))
        return np.asarray(6 * climate + (6 * self._moisture).astype(int) + 1)

    def land_use_km2(self, year: int) -> tuple[Array, Array, Array]:
        mild = np.clip(1.3 - np.abs(self._coordinates[0]) / 55, 0, 1) * self.land_km2
        farms, towns = (2 ** ((year - 2000) / years) for years in (_FARM_DOUBLING_YEARS, _TOWN_DOUBLING_YEARS))
        return (
            (0.02 * towns * mild * self.noise(2)).round(1),
            (0.6 * farms * mild * self._moisture * self.noise(3)).round(1),
            (0.6 * farms * mild * (1 - self._moisture) * self.noise(4)).round(1),
        )

    @cached_property
    def cropland_share(self) -> Array:
        """A second opinion on the cropland of 2000, as SAGE's is beside HYDE's."""
        share = self.land_use_km2(2000)[1] / np.maximum(self.land_km2, 1)
        return np.asarray((share * (0.85 + 0.3 * self.noise(5))).round(4))

    def harvest(self, crop: Crop) -> tuple[Array, Array]:
        best_latitude, yield_t_per_ha = _CROPS[crop]
        fit = np.exp(-(((np.abs(self._coordinates[0]) - best_latitude) / 18) ** 2))
        yields = yield_t_per_ha * (0.5 + 0.4 * fit + 0.4 * self.noise(crop.fao_item))
        return (0.3 * fit * self.cropland_share).round(5), yields.round(2)

    def irrigated_share(self, crop: Crop) -> Array:
        return 0.4 * self.noise(9)
