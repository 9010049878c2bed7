"""A toy: farmers clear unprotected forest when last year's price was above 1. Its numbers are invented."""

import sys

from exchange import read_exchange, write_exchange

COVERS, CROPLAND, FOREST = 5, 0, 3  # see land.contract.ini
PRICE_ELASTICITY = 0.3

year, start_year = sys.argv[1:]
start = read_exchange("land.csv")
first_cropland, first_forest = start["land"][CROPLAND::COVERS], start["land"][FOREST::COVERS]
protected = start["protected_land"][FOREST::COVERS]
crops = len(start["production"]) // len(first_cropland)
(price,) = read_exchange("price.csv")["price"]
before = first_cropland if year == start_year else read_exchange("cropland.csv")["cropland"]

cropland, forest, harvest = [], [], []
for region, first in enumerate(first_cropland):
    limit = first + first_forest[region] - protected[region]
    cropland.append(min(before[region] * max(price, 1) ** PRICE_ELASTICITY, limit))
    forest.append(first_forest[region] - (cropland[-1] - first))
    harvest.append(sum(start["production"][region * crops : (region + 1) * crops]) * cropland[-1] / first)

write_exchange("cropland.csv", {"cropland": cropland})
write_exchange(f"farms{year}.csv", {"cropland": cropland, "forest": forest, "harvest": harvest})
