"""Writes MAgPIE's text formats."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.coded import Coded
from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.rows import Column, text_rows, warn
from exchange.errors import InputError
from exchange.formats.magpie import magclass
from exchange.formats.magpie.columns import guess
from exchange.formats.magpie.comments import comments_of
from exchange.formats.magpie.subdimensions import GLOBAL, are_cells, in_magpie_order, joined, set_name, split
from exchange.text.table import UnclearLayout

# There is no quoting and an asterisk starts a comment. GAMS obeys a leading $, a spreadsheet a leading =.
_UNWRITABLE = re.compile(r'[,;*"\t\r\n]|^[\s=@+$]|^-(?![\w.-]+$)|\s$|^$|^dummy\.?\d*$', re.IGNORECASE)
_SEVERAL_UNNAMED = re.compile(r"^data1(\.data\d+)+(?=:)")
_CS5_TYPES = {"space": "spat", "year": "temp", "data": "data"}


@dataclass(frozen=True)
class _Layout:
    """The axes down the rows, from left to right, and those that the header runs over."""

    keys: tuple[Axis, ...]
    across: tuple[Axis, ...] = ()


def _layout(array: Labelled, form: str) -> _Layout:
    year, space, data = array.with_role("year"), array.with_role("space"), array.with_role("data")
    if form == "cs5":
        return _Layout(space + year + data)
    if form == "cs4":
        return _Layout(year + space + data)
    if form == "cs3":
        keys = year + space + data[:-1]
        if any(len(axis) > 1 for axis in keys):
            return _Layout(keys, data[-1:])
        return _turned(array)
    if form == "csv" and not year and not space:
        return _Layout(data)
    if form == "csv" and year and not data and len(space) == 1 and not are_cells(space[0].labels):
        return _Layout(year, space)
    return _Layout(year + space, data)


def _turned(array: Labelled) -> _Layout:
    """magclass cannot read a cs3 of one row, so the one place goes across and the data down."""
    if array.values.size == 1:
        raise InputError("R's magclass would misread a cs3 file of one value. Write cs4 instead.")
    place = array.with_role("space")[-1]
    warn(f"R's magclass cannot read a cs3 file of one row, so {place.labels[0]} is in the header, and comes last.")
    return _Layout(tuple(axis for axis in array.axes if axis is not place), (place,))


def _has_running_cells(array: Labelled) -> bool:
    """Whether magclass finds a csv's cells by region and number. It fails if regions repeat over several years."""
    spaces = array.with_role("space")
    if len(spaces) != 1 or any(label[4:] != str(number) for number, label in enumerate(spaces[0].labels, 1)):
        return False
    regions = {label[:3] for label in spaces[0].labels}
    return len(regions) == len(spaces[0]) or all(len(axis) == 1 for axis in array.with_role("year"))


def _columns(axis: Axis, form: str, remind: bool, *, whole: bool = False) -> list[Column]:
    """The column or columns in which an axis is written, with one entry for each of its labels."""
    if axis.role == "year":
        prefix = "" if remind else "y"
        return [Column(axis.name, "year", [f"{prefix}{int(year):04d}" for year in axis.labels])]
    if axis.role == "space" and are_cells(axis.labels):
        if whole or form in ("cs2", "cs3"):
            return [Column(axis.name, "space", [label.replace(".", "_") for label in axis.labels])]
        names = set_name(Axis("cell", axis.labels)).split(".")
        names = ["region", axis.name] if names[0] == "region" != axis.name else names
        parts = [re.split("[._]", label) for label in axis.labels]
        if all(len(part) == len(names) for part in parts):
            return [Column(name, "space", [part[at] for part in parts]) for at, name in enumerate(names)]
    if odd := [repr(label) for label in axis.labels if _UNWRITABLE.search(label)]:
        raise InputError(
            f"a MAgPIE text file cannot hold the label {some(odd, 3)} of {axis.name}. Labels may not contain "
            "commas, semicolons, asterisks or quotes, nor start with $ or like a formula."
        )
    return [Column(axis.name, axis.role, axis.labels)]


def _declaration(keys: Sequence[Column], header: Column | None, form: str) -> list[str]:
    """Comments that say what the columns are: always in cs5, elsewhere if the labels would not tell."""
    columns = [*keys, *([header] if header else [])]
    if odd := [column.name for column in columns if re.search(r"[,;:\t\r\n]", column.name)]:
        raise InputError(f"a MAgPIE text file cannot hold the dimension name {some(map(repr, odd))}.")
    if form == "cs5":
        roles = [column.role for column in columns]
        types = [f".{_CS5_TYPES[role]}{roles[: at + 1].count(role)}" for at, role in enumerate(roles)]
        names = [column.name for column in columns]
        return [f"META names: {', '.join([*names, 'value'])}", f"META dimtype: {', '.join([*types, '.value'])}"]
    declared = [f"{column.name}:{column.role}" for column in columns]
    needless = _guessed(keys, header, form) == [_SEVERAL_UNNAMED.sub("data1", n) for n in declared]
    return [] if needless else [f" dimensions: {', '.join(declared) or 'none'}"]


