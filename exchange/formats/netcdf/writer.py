"""Labelled arrays as a NetCDF-4 file that follows the CF conventions."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from exchange.arrays.grid import coordinates
from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Labelled
from exchange.arrays.rows import number_text
from exchange.formats.netcdf.opening import open_dataset
from exchange.formats.netcdf.times import TimeCoordinate, time_coordinate

_LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
_LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}
_DEGREES = {
    **dict.fromkeys(LAT_NAMES, _LATITUDE | {"axis": "Y"}),
    **dict.fromkeys(LON_NAMES, _LONGITUDE | {"axis": "X"}),
}


def write_netcdf(path: Path, arrays: Sequence[Labelled], attributes: Mapping[str, str] | None = None) -> None:
    """Variables share a dimension where its name and labels are the same. `attributes` are those of the file."""
    with open_dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", **(attributes or {})})
        times = {axis: time_coordinate(axis) for axis in dict.fromkeys(axis for array in arrays for axis in array.axes)}
        dimensions = {axis: _write_axis(dataset, axis, time) for axis, time in times.items()}
        variables = [_write_values(dataset, array, [dimensions[axis] for axis in array.axes]) for array in arrays]
        # These come last, so that they take no name that an array wants.
        further = {axis: _write_auxiliary(dataset, axis, dimensions[axis], time) for axis, time in times.items()}
        for array, variable in zip(arrays, variables, strict=True):
            if names := [name for axis in array.axes for name in further[axis]]:
                variable.setncattr("coordinates", " ".join(names))


def _write_values(dataset: Any, array: Labelled, dimensions: Sequence[str]) -> Any:
    variable = dataset.createVariable(
        _free_name(dataset, array.name),
        "f8",
        dimensions,
        compression="zlib" if array.values.size > 1000 else None,
        complevel=1,
        fill_value=np.nan,
    )
    variable[...] = array.values
    comment = "\n".join(array.comments)
    _describe(variable, array.name, units=array.unit, long_name=array.description or array.name, comment=comment)
    return variable


def _free_name(dataset: Any, wanted: str) -> str:
    """A name that CF allows and that is not yet taken."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", wanted)[:200]
    name = plain = plain if plain[:1].isalpha() else f"v{plain}"
    number = 1
    while name in dataset.variables or name in dataset.dimensions:
        number += 1
        name = f"{plain}_{number}"
    return name


def _describe(variable: Any, name: str, **attributes: str) -> None:
    attributes["original_name"] = "" if variable.name == name else name
    variable.setncatts({key: text for key, text in attributes.items() if text})


def _is_monotonic(numbers: Any) -> bool:
    steps = np.diff(numbers)
    return bool((steps > 0).all() or (steps < 0).all())


def _as_numbers(labels: Sequence[str]) -> Any:
    """The labels as a CF coordinate, which must rise or fall throughout; None if they are not one."""
    try:
        numbers = np.array([float(label) for label in labels])
    except ValueError:
        return None
    if list(map(number_text, numbers.tolist())) != list(labels) or not np.isfinite(numbers).all():
        return None
    if not _is_monotonic(numbers):
        return None
    whole = (numbers == np.round(numbers)).all() and (abs(numbers) < 2**31 - 1).all()
    return numbers.astype(np.int32) if whole else numbers


def _is_own_time(axis: Axis, time: TimeCoordinate) -> bool:
    """A dimension `year` keeps its numbers, since that is what people select by, and gets the dates beside them."""
    return (axis.role == "data" or (axis.role, axis.name.lower()) == ("year", "time")) and _is_monotonic(time.steps)


def _write_axis(dataset: Any, axis: Axis, time: TimeCoordinate | None) -> str:
    name = _free_name(dataset, axis.name)
    dataset.createDimension(name, len(axis))
    if time and _is_own_time(axis, time):
        _describe(_write_time(dataset, name, name, time), axis.name, axis="T", label_step=time.step)
        return name
    numbers = _as_numbers(axis.labels)
    variable = dataset.createVariable(name, str if numbers is None else numbers.dtype, [name])
    variable[:] = np.array(axis.labels, dtype=object) if numbers is None else numbers
    # By this unit, CDO takes the years for its time axis.
    meaning = {"units": "year"} if axis.role == "year" else _DEGREES.get(axis.name.lower(), {})
    _describe(variable, axis.name, long_name=axis.name, role=axis.role, **({} if numbers is None else meaning))
    return name


def _write_time(dataset: Any, name: str, dimension: str, time: TimeCoordinate) -> Any:
    variable = dataset.createVariable(name, "f8", [dimension])
    variable.setncatts({"standard_name": "time", "long_name": "time", "units": time.units, "calendar": time.calendar})
    variable[:] = time.steps
    return variable


def _write_auxiliary(dataset: Any, axis: Axis, dimension: str, time: TimeCoordinate | None) -> list[str]:
    """The bounds of a time, and the names of the further coordinates by which CF tools find dates and places."""
    if time:
        own = _is_own_time(axis, time)
        variable = dataset[dimension] if own else _write_time(dataset, _free_name(dataset, "time"), dimension, time)
        if time.bounds is not None:
            ends = dataset.createDimension(_free_name(dataset, "bnds"), 2)
            variable.bounds = _free_name(dataset, f"{variable.name}_bnds")
            dataset.createVariable(variable.bounds, "f8", [dimension, ends.name])[:] = time.bounds
        return [] if own else [variable.name]
    names = []
    # Without a `p`, a pair of coordinates could not be told from a decimal number.
    if axis.role == "space" and "p" in axis.labels[0] and (degrees := coordinates(axis.labels)):
        for wanted, attributes, values in zip(("lon", "lat"), (_LONGITUDE, _LATITUDE), degrees, strict=True):
            names.append(_free_name(dataset, wanted))
            dataset.createVariable(names[-1], "f8", [dimension])[:] = values
            dataset[names[-1]].setncatts(attributes)
    return names
