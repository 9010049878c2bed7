"""Cuts a large array into blocks, so that it need never be in memory as a whole."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

Piece = tuple[slice, ...]


def piece_shape(shape: Sequence[int], values: int, chunk: Sequence[int] | None = None) -> tuple[int, ...]:
    """Whole chunks with about so many values, or one chunk. The last dimensions fill up first."""
    steps = [max(1, min(step, size)) for step, size in zip(chunk or [1] * len(shape), shape, strict=True)]
    for at in reversed(range(len(steps))):
        steps[at] = max(1, min(shape[at], steps[at] * max(1, values // math.prod(steps))))
    return tuple(steps)


def pieces_of(shape: Sequence[int], steps: Sequence[int]) -> Iterator[Piece]:
    """Blocks of the shape `steps` that cover the array once."""
    cuts = zip(shape, steps, strict=True)
    return product(*([slice(at, min(at + step, size)) for at in range(0, size, step)] for size, step in cuts))
