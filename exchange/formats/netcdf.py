"""NetCDF files that follow the CF conventions."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import netCDF4
import numpy as np

from exchange.arrays.labelled import Axis, Labelled, Role
from exchange.arrays.roles import make_axis
from exchange.arrays.rows import check_size, number_text
from exchange.errors import InputError
from exchange.formats.netcdf_file import open_dataset

_DEGREES = {
    **dict.fromkeys(("lat", "latitude"), ("latitude", "degrees_north")),
    **dict.fromkeys(("lon", "longitude"), ("longitude", "degrees_east")),
}
# Attributes by which one variable names others that describe it and are not data themselves.
_REFERENCES = ("bounds", "climatology", "coordinates", "grid_mapping")


def _attribute(variable: Any, name: str) -> str:
    return str(variable.getncattr(name)) if name in variable.ncattrs() else ""


def _is_text(variable: Any) -> bool:
    return variable.dtype is str or variable.dtype.kind in "SU"


def read_netcdf(path: Path, names: Sequence[str] = ()) -> list[Labelled]:
    """The numeric variables, or just those in `names` that the file has. Fill values become NaN."""
    try:
        with open_dataset(path) as dataset:
            _check_whole(dataset, path)
            return _read_variables(dataset, names, path)
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as NetCDF; it may be cut short ({cause}).", path) from None


def _check_whole(dataset: Any, path: Path) -> None:
    """The library reads zeros past the end of a classic file, so compare with the least size it can have."""
    if not dataset.data_model.startswith("NETCDF3"):
        return

    def padded(size: int) -> int:
        return -(-size // 4) * 4

    def attributes(holder: Any) -> int:
        values = {name: holder.getncattr(name) for name in holder.ncattrs()}
        sizes = (len(v) if isinstance(v, str) else np.asarray(v).nbytes for v in values.values())
        return 8 + sum(12 + padded(len(name)) for name in values) + sum(map(padded, sizes))

    least = 24 + attributes(dataset) + sum(8 + padded(len(name)) for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        least += 20 + padded(len(name)) + 4 * variable.ndim + attributes(variable)
        least += math.prod(variable.shape) * variable.dtype.itemsize
    if (size := path.stat().st_size) < least:
        raise InputError(f"the file is cut short: it has {size} bytes of at least {least}.", path)


def _read_variables(dataset: Any, names: Sequence[str], path: Path) -> list[Labelled]:
    variables = dataset.variables
    described = {word for v in variables.values() for key in _REFERENCES for word in _attribute(v, key).split()}
    data = {
        _attribute(variable, "original_name") or name: variable
        for name, variable in variables.items()
        if name not in described and name not in dataset.dimensions
        if variable.dtype is not str and variable.dtype.kind in "iuf"
    }
    if not data:
        raise InputError("the file has no numeric variable outside groups and coordinates.", path)
    axes: dict[str, Axis] = {}
    arrays = []
    for name in [name for name in data if name in names] or data:
        variable = data[name]
        check_size(name, variable.shape, path)
        if 0 in variable.shape:
            raise InputError(f"{name} has no values.", path)
        axes |= {d: _read_axis(dataset, d) for d in variable.dimensions if d not in axes}
        long_name = _attribute(variable, "long_name")
        arrays.append(
            Labelled(
                name,
                tuple(axes[dimension] for dimension in variable.dimensions),
                np.ma.filled(np.ma.asarray(variable[...]).astype(np.float64), np.nan),
                unit=_attribute(variable, "units"),
                description="" if long_name == name else long_name,
                comments=tuple(_attribute(variable, "comment").splitlines()),
            )
        )
    return arrays


def _texts(variable: Any) -> list[str]:
    values = np.ma.filled(variable[...], b"")
    return [str(text) for text in (netCDF4.chartostring(values) if values.ndim == 2 else values.astype(str))]


def _read_axis(dataset: Any, dimension: str) -> Axis:
    """Labels come from a variable of names along the dimension, else its coordinate, else a count."""
    own = dataset.variables.get(dimension)
    name = dimension if own is None else _attribute(own, "original_name") or dimension
    if own is not None and " since " in _attribute(own, "units"):
        return _time_axis(own)
    along = [
        variable
        for variable in (own, *dataset.variables.values())
        if variable is not None and _is_text(variable) and variable.dimensions[:1] == (dimension,)
        if variable.ndim == (1 if variable.dtype is str else 2)
    ]
    size = len(dataset.dimensions[dimension])
    candidates = [_texts(variable) for variable in along]
    if own is not None and not _is_text(own) and own.dimensions == (dimension,):
        candidates.append([str(number).removesuffix(".0") for number in np.ma.getdata(own[...])])
    labels = next((c for c in candidates if len(set(c)) == size), [str(n + 1) for n in range(size)])
    stated = "" if own is None else _attribute(own, "role")
    role: Role | None = next((role for role in get_args(Role) if role == stated), None)
    # Steps that are merely counted are not years, whatever the dimension is called.
    return make_axis(name, labels, role or ("data" if not candidates and name == "time" else None))


def _time_axis(variable: Any) -> Axis:
    """Years where there is one step a year, otherwise dates."""
    units, steps = _attribute(variable, "units"), np.ma.getdata(variable[...])
    if start := re.match(r"(year|month)s? since (-?\d+)(?:-(\d+))?", units):
        months = steps * (12 if start[1] == "year" else 1) + int(start[2]) * 12 + int(start[3] or 1) - 1
        stamps = [(int(month // 12), f"{int(month // 12):04d}-{int(month % 12) + 1:02d}") for month in months]
    else:
        try:
            dates: Any = netCDF4.num2date(steps, units, _attribute(variable, "calendar") or "standard")
        except (ValueError, OverflowError) as error:
            raise InputError(f"the times in '{units}' cannot be read: {error}.") from None
        stamps = [(date.year, date.isoformat().removesuffix("T00:00:00")) for date in dates]
    if len({year for year, _ in stamps}) == len(stamps):
        return Axis("year", tuple(str(year) for year, _ in stamps), "year")
    return Axis(variable.name, tuple(text for _, text in stamps))


def write_netcdf(path: Path, arrays: Sequence[Labelled]) -> None:
    """Variables share a dimension where its name and labels are the same."""
    with open_dataset(path, "w") as dataset:
        dataset.setncattr("Conventions", "CF-1.8")
        dimensions: dict[Axis, str] = {}
        for axis in dict.fromkeys(axis for array in arrays for axis in array.axes):
            dimensions[axis] = _write_axis(dataset, axis)
        for array in arrays:
            variable = dataset.createVariable(
                _free_name(dataset, array.name),
                "f8",
                [dimensions[axis] for axis in array.axes],
                compression="zlib" if array.values.size > 1000 else None,
                complevel=1,
                fill_value=np.nan,
            )
            variable[...] = array.values
            comment = "\n".join(array.comments)
            _describe(
                variable, array.name, units=array.unit, long_name=array.description or array.name, comment=comment
            )


def _free_name(dataset: Any, wanted: str) -> str:
    """A name that CF allows and that is not yet taken."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", wanted)[:200]
    name = plain = plain if plain[:1].isalpha() else f"v{plain}"
    number = 1
    while name in dataset.variables:
        number += 1
        name = f"{plain}_{number}"
    return name


