"""Yields that rise by 1% a year, and fall where a crop has spread onto poorer land. All figures are made up."""

import sys

from exchange import read_exchange, write_exchange

# Wheat in the north and the south, then maize: the order of the contracts.
BASE_YIELD_T_PER_HA = [4.0, 2.5, 6.0, 5.0]
BASE_AREA_MHA = [60, 30, 40, 70]

year = int(sys.argv[1])
area_mha = read_exchange("economy.csv")["area"]
yields = [
    base * 1.01 ** (year - 2020) * (1.1 - 0.1 * area / base_area)
    for base, base_area, area in zip(BASE_YIELD_T_PER_HA, BASE_AREA_MHA, area_mha, strict=True)
]
write_exchange(f"farm{year}.csv", {"yield": yields})
