"""The names, labels, texts and numbers that GAMS can hold, in an include file as in a GDX file."""

import re
import string
from collections.abc import Iterable

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError

MAX_DIMENSIONS = 20
MAX_NUMBER = 1e299
_MAX_LABEL = 63
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def label_key(label: str) -> str:
    """Labels with the same key are one label to GAMS."""
    return label.rstrip(" ").translate(_LOWER_CASE)


def unnamed_dimension(variable: str, at: int) -> str:
    return f"{variable}_dim{at + 1}"


def check_names(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if not _IDENTIFIER.fullmatch(name):
            raise InputError(
                f"{name!r} cannot be a name in GAMS: use a letter, then at most 62 letters, digits or _. "
                "Rename a variable with variables ('old -> new'), and a dimension with columns."
            )
        if name.lower() in seen:
            raise InputError(f"two dimensions or variables are called {name}; GAMS ignores letter case.")
        seen.add(name.lower())


def check_dimensions(name: str, count: int) -> None:
    if count > MAX_DIMENSIONS:
        raise InputError(f"{name} has more than the {MAX_DIMENSIONS} dimensions that GAMS allows.")


def bad_label(label: str, axis: Axis, why: str) -> InputError:
    return InputError(f"GAMS cannot take the label {label!r} of {axis.name}: it {why}.")


def check_labels(axis: Axis) -> None:
    seen = set()
    for label in axis.labels:
        key = label_key(label)
        for wrong, why in (
            (not key, "is empty"),
            (len(label.encode()) > _MAX_LABEL, f"is longer than {_MAX_LABEL} bytes"),
            ("'" in label and '"' in label, "has both kinds of quote"),
            (CONTROL.search(label), "has a control character"),
            (key in seen, "differs from another only in letter case or trailing blanks"),
        ):
            if wrong:
                raise bad_label(label, axis, why)
        seen.add(key)


def too_large(array: Labelled, index: tuple[int, ...]) -> InputError:
    return InputError(f"{array.key(index)} is {array.values[index]}; GAMS keeps such numbers for its special values.")


def spelled(array: Labelled, axis: Axis) -> Axis:
    """The axis with its years as the GAMS model wrote them, such as y2005."""
    if axis.role != "year" or array.gams is None or not array.gams.year_prefix:
        return axis
    return Axis(axis.name, tuple(array.gams.year_prefix + label for label in axis.labels))
