"""Rasters without a header: little-endian cells in the order of the working grid."""

from pathlib import Path

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.grid import Array, Grid
from exchange.errors import InputError


def size_bytes(stored: DataFile) -> int:
    return len(stored.content())


def check_raw(stored: DataFile, dtype: str, grid: Grid) -> None:
    _check_size(size_bytes(stored), stored, dtype, grid)


def _check_size(found_bytes: int, stored: DataFile, dtype: str, grid: Grid) -> None:
    kind = np.dtype(dtype)
    if found_bytes == grid.size * kind.itemsize:
        return
    other = Grid.of_cells(found_bytes / kind.itemsize)
    if found_bytes in (grid.size * width for width in (1, 2, 4, 8)):
        hint = f" It seems to have {found_bytes // grid.size} bytes a cell."
    else:
        hint = f" That is the size of {other}." if other else ""
    needed = f"{kind.name} on the working grid of {grid} takes {grid.size * kind.itemsize:,}"
    raise InputError(f"has {found_bytes:,} bytes, but {needed}.{hint}", str(stored))


def read_raw(file: Path | DataFile, dtype: str, grid: Grid) -> Array:
    """The flat grid, read-only."""
    stored = file if isinstance(file, DataFile) else find(file)
    content = stored.content()
    _check_size(len(content), stored, dtype, grid)
    return content.view(dtype)


def refuse_cells(wrong: Array, values: Array, expected: str, path: Path | str, grid: Grid) -> None:
    """Name the first of the cells that are marked as `wrong`."""
    if wrong.any():
        cell = int(wrong.argmax())
        others = f" {more:,} more cells are wrong." if (more := int(wrong.sum()) - 1) else ""
        raise InputError(f"{grid.place(cell)} holds {values[cell]}, {expected}.{others}", path)
