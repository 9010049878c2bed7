"""Writes the tidy table: a header, one column for each dimension, and one value a row."""

from collections.abc import Iterator, Sequence
from itertools import compress, product
from pathlib import Path

from exchange.arrays.labelled import Labelled
from exchange.arrays.rows import text_rows
from exchange.errors import InputError
from exchange.formats.tables.xlsx import MAX_ROWS, Cell, write_workbook
from exchange.text.table.fields import csv_field

_OWN_COLUMNS = ("variable", "unit", "units", "value")


def _header(arrays: Sequence[Labelled]) -> list[str]:
    """`variable`, the dimensions, `unit` if any variable has one, `value`."""
    titles = [f"{name}_label" if name.casefold() in _OWN_COLUMNS else name for name in _dimensions(arrays)]
    return ["variable", *titles, *["unit"] * any(array.unit for array in arrays), "value"]


def _dimensions(arrays: Sequence[Labelled]) -> list[str]:
    return list(dict.fromkeys(name for array in arrays for name in array.dimensions))


def _parts(arrays: Sequence[Labelled]) -> Iterator[tuple[list[Sequence[str]], Labelled]]:
    """Each array in the order of the columns, and the labels that it has in each."""
    dimensions, with_unit = _dimensions(arrays), any(array.unit for array in arrays)
    for given in arrays:
        array = given.transpose([name for name in dimensions if name in given.dimensions])
        labels = {axis.name: axis.labels for axis in array.axes}
        yield [(array.name,), *(labels.get(name, ("",)) for name in dimensions), *[(array.unit,)] * with_unit], array


def write_tidy(path: Path, arrays: Sequence[Labelled]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(map(csv_field, _header(arrays))) + "\n")
        for columns, array in _parts(arrays):
            keys = [[f"{csv_field(label)}," for label in labels] for labels in columns]
            left_out = None if array.absent is None else array.absent.ravel()
            stream.writelines(text_rows(map("".join, product(*keys)), array.values.reshape(-1, 1), left_out))


def write_tidy_workbook(path: Path, arrays: Sequence[Labelled]) -> None:
    count = sum(array.values.size - (0 if array.absent is None else int(array.absent.sum())) for array in arrays)
    if count >= MAX_ROWS:
        cause = f"the table would have {count:,} rows, but a sheet holds {MAX_ROWS:,}."
        raise InputError(f"{cause} Write CSV, or put the years across with --to iamc.")

    def rows() -> Iterator[Sequence[Cell]]:
        yield _header(arrays)
        for columns, array in _parts(arrays):
            pairs = zip(product(*columns), array.values.ravel().tolist(), strict=True)
            own: Iterator[list[Cell]] = ([*key, value] for key, value in pairs)
            yield from own if array.absent is None else compress(own, (~array.absent).flat)

    write_workbook(path, rows())
