"""Regions, land area and the pattern of farmland on the 0.5 degree grid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

from adapters.world.labels import REGIONS
from world_data.packages import Ring

Field = NDArray[np.float64]

LAT_DEG = np.arange(360) * 0.5 - 89.75
LON_DEG = np.arange(720) * 0.5 - 179.75
ANTARCTIC_DEG = -60.0
EARTH_RADIUS_M = 6_371_007.0  # the sphere with the area of the WGS 84 ellipsoid

REST_OF_WORLD = REGIONS.index("ROW") + 1
# FAOSTAT reports these map units apart from their country, so they belong to the Rest of World.
OVERSEAS = frozenset({"GLP", "GUF", "MTQ", "MYT", "REU", "NLY"})
# It reports these within another one: the Åland Islands, and the north of Cyprus.
PART_OF = {"ALD": "FIN", "CYN": "CYP"}

WATER = 0
# Weight of each IGBP class in the pattern. Class 12 is over 60% cultivated and class 14 40-60%
# by definition; the rest are estimates for the small fields that MODIS sees as grass or savanna.
CROPLAND_WEIGHT = {12: 0.8, 14: 0.5, 13: 0.15, 9: 0.08, 8: 0.05, 10: 0.05}
PASTURE_WEIGHT = {10: 0.7, 7: 0.5, 6: 0.5, 9: 0.35, 8: 0.15, 14: 0.25, 12: 0.1, 16: 0.03}


def cell_area_ha() -> Field:
    """The area of each whole cell on a sphere."""
    band = np.sin(np.radians(LAT_DEG + 0.25)) - np.sin(np.radians(LAT_DEG - 0.25))
    return np.outer(band * EARTH_RADIUS_M**2 * np.radians(0.5) / 1e4, np.ones(LON_DEG.size))


def share(classes: NDArray[np.uint8], weights: dict[int, float]) -> Field:
    """The mean weight of the pixels in each cell; a class that is not named weighs nothing."""
    table = np.zeros(256, dtype=np.float32)
    table[list(weights)] = list(weights.values())
    side = classes.shape[0] // LAT_DEG.size
    blocks = table[classes].reshape(LAT_DEG.size, side, LON_DEG.size, side)
    return np.asarray(blocks.mean(axis=(1, 3), dtype=np.float64))


def land_share(cover: NDArray[np.uint8]) -> Field:
    """The part of each cell that is not water, without Antarctica."""
    return np.where(LAT_DEG[:, None] > ANTARCTIC_DEG, 1 - share(cover, {WATER: 1}), 0)


def assign_regions(outlines: Sequence[Ring], cover: NDArray[np.uint8]) -> NDArray[np.int16]:
    """Give each land cell to the region that holds most of its land; 0 is the sea."""
    pixels = np.where(cover == WATER, 0, _draw(outlines, cover.shape)).astype(np.uint8)
    held = np.stack([share(pixels, {number + 1: 1}) for number in range(len(REGIONS))])
    region = held.argmax(axis=0) + 1
    # The two maps differ along coasts: land beside a region joins it, and far islands join none.
    cells_away, nearest = ndimage.distance_transform_edt(held.sum(axis=0) == 0, return_indices=True)
    region = np.where(cells_away < 2, region[tuple(nearest)], REST_OF_WORLD)
    region[land_share(cover) == 0] = 0
    for number, part in enumerate(held, start=1):
        if part.any() and not (region == number).any():
            region.flat[part.argmax()] = number
    return region.astype(np.int16)


def spread(total_ha: float, pattern: Field, room_ha: Field) -> Field:
    """Share out a total in proportion to a pattern; what a full cell cannot take goes to others."""
    low, high = 0.0, 1e9
    for _ in range(80):
        factor = (low + high) / 2
        if np.minimum(factor * pattern, room_ha).sum() < total_ha:
            low = factor
        else:
            high = factor
    return np.minimum(high * pattern, room_ha)


def _draw(outlines: Sequence[Ring], shape: tuple[int, ...]) -> NDArray[np.uint8]:
    picture = Image.new("L", (shape[1], shape[0]))
    pen = ImageDraw.Draw(picture)
    # Large rings come first, so that an enclave is drawn over the country around it.
    for outline in sorted(outlines, key=lambda ring: -ring.area_deg2):
        points = (outline.lon_lat + np.array([180, 90])) * shape[0] / 180
        pen.polygon(points.ravel().tolist(), fill=_region_number(outline))
    return np.asarray(picture, dtype=np.uint8)


def _region_number(outline: Ring) -> int:
    country = PART_OF.get(outline.country, outline.country)
    if outline.unit in OVERSEAS or country not in REGIONS:
        return REST_OF_WORLD
    return REGIONS.index(country) + 1
