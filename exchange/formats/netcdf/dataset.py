"""Opens a NetCDF file, and reads attributes and values from its variables."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from exchange.errors import InputError
from exchange.formats.netcdf.classic import check_whole
from exchange.formats.netcdf.opening import open_dataset
from exchange.text.decoding import decode, unreadable

Masked = np.ma.MaskedArray[Any, np.dtype[Any]]


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    """Refuses a file that is cut short. Whatever goes wrong in reading it is an `InputError` about this file."""
    try:
        check_whole(path)
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        with open_dataset(path) as dataset:
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as NetCDF; it may be cut short ({cause}).", path) from None
    except InputError as error:
        raise error if error.path else InputError(error.cause, path) from None


def attribute(holder: Any, name: str) -> str:
    return str(holder.getncattr(name)).strip("\0 ") if name in holder.ncattrs() else ""


def is_text(variable: Any) -> bool:
    return variable.dtype is str or variable.dtype.kind in "SU"


def is_numeric(variable: Any) -> bool:
    return not isinstance(variable.datatype, netCDF4.VLType) and variable.dtype.kind in "iuf"


def numbers(variable: Any, where: Any = ...) -> Masked:
    """Unpacked, and masked where the file has its fill value or a value outside its valid range."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "WARNING: .* not used since it")
        try:
            values: Masked = np.ma.asarray(variable[where])
        except (TypeError, ValueError) as error:
            raise InputError(f"the attributes of {variable.name} do not fit its values ({error}).") from None
    # The library passes over a missing_value of another type, such as a double 1e20 for single precision.
    packing = (getattr(variable, "scale_factor", 1), getattr(variable, "add_offset", 0))
    if "missing_value" in variable.ncattrs() and all(map(np.array_equal, packing, (1, 0))):
        with suppress(ValueError), np.errstate(over="ignore"):
            missing = np.asarray(variable.missing_value, np.float64)
            missing = missing.astype(variable.dtype) if variable.dtype.kind == "f" else missing
            values = np.ma.masked_where(np.isin(values.data, missing), values, copy=False)
    return values


def texts(variable: Any) -> list[str]:
    """C ends a name in an array of characters with a zero, and Fortran pads it with blanks."""
    if variable.dtype is str:
        return list(map(str, variable[...]))
    variable.set_auto_chartostring(False)
    return [decode(row.tobytes().split(b"\0")[0]).strip() for row in np.ma.getdata(variable[...])]
