"""Reads and writes labelled arrays in any format, chosen by name or by content."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.roles import make_axis, rename_axes
from exchange.arrays.rows import warn
from exchange.contract import Variable, as_spelled
from exchange.errors import InputError
from exchange.formats.detect import format_to_read
from exchange.formats.gams import read_long, write_include
from exchange.formats.gdx.from_arrays import write_gdx
from exchange.formats.gdx.to_arrays import read_gdx
from exchange.formats.lpjml.arrays import read_lpjml, write_lpjml
from exchange.formats.magpie.binary import read_binary, write_binary
from exchange.formats.magpie.reader import read_magpie_text
from exchange.formats.magpie.writer import write_magpie_text
from exchange.formats.names import LPJML, MAGPIE_TEXT, TABLES, format_by_suffix, format_to_write, known_format
from exchange.formats.semicolon import read_exchange, write_exchange
from exchange.formats.tables.iamc import fits_iamc, write_iamc
from exchange.formats.tables.layout import Request
from exchange.formats.tables.reader import read_tidy
from exchange.formats.tables.writer import write_tidy, write_tidy_workbook
from exchange.text.table.hints import NO_HINTS, TableHints, UnclearLayout
from exchange.text.whole import writing
from exchange.transform.conform import labelled_vector


def read_arrays(
    path: Path | str,
    format: str = "",
    *,
    contract: Mapping[str, Variable] | None = None,
    columns: Sequence[str] = (),
    names: Sequence[str] = (),
    dimensions: Sequence[str] = (),
    hints: TableHints = NO_HINTS,
) -> list[Labelled]:
    """The variables of a file in any format.

    Args:
        path: The file.
        format: As for `controller convert --from`. Left out: by the file's content and name.
        contract: The `variables` of a `Contract`. They label those of an exchange file or GAMS's CSV.
        columns: Names for the dimensions in order, each as `NAME` or `NAME:role`.
        names: If the file has any of these variables, only those are returned.
        dimensions: Columns of a table that have these titles are taken as dimensions.
        hints: The layout of a table that does not explain itself.

    Raises:
        InputError: If the file is damaged, or its layout is unclear.

    Example:
        >>> contract = exchange.read_contract("farm/contract.ini")
        >>> exchange.read_arrays("runs/main/2020/farm/farm2020.csv", contract=contract.variables)[0].dimensions
        ('crop',)
    """
    path, given = Path(path), format
    try:
        format = known_format(format) if format else format_to_read(path)
        if format in TABLES or (hints != NO_HINTS and (format in MAGPIE_TEXT or (format, given) == ("exchange", ""))):
            return read_tidy(path, Request(hints, names, [*dimensions, *_dimensions_of(contract or {})], columns))
        if hints != NO_HINTS:
            raise InputError(f"header, keys, ignore and skip are for tables, but this file is read as {format}.")
        if format in MAGPIE_TEXT:
            layout = "csv" if format in ("magpie-csv", "put") else format[:3]
            return [read_magpie_text(path, layout, columns)]
        arrays = _read(path, format, contract or {}, names, columns)
        arrays = [array for array in arrays if array.name in names] or arrays
        return [rename_axes(array, columns) for array in arrays] if columns else arrays
    except InputError as error:
        kind = UnclearLayout if isinstance(error, UnclearLayout) else InputError
        raise error if error.path else kind(error.cause, path) from None
    except MemoryError:
        raise InputError("its values do not fit into the memory that this process may have.", path) from None


def _dimensions_of(contract: Mapping[str, Variable]) -> list[str]:
    return [name for variable in contract.values() for name in variable.dimensions]


def _read(
    path: Path, format: str, contract: Mapping[str, Variable], names: Sequence[str], columns: Sequence[str]
) -> list[Labelled]:
    if format == "exchange":
        lines = read_exchange(path)
        declared = as_spelled(contract, lines)
        return [labelled_vector(name, line, declared.get(name)) for name, line in lines.items()]
    if format == "gams":
        if format_by_suffix(path) == "gams":
            raise InputError("GAMS include files are only written. Let GAMS put its results in a CSV file.")
        arrays = read_long(path, contract)
        return [replace(a, axes=tuple(make_axis(x.name, x.labels) for x in a.axes)) for a in arrays]
    if format == "gdx":
        return read_gdx(path, names, contract)
    if format == "netcdf":
        from exchange.formats.netcdf.reader import read_netcdf

        return read_netcdf(path, names, columns, warn)
    return [read_lpjml(path) if format in LPJML else read_binary(path)]


def write_arrays(path: Path | str, arrays: Sequence[Labelled], format: str = "") -> None:
    """Write a whole file or none: one that is already there stays until the new one is complete.

    Args:
        path: The file.
        arrays: The variables.
        format: As for `controller convert --to`. Left out: by the file's name; `.csv` is a tidy table.

    Raises:
        InputError: If the format cannot hold them.

    Example:
        >>> crops = exchange.Axis("crop", ["maize", "rice"])
        >>> exchange.write_arrays("area.nc", [exchange.Labelled("area", [crops], [3.0, 4.5], "Mha")])
    """
    path = Path(path)
    format = format_to_write(path, format)
    if not arrays or any(array.values.size == 0 for array in arrays):
        raise InputError("there are no values to write.", path)
    if format not in ("gams", "gdx"):
        arrays = [_without_eps(array) if array.gams else array for array in arrays]
    try:
        with writing(path) as partial:
            _write(partial, arrays, format)
    except InputError as error:
        raise InputError(error.cause, path) from None


def _write(path: Path, arrays: Sequence[Labelled], format: str) -> None:
    if format == "exchange":
        write_exchange(path, {array.name: _finite(array) for array in arrays})
    elif format == "tidy" and path.suffix.lower() == ".xlsx":
        write_tidy_workbook(path, arrays)
    elif format == "tidy":
        write_tidy(path, arrays)
    elif format == "xlsx" and not fits_iamc(arrays):
        write_tidy_workbook(path, arrays)
    elif format in TABLES:
        write_iamc(path, arrays, "" if format == "iamc" else format)
    elif format == "gams":
        write_include(path, arrays)
    elif format == "gdx":
        write_gdx(path, arrays)
    elif format == "netcdf":
        from exchange.formats.netcdf.writer import write_netcdf

        write_netcdf(path, arrays)
    elif format in LPJML:
        write_lpjml(path, _as_one(arrays), format)
    elif format in ("m", "mz"):
        write_binary(path, _as_one(arrays), compress=format == "mz")
    else:
        write_magpie_text(path, _as_one(arrays), format.removeprefix("magpie-"))


def _without_eps(array: Labelled) -> Labelled:
    """Outside GAMS, EPS is a plain zero."""
    return replace(array, values=np.where(array.values == 0, 0.0, array.values), gams=None)


def _finite(array: Labelled) -> list[float]:
    if (odd := np.argwhere(~np.isfinite(array.values))).shape[0]:
        if np.isinf(array.values[tuple(odd[0])]):
            raise InputError(f"{array.key(odd[0])} is infinite; an exchange file cannot hold that.")
        raise InputError(
            f"{array.key(odd[0])} is missing; an exchange file cannot hold that. If it means 0, set missing to zero."
        )
    return [float(value) for value in array.values.flat]


def _as_one(arrays: Sequence[Labelled]) -> Labelled:
    """A file of MAgPIE or LPJmL holds one array. Variables that are alike become the labels of a further dimension."""
    first = arrays[0]
    if len(arrays) == 1:
        return first
    if any((array.axes, array.unit) != (first.axes, first.unit) for array in arrays):
        raise InputError(
            f"this format holds one array, but {some(array.name for array in arrays)} differ in dimensions "
            "or unit. Choose one with --variables."
        )
    axes = (*first.axes, Axis("variable", tuple(array.name for array in arrays)))
    masks = [np.zeros(a.values.shape, np.bool_) if a.absent is None else a.absent for a in arrays]
    values = np.stack([array.values for array in arrays], axis=-1)
    return Labelled(first.name, axes, values, first.unit, absent=np.stack(masks, axis=-1))
