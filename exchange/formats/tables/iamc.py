"""Writes the IAMC table: model, scenario, region, variable and unit, and a column for each year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.grid import grid_axes, to_cells
from exchange.arrays.labelled import Axis, Labelled, Values, some
from exchange.arrays.rows import text_rows
from exchange.errors import InputError
from exchange.formats.tables.xlsx import Cell, write_workbook
from exchange.text.table.fields import csv_field
from exchange.transform.conform import INDEX

_HEADER = ("Model", "Scenario", "Region", "Variable", "Unit")
_REGION_NAMES = ("region", "regions", "regi", "country", "countries", "iso", "iso3")
_UNSPECIFIED = "unspecified"


@dataclass(frozen=True, eq=False)
class _Block:
    """The rows of one array: one for each combination of `keys`, unless it has no value at all."""

    keys: tuple[Sequence[str], ...]
    values: Values
    empty: NDArray[np.bool_]


def fits_iamc(arrays: Sequence[Labelled]) -> bool:
    """Whether the arrays are what an IAMC table gives."""
    return all(_named(a, ["model"]) and _named(a, ["scenario"]) and len(a.with_role("year")) == 1 for a in arrays)


def _named(array: Labelled, names: Sequence[str]) -> Axis | None:
    return next((axis for axis in array.axes if axis.name.casefold() in names), None)


def _years(array: Labelled) -> Axis:
    found = array.with_role("year")
    if not found:
        raise InputError(
            f"an IAMC table has a column for each year, but {array.name} has no dimension of years. "
            "If one of its dimensions holds them, name it NAME:year with columns."
        )
    if odd := [year for year in found[0].labels if not 0 <= int(year) <= 9999]:
        raise InputError(f"an IAMC table cannot hold the year {some(odd)}.")
    return found[0]


def _block(array: Labelled, years: Sequence[int]) -> _Block:
    """Labels other than those of the model, the scenario and the region become levels of the variable's name."""
    array = to_cells(array, "region") if grid_axes(array) and not _named(array, _REGION_NAMES) else array
    region = _named(array, _REGION_NAMES) or next(iter(array.with_role("space")), None)
    own = (_named(array, ["model"]), _named(array, ["scenario"]), region)
    time = _years(array)
    levels = [axis for axis in array.axes if axis is not time and axis not in own]
    values = array.transpose([axis.name for axis in (*filter(None, own), *levels, time)]).values.reshape(-1, len(time))
    if list(map(int, time.labels)) != list(years):
        spread = np.full((len(values), len(years)), np.nan)
        spread[:, [years.index(int(year)) for year in time.labels]] = values
        values = spread
    if [(axis.name, axis.labels) for axis in levels] == [(INDEX, ("1",))]:
        levels = []
    variables = list(map("|".join, product([array.name], *(axis.labels for axis in levels))))
    defaults = (_UNSPECIFIED, _UNSPECIFIED, "World")
    keys = (*(axis.labels if axis else (label,) for axis, label in zip(own, defaults, strict=True)), variables)
    return _Block((*keys, (array.unit,)), values, np.asarray(np.isnan(values).all(axis=1)))


def _blocks(arrays: Sequence[Labelled], years: Sequence[int]) -> Iterator[_Block]:
    seen: set[tuple[str, ...]] = set()
    for array in arrays:
        block = _block(array, years)
        for key in compress(product(*block.keys[:4]), (~block.empty).tolist()):
            if key in seen:
                raise InputError(f"two rows would be called {key[3]} in the IAMC table. Write a tidy CSV instead.")
            seen.add(key)
        yield block
    if not seen:
        raise InputError("all values are missing.")


def _year_title(year: int) -> str:
    """A bare number is taken for a year only between 1000 and 2999."""
    return str(year) if 1000 <= year <= 2999 else f"y{year:04d}"


def write_iamc(path: Path, arrays: Sequence[Labelled], form: str = "") -> None:
    """`form` is csv, mif or xlsx; without it, the file's name tells."""
    form = form or path.suffix.lower().removeprefix(".")
    years = sorted({int(year) for array in arrays for year in _years(array).labels})
    if form == "xlsx":
        write_workbook(path, _cells(arrays, years))
        return
    # REMIND and MAgPIE end every line of a report with a semicolon.
    separator, missing, end = (";", "N/A", ";\n") if form == "mif" else (",", "", "\n")
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(separator.join([*_HEADER, *map(_year_title, years)]) + end)
        for block in _blocks(arrays, years):
            keys = [[_field(label, separator) + separator for label in labels] for labels in block.keys]
            starts = map("".join, product(*keys))
            stream.writelines(
                text_rows(starts, block.values, block.empty, separator=separator, missing=missing, end=end)
            )


def _field(label: str, separator: str) -> str:
    """In a .mif, magclass takes an apostrophe for a quote, and # for the start of a comment."""
    text = csv_field(label, separator)
    return f'"{text}"' if separator == ";" and not text.startswith('"') and ("'" in text or "#" in text) else text


def _cells(arrays: Sequence[Labelled], years: Sequence[int]) -> Iterator[Sequence[Cell]]:
    yield [*_HEADER, *(year if _year_title(year).isdecimal() else _year_title(year) for year in years)]
    for block in _blocks(arrays, years):
        rows = compress(zip(product(*block.keys), block.values, strict=True), (~block.empty).tolist())
        yield from ((*key, *values.tolist()) for key, values in rows)
