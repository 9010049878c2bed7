"""The axes of a variable, from the coordinates that the file gives it. No value of the variable is read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from exchange.arrays.grid import GRID, coordinates
from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Role
from exchange.arrays.roles import make_axis, role_by_name
from exchange.errors import InputError
from exchange.formats.netcdf import coordinates as cf
from exchange.formats.netcdf.dataset import attribute, is_numeric, texts
from exchange.formats.netcdf.places import CELL_NAMES, MAX_LABELS, Labelling, cell_list, gathered, left_out, of_plane
from exchange.formats.netcdf.times import is_time_unit, time_axis

_INDICES = re.compile(r"n?([xyijt]|time.*|steps?|rows?|col(umn)?s?)", re.IGNORECASE)
_DURATIONS = re.compile(r"(second|minute|hour|day|week|month)s?|[shd]", re.IGNORECASE)
_BACKWARDS = re.compile(r"\b(before|ago|BP|BCE?)\b", re.IGNORECASE)
_YEAR_UNITS = re.compile(r"(calendar[ _])?(years?|yrs?)( A\.?D\.?| C\.?E\.?)?", re.IGNORECASE)


class AxisFinder:
    """Works out each dimension of one file once. `columns` may name the coordinates to prefer."""

    def __init__(self, dataset: Any, columns: Sequence[str] = ()) -> None:
        self._dataset = dataset
        self._asked = {column.partition(":")[0].strip() for column in columns}
        self._named = set(cf.describing(dataset))
        self._known: dict[object, Labelling] = {}
        self._joined: dict[object, list[Labelling]] = {}

    def of(self, variable: Any) -> list[Labelling]:
        for name, size in zip(variable.dimensions, variable.shape, strict=True):
            if size > MAX_LABELS:
                raise InputError(f"the dimension {name} has {size:,} entries; the limit is {MAX_LABELS:,}.")
        listed = tuple(attribute(variable, "coordinates").split())
        methods = attribute(variable, "cell_methods")
        found = []
        for name in variable.dimensions:
            instant = bool(re.search(rf"\b({re.escape(name)}|time): *point\b", methods))
            if (key := (name, listed, instant)) not in self._known:
                self._known[key] = self._chosen(name, listed, instant)
            found.append(self._known[key])
        if (plane := (variable.dimensions[-2:], listed, *map(id, found[-2:]))) not in self._joined:
            self._joined[plane] = self._of_plane(variable.dimensions[-2:], listed, found[-2:])
        return [*found[:-2], *self._joined[plane]]

    def _over(self, dimensions: tuple[str, ...], listed: Sequence[str]) -> list[Any]:
        """The numeric variables on exactly these dimensions, those that the variable lists first."""
        found = [v for v in self._dataset.variables.values() if v.dimensions == dimensions and is_numeric(v)]
        return sorted(found, key=lambda variable: variable.name not in listed)

    def _chosen(self, dimension: str, listed: Sequence[str], instant: bool) -> Labelling:
        # Steps that are merely counted are not years, whatever the dimension is called.
        role: Role = "space" if role_by_name(dimension, ()) == "space" else "data"
        if not (size := len(self._dataset.dimensions[dimension])):
            return Labelling(Axis(dimension, (), role))
        along = self._over((dimension,), listed)
        for variable in along:
            if variable.name in self._asked - {dimension}:
                return self._by_numbers(dimension, variable, instant) or _repeated(variable, dimension)
        cells = cell_list(dimension, along)
        if cells and GRID in self._asked:
            return cells
        passed = [variable.name for variable in along if variable.name in self._named and variable.name != dimension]
        if chosen := next(filter(None, self._candidates(dimension, along, instant, cells)), None):
            lost = cells and set(cells.sources) & set(passed) and not coordinates(chosen.axis.labels)
            return replace(chosen, note=left_out(dimension, cells)) if cells and lost else chosen
        usable = [v.name for v in along if v.name in passed and len(set(cf.number_labels(v))) == size]
        advice = f"To label it by {' or '.join(usable)}, put that in columns." if usable else "Each has a value twice."
        note = f"{dimension} is counted from 1, and not labelled by {' or '.join(passed)}. {advice}" if passed else ""
        return Labelling(Axis(dimension, tuple(str(at + 1) for at in range(size)), role), note=note)

    def _candidates(
        self, dimension: str, along: Sequence[Any], instant: bool, cells: Labelling | None
    ) -> Iterator[Labelling | None]:
        """From the best to the worst."""
        variables = self._dataset.variables
        own = next((variable for variable in along if variable.name == dimension), None)
        others = [variable for variable in along if variable is not own]
        if own is not None and is_time_unit(attribute(own, "units")):
            yield self._by_numbers(dimension, own, instant)
        for variable in sorted(variables.values(), key=lambda v: (v.name not in self._asked, v.name != dimension)):
            if cf.is_names(variable, dimension):
                yield _labelled(dimension, variable, texts(variable))
        if own is not None and attribute(own, "compress"):
            yield gathered(own, variables)
        if _INDICES.fullmatch(dimension) and (own is None or cf.is_count(own)) and not cells:
            yield from self._times_and_degrees(dimension, others, instant)
        ids = [variable for variable in others if cf.is_identifier(variable, dimension)]
        if own is not None and cf.is_count(own):
            places = [v for v in others if role_by_name(v.name, ()) == "space" and not cf.direction(v)]
            better = ids or [v for v in places if role_by_name(dimension, ()) != "space" and _may_label(v)]
            yield from (self._by_numbers(dimension, v, instant) for v in better if v.name in self._named)
        if own is not None:
            yield self._by_numbers(dimension, own, instant)
        if CELL_NAMES.fullmatch(dimension):
            yield cells
        yield from (self._by_numbers(dimension, v, instant) for v in ids)
        yield cells
        yield from self._times_and_degrees(dimension, others, instant)
        stated = [v for v in others if v.name in self._named and _may_label(v)]
        found = [one for variable in stated if (one := self._by_numbers(dimension, variable, instant))]
        if len(found) > 1:
            choices = " or ".join(one.sources[0] for one in found)
            raise InputError(f"{choices} could label {dimension}. Put one of them in columns, in place of {dimension}.")
        yield from found

    def _times_and_degrees(self, dimension: str, along: Sequence[Any], instant: bool) -> Iterator[Labelling | None]:
        """From coordinates that are not called like their dimension, such as time(t) and lat(y)."""
        for variable in along:
            timed = is_time_unit(attribute(variable, "units")) and variable.name in (*self._named, "time", "Time")
            if timed or variable.name.lower() in ("year", "years"):
                yield self._by_numbers(dimension, variable, instant)
        if len({cf.direction(variable) for variable in along} - {None}) == 1:
            yield from (self._by_numbers(dimension, v, instant) for v in along if cf.direction(v))

    def _by_numbers(self, dimension: str, variable: Any, instant: bool) -> Labelling | None:
        if is_time_unit(units := attribute(variable, "units")):
            return _by_time(dimension, variable, instant)
        labels = cf.number_labels(variable)
        if variable.name.lower() in ("year", "years") and variable.name != dimension:
            return _labelled(variable.name, variable, labels)
        if _YEAR_UNITS.fullmatch(units) and (dimension.lower() == "time" or attribute(variable, "axis") == "T"):
            years = _labelled(dimension, variable, [label.partition(".")[0] for label in labels], "year")
            return years or _labelled(dimension, variable, labels)
        if (found := cf.direction(variable)) and not attribute(variable, "role"):
            name = dimension if dimension.lower() in (*LAT_NAMES, *LON_NAMES) else found
            return _labelled(name, variable, labels, "space")
        # A time in days with no date to count from, or one that counts back, is not years.
        lapse = dimension.lower() == "time" and (_DURATIONS.fullmatch(units) or _BACKWARDS.search(units))
        return _labelled(dimension, variable, labels, "data" if lapse else None)

    def _of_plane(self, dimensions: tuple[str, ...], listed: Sequence[str], found: list[Labelling]) -> list[Labelling]:
        """The last two dimensions, which a longitude and a latitude for each pair of them may label anew."""
        if len(dimensions) < 2 or found[0].axis.name.lower() in (*LAT_NAMES, *LON_NAMES):
            return found
        counted = all(cf.is_count(self._dataset.variables[name]) for one in found for name in one.sources)
        return of_plane(found, self._over(dimensions, listed), counted=counted, asked=GRID in self._asked)


def _repeated(variable: Any, dimension: str) -> Labelling:
    raise InputError(f"{variable.name} cannot label {dimension}, since it has a value more than once.")


def _may_label(variable: Any) -> bool:
    """An area or a height describes a place, and does not name it."""
    if {"axis", "positive"} & set(variable.ncattrs()):
        return True
    values = cf.floats(variable)
    return attribute(variable, "units") in ("", "1", "-") and bool((values == np.round(values)).all())


def _labelled(name: str, variable: Any, labels: Sequence[str], role: Role | None = None) -> Labelling | None:
    if len(set(labels)) < len(labels):
        return None
    role = next((stated for stated in get_args(Role) if stated == attribute(variable, "role")), role)
    name = attribute(variable, "original_name") or name if variable.name == name else name
    return Labelling(make_axis(name, labels, role), (variable.name,))


def _by_time(dimension: str, variable: Any, instant: bool) -> Labelling:
    stored = None if instant else cf.bounds_of(variable)
    bounds = None
    if stored is not None and is_numeric(stored) and stored.size == 2 * variable.size:
        bounds = cf.floats(stored) if stored.dimensions[:1] == variable.dimensions else cf.floats(stored).T
    name = attribute(variable, "original_name") or variable.name
    units, calendar, step = (attribute(variable, key) for key in ("units", "calendar", "label_step"))
    return Labelling(time_axis(name, cf.floats(variable), bounds, units, calendar, step), (variable.name,))
