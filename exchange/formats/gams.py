"""Data for GAMS as an include file, and GAMS's results back from a long CSV file.

GAMS ignores letter case in names and labels, and stores no zeros: a row that is left out is 0.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.contract import Variable
from exchange.errors import InputError, nearest
from exchange.formats.gams_names import (
    CONTROL,
    MAX_NUMBER,
    bad_label,
    check_dimensions,
    check_labels,
    check_names,
    spelled,
    too_large,
    unnamed_dimension,
)
from exchange.text.table import Row, Sheet, read_sheet

_MAX_TEXT = 255
_RESERVED = re.compile(
    r"abort|acronyms?|alias|all|and|binary|break|card|continue|diag|display|else|elseif|eps|eqv?|equations?"
    r"|execute|files?|for|free|functions?|g[et]|if|imp|inf|integer|l[et]|loop|models?|na|ne|negative|no"
    r"|nonnegative|not|options?|or|ord|parameters?|positive|prod|put|putclose|repeat|sameas|scalars?"
    r"|semicont|semiint|sets?|singleton|smax|smin|solve|sos[12]|sum|system|tables?|then|undf|until"
    r"|variables?|while|xor|yes",
    re.IGNORECASE,
)
# GAMS replaces %name% even inside quotes.
_SUBSTITUTED = re.compile(r"%[\w.]+%")

_NAME_COLUMNS = {"variable", "parameter", "symbol", "name"}
# Only these mark a header. Any other word there is a broken value, and dropping its row would make it 0.
_VALUE_COLUMNS = {"value", "val", "level"}
_FURTHER_FIELDS = {"marginal", "lower", "upper", "scale"}
_SPECIAL = {"eps": 0.0, "+eps": 0.0, "-eps": 0.0, "na": math.nan}


def write_include(path: Path, arrays: Sequence[Labelled]) -> None:
    """Write a set for each dimension and a parameter for each array, for `$include`."""
    path.write_bytes("".join(f"{line}\n" for line in _include_lines(arrays)).encode())


def _include_lines(arrays: Sequence[Labelled]) -> Iterator[str]:
    arrays = [replace(array, axes=tuple(spelled(array, axis) for axis in array.axes)) for array in arrays]
    sets = _sets(arrays)
    # A set from a GDX file is a variable as well, with 1 for each of its labels.
    arrays = [array for array in arrays if array.dimensions != (array.name,) or (array.values != 1).any()]
    _check_names([*(axis.name for axis in sets), *(array.name for array in arrays)])
    yield "* Written by the controller. Sets that the model has already defined are left as they are."
    # Replacing, not merging: after a restart the parameters still hold last year's values.
    yield from ("$onMultiR", "$onEmpty", "$offDigit")
    for axis in sets:
        yield from ("", f"$ifThen not defined {axis.name}", f"Set {axis.name} /")
        yield from (f"  {label}" for label in _quoted_labels(axis))
        yield from ("/;", "$endIf")
    for array in arrays:
        yield ""
        yield from _parameter(array)
    yield from ("", "$onDigit", "$offEmpty", "$offMulti")


def _sets(arrays: Sequence[Labelled]) -> list[Axis]:
    sets: dict[str, Axis] = {}
    for array in arrays:
        check_dimensions(array.name, len(array.axes))
        for axis in array.axes:
            if set(sets.setdefault(axis.name, axis).labels) != set(axis.labels):
                raise InputError(
                    f"the dimension {axis.name} has other labels in {array.name} than in an earlier "
                    "variable, but GAMS has only one set of that name. Give the variables a contract."
                )
    return list(sets.values())


def _check_names(names: Sequence[str]) -> None:
    check_names(names)
    for name in filter(_RESERVED.fullmatch, names):
        raise InputError(f"{name} is a reserved word in GAMS; give it another name.")


def _quoted_labels(axis: Axis) -> list[str]:
    check_labels(axis)
    for label in filter(_SUBSTITUTED.search, axis.labels):
        raise bad_label(label, axis, "would be taken for a compile-time variable")
    return [f'"{label}"' if "'" in label else f"'{label}'" for label in axis.labels]


def _parameter(array: Labelled) -> Iterator[str]:
    text = f"{array.description} ({array.unit})" if array.unit else array.description
    text = " ".join(CONTROL.sub(" ", text).replace('"', "'").replace("%", " percent ").split())
    text = text.encode()[:_MAX_TEXT].decode(errors="ignore")
    declared = f"Parameter {array.name}({', '.join(array.dimensions)})" if array.axes else f"Scalar {array.name}"
    yield f'{declared} "{text}" /' if text else f"{declared} /"
    labels = [_quoted_labels(axis) for axis in array.axes]
    for index in np.ndindex(array.values.shape):
        if array.absent is None or not array.absent[index]:
            key = ".".join(quoted[at] for quoted, at in zip(labels, index, strict=True))
            yield f"  {key} {_number(array, index)}"
    yield "/;"


def _number(array: Labelled, index: tuple[int, ...]) -> str:
    value = float(array.values[index])
    if math.isnan(value):
        return "NA"
    if math.isinf(value):
        return "INF" if value > 0 else "-INF"
    if abs(value) > MAX_NUMBER:
        raise too_large(array, index)
    if array.gams and value == 0 and math.copysign(1, value) < 0:
        return "EPS"
    return repr(value)


class _ValueRow(NamedTuple):
    line: int
    name: str
    labels: tuple[str, ...]
    titles: tuple[str, ...]
    """The header above each label, where the file has a header."""
    value: float


def read_long(path: Path, variables: Mapping[str, Variable] | None = None) -> list[Labelled]:
    """Read rows of `variable, label, ..., value`, as a put file with `.pc = 5` or gdxdump holds them.

    The header is optional; a file of one variable needs no variable column. `variables` are those of a
    contract: exactly they must be there, they give the dimensions and the order of labels, and a row
    that is left out is 0. Without them such a row is marked `absent`.
    """
    sheet = read_sheet(path)
    by_symbol = _rows_by_symbol(sheet, list(variables or ()))
    if not variables:
        if not by_symbol:
            raise InputError("the file has no rows of data.", path)
        return [_array(_as_found(rows), rows, path, sparse=True) for rows in by_symbol.values()]
    known = {name.lower() for name in variables}
    for key, rows in by_symbol.items():
        if key not in known:
            cause = f"{rows[0].name} is not in the contract.{nearest(key, variables)}"
            raise InputError(cause, path, rows[0].line)
    if lacking := [name for name in variables if name.lower() not in by_symbol]:
        cause = f"there is no row for {some(lacking)}. Write at least one, even if all values are zero."
        raise InputError(cause, path)
    return [_array(wanted, by_symbol[name.lower()], path, sparse=False) for name, wanted in variables.items()]


def _rows_by_symbol(sheet: Sheet, declared: Sequence[str]) -> dict[str, list[_ValueRow]]:
    rows = _levels_only(sheet)
    header = rows.pop(0).fields if rows and rows[0].fields[-1].lower() in _VALUE_COLUMNS else ()
    only = declared[0] if len(declared) == 1 else sheet.path.stem
    if header:
        named = header[0].lower() in _NAME_COLUMNS
    else:
        named = len(declared) != 1 or any(row.fields[0].lower() == only.lower() for row in rows)
    by_symbol: dict[str, list[_ValueRow]] = {}
    for row in rows:
        value = _value(sheet, row)
        if named and len(row.fields) < 2:
            raise InputError("a row needs a variable's name and a value.", sheet.path, row.line)
        name = row.fields[0] if named else only
        # A variable with fewer dimensions than the header leaves their cells empty, or out.
        cells = [at for at in range(named, len(row.fields) - 1) if row.fields[at]]
        labels = tuple(row.fields[at] for at in cells)
        above = tuple(header[at] for at in cells) if len(header) == len(row.fields) else ()
        by_symbol.setdefault(name.lower(), []).append(_ValueRow(row.line, name, labels, above, value))
    return by_symbol


def _levels_only(sheet: Sheet) -> list[Row]:
    """With `CSVAllFields`, gdxdump puts further fields behind the level."""
    rows = sheet.rows
    titles = [title.lower() for title in rows[0].fields] if rows else []
    values = [at for at, title in enumerate(titles) if title in _VALUE_COLUMNS]
    further = titles[values[-1] + 1 :] if values else []
    if not further or not _FURTHER_FIELDS.issuperset(further):
        return list(rows)
    for row in rows:
        if len(row.fields) != len(titles):
            raise InputError(
                f"this row has {len(row.fields)} fields; the header has {len(titles)}.", sheet.path, row.line
            )
    return [Row(row.line, row.fields[: -len(further)]) for row in rows]


def _value(sheet: Sheet, row: Row) -> float:
    text = row.fields[-1]
    if text.endswith("****"):
        cause = "asterisks stand for the value: GAMS cut the line or the number. Raise .pw and .nw of the file."
        raise InputError(cause, sheet.path, row.line)
    if text.lower() == "undf":
        raise InputError("the value is UNDF, the result of an illegal operation.", sheet.path, row.line)
    return _SPECIAL[text.lower()] if text.lower() in _SPECIAL else sheet.value(text, row.line)


def _as_found(rows: Sequence[_ValueRow]) -> Variable:
    """The dimensions and labels that the rows themselves show, in order of appearance."""
    first = rows[0]
    count = len(first.labels)
    titled = first.titles and len(set(first.titles)) == count
    dimensions = first.titles if titled else tuple(unnamed_dimension(first.name, at) for at in range(count))
    labels: list[dict[str, str]] = [{} for _ in dimensions]
    for row in rows:
        for seen, label in zip(labels, row.labels, strict=False):
            seen.setdefault(label.lower(), label)
    found = [tuple(seen.values()) for seen in labels]
    return Variable.model_validate({"name": first.name, "dimensions": dimensions, "labels": found})


def _array(variable: Variable, rows: Sequence[_ValueRow], path: Path, *, sparse: bool) -> Labelled:
    positions = [{label.lower(): at for at, label in enumerate(labels)} for labels in variable.labels]
    values = np.full(variable.shape, math.nan if sparse else 0.0)
    lines = np.zeros(variable.shape, dtype=np.int64)
    for row in rows:
        index = _index(variable, positions, row, path)
        key = f"{variable.name}[{', '.join(row.labels)}]" if row.labels else variable.name
        if lines[index]:
            raise InputError(f"{key} is repeated; it is already in line {lines[index]}.", path, row.line)
        if not sparse and not math.isfinite(row.value):
            raise InputError(f"{key} is {'NA' if math.isnan(row.value) else 'infinite'}.", path, row.line)
        values[index], lines[index] = row.value, row.line
    axes = tuple(map(Axis, variable.dimensions, variable.labels))
    absent = lines == 0 if sparse and not lines.all() else None
    return Labelled(variable.name, axes, values, variable.unit, variable.description, absent=absent)


def _index(variable: Variable, positions: Sequence[dict[str, int]], row: _ValueRow, path: Path) -> tuple[int, ...]:
    if len(row.labels) != len(positions):
        cause = f"{variable.name} has the dimensions ({', '.join(variable.dimensions)})"
        raise InputError(f"{cause}, but this row has the labels ({', '.join(row.labels)}).", path, row.line)
    by_title = dict(zip(map(str.lower, row.titles), row.labels, strict=False))
    wanted = [name.lower() for name in variable.dimensions]
    labels = [by_title[name] for name in wanted] if by_title.keys() == set(wanted) else list(row.labels)
    for dimension, known, label in zip(variable.dimensions, positions, labels, strict=True):
        if label.lower() not in known:
            raise InputError(f"{label} is not a label of {dimension}.{nearest(label, known)}", path, row.line)
    return tuple(known[label.lower()] for known, label in zip(positions, labels, strict=True))
