"""The array types of the built-in models."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]


def ratio(above: Floats, below: Floats, otherwise: float | Floats = 0.0) -> Floats:
    """`above / below` where `below` is positive."""
    positive = below > 0
    return np.where(positive, above / np.where(positive, below, 1), otherwise)
