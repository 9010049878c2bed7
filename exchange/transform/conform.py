"""Arrays and contracts: a flat vector gets its labels, and an array is brought into the form a model wants."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.roles import make_axis
from exchange.arrays.rows import warn
from exchange.contract import ANY_LABELS, Variable
from exchange.errors import InputError

INDEX = "index"


def labelled_vector(name: str, values: Sequence[float], variable: Variable | None) -> Labelled:
    """A line of an exchange file. Without a contract, its values are counted from 1 along `index`."""
    if variable is None:
        return Labelled(name, (Axis(INDEX, tuple(str(at + 1) for at in range(len(values)))),), np.array(values))
    if len(values) != variable.size:
        raise InputError(f"{next(variable.breaches(values))}.")
    axes = tuple(map(make_axis, variable.dimensions, variable.labels))
    return Labelled(name, axes, np.reshape(values, variable.shape), variable.unit, variable.description)


def in_unit(array: Labelled, unit: str) -> Labelled:
    if array.unit == unit:
        return array
    if not array.unit:
        raise InputError(f"{array.name} has no unit, so it cannot be converted to {unit}. Give it one with from_unit.")
    # pint takes a good part of a second to start, which most conversions can do without.
    from exchange.transform.units import conversion

    try:
        factor, offset = conversion(array.unit, unit)
    except InputError as error:
        raise InputError(f"{array.name}: {error}") from None
    # Dividing by 1e6 is exact where multiplying by 1e-6 is not.
    divisor = round(1 / factor)
    exact = factor < 1 and math.isclose(divisor * factor, 1, rel_tol=1e-15)
    values = array.values / divisor if exact else array.values * factor
    return replace(array, values=values + offset if offset else values, unit=unit)


def _key(label: str) -> str:
    """GAMS ignores letter case, and MAgPIE spells the same cell CHA_6 and CHA.6."""
    return label.casefold().replace("_", ".")


def _partner(wanted: Axis, array: Labelled, reserved: set[str]) -> Axis:
    """The array's dimension of that name or, failing that, the only one with those labels."""
    for axis in array.axes:
        if axis.name.casefold() == wanted.name.casefold():
            return axis
    keys = set(map(_key, wanted.labels))
    free = [axis for axis in array.axes if axis.name.casefold() not in reserved]
    alike = [a for a in free if a.role == wanted.role == "year" or set(map(_key, a.labels)) <= keys]
    if len(alike) != 1:
        raise InputError(
            f"the contract gives {array.name} the dimension {wanted.name} ({some(wanted.labels, 3)}), but it "
            f"has {', '.join(array.dimensions) or 'no dimensions'}. Name them with columns, or add a mapping."
        )
    return alike[0]


def _with_labels(array: Labelled, found: Axis, wanted: Axis, zeros: bool) -> Labelled:
    key = _key if all(len(set(map(_key, a.labels))) == len(a) for a in (found, wanted)) else str
    position = {key(label): at for at, label in enumerate(found.labels)}
    known = set(map(key, wanted.labels))
    if extra := [label for label in found.labels if key(label) not in known]:
        finding = f"{array.name} has {wanted.name} {some(extra)}, which the contract lacks."
        if found.role != "year":
            raise InputError(finding)
        warn(f"{finding} They are left out; to choose the years yourself, give years.")
    lacking = [label for label in wanted.labels if key(label) not in position]
    if lacking and (not zeros or found.role == "year"):
        raise InputError(f"{array.name} lacks {wanted.name} {some(lacking)}, which the contract has.")
    at = array.position(found.name)
    padded = np.pad(array.values, [(0, int(n == at)) for n in range(len(array.axes))])
    index = [position.get(key(label), len(found)) for label in wanted.labels]
    return array.with_axis(found.name, wanted, padded.take(index, at))


def conform(array: Labelled, variable: Variable, *, zeros: bool = False) -> Labelled:
    """The array in the contract's dimensions, label order and unit, and within its bounds.

    With `zeros`, or if the array is from GDX, a label that it lacks is given zeros. Surplus years are dropped with a
    warning; any other surplus label is refused, since dropping it would change the total.
    """
    if array.dimensions == (INDEX,) and INDEX not in variable.dimensions:
        flat = labelled_vector(array.name, array.values.tolist(), variable)
        array = array.with_values(flat.values, flat.axes)
    zeros = zeros or array.gams is not None
    reserved = {name.casefold() for name in variable.dimensions}
    for wanted in map(make_axis, variable.dimensions, variable.labels):
        found = _partner(wanted, array, reserved)
        array = _with_labels(
            array, found, replace(found, name=wanted.name) if wanted.labels == ANY_LABELS else wanted, zeros
        )
    for axis in array.axes:
        if axis.name not in variable.dimensions:
            if len(axis) > 1:
                raise InputError(
                    f"{array.name} has the dimension {axis.name} ({some(axis.labels, 3)}), which the contract "
                    "lacks. Choose one label with select."
                )
            array = array.pick(axis.name, axis.labels[0])
    array = in_unit(array.transpose(variable.dimensions), variable.unit or array.unit)
    if variable.min is not None or variable.max is not None:
        as_found = variable.model_copy(update={"labels": tuple(axis.labels for axis in array.axes)})
        for breach in as_found.breaches(array.values.ravel().tolist()):
            raise InputError(f"{breach}.")
    return replace(array, name=variable.name, description=variable.description or array.description)
