"""What the coordinates of a file are, by the rules of the CF conventions and the habits of files that bend them."""

import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from exchange.arrays.labelled import LAT_NAMES, LON_NAMES, Values
from exchange.formats.netcdf.dataset import attribute, is_numeric, is_text, numbers

Direction = Literal["lat", "lon"]

_DIRECTIONS: dict[Direction, tuple[re.Pattern[str], str, tuple[str, ...], str]] = {
    "lat": (re.compile(r"deg(rees?)?[ _]?n(orth)?", re.IGNORECASE), "latitude", LAT_NAMES, "Y"),
    "lon": (re.compile(r"deg(rees?)?[ _]?e(ast)?", re.IGNORECASE), "longitude", LON_NAMES, "X"),
}
_PLAIN_DEGREES = ("deg", "degree", "degrees")
# Attributes by which one variable names others that describe it and are not data themselves.
_REFERENCES = ("bounds", "climatology", "coordinates", "grid_mapping")
_ID_WORDS = "(ids?|code|number|num|no|nr|index|idx)"


def direction(variable: Any) -> Direction | None:
    """A rotated or projected coordinate has none."""
    if not is_numeric(variable):
        return None
    units, standard_name = attribute(variable, "units"), attribute(variable, "standard_name")
    for found, (degrees, standard, names, axis) in _DIRECTIONS.items():
        if standard_name.startswith(("grid_", "projection_")):
            break
        if degrees.fullmatch(units) or standard_name == standard:
            return found
        if variable.name.lower() in names and units.lower() in ("", *_PLAIN_DEGREES):
            return found
        if attribute(variable, "axis").upper() == axis and units in _PLAIN_DEGREES and variable.name[0] != "r":
            return found
    return None


def is_identifier(variable: Any, dimension: str) -> bool:
    """Whether its name or role says that it numbers the places on this dimension."""
    stem = re.escape(dimension.lower().removesuffix("s"))
    names = rf"(({stem}|{re.escape(stem.removeprefix('n').lstrip('_'))})s?_?{_ID_WORDS}?|ids?)"
    return attribute(variable, "cf_role").endswith("_id") or bool(re.fullmatch(names, variable.name.lower()))


def is_names(variable: Any, dimension: str) -> bool:
    along = is_text(variable) and variable.dimensions[:1] == (dimension,)
    return along and variable.ndim == (1 if variable.dtype is str else 2)


def number_labels(variable: Any) -> list[str]:
    """In the variable's own precision, so that a 10.1 in single precision stays 10.1."""
    return [str(number).removesuffix(".0") for number in np.ma.getdata(numbers(variable)).flat]


def floats(variable: Any) -> Values:
    return np.asarray(np.ma.filled(numbers(variable).astype(np.float64), np.nan))


def is_count(variable: Any) -> bool:
    """Whether it only counts its entries. The labels in a file of ours are meant, whatever they are."""
    if not is_numeric(variable) or attribute(variable, "role"):
        return False
    values = floats(variable)
    return any(np.array_equal(values, np.arange(first, first + len(values))) for first in (0, 1))


def bounds_of(variable: Any) -> Any:
    """LPJmL and others write bounds without the attribute that names them."""
    variables = variable.group().variables
    for name in (attribute(variable, "bounds"), f"{variable.name}_bnds", f"{variable.name}_bounds"):
        dimensions = variables[name].dimensions if name in variables else ()
        # A program in Fortran easily gets the two dimensions the wrong way round.
        if dimensions and variable.dimensions in (dimensions[:-1], dimensions[1:]):
            return variables[name]
    return None


def describing(dataset: Any) -> Iterator[str]:
    """The names of the variables that only describe others."""
    yield from attribute(dataset, "coordinates").split()
    for name, variable in dataset.variables.items():
        yield from (word.rstrip(":") for key in _REFERENCES for word in attribute(variable, key).split())
        if name in dataset.dimensions or "grid_mapping_name" in variable.ncattrs():
            yield name
        if (bounds := bounds_of(variable)) is not None:
            yield bounds.name
