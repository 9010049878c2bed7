"""One field of a table: a number, a missing value or a label."""

import math
import re

from exchange.errors import InputError

MISSING = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "..", "..."})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|[+-]?inf(inity)?", re.I | re.A)
_COMMA_NUMBER = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?", re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.A)
# Fortran leaves out the E to make room for an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})", re.A)
_FORMULA = re.compile(r"'*(\s*[=+@-]|[\t\r])")


def cell_text(label: str) -> str:
    """The label as it must be written so that a spreadsheet does not run it as a formula."""
    return f"'{label}" if _FORMULA.match(label) and not _is_finite_number(label) else label


def label_text(cell: str) -> str:
    """Undo `cell_text`."""
    return cell[1:] if cell.startswith("'") and cell_text(cell[1:]) == cell else cell


def csv_field(label: str, separator: str = ",") -> str:
    """The label as a field that neither splits, nor runs as a formula, nor turns its row into a comment."""
    text = cell_text(label)
    if separator in text or re.search(r'["\r\n]|^[#*]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _is_finite_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None and "n" not in text.lower()


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return bool(_NUMBER.fullmatch(text) or _COMMA_NUMBER.fullmatch(text) or _BARE_EXPONENT.fullmatch(text))


def is_value(text: str) -> bool:
    """Whether a field is a number, with either decimal mark, or stands for a missing one."""
    return is_number(text) or text.lower() in MISSING


def shows_decimal_comma(text: str) -> bool:
    """True of 0,5 and 12,25, but not of 1,234."""
    return "," in text and bool(_COMMA_NUMBER.fullmatch(text)) and not _MAYBE_THOUSANDS.fullmatch(text)


def to_number(text: str, *, decimal_comma: bool, missing: bool) -> float:
    """With `missing`, an empty field or NA gives NaN. The error has no place yet."""
    if _NUMBER.fullmatch(text):
        if decimal_comma and "." in text:
            cause = f"{text} has a point, but other numbers here have a decimal comma"
            raise InputError(f"{cause}; save without thousands separators.")
        return float(text.lower().replace("d", "e"))
    if _COMMA_NUMBER.fullmatch(text):
        if decimal_comma:
            return float(text.replace(",", "."))
        cause = f"the comma in {text} may be a decimal mark or a thousands separator"
        raise InputError(f"{cause}; save with decimal points only.")
    if missing and text.lower() in MISSING:
        return math.nan
    if bare := _BARE_EXPONENT.fullmatch(text):
        return float(f"{bare[1]}e{bare[2]}")
    if "***" in text:
        raise InputError(f"{text!r} is not a number: the value was too wide for its field.")
    raise InputError(f"{text!r} is not a number." if text else "a number is missing.")
