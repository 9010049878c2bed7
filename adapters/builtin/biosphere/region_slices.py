"""Sums over cells that are sorted by region."""

from itertools import pairwise

import numpy as np

from adapters.world.arrays import Floats, Integers
from adapters.world.labels import REGIONS


class RegionSlices:
    """Works on the last axis. Each region is one slice, which is several times faster than an index."""

    def __init__(self, region_of_cell: Integers) -> None:
        edges = np.searchsorted(region_of_cell, np.arange(len(REGIONS) + 1))
        self.slices = [slice(start, end) for start, end in pairwise(edges)]
        self.counts = np.diff(edges)

    def total(self, by_cell: Floats) -> Floats:
        return np.stack([by_cell[..., cells].sum(axis=-1, dtype=float) for cells in self.slices], axis=-1)

    def on_cells(self, by_region: Floats) -> Floats:
        return np.repeat(by_region, self.counts, axis=-1)
