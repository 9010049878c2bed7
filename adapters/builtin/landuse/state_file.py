"""What the land-use model carries from step to step. Areas are in Mha, and the first axis is the cluster."""

import io
import zlib
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from adapters.world.arrays import Floats, Integers
from adapters.world.labels import REGIONS
from exchange.arrays.labelled import Axis
from exchange.errors import InputError
from exchange.transform.mapping import Mapping

FORMAT_VERSION = 1

FARMED = ("cropland", "pasture")
NATURAL = ("forest", "other")
COVERS = (*FARMED, *NATURAL)
WATER_SUPPLIES = ("rainfed", "irrigated")


def grouped(group: Integers, count: int) -> Mapping:
    """From numbered places to `count` numbered groups."""
    fine, coarse = (tuple(map(str, range(1, size + 1))) for size in (group.size, count))
    return Mapping.from_index(Axis("place", fine), Axis("group", coarse), group)


@dataclass(frozen=True)
class Clusters:
    """What the first step works out, and no later one changes."""

    of_cell: Integers
    region: Integers
    yield_t_ha: Floats
    """By crop and water supply: calibrated, at the technology of the base year."""
    irrigation_m3_ha: Floats
    """By crop."""
    water_km3: Floats
    grass_t_ha: Floats
    grazing_mt: Floats
    """The grass that grew on the base year's pasture."""
    suitable_mha: Floats
    """The most that can be cropland, and pasture."""
    regrowth_shares: Floats
    """The parts of land given up that become forest, and other natural land."""
    carbon_t_ha: Floats
    """By cover and pool, when mature."""

    @property
    def regions(self) -> Mapping:
        return grouped(self.region, len(REGIONS))

    @property
    def cells(self) -> Mapping:
        return grouped(self.of_cell, self.region.size)

    @property
    def labels(self) -> list[str]:
        return [f"{REGIONS[region]}_{number}" for number, region in enumerate(self.region, start=1)]


@dataclass(frozen=True)
class ClusterLand:
    """The land as a step leaves it."""

    harvested_mha: Floats
    """By crop and water supply."""
    farmed_mha: Floats
    """Cropland and pasture."""
    natural_mha: Floats
    """Forest and other natural land, by age class."""
    equipped_mha: Floats
    """Cropland that can be irrigated."""

    @property
    def cover_mha(self) -> Floats:
        return np.hstack([self.farmed_mha, self.natural_mha.sum(axis=2)])


def save(path: Path, clusters: Clusters, land: ClusterLand) -> None:
    """The arrays follow one another in NumPy's format, compressed, with no date that could differ."""
    stream = io.BytesIO()
    for values in (FORMAT_VERSION, *vars(clusters).values(), *vars(land).values()):
        np.save(stream, np.asarray(values, order="C"), allow_pickle=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(zlib.compress(stream.getvalue()))


def load(path: Path) -> tuple[Clusters, ClusterLand]:
    try:
        stream = io.BytesIO(zlib.decompress(path.read_bytes()))
        if (version := int(np.load(stream))) != FORMAT_VERSION:
            raise InputError(f"the land-use state has format {version}; this version reads {FORMAT_VERSION}.", path)
        return Clusters(*(np.load(stream) for _ in fields(Clusters))), ClusterLand(
            *(np.load(stream) for _ in fields(ClusterLand))
        )
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read as the land-use state: {error}.", path) from None
