"""What R's magclass needs of a text file. It guesses roles from labels, and in cs2 and csv places values by position.

A file that it would not read, or whose values it would put under other labels, is refused. One in which it would only
spell a label or see a role differently gives a warning.
"""

import re
from collections.abc import Sequence

import numpy as np

from exchange.arrays.labelled import Values, some
from exchange.arrays.rows import Column, warn
from exchange.errors import InputError
from exchange.formats.magpie.subdimensions import NUMBERED_CELL, REGION, are_cells
from exchange.text.table.fields import is_number

BY_POSITION = ("cs2", "csv")
_YEAR = re.compile(r"y\d{4}|[12]\d{3}", re.ASCII)
_TRUTH = frozenset({"T", "F", "TRUE", "FALSE", "true", "false", "True", "False"})


def _refuse(cause: str, instead: str = "cs5") -> InputError:
    return InputError(f"R's magclass would misread this file: {cause}. Write {instead} instead.")


def _is_number_to_r(label: str) -> bool:
    return is_number(label) or label == "NaN"


def check_labels(keys: Sequence[Column], header: Column | None, form: str) -> None:
    for column in keys:
        labels = column.coded.labels
        is_converted = all(map(_is_number_to_r, labels)) and not all(
            re.fullmatch(r"0|-?[1-9]\d{0,8}", x) for x in labels
        )
        if column.role == "year" and is_converted:
            raise _refuse(f"it does not take {some(labels, 3)} for years")
        if "NA" in labels:
            raise _refuse(f"it takes the label NA of {column.name} for a missing one", "mz")
        if is_converted or _TRUTH.issuperset(labels):
            meant = {float(x.lower().replace("d", "e")) if is_converted else x[0].upper() for x in labels}
            if len(meant) < len(labels):
                raise _refuse(f"it takes two of the labels {some(labels)} for the same", "mz")
            warn(f"R's magclass will spell the labels of {column.name} ({some(labels, 3)}) in its own way.")
    for column in (*keys, *filter(None, [header])):
        labels = column.coded.labels
        if dotted := [label for label in labels if label.count(".") != column.name.count(".")]:
            warn(
                f"To R's magclass a dot separates dimensions, so it will not keep the label {some(dotted, 3)} of "
                f"{column.name} whole. MAgPIE writes p for a decimal point."
            )
        is_place = all(map(REGION.fullmatch, labels)) or all(map(NUMBERED_CELL.fullmatch, labels))
        if column.role == "space" and not is_place and form != "cs5" and (form != "csv" or not labels[0].isdecimal()):
            kind = "cells" if are_cells(labels) or labels[0][-1].isdecimal() else "places"
            warn(f"R's magclass will take these {kind} for data: {some(labels, 3)}. cs5 and mz keep them as {kind}.")


def check_positions(keys: Sequence[Column], header: Column | None, values: Values, *, numbered: bool) -> None:
    """For cs2 and csv. With `numbered`, the last key is the running number of the cells."""
    kinds = []
    for column in keys[: len(keys) - numbered]:
        labels = column.coded.labels
        if all(map(_YEAR.fullmatch, labels)) and "year" not in kinds:
            kinds.append("year")
        elif all(map(_is_number_to_r, labels)):
            raise _refuse(f"it takes the labels of {column.name} ({some(labels, 3)}) for values")
        elif (all(map(REGION.fullmatch, labels)) or all(map(NUMBERED_CELL.fullmatch, labels))) and "space" not in kinds:
            kinds.append("space")
        else:
            kinds.append("other")
    if kinds.count("other") > 1:
        raise _refuse("it allows one column of labels beside those of years and regions")
    if header:
        labels = header.coded.labels
        if numbers := [label for label in labels if _is_number_to_r(label)]:
            raise _refuse(f"it does not see a header that has numbers, such as {some(numbers, 3)}")
        for kind, pattern in (("year", re.compile(r"y+\d{4}")), ("space", REGION)):
            if pattern.fullmatch(labels[0]) and (kind in kinds or not all(map(pattern.fullmatch, labels))):
                raise _refuse(f"it takes {labels[0]} in the header for a {'year' if kind == 'year' else 'region'}")
    if "year" not in kinds and ((values >= 1000) & (values < 3000) & (values == np.floor(values))).all(axis=0).any():
        raise _refuse("it takes a column of whole values between 1000 and 2999 for years")


def missing_text(values: Values, *, has_header: bool) -> str:
    """For cs2 and csv. To R, NA is no number: not in a column without others, nor in the row that may be a header."""
    gaps = np.isnan(values)
    if gaps.all(axis=0).any() or (not has_header and gaps[0].all()):
        warn("Missing values are written as NaN, since R's magclass would misread NA here. GAMS does not read NaN.")
        return "NaN"
    return "NA"
