"""The axes of a variable, from the coordinates that the file gives it. No value of the variable is read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from exchange.arrays.grid import GRID, cell_label, coordinates
from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Axis, Role, Values
from exchange.arrays.roles import make_axis, role_by_name
from exchange.errors import InputError
from exchange.formats.netcdf import coordinates as cf
from exchange.formats.netcdf.dataset import attribute, is_numeric, texts
from exchange.formats.netcdf.times import is_time_unit, time_axis

MAX_LABELS = 20_000_000
_CELLS = re.compile(r"n?_?(grid_?|land_?)?(cells?|points?|pts|pixels?|grid|land)", re.IGNORECASE)
_INDICES = re.compile(r"n?([xyijt]|time.*|steps?|rows?|col(umn)?s?)", re.IGNORECASE)
_YEAR_UNITS = re.compile(r"(calendar[ _])?(years?|yrs?)( A\.?D\.?| C\.?E\.?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Labelling:
    """One way to label a dimension, or two that are joined into a list of cells."""

    axis: Axis
    sources: tuple[str, ...] = ()
    """The variables that the labels come from."""
    note: str = ""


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
        size = len(self._dataset.dimensions[dimension])
        along = self._over((dimension,), listed)
        for variable in along:
            if variable.name in self._asked - {dimension}:
                return self._by_numbers(dimension, variable, instant) or _repeated(variable, dimension)
        cells = _cell_list(dimension, along) if size else None
        if cells and GRID in self._asked:
            return cells
        chosen = next(filter(None, self._candidates(dimension, along, listed, instant, cells)), None) if size else None
        # Steps that are merely counted are not years, whatever the dimension is called.
        counted = tuple(str(at + 1) for at in range(size if chosen is None else 0))
        role = role_by_name(dimension, ["no year"])
        chosen = chosen or Labelling(Axis(dimension, counted, role))
        passed = [v for v in along if v.name in self._named and v.name not in (dimension, *chosen.sources)]
        if cells and set(cells.sources) & {v.name for v in passed} and not coordinates(chosen.axis.labels):
            return replace(chosen, note=_left_out(dimension, cells))
        if passed and not chosen.sources:
            names = " and ".join(variable.name for variable in passed)
            note = (
                f"{dimension} is counted from 1, since it has no labels. To label it by {names}, put that in columns."
            )
            return replace(chosen, note=note)
        return chosen

    def _candidates(
        self, dimension: str, along: Sequence[Any], listed: Sequence[str], instant: bool, cells: Labelling | None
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
            yield _gathered(own, variables)
        if (
            _INDICES.fullmatch(dimension)
            and (own is None or (cf.is_count(own) and not attribute(own, "role")))
            and not cells
        ):
            yield from self._times_and_degrees(dimension, others, instant)
        if own is not None:
            yield self._by_numbers(dimension, own, instant)
        if _CELLS.fullmatch(dimension):
            yield cells
        yield from (self._by_numbers(dimension, v, instant) for v in others if cf.is_identifier(v, dimension))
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
        return _labelled(dimension, variable, labels)

    def _of_plane(self, dimensions: tuple[str, ...], listed: Sequence[str], found: list[Labelling]) -> list[Labelling]:
        """The last two dimensions, if a longitude and a latitude are given for each pair of them."""
        pair = _lon_and_lat(self._over(dimensions, listed)) if len(dimensions) == 2 else None
        if pair is None or not 0 < pair[0].size <= MAX_LABELS or found[0].axis.name.lower() in (*LAT_NAMES, *LON_NAMES):
            return found
        sources = tuple(variable.name for variable in pair)
        lon, lat = map(cf.floats, pair)
        cells = _cells("cell", lon, lat, sources)
        variables = self._dataset.variables
        own = [variables[name] for one in found for name in one.sources]
        if cells is None:
            note = f"{' and '.join(sources)} are left out, since they have gaps or give two cells the same place."
            return [replace(found[0], note=note), found[1]]
        if GRID in self._asked:
            return [cells]
        if not all(is_numeric(variable) and cf.is_count(variable) for variable in own):
            return [replace(found[0], note=_left_out(" and ".join(dimensions), cells)), found[1]]
        for (first, rows), (second, columns) in (((1, lat), (0, lon)), ((0, lon), (1, lat))):
            if (rows == rows[:, :1]).all() and (columns == columns[:1]).all():
                labels = (
                    cf.number_labels(pair[first])[:: rows.shape[1]],
                    cf.number_labels(pair[second])[: rows.shape[1]],
                )
                names = ("lon", "lat")[first], ("lon", "lat")[second]
                return [Labelling(Axis(n, tuple(x), "space"), sources) for n, x in zip(names, labels, strict=True)]
        return [cells]


def _left_out(what: str, cells: Labelling) -> str:
    return (
        f"{' and '.join(cells.sources)} are left out, since the file has other labels for {what}. "
        f"To name the cells by their coordinates, put {GRID} in columns, in place of {what}."
    )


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
    bounds = cf.floats(stored) if stored is not None and is_numeric(stored) and stored.shape[1] == 2 else None
    name = attribute(variable, "original_name") or variable.name
    units, calendar, step = (attribute(variable, key) for key in ("units", "calendar", "label_step"))
    return Labelling(time_axis(name, cf.floats(variable), bounds, units, calendar, step), (variable.name,))


def _lon_and_lat(variables: Sequence[Any]) -> tuple[Any, Any] | None:
    lons, lats = ([v for v in variables if cf.direction(v) == wanted] for wanted in ("lon", "lat"))
    return (lons[0], lats[0]) if lons and lats else None


def _cells(name: str, lon: Values, lat: Values, sources: tuple[str, ...]) -> Labelling | None:
    if not ((abs(lon) <= 720).all() and (abs(lat) <= 90).all()):
        return None
    labels = tuple(map(cell_label, lon.ravel().tolist(), lat.ravel().tolist()))
    return Labelling(Axis(name, labels, "space"), sources) if len(set(labels)) == len(labels) else None


def _cell_list(dimension: str, along: Sequence[Any]) -> Labelling | None:
    if (pair := _lon_and_lat(along)) is None:
        return None
    lon, lat = (np.degrees(cf.floats(v)) if attribute(v, "units").startswith("rad") else cf.floats(v) for v in pair)
    return _cells(dimension, lon, lat, tuple(variable.name for variable in pair))


def _gathered(own: Any, variables: Any) -> Labelling | None:
    """CF's compression by gathering: the coordinate counts, from 0, through the cells of a grid."""
    grid = [variables.get(name) for name in attribute(own, "compress").split()]
    if len(grid) != 2 or not all(v is not None and v.ndim == 1 for v in grid) or not (pair := _lon_and_lat(grid)):
        return None
    places, shape = cf.floats(own), (len(grid[0]), len(grid[1]))
    if not ((places >= 0) & (places < shape[0] * shape[1])).all():
        raise InputError(f"{own.name} counts beyond the {shape[0]} × {shape[1]} cells of its grid.")
    index = dict(zip((v.name for v in grid), np.unravel_index(places.astype(np.intp), shape), strict=True))
    lon, lat = (cf.floats(variable)[index[variable.name]] for variable in pair)
    return _cells(own.name, lon, lat, (own.name,))
