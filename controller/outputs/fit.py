"""Finds a contract's variables in a file, and puts them into its dimensions and order of labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.outputs.stored import Index, Stored, in_memory, only_gaps, places_in, rearranged, zero_in_gaps
from controller.outputs.terms import Terms
from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Labelled, some
from exchange.arrays.roles import role_by_name
from exchange.contract import ANY_LABELS, Variable
from exchange.errors import InputError, nearest

# What R, pandas and GAMS call a column that has no name.
_NO_NAMES = ("x", "v1", "freq", "0", "val", "level")
_SYNONYMS = (LAT_NAMES, LON_NAMES)


def named(found: Sequence[Stored], terms: Terms) -> dict[str, Stored]:
    """The file's variables; those of the contract first, and under its names."""
    rest = {one.name: one for one in found}
    declared: dict[str, Stored | None] = {name: rest.pop(name, None) for name in terms.variables}
    for name in [name for name, one in declared.items() if one is None]:
        declared[name] = rest.pop(next((own for own in rest if own.casefold() == name.casefold()), ""), None)
    lacking = [name for name, one in declared.items() if one is None]
    if len(lacking) == 1:
        nameless = [own for own in rest if own == terms.stem or (len(found) == 1 and own.casefold() in _NO_NAMES)]
        declared[lacking[0]] = rest.pop(nameless[0]) if nameless else _across(rest, terms.variables[lacking[0]])
    for name, one in declared.items():
        if one is None:
            hint = nearest(name, rest) or f" The file has: {some(rest, 20) or 'none'}."
            raise InputError(f"the variable {name}, which its contract asks for, is missing.{hint}")
    return {name: replace(one, name=name) for name, one in declared.items() if one} | rest


def _across(rest: dict[str, Stored], variable: Variable) -> Stored | None:
    """One variable from several whose names are the labels of its dimension, as a matrix's columns are."""
    parts = list(rest.values())
    if not parts or any(one.axes != parts[0].axes or one.gap != "row" for one in parts):
        return None
    titles, taken = Axis("title", tuple(rest)), {axis.name.casefold() for axis in parts[0].axes}
    for dimension, labels in zip(variable.dimensions, variable.labels, strict=True):
        if dimension.casefold() not in taken and (places_in(titles, labels) >= 0).any():
            arrays = [one.labelled() for one in parts]
            gaps = [np.zeros(one.values.shape, np.bool_) if one.absent is None else one.absent for one in arrays]
            axes, values = (*parts[0].axes, replace(titles, name=dimension)), [one.values for one in arrays]
            rest.clear()
            joined = Labelled(variable.name, axes, np.stack(values, -1), parts[0].unit, absent=np.stack(gaps, -1))
            return in_memory(joined, parts[0].untitled)
    return None


def fitted(stored: Stored, variable: Variable) -> Stored:
    """Raises for dimensions, labels or a unit that the contract does not have. Values are not looked at."""
    _check_unit(stored, variable)
    wanted = [
        Axis(name, () if labels == ANY_LABELS else labels)
        for name, labels in zip(variable.dimensions, variable.labels, strict=True)
    ]
    if not stored.size:
        if variable.missing == "refuse" and not stored.gams:
            raise InputError(f"{variable.name} has no values. If that means 0, set missing = zero in its contract.")
        result = only_gaps(stored, wanted)
    else:
        partners = _partners(stored, wanted)
        axes = [
            axis if len(axis) else replace(stored.axes[at], name=axis.name)
            for axis, at in zip(wanted, partners, strict=True)
        ]
        sources = [
            (at, _places(stored, stored.axes[at], axis, variable)) for axis, at in zip(axes, partners, strict=True)
        ]
        result = rearranged(stored, axes, sources)
    return replace(result, unit=variable.unit or stored.unit, description=variable.description or stored.description)


def with_missing(stored: Stored, variable: Variable) -> Stored:
    return zero_in_gaps(stored) if variable.missing == "zero" or stored.gams else stored


def _partners(stored: Stored, wanted: Sequence[Axis]) -> list[int]:
    """For each dimension of the contract, the file's of that name. One without a title goes by its labels."""
    free = dict(enumerate(stored.axes))
    found: dict[str, int] = {}
    for fits in (_has_name, _has_meaning, _has_labels):
        for axis in (axis for axis in wanted if axis.name not in found):
            alike = [at for at, own in free.items() if fits(own, axis, own.name in stored.untitled)]
            if alike:
                found[axis.name] = alike[0]
                del free[alike[0]]
    lacking = [axis.name for axis in wanted if axis.name not in found]
    if lacking or any(len(axis) > 1 for axis in free.values()):
        has = ", ".join(f"{axis.name} ({some(axis.labels[:3])}{', ...' * (len(axis) > 3)})" for axis in stored.axes)
        asked = ", ".join(axis.name for axis in wanted) or "none"
        raise InputError(f"{stored.name} has the dimensions {has or 'none'}; its contract asks for {asked}.")
    return [found[axis.name] for axis in wanted]


def _has_name(own: Axis, wanted: Axis, _untitled: bool) -> bool:
    return own.name.casefold() == wanted.name.casefold()


def _has_meaning(own: Axis, wanted: Axis, _untitled: bool) -> bool:
    names = {own.name.casefold(), wanted.name.casefold()}
    return any(names <= set(same) for same in _SYNONYMS) or own.role == role_by_name(wanted.name, ()) == "year"


def _has_labels(own: Axis, wanted: Axis, untitled: bool) -> bool:
    return untitled and (not len(wanted) or bool((places_in(own, wanted.labels) >= 0).any()))


def _places(stored: Stored, own: Axis, wanted: Axis, variable: Variable) -> Index:
    places = places_in(own, wanted.labels)
    if (extra := np.setdiff1d(np.arange(len(own)), places)).size:
        labels = [own.labels[at] for at in extra.tolist()]
        hint = nearest(labels[0], (wanted.labels[at] for at in np.flatnonzero(places < 0)[:1000]))
        raise InputError(f"{variable.name} has {wanted.name} {some(labels)}, which its contract lacks.{hint}")
    if variable.missing == "refuse" and not stored.gams and (places < 0).any():
        lacking = some(wanted.labels[at] for at in np.flatnonzero(places < 0))
        raise InputError(
            f"{variable.name} lacks {wanted.name} {lacking}, which its contract has. "
            "If that means 0, set missing = zero there."
        )
    return places


def same_unit(first: str, second: str) -> bool:
    """Raises for two that cannot be converted into each other."""
    if not first or not second or first == second:
        return True
    from exchange.transform.units import conversion  # pint is slow to load

    factor, offset = conversion(first, second)
    return abs(factor - 1) < 1e-12 and not offset


def _check_unit(stored: Stored, variable: Variable) -> None:
    try:
        if same_unit(stored.unit, variable.unit):
            return
    except InputError:
        pass
    raise InputError(f"{variable.name} is in {stored.unit}, but its contract asks for {variable.unit}.")
