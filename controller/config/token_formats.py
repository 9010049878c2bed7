"""What a token may end in: a Python format, or the escape for a string of some language."""

import json
import math
import re

ESCAPES = ("json", "gams", "namelist")

_PYTHON = re.compile(
    r"(?P<align>.?[<>=^])?(?P<flags>[-+ ]?z?#?0?)(?P<width>[0-9]{0,4})(?P<digits>[,_]?(?:\.[0-9]{1,3})?)"
    r"(?P<type>[bdeEfFgGosxX%]?)"
)
_NUMBER = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def is_format(text: str) -> bool:
    return text.strip().lower() in ESCAPES or bool(_PYTHON.fullmatch(text))


def formatted(value: str, spec: str, quote: str = "") -> str:
    """`quote` is that of the template's string around the token. Raises `ValueError` with the cause."""
    if not spec:
        return value
    if (escape := spec.strip().lower()) in ESCAPES:
        return _escaped(value, escape, quote)
    parts = _PYTHON.fullmatch(spec)
    if not parts:
        raise ValueError(f"'{spec}' is neither a Python format, such as 04d or 8.2f, nor one of {', '.join(ESCAPES)}")
    if parts["type"] == "s" or not (parts["type"] or parts["flags"] or _NUMBER.fullmatch(value)):
        return format(value, spec)
    if parts["type"] or parts["flags"] or parts["digits"] or (parts["align"] or "").endswith("="):
        text = format(_number(value, parts["type"]), spec)
    else:
        text = format(value, spec if parts["align"] else f">{spec}")  # only padded, so 007 stays 007
    if parts["width"] and len(text) > int(parts["width"]):
        raise ValueError(f"{text} does not fit in a width of {parts['width']}")
    return text


def _number(value: str, type: str) -> int | float:
    if not _NUMBER.fullmatch(value) or not math.isfinite(float(value)):
        raise ValueError("its value is not a number")
    if value.strip().lstrip("+-").isdigit():
        return int(value)
    if type not in tuple("bdoxX"):
        return float(value)
    if not float(value).is_integer():
        raise ValueError(f"{value} is not a whole number")
    return int(float(value))


def _escaped(value: str, escape: str, quote: str) -> str:
    if escape == "json":
        return json.dumps(value)[1:-1]
    if "\n" in value or "\r" in value:
        raise ValueError("its value has a line end, which such a string cannot hold")
    if escape == "namelist":
        return value.replace(quote, quote * 2) if quote else "'" + value.replace("'", "''") + "'"
    return value if quote else gams_string(value, '"')


def gams_string(content: str, preferred: str) -> str:
    """GAMS has no escapes: a string can only be put in the kind of quote that it does not hold."""
    for quote in (preferred, '"', "'"):
        if quote not in content:
            return f"{quote}{content}{quote}"
    raise ValueError("a GAMS string cannot hold both kinds of quote")
