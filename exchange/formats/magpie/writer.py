"""Writes MAgPIE's text formats."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.rows import Column, number_text, warn
from exchange.errors import InputError
from exchange.formats.magpie.columns import Ambiguous, guess
from exchange.formats.magpie.comments import comments_of
from exchange.formats.magpie.subdimensions import GLOBAL, are_cells, in_magpie_order, joined, set_name, split

# There is no quoting and an asterisk starts a comment. GAMS obeys a leading $, a spreadsheet a leading =.
_UNWRITABLE = re.compile(r'[,;*"\t\r\n]|^[\s=@+$]|^-(?![\w.-]+$)|\s$|^$|^dummy$', re.IGNORECASE)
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
        return _Layout(year + space + data[:-1], data[-1:])
    if form == "csv" and not year and not space:
        return _Layout(data)
    if form == "csv" and year and not data and len(space) == 1 and not are_cells(space[0].labels):
        return _Layout(year, space)
    return _Layout(year + space, data)


def _columns(axis: Axis, form: str, remind: bool) -> list[Column]:
    """The column or columns in which an axis is written, with one entry for each of its labels."""
    if axis.role == "year":
        prefix = "" if remind else "y"
        return [Column(axis.name, "year", [f"{prefix}{int(year):04d}" for year in axis.labels])]
    if axis.role == "space" and are_cells(axis.labels):
        if form in ("cs2", "cs3"):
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


def _declaration(keys: Sequence[Column], header: Column | None, rows: Sequence[str], form: str) -> list[str]:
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
    needless = _guessed(keys, header, rows, form) == [_SEVERAL_UNNAMED.sub("data1", n) for n in declared]
    return [] if needless else [f" dimensions: {', '.join(declared) or 'none'}"]


def _guessed(keys: Sequence[Column], header: Column | None, rows: Sequence[str], form: str) -> list[str] | None:
    """What a reader would make of these rows without help."""
    if header is None and form == "cs3":
        return None
    labels = [[row.split(",", at + 1)[at] for row in rows] for at in range(len(keys))]
    try:
        return guess(labels, header.labels if header else None, layout=form)
    except Ambiguous:
        return None


def _rows(array: Labelled, layout: _Layout, keys: Sequence[Sequence[Column]]) -> Iterator[str]:
    """Space varies fastest down the rows, then the year, then the data from left to right."""
    speed = {"space": 0, "year": 1, "data": 2}
    slowest_first = sorted(range(len(layout.keys)), key=lambda at: (speed[layout.keys[at].role], at))[::-1]
    ordered = array.transpose([a.name for a in (*(layout.keys[at] for at in slowest_first), *layout.across)])
    texts = [[",".join(parts) for parts in zip(*(c.labels for c in group), strict=True)] for group in keys]
    width = int(np.prod([len(axis) for axis in layout.across]))
    values = ordered.values.reshape(-1, width)
    absent = np.zeros(values.shape, bool) if ordered.absent is None else ordered.absent.reshape(-1, width)
    skipped = np.asarray(absent.all(axis=1))
    if absent[~skipped].any():
        warn(
            f"{array.name} is sparse. Its gaps are written as NA, which GAMS does not take as zero; "
            "write cs4, or set missing to zero."
        )
    back = np.argsort(slowest_first).tolist()
    for key, row, skip in zip(product(*(texts[at] for at in slowest_first)), values, skipped, strict=True):
        if not skip:
            yield ",".join([*(key[at] for at in back), *map(number_text, row.tolist())])


def write_magpie_text(path: Path, array: Labelled, form: str) -> None:
    """`form` is cs2, cs2b, cs3, cs4, cs5 or csv; with a final `r`, years are written as REMIND has them."""
    remind, bare, form = form.endswith("r"), form == "cs2b", form[:3]
    array = in_magpie_order(array)
    if form in ("cs3", "cs4", "cs5"):
        array = split(array, sparse=True)
    if bare and all(len(axis) == 1 for axis in array.with_role("data")):
        for axis in array.with_role("data"):
            array = array.pick(axis.name, axis.labels[0])
    roles = {axis.role for axis in array.axes}
    if form == "cs2" and "space" not in roles:
        array = _with_axes(array, (Axis("region", (GLOBAL,), "space"), *array.axes))
    if form == "csv" and roles == {"data"}:
        array = _with_axes(array, (joined(array.axes),))
    layout = _layout(array, form)
    keys = [_columns(axis, form, remind) for axis in layout.keys]
    header = _columns(joined(layout.across), form, remind)[0] if layout.across else None
    rows = list(_rows(array, layout, keys))
    columns = [column for group in keys for column in group]
    top = [f"*{comment}" for comment in (*comments_of(array), *_declaration(columns, header, rows, form))]
    if header or form == "cs3":
        top.append(",".join(["dummy"] * len(columns) + list(header.labels if header else ["value"])))
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"{line}\n" for line in (*top, *rows))


def _with_axes(array: Labelled, axes: tuple[Axis, ...]) -> Labelled:
    shape = [len(axis) for axis in axes]
    absent = None if array.absent is None else array.absent.reshape(shape)
    return replace(array, axes=axes, values=array.values.reshape(shape), absent=absent)
