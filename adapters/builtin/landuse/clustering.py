"""Group similar cells within regions by bisecting k-means, which needs no random numbers."""

import heapq

import numpy as np
from numpy.typing import NDArray

from adapters.world.arrays import Floats, Integers
from exchange.errors import InputError

REFINEMENTS = 8  # of each split; later rounds move hardly any cell


def cluster(features: Floats, weights: Floats, region: Integers, count: int) -> Integers:
    """The cluster of each cell, numbered region by region. `features` has a row for each cell.

    Each region starts as one cluster, and the most varied cluster is halved until there are
    `count`. Weights must be positive. Cells that do not differ are never parted, so a very
    uniform world gives fewer clusters.
    """
    regions = np.unique(region)
    if not len(regions) <= count <= len(region):
        raise InputError(
            f"clusters is {count}; it must lie between the {len(regions)} regions and the {len(region)} cells."
        )

    def entry(cells: Integers) -> tuple[float, int, Integers]:
        return -_scatter(features[cells], weights[cells]).sum(), int(cells[0]), cells

    queue = [entry(np.flatnonzero(region == number)) for number in regions]
    heapq.heapify(queue)
    whole: list[Integers] = []
    while queue and len(queue) + len(whole) < count:
        cells = heapq.heappop(queue)[2]
        upper = _halve(features[cells], weights[cells])
        if upper.all() or not upper.any():
            whole.append(cells)
        else:
            heapq.heappush(queue, entry(cells[upper]))
            heapq.heappush(queue, entry(cells[~upper]))

    groups = [*whole, *(cells for _, _, cells in queue)]
    found = np.empty(len(region), dtype=np.intp)
    for number, cells in enumerate(sorted(groups, key=lambda cells: (region[cells[0]], cells[0]))):
        found[cells] = number
    return found


def standardised(features: Floats) -> Floats:
    """A group of columns, scaled so that each varies alike and all together have a variance of 1."""
    spread = features.std(axis=0)
    return np.asarray(features / np.where(spread > 0, spread, 1.0) / np.sqrt(features.shape[1]))


# einsum adds in a fixed order. A matrix product would depend on the number of BLAS threads.
def _centre(features: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("c,cf->f", weights, features) / weights.sum())


def _scatter(features: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("c,cf->f", weights, (features - _centre(features, weights)) ** 2))


def _halve(features: Floats, weights: Floats) -> NDArray[np.bool_]:
    """Cut across the most varied feature, then move each cell to the nearer of the two centres."""
    widest = _scatter(features, weights).argmax()
    upper = features[:, widest] > _centre(features, weights)[widest]
    for _ in range(REFINEMENTS):
        if upper.all() or not upper.any():
            break
        high, low = _centre(features, weights * upper), _centre(features, weights * ~upper)
        upper = np.einsum("cf,f->c", features, high - low) > ((high**2).sum() - (low**2).sum()) / 2
    return np.asarray(upper)
