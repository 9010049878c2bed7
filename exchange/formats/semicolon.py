"""The exchange file of the POLFREE model linkage: `name; count; value; value; ...`, one variable a line."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_text

# Fortran writes D or Q for the E, and drops the letter before a three-digit exponent.
_FORTRAN = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dq]([-+]?\d+)|([-+]\d{3}))", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+(e[-+]?\d+)?", re.IGNORECASE)
_PADDING = " \t\xa0\x0c\x1a\"'"

Variables = dict[str, list[float]]
NameValue = Callable[[str, int], str]


def by_position(name: str, index: int) -> str:
    return f"{name}[{index + 1}]"


def read_exchange(path: Path | str) -> Variables:
    """The variables of an exchange file, by name. Raises `InputError` for a file that is not whole and sound."""
    return parse(read_text(path), path)


def parse(text: str, path: Path | str, name_value: NameValue = by_position) -> Variables:
    """`name_value` says how a message names a variable's value at an index."""
    variables: Variables = {}
    first_lines: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip(_PADDING + ";") or (number == 1 and line.lower() == "sep=;"):
            continue
        try:
            name, values = _parse_line(line, name_value)
        except ValueError as error:
            raise InputError(str(error), path, number) from None
        if first_lines.setdefault(name, number) != number:
            raise InputError(f"{name} is repeated; it is already in line {first_lines[name]}.", path, number)
        variables[name] = values
    if not variables:
        raise InputError("the file is empty.", path)
    return variables


def _parse_line(line: str, name_value: NameValue) -> tuple[str, list[float]]:
    if "\0" in line:
        raise ValueError("zero bytes stand here; the file is binary or was cut short.")
    if ";" not in line:
        for separator, word in ((",", "commas"), ("\t", "tabs")):
            if separator in line.strip():
                raise ValueError(f"the fields are separated by {word}; an exchange file needs semicolons.")
    name, *fields = line.rstrip(_PADDING + ";").split(";")
    name = name.strip(_PADDING)
    if not name:
        raise ValueError("the line has no variable name.")
    if not fields:
        raise ValueError(f"'{name[:40]}' has no count; expected 'name; count; values'. The file looks cut short.")
    announced, fields = fields[0].strip(_PADDING), fields[1:]
    if not re.fullmatch(r"\+?[0-9]{1,15}(\.0*)?", announced):
        comma = " It has a decimal comma." if _DECIMAL_COMMA.fullmatch(announced) else ""
        raise ValueError(f"the count of {name} is '{announced[:40]}', not a whole number.{comma}")
    count = int(float(announced))
    if count != len(fields):
        hint = " The file looks cut short." if len(fields) < count else ""
        if any("," in field for field in fields):
            hint = " It has commas; values need semicolons between them, and a decimal point."
        elif line.rstrip().endswith("****"):
            hint = " The line ends in asterisks: the model cut it at its page width."
        raise ValueError(f"{name} announces {count} values but has {len(fields)}.{hint}")
    return name, _plain_numbers(fields) or [_number(f, name, i, name_value) for i, f in enumerate(fields)]


def _plain_numbers(fields: list[str]) -> list[float] | None:
    """The quick way, for a line that holds nothing but ordinary finite numbers."""
    try:
        values = list(map(float, fields))
    except ValueError:
        return None
    return values if math.isfinite(sum(values)) and not any("_" in field for field in fields) else None


def _number(field: str, name: str, index: int, name_value: NameValue) -> float:
    text = field.strip(_PADDING)
    fortran = _FORTRAN.fullmatch(text)
    try:
        value = float(f"{fortran[1]}e{fortran[2] or fortran[3]}" if fortran else text.replace("_", "?"))
    except ValueError:
        raise ValueError(f"{name_value(name, index)} is {_not_a_number(text)}.") from None
    if not math.isfinite(value):
        raise ValueError(f"{name_value(name, index)} is {'NaN' if math.isnan(value) else 'infinite'} ('{text}').")
    return value


def _not_a_number(text: str) -> str:
    if not text:
        return "empty"
    if set(text) == {"*"}:
        return f"a field of asterisks ('{text[:40]}'): the number did not fit the model's output format"
    if _DECIMAL_COMMA.fullmatch(text):
        return f"'{text}', with a decimal comma; an exchange file needs a decimal point and no other separator"
    return f"'{text[:40]}', not a number"


def fixed(value: float) -> str:
    """The shortest digits that read back to the same double, without an exponent."""
    text = repr(value)
    if "e" not in text:
        return text
    from decimal import Decimal

    return format(Decimal(text), "f")


def render(variables: Mapping[str, Iterable[float]]) -> str:
    lines = []
    for name, given in variables.items():
        values = [float(value) for value in given]
        if not name or name != name.strip(_PADDING) or re.search(r"[;\r\n\0]", name):
            raise InputError(f"{name!r} cannot be a variable's name in an exchange file.")
        for index, value in enumerate(values):
            if not math.isfinite(value):
                raise InputError(f"{by_position(name, index)} is {value}; an exchange file cannot hold that.")
        lines.append("; ".join([name, str(len(values)), *map(fixed, values)]) + "\n")
    return "".join(lines)


def write_exchange(path: Path | str, variables: Mapping[str, Iterable[float]]) -> None:
    """Write flat vectors so that they read back to the same doubles."""
    Path(path).write_bytes(render(variables).encode())