def _describe(variable: Any, name: str, **attributes: str) -> None:
    attributes["original_name"] = "" if variable.name == name else name
    variable.setncatts({key: text for key, text in attributes.items() if text})


def _as_numbers(labels: Sequence[str]) -> Any:
    """The labels as a CF coordinate, which must rise or fall throughout; None if they are not one."""
    try:
        numbers = np.array([float(label) for label in labels])
    except ValueError:
        return None
    steps = np.diff(numbers)
    if list(map(number_text, numbers.tolist())) != list(labels) or not np.isfinite(numbers).all():
        return None
    if not ((steps > 0).all() or (steps < 0).all()):
        return None
    whole = (numbers == np.round(numbers)).all() and (abs(numbers) < 2**31 - 1).all()
    return numbers.astype(np.int32) if whole else numbers


def _write_axis(dataset: Any, axis: Axis) -> str:
    name = _free_name(dataset, axis.name)
    dataset.createDimension(name, len(axis))
    numbers = _as_numbers(axis.labels)
    variable = dataset.createVariable(name, str if numbers is None else numbers.dtype, [name])
    variable[:] = np.array(axis.labels, dtype=object) if numbers is None else numbers
    standard_name, units = ("", "") if numbers is None else _DEGREES.get(axis.name.lower(), ("", ""))
    _describe(variable, axis.name, long_name=axis.name, role=axis.role, standard_name=standard_name, units=units)
    return name