def _guessed(keys: Sequence[Column], header: Column | None, form: str) -> list[str] | None:
    """What a reader would make of these rows without help."""
    if header is None and form == "cs3":
        return None
    try:
        return guess([key.coded for key in keys], header.coded if header else None, layout=form)
    except UnclearLayout:
        return None


def _slowest_first(layout: _Layout) -> list[int]:
    """Space varies fastest down the rows, then the year, then the data from left to right."""
    speed = {"space": 0, "year": 1, "data": 2}
    return sorted(range(len(layout.keys)), key=lambda at: (speed[layout.keys[at].role], at))[::-1]


def _left_out(array: Labelled, width: int, form: str) -> NDArray[np.bool_] | None:
    """The rows that a sparse array lacks. Where magclass places values by position, all rows must be there."""
    if array.absent is None:
        return None
    absent = array.absent.reshape(-1, width)
    rows = np.asarray(absent.all(axis=1))
    if form in magclass.BY_POSITION or (form == "cs3" and np.count_nonzero(~rows) < 2):
        rows[:] = False
    if absent[~rows].any():
        warn(
            f"{array.name} is sparse. Its gaps are written as NA, which GAMS does not take as zero; "
            "write cs4, or set missing to zero."
        )
    return rows


def _down_the_rows(
    layout: _Layout, keys: Sequence[Sequence[Column]], left_out: NDArray[np.bool_] | None
) -> Iterator[Column]:
    """The key columns with an entry for each row that is written."""
    order = _slowest_first(layout)
    shape = [len(layout.keys[at]) for at in order]
    for at, group in enumerate(keys):
        for column in group:
            own = column.coded.codes.astype(np.min_scalar_type(-len(column.coded) - 1))
            codes = np.broadcast_to(own.reshape([-1 if other == at else 1 for other in order]), shape).ravel()
            coded = Coded(column.coded.labels, codes)
            yield replace(column, labels=coded if left_out is None else coded.take(np.flatnonzero(~left_out)))


def _starts(layout: _Layout, keys: Sequence[Sequence[Column]]) -> Iterator[str]:
    """The labels with which each row starts."""
    order = _slowest_first(layout)
    entries = ([[f"{c.coded.labels[code]}," for code in c.coded.codes.tolist()] for c in keys[at]] for at in order)
    rows = product(*(map("".join, zip(*group, strict=True)) for group in entries))
    return map("".join, map(itemgetter(*np.argsort(order).tolist()), rows) if len(order) > 1 else rows)


def _arranged(array: Labelled, form: str, *, bare: bool) -> Labelled:
    """With the dimensions that the format has."""
    array = in_magpie_order(array)
    if form in ("cs3", "cs4", "cs5"):
        array = split(array, sparse=True)
    if bare and all(len(axis) == 1 for axis in array.with_role("data")):
        for axis in array.with_role("data"):
            array = array.pick(axis.name, axis.labels[0])
    roles = {axis.role for axis in array.axes}
    is_one_row = all(len(axis) == 1 for axis in array.axes[: -1 if "data" in roles else None])
    if "space" not in roles and (form == "cs2" or (form == "cs3" and is_one_row)):
        name = "region" if "region" not in array.dimensions else "global"
        return _with_axes(array, (Axis(name, (GLOBAL,), "space"), *array.axes))
    return _with_axes(array, (joined(array.axes),)) if form == "csv" and roles == {"data"} else array


def _with_axes(array: Labelled, axes: tuple[Axis, ...]) -> Labelled:
    shape = [len(axis) for axis in axes]
    absent = None if array.absent is None else array.absent.reshape(shape)
    return replace(array, axes=axes, values=array.values.reshape(shape), absent=absent)


def write_magpie_text(path: Path, array: Labelled, form: str) -> None:
    """`form` is cs2, cs2b, cs3, cs4, cs5 or csv; with a final `r`, years are written as REMIND has them."""
    remind, bare, form = form.endswith("r"), form == "cs2b", form[:3]
    array = _arranged(array, form, bare=bare)
    layout = _layout(array, form)
    whole = form == "csv" and not _has_running_cells(array)
    keys = [_columns(axis, form, remind, whole=whole) for axis in layout.keys]
    header = _columns(joined(layout.across), form, remind)[0] if layout.across else None
    array = array.transpose([a.name for a in (*(layout.keys[at] for at in _slowest_first(layout)), *layout.across)])
    values = array.values.reshape(-1, math.prod(map(len, layout.across)))
    left_out = _left_out(array, values.shape[1], form)
    columns = list(_down_the_rows(layout, keys, left_out))
    magclass.check_labels(columns, header, form)
    missing = "NA"
    if form in magclass.BY_POSITION:
        magclass.check_positions(columns, header, values, numbered=len(columns) > len(keys))
        missing = magclass.missing_text(values, has_header=header is not None)
    top = [f"*{comment}" for comment in (*comments_of(array), *_declaration(columns, header, form))]
    if header or form == "cs3":
        top.append(",".join(["dummy"] * len(columns) + list(header.coded.labels if header else ["value"])))
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"{line}\n" for line in top)
        stream.writelines(text_rows(_starts(layout, keys), values, left_out, missing=missing))
