"""Signs that a coupling is unstable: jumps, and oscillation that grows. The thresholds are rules of thumb."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Values

# A value below this share of the variable's largest is not looked at: tiny ones jump all the time.
MATERIAL_SHARE = 0.01
JUMP_SHARE = 0.1
JUMP_OVER_USUAL = 5.0
NEIGHBOURS = 5
SWINGS = 5
SWING_GROWTH = 1.5
SWING_SHARE = 0.01
SWING_OVER_USUAL = 3.0
# Instability multiplies each swing by about the same factor; noise that happens to grow does not.
GROWTH_SPREAD = 1.25


@dataclass(frozen=True)
class Flag:
    """The worst value of a variable that shows a sign at one time. `start` and `end` count steps."""

    kind: Literal["jump", "oscillation"]
    column: int
    start: int
    end: int
    measure: float
    """For a jump, its share of the level; for an oscillation, the last swing over the first."""
    count: int
    """How many values of the variable show it."""


def flags_of(values: Values) -> list[Flag]:
    """`values` has a row for each step and a column for each value of the variable."""
    with np.errstate(all="ignore"):
        sizes = np.abs(values)
        material = (sizes >= MATERIAL_SHARE * np.fmax.reduce(sizes, axis=1, keepdims=True)) & (sizes > 0)
        columns = np.flatnonzero(material.any(axis=0) & np.isfinite(values).all(axis=0))
        if len(values) < 4 or not columns.size:
            return []
        swinging = {int(column): found for column in columns if (found := growing_swings(values[:, column]))}
        calm = np.array([column for column in columns if column not in swinging], dtype=np.intp)
        flags = list(_jumps(values[:, calm], material[:, calm], calm))
    if swinging:
        worst = max(swinging, key=lambda column: float(np.ptp(values[:, column])))
        flags.insert(0, Flag("oscillation", worst, *swinging[worst], len(swinging)))
    return flags


def _jumps(values: Values, material: NDArray[np.bool_], columns: NDArray[np.intp]) -> Iterator[Flag]:
    changes = np.abs(np.diff(values, axis=0))
    # The median keeps a value that passes through zero from looking like a jump.
    level = np.maximum(np.abs(values[:-1]), np.median(np.abs(values), axis=0))
    large = (changes > JUMP_SHARE * level) & (material[:-1] | material[1:])
    for step in np.flatnonzero(large.any(axis=1)).tolist():
        around = np.concatenate([changes[max(0, step - NEIGHBOURS) : step], changes[step + 1 : step + 1 + NEIGHBOURS]])
        # The upper quartile leaves noise alone; rounded down, so that the way back does not hide the way there.
        usual = np.quantile(around, 0.75, axis=0, method="lower")
        jumped = large[step] & (changes[step] > JUMP_OVER_USUAL * usual)
        if jumped.any():
            worst = int(np.argmax(changes[step] * jumped))
            share = float(changes[step, worst] / level[step, worst])
            yield Flag("jump", int(columns[worst]), step, step + 1, share, int(jumped.sum()))


def growing_swings(values: Values) -> tuple[int, int, float] | None:
    """The first and last step of swings that grow steadily, and by how much. Looks at changes, to ignore a trend."""
    changes = np.diff(values)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(changes))) != 0) + 1
    if len(turns) < SWINGS - 1:
        return None
    turns = np.concatenate([[0], turns, [len(changes) - 1]])
    swings, lengths = np.abs(np.diff(changes[turns])).tolist(), np.diff(turns).tolist()
    found, first = None, 0
    for last in range(1, len(swings)):
        if not 0 < swings[last - 1] < swings[last] or abs(lengths[last] - lengths[last - 1]) > 1:
            first = last
        elif last - first + 1 >= SWINGS:
            recent = swings[last - SWINGS + 1 : last + 1]
            factors = [after / before for before, after in pairwise(recent)]
            start, end, growth = int(turns[first]), int(turns[last + 1]) + 1, swings[last] / swings[first]
            steady = max(factors) <= GROWTH_SPREAD * min(factors) or last - first + 1 >= 2 * SWINGS
            usual = median(swings[:first] or [0])
            least = max(SWING_OVER_USUAL * usual, SWING_SHARE * abs(values[start : end + 1]).max())
            if steady and growth >= SWING_GROWTH and swings[last] >= least:
                found = (start, end, growth)
    return found
