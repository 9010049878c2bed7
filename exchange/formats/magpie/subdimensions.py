"""MAgPIE has three axes: space, time and data. Further dimensions are joined to these by dots."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from exchange.arrays.grid import COORDINATE, grid_axes, to_cells
from exchange.arrays.labelled import Axis, Labelled, Role, some
from exchange.arrays.rows import Column, from_rows
from exchange.errors import InputError

GLOBAL = "GLO"
REGION = re.compile(r"[A-Z]{3}")
NUMBERED_CELL = re.compile(r"[A-Z]{3}[._]\d+", re.ASCII)
# Without a `p`, a pair of coordinates could not be told from a decimal number.
GRID_CELL = re.compile(rf"(?=.*[pA-Z]){COORDINATE}[._]{COORDINATE}([._][A-Z]{{3}})?", re.ASCII)
_UNNAMED_DATA = re.compile(r"data(\d*)")


def are_cells(labels: Sequence[str]) -> bool:
    return all(map(NUMBERED_CELL.fullmatch, labels)) or all(map(GRID_CELL.fullmatch, labels))


def space_name(labels: Sequence[str]) -> str:
    return "cell" if are_cells(labels) else "region"


def set_name(space: Axis) -> str:
    """MAgPIE wants a name for each part of a cell's label."""
    if space.name != "cell" or not are_cells(space.labels):
        return space.name
    if NUMBERED_CELL.fullmatch(space.labels[0]):
        return "region.cell"
    return "x.y.iso" if space.labels[0].count(".") == 2 else "x.y"


def axis_name(sets: str, labels: Sequence[str]) -> str:
    """Cells are one dimension here, however many names MAgPIE has for the parts of their labels."""
    return "cell" if "." in sets and are_cells(labels) else sets


def without_global(array: Labelled) -> Labelled:
    """To MAgPIE, the one region GLO is the same as no region."""
    spaces = array.with_role("space")
    return array.pick(spaces[0].name, GLOBAL) if [axis.labels for axis in spaces] == [(GLOBAL,)] else array


def in_magpie_order(array: Labelled) -> Labelled:
    """Year, space, data. A latitude-longitude grid becomes the list of its cells that have a value."""
    if grid_axes(array):
        array = to_cells(array, "cell")
        missing = np.moveaxis(np.isnan(array.values), array.position("cell"), 0)
        used = ~missing.reshape(len(missing), -1).all(axis=1)
        if used.any():
            array = array.take("cell", [array.axis("cell").labels[at] for at in np.flatnonzero(used)])
    array = without_global(array)
    years = array.with_role("year")
    if len(years) > 1:
        raise InputError(
            f"a MAgPIE file has one dimension of years, but {array.name} has {some(a.name for a in years)}. "
            "With columns, name all but one as NAME:data."
        )
    if years and (odd := [year for year in years[0].labels if not 0 < int(year) < 10000]):
        raise InputError(f"a MAgPIE file cannot hold the year {some(odd)}.")
    roles: tuple[Role, ...] = ("year", "space", "data")
    return array.transpose([axis.name for role in roles for axis in array.with_role(role)])


def joined(axes: Sequence[Axis]) -> Axis:
    """One axis for several, in which the last varies fastest."""
    if len(axes) == 1:
        return axes[0]
    for axis in axes:
        if odd := [label for label in axis.labels if label.count(".") != axis.name.count(".")]:
            raise InputError(
                f"this format joins dimensions by dots, so {axis.name} cannot have the label {some(odd)}. "
                "MAgPIE writes p for a decimal point."
            )
    labels = tuple(map(".".join, product(*(axis.labels for axis in axes))))
    return Axis(".".join(axis.name for axis in axes), labels, axes[0].role)


def _parts(axis: Axis) -> list[Column]:
    """The sub-dimensions of an axis, if its name and all its labels agree on how many there are."""
    rows = [label.split(".") for label in axis.labels]
    names = axis.name.split(".")
    if unnamed := _UNNAMED_DATA.fullmatch(axis.name):
        names = [f"data{int(unnamed[1] or 1) + at}" for at in range(len(rows[0]))]
    if len(set(names)) < max(2, len(names)) or any(len(row) != len(names) or "" in row for row in rows):
        return []
    return [Column(name, axis.role, [row[at] for row in rows]) for at, name in enumerate(names)]


def split(array: Labelled, *, sparse: bool = False) -> Labelled:
    """Make dimensions of sub-dimensions. Cells stay whole; so, unless `sparse`, does an axis with gaps."""
    for axis in array.axes:
        if axis.role == "space" and are_cells(axis.labels):
            continue
        parts = _parts(axis)
        others = [other for other in array.axes if other is not axis]
        if not parts or {part.name for part in parts} & {other.name for other in others}:
            continue
        if not sparse and math.prod(len(part.coded.labels) for part in parts) != len(axis):
            continue
        at = array.position(axis.name)
        whole = from_rows(array.name, parts, np.moveaxis(array.values, at, 0), across=others)
        absent = whole.absent
        if array.absent is not None:
            absent = from_rows("", parts, np.moveaxis(array.absent, at, 0), across=others).values != 0
        names = [*array.dimensions[:at], *(part.name for part in parts), *array.dimensions[at + 1 :]]
        array = replace(array, axes=whole.axes, values=whole.values, absent=absent).transpose(names)
    return array
