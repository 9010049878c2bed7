"""The next guess of a loop, from what was given and what came back in the rounds so far.

Anderson acceleration (Walker and Ni 2011, SIAM J. Numer. Anal. 49, algorithm AA), which is the interface
quasi-Newton method IQN-ILS (Degroote et al. 2009) when the relaxation is 1. As in preCICE, differences from earlier
years are reused, and a QR filter drops those that tell nothing new.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]

# A difference is dropped if less than this share of it is new beside the more recent ones.
_FILTER_THIS_YEAR = 1e-4
_FILTER_EARLIER_YEARS = 1e-2
# A value below this share of its variable's largest is measured against that share, so that a zero can settle.
_SMALL = 1e-6
_SMALL_FOR_WEIGHTS = 1e-2


@dataclass(frozen=True)
class RoundValues:
    """All values that flow backwards in one round."""

    given: Vector
    returned: Vector

    @property
    def gap(self) -> Vector:
        return self.returned - self.given


def _sizes(given: Vector, returned: Vector, small: float) -> Vector:
    size = np.maximum(np.abs(given), np.abs(returned))
    size = np.maximum(size, small * size.max(initial=0.0))
    return np.where(size > 0, size, 1.0)


def relative_gap(given: ArrayLike, returned: ArrayLike) -> float:
    one, other = np.array(given), np.array(returned)
    return float((np.abs(other - one) / _sizes(one, other, _SMALL)).max(initial=0.0))


def weights_for(latest: RoundValues, watched: Sequence[slice]) -> Vector:
    """Scale each watched variable by its own size, so that prices count as much as tonnes."""
    weights = np.zeros_like(latest.given)
    for part in watched:
        weights[part] = 1 / _sizes(latest.given[part], latest.returned[part], _SMALL_FOR_WEIGHTS)
    return weights


def relaxed(latest: RoundValues, relaxation: float) -> Vector:
    return latest.given + relaxation * latest.gap


def anderson(
    rounds: Sequence[RoundValues], earlier_years: Sequence[Sequence[RoundValues]], weights: Vector, relaxation: float
) -> Vector:
    """`earlier_years` holds the rounds of each, the latest year first."""
    latest = rounds[-1]
    basis: list[Vector] = []
    gap_changes: list[Vector] = []
    steps: list[Vector] = []
    for year in (rounds, *earlier_years):
        limit = _FILTER_THIS_YEAR if year is rounds else _FILTER_EARLIER_YEARS
        for before, after in reversed(list(pairwise(year))):
            change = (after.gap - before.gap) * weights
            length = float(np.linalg.norm(change))
            new = change.copy()
            for direction in basis:
                new -= (direction @ new) * direction
            if (novelty := float(np.linalg.norm(new))) > limit * length:
                basis.append(new / novelty)
                gap_changes.append(change / length)
                steps.append((relaxed(after, relaxation) - relaxed(before, relaxation)) / length)
    if not steps:
        return relaxed(latest, relaxation)
    shares = np.linalg.lstsq(np.column_stack(gap_changes), latest.gap * weights, rcond=None)[0]
    guess: Vector = relaxed(latest, relaxation) - np.column_stack(steps) @ shares
    return guess


def within(guess: Vector, latest: RoundValues, lower: Vector, upper: Vector) -> Vector:
    """A value that would pass a bound goes half way there: a model may not be able to take the bound itself."""
    guess = np.where(guess < lower, (np.clip(latest.given, lower, upper) + lower) / 2, guess)
    return np.where(guess > upper, (np.clip(latest.given, lower, upper) + upper) / 2, guess)
