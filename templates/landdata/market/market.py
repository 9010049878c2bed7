"""A toy: the price rises when the harvest falls behind a growing demand. Its numbers are invented."""

import sys

from exchange import read_exchange, write_exchange

year, start_year, growth = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
demand = sum(read_exchange("first.csv")["harvest"]) * (1 + growth) ** (year - start_year)
write_exchange(f"market{year}.csv", {"price": [demand / sum(read_exchange("now.csv")["harvest"])]})
