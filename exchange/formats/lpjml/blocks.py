"""The numbers of CLM, raw and text files, to and from the order year, step, band, cell."""

import numpy as np

from exchange.errors import InputError
from exchange.formats.lpjml.cells import Floats
from exchange.formats.lpjml.layout import TYPE_CODES, BinaryLayout, check_size
from exchange.text.decoding import read_text


def _dtype(layout: BinaryLayout) -> str:
    return (">" if layout.big_endian else "<") + TYPE_CODES[layout.datatype]


def _text_numbers(layout: BinaryLayout) -> Floats:
    try:
        numbers = np.array(read_text(layout.path).replace(",", " ").replace(";", " ").split(), dtype=np.float64)
    except ValueError as error:
        raise InputError(f"{error}.", layout.path) from None
    if len(numbers) != (wanted := layout.blocks * layout.block_values):
        raise InputError(f"the file has {len(numbers):,} numbers; its metafile says {wanted:,}.", layout.path)
    return numbers


@np.errstate(invalid="ignore", over="ignore")  # NaN and infinity are values, which are judged elsewhere
def read_blocks(layout: BinaryLayout, first: int, count: int) -> Floats:
    """Only these blocks are read from a binary file, which may be many gigabytes."""
    size = layout.block_values
    if layout.format == "txt":
        numbers = _text_numbers(layout)[first * size : (first + count) * size]
    else:
        check_size(layout)
        offset = layout.offset + first * layout.block_bytes
        numbers = np.fromfile(layout.path, _dtype(layout), count * size, offset=offset).astype(np.float64)
    if layout.scalar != 1:
        inverse = 1 / layout.scalar if layout.scalar else 0.0
        # 35 / 100 is the double nearest to 0.35; 35 * 0.01 is not.
        numbers = numbers / inverse if inverse > 1 and inverse.is_integer() else numbers * layout.scalar
    if layout.order == "cellseq":
        return numbers.reshape(count, layout.steps, layout.bands, layout.cells)
    return np.moveaxis(numbers.reshape(count, layout.cells, layout.steps, layout.bands), 1, 3)


def stored_bytes(layout: BinaryLayout, values: Floats) -> bytes:
    """Refuses a value that the type cannot hold, where numpy would wrap it round."""
    numbers = (values if layout.order == "cellseq" else np.moveaxis(values, 3, 1)) / layout.scalar
    dtype = np.dtype(_dtype(layout))
    if dtype.kind == "f":
        unfit = np.isfinite(numbers) & (np.abs(numbers) > np.finfo(dtype).max)
    else:
        numbers = np.rint(numbers)
        unfit = ~((numbers >= np.iinfo(dtype).min) & (numbers <= np.iinfo(dtype).max))
    if unfit.any():
        value = numbers[unfit][0] * layout.scalar
        raise InputError(f"{value:g} does not fit type {layout.datatype} at scalar {layout.scalar:g}.", layout.path)
    return numbers.astype(dtype).tobytes()
