"""The exchange file of the POLFREE model linkage: `name; count; value; value; ...`, one variable a line."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_parts

# Fortran writes D or Q for the E, and drops the letter before a three-digit exponent.
_FORTRAN = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dq]([-+]?\d+)|([-+]\d{3}))", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+(e[-+]?\d+)?", re.IGNORECASE)
_PADDING = " \t\xa0\x0c\x1a\"'"
_PIECE_CHARACTERS = 2**16

Variables = dict[str, list[float]]
NameValue = Callable[[str, int], str]


def by_position(name: str, index: int) -> str:
    return f"{name}[{index + 1}]"


@dataclass
class Parsed:
    vectors: "dict[str, array[float]]" = field(default_factory=dict)
    """At eight bytes a value, where a list takes thirty-two."""
    lines: dict[str, int] = field(default_factory=dict)
    ends_with_line_end: bool = False

    def as_lists(self) -> Variables:
        return {name: vector.tolist() for name, vector in self.vectors.items()}


def read_exchange(path: Path | str) -> Variables:
    """The variables of the exchange file at `path`, as lists by name. Loads no numpy.

    Raises:
        InputError: If the file is not whole and sound.
    """
    return parse_parts(read_parts(Path(path)), path).as_lists()


def parse(text: str, path: Path | str) -> Variables:
    return parse_parts(re.findall(r"[^\n]*\n|[^\n]+", text), path).as_lists()


def parse_parts(parts: Iterable[str], path: Path | str, name_value: NameValue = by_position) -> Parsed:
    """Each part is a line with its end, or a piece of one. `name_value` says how a message names a value."""
    parsed, number, line = Parsed(), 1, _Line(name_value)
    for part in chain(parts, [None]):
        if part is not None and part.strip(" \t\x1a"):
            parsed.ends_with_line_end = part.endswith("\n")
        try:
            if part is not None and not part.endswith("\n"):
                line.take(part)
                continue
            if not (number == 1 and (part or line.rest).lower().rstrip("\n") == "sep=;") and line.end(part or ""):
                if parsed.lines.setdefault(line.name, number) != number:
                    raise ValueError(f"{line.name} is repeated; it is already in line {parsed.lines[line.name]}.")
                parsed.vectors[line.name] = line.values
        except ValueError as error:
            raise InputError(str(error), path, number) from None
        number, line = number + 1, _Line(name_value)
    if not parsed.vectors:
        raise InputError("the file is empty.", path)
    return parsed


class _Line:
    """Takes a line of any length piece by piece."""

    def __init__(self, name_value: NameValue) -> None:
        self.name, self.values, self.rest = "", array("d"), ""
        self._name_value = name_value
        self._announced: int | None = None
        self._count, self._has_commas = 0, False
        self._bad_value: ValueError | None = None
        """Raised last, since a wrong count tells more."""

    def take(self, part: str) -> None:
        """Keeps back the last field that is not blank, which may go on in the next part or end the line."""
        self.rest += part
        done = self.rest.rstrip(_PADDING + ";").rpartition(";")[0] if len(self.rest) > _PIECE_CHARACTERS else ""
        if ";" in done:
            self.rest = self.rest[len(done) + 1 :]
            self._fields(done)

    def end(self, part: str) -> bool:
        """False for a blank line."""
        text = self.rest + part.removesuffix("\n")
        if not text.strip(_PADDING + ";"):
            return False
        if self._announced is None and ";" not in text and "\0" not in text:
            for separator, word in ((",", "commas"), ("\t", "tabs")):
                if separator in text.strip():
                    raise ValueError(f"the fields are separated by {word}; an exchange file needs semicolons.")
        self._fields(text.rstrip(_PADDING + ";"))
        if self._announced != self._count:
            hint = " The file looks cut short." if self._count < (self._announced or 0) else ""
            if self._has_commas:
                hint = " It has commas; values need semicolons between them, and a decimal point."
            elif text.rstrip().endswith("****"):
                hint = " The line ends in asterisks: the model cut it at its page width."
            raise ValueError(f"{self.name} announces {self._announced} values but has {self._count}.{hint}")
        if self._bad_value:
            raise self._bad_value
        return True

    def _fields(self, text: str) -> None:
        if "\0" in text:
            raise ValueError("zero bytes stand here; the file is binary or was cut short.")
        fields = text.split(";")
        if self._announced is None:
            self.name, self._announced = _name_and_count(fields)
            text, fields = text[len(fields[0]) :], fields[2:]
        self._has_commas |= "," in text
        if not self._bad_value:
            try:
                self.values.extend(_plain_numbers(fields, text) or self._odd_numbers(fields))
            except ValueError as error:
                self._bad_value = error
        self._count += len(fields)

    def _odd_numbers(self, fields: list[str]) -> list[float]:
        return [_number(one, self.name, at, self._name_value) for at, one in enumerate(fields, start=self._count)]


def _name_and_count(fields: list[str]) -> tuple[str, int]:
    name = fields[0].strip(_PADDING)
    if not name:
        raise ValueError("the line has no variable name.")
    if len(fields) < 2:
        raise ValueError(f"'{name[:40]}' has no count; expected 'name; count; values'. The file looks cut short.")
    announced = fields[1].strip(_PADDING)
    if not re.fullmatch(r"\+?[0-9]{1,15}(\.0*)?", announced):
        comma = " It has a decimal comma." if _DECIMAL_COMMA.fullmatch(announced) else ""
        raise ValueError(f"the count of {name} is '{announced[:40]}', not a whole number.{comma}")
    return name, int(float(announced))


def _plain_numbers(fields: list[str], text: str) -> list[float] | None:
    """The quick way, for fields that hold nothing but ordinary finite numbers."""
    try:
        values = list(map(float, fields))
    except ValueError:
        return None
    return values if math.isfinite(sum(values)) and "_" not in text else None


def _number(given: str, name: str, index: int, name_value: NameValue) -> float:
    text = given.strip(_PADDING)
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
    """Write `variables`, flat vectors by name, to `path` so that they read back to the same doubles. Loads no numpy.

    Example:
        >>> exchange.write_exchange("farm2030.csv", {"harvest": [60, 41.5]})
        >>> exchange.read_exchange("farm2030.csv")
        {'harvest': [60.0, 41.5]}
    """
    Path(path).write_bytes(render(variables).encode())
