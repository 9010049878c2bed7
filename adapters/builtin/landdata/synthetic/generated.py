"""What a world must offer to be written in the formats of Moirai's sources."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from adapters.builtin.landdata.grid import Array, Grid


class Country(NamedTuple):
    code: int
    iso: str
    name: str
    region: int


class Crop(NamedTuple):
    stem: str
    name: str
    use: int
    fao_item: int
    mirca_number: int
    price_usd_per_t: float


class Vegetation(NamedTuple):
    name: str
    kg_per_m2: float
    """Of carbon."""
    soil_kg_per_m2: float


VEGETATION = (
    Vegetation("Rainforest", 20, 10),
    Vegetation("MonsoonForest", 14, 9),
    Vegetation("LaurelForest", 15, 11),
    Vegetation("ConiferForest", 16, 13),
    Vegetation("BroadleafForest", 13, 12),
    Vegetation("SpruceTaiga", 9, 19),
    Vegetation("LarchTaiga", 7, 17),
    Vegetation("MixedForest", 11, 14),
    Vegetation("Savanna", 3, 7),
    Vegetation("Steppe", 1, 11),
    Vegetation("Thicket", 4, 7),
    Vegetation("Scrub", 2, 5),
    Vegetation("Tundra", 0.8, 16),
    Vegetation("Desert", 0.2, 2),
    Vegetation("Ice", 0, 0),
)


@dataclass(frozen=True)
class GeneratedWorld(ABC):
    """Every map has the shape of the grid, and means something only where `land_share` is above 0."""

    grid: Grid
    seed: int

    note: ClassVar[str]
    """What every table that is made from it says."""
    regions: ClassVar[Mapping[int, str]]
    countries: ClassVar[Sequence[Country]]
    basin_count: ClassVar[int]
    has_history: ClassVar[bool]
    """Without one, every year is 2000 over again."""
    is_compressed: ClassVar[bool]
    """Whether its files may be compressed in ways that Moirai itself does not read."""

    def noise(self, stream: int) -> Array:
        """Between 0 and 1, the same for the same seed and stream."""
        return np.random.default_rng([self.seed, stream]).random(self.grid.shape)

    @property
    @abstractmethod
    def crops(self) -> Sequence[Crop]: ...

    @property
    @abstractmethod
    def land_share(self) -> Array: ...

    @property
    @abstractmethod
    def land_km2(self) -> Array: ...

    @property
    @abstractmethod
    def country(self) -> Array: ...

    @property
    @abstractmethod
    def basin(self) -> Array: ...

    @property
    @abstractmethod
    def vegetation(self) -> Array: ...

    @property
    @abstractmethod
    def aez(self) -> Array: ...

    @property
    @abstractmethod
    def cropland_share(self) -> Array: ...

    @abstractmethod
    def land_use_km2(self, year: int) -> tuple[Array, Array, Array]:
        """Urban land, cropland and grazing."""

    @abstractmethod
    def harvest(self, crop: Crop) -> tuple[Array, Array]:
        """The harvested share of land, and the yield in t/ha."""

    @abstractmethod
    def irrigated_share(self, crop: Crop) -> Array: ...
