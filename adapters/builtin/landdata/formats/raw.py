"""Rasters without a header: little-endian cells in the order of the working grid."""

from pathlib import Path

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.fills import HIGHEST_NEGATIVE_FILL, HUGE, is_amount, is_fill
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError

_MILLION, _LARGEST_INT32 = 10**6, 2**31 - 1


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


def _stored_cells(file: Path | DataFile, dtype: str, grid: Grid) -> Array:
    stored = file if isinstance(file, DataFile) else find(file)
    content = stored.content()
    _check_size(len(content), stored, dtype, grid)
    return content.view(dtype)


def _with_usual_fill(values: Array) -> Array:
    """Nothing declares a raw file's fill. It is NaN, a huge number, or the only negative one, if that is -1 or less."""
    low, high = values.min(), values.max()
    if low in (NO_DATA, 0) and high < _LARGEST_INT32:
        return values
    missing = is_fill(values)
    if low <= HIGHEST_NEGATIVE_FILL and np.array_equal(values < 0, values == low):
        missing |= values == low
    return np.where(missing, values.dtype.type(NO_DATA), values) if missing.any() else values


def _holds_floats(words: Array) -> bool:
    """Taken as int32, a float32 that is not 0 is in the millions or more; so is NaN. The ends of int32 are fills."""
    words = words[np.abs(words) != _LARGEST_INT32]
    small = np.count_nonzero((words > -_MILLION) & (words < _MILLION) & (words != 0))
    return not (words == NO_DATA).any() and bool(2 * small < np.count_nonzero(words.view("<f4")))


def as_codes(values: Array, path: Path | str, grid: Grid) -> Array:
    if values.dtype.kind == "f":
        wrong = (values != np.round(values)) | (np.abs(values) >= 2**31)
        refuse_cells(wrong, values, "which is not a whole number of 32 bits", path, grid)
    return values.astype(np.int32, copy=False)


def read_raw(file: Path | DataFile, dtype: str, grid: Grid) -> Array:
    """The flat grid, with -9999 for none. Codes of 32 bits may be stored as float32, as Moirai 3.1 writes them."""
    values = _stored_cells(file, dtype, grid)
    if dtype == "<i4" and _holds_floats(values):
        floats = _with_usual_fill(values.view("<f4"))
        # Codes of ten digits look like float32 too, but hardly like whole numbers or like -9999.
        if (values.view("<f4") == NO_DATA).any() or ((floats == np.round(floats)) & (np.abs(floats) < 2**31)).all():
            return as_codes(floats, str(file), grid)
    return values if values.dtype.kind == "u" else _with_usual_fill(values)


def read_raw_amounts(stored: DataFile, grid: Grid, cells: Array) -> Array:
    """Of a float32 grid, the values at `cells`, with -9999 for none."""
    values = _stored_cells(stored, "<f4", grid)[cells]
    if not (values.max() < HUGE and values.min() == NO_DATA):
        values[~is_amount(values)] = NO_DATA
    return np.asarray(values)


def read_raw_map(stored: DataFile, grid: Grid) -> Array:
    """As int32 or float32, whichever it is."""
    words = _stored_cells(stored, "<i4", grid)
    return _with_usual_fill(words.view("<f4") if _holds_floats(words) else words)


def refuse_cells(wrong: Array, values: Array, expected: str, path: Path | str, grid: Grid) -> None:
    """Name the first of the cells that are marked as `wrong`."""
    if wrong.any():
        cell = int(wrong.argmax())
        others = f" {more:,} more cells are wrong." if (more := int(wrong.sum()) - 1) else ""
        raise InputError(f"{grid.place(cell)} holds {values[cell]}, {expected}.{others}", path)
