"""Units as modellers write them, translated for pint.

What is weighed and what is paid are dimensions of their own, so tC never passes as t of dry
matter, nor USD2005 as USD2010. Carbon converts to CO2 by 44/12.
"""

from __future__ import annotations

import math
import re
from functools import cache
from tokenize import TokenError
from typing import Any

import pint

from exchange.errors import InputError

_SUBSTANCES = ("CO2eq", "CO2", "CH4", "N2O", "DM", "FM", "WM", "C", "N", "Nr")
# As IAMC tables have them, after a blank: some are units of their own in other places.
_SPECIES = re.compile(
    r"(?<=[gt] )(BC|OC|CO|SO2|S|P|NOx|NO2|NH3|NMVOC|VOC|SF6|NF3|CF4|C2F6|C6F14|H2|P2O5|K2O|PM2_5|PM10|HFC\w*)\b"
)
_DEFINITIONS = (
    "of_C = [carbon]",
    "of_CO2 = 12 / 44 * of_C",  # molar masses in g/mol, rounded as in emission inventories
    *(f"of_{name} = [{name}]" for name in _SUBSTANCES if name not in ("C", "CO2")),
    "person = [person] = capita = cap = people = persons = pers",
    "head = [head] = heads = Head = An",  # An is FAOSTAT's animal
    "tonne_of_oil = 41.868 * gigajoule",  # IEA's tonne of oil equivalent
)
_SCALES = {
    "thousand": 1e3,
    "thous": 1e3,
    "thousands": 1e3,
    "k": 1e3,
    "million": 1e6,
    "millions": 1e6,
    "mio": 1e6,
    "mill": 1e6,
    "mn": 1e6,
    "M": 1e6,
    "billion": 1e9,
    "billions": 1e9,
    "bn": 1e9,
    "G": 1e9,
    "trillion": 1e12,
    "T": 1e12,
}
_SYNONYMS = {
    "bm3": "(1e9 * m**3)",  # GCAM's billion cubic metres
    "pkm": "(person * km)",
    "tkm": "(tonne * km)",
    "kt": "kilotonne",  # pint's kt is the knot
    "%": "percent",
    **dict.fromkeys(("°C", "degrees_C", "degreesC", "degree_C", "deg_C", "degrees_Celsius", "Celsius"), "degC"),
    **dict.fromkeys(("degK", "degrees_K", "degree_K", "deg_K", "Kelvin"), "kelvin"),
    **dict.fromkeys(("y", "yrs", "Year"), "year"),
    **dict.fromkeys(("Tonnes", "Tonne"), "tonne"),
    **dict.fromkeys(("Ha", "Hectares"), "hectare"),
    **dict.fromkeys(("ppmv", "ppm", "PPM"), "ppm"),
    **dict.fromkeys(("ppbv", "ppb"), "(1e-3 * ppm)"),
    **{f"{prefix}toe": f"{prefix}tonne_of_oil" for prefix in ("", "k", "M", "G")},
    **{f"{prefix}Wa": f"({prefix}W * year)" for prefix in "kMGT"},
    **dict.fromkeys(("share", "Share", "fraction", "ratio", "index", "Index", "unitless", "Unitless"), "dimensionless"),
}
# pint would take each of these in a sense that its writer seldom means.
_AMBIGUOUS = {
    "ton": "t for the tonne, or short_ton",
    "tons": "t for the tonne, or short_ton",
    "mt": "t or Mt",
    "MT": "t or Mt",
    "mha": "Mha or 1000 ha",
    "Mm3": "million m3",
    "Gm3": "km3",
}
_SUBSTANCE = re.compile(rf"([kMGTP]?[gt])?({'|'.join(_SUBSTANCES)})")
_CURRENCY = re.compile(r"([kMGT]?)(USD|EUR|GBP|JPY|CNY|CHF|INR)_?(\d{4}|\d{2})?_?(MER|PPP)?")
_TOKEN = re.compile(
    r"\s*(?:(?P<power>(?:\^|\*\*)\s*-?\d{1,2}(?![\d.]|\s*(?:\^|\*\*)))"
    r"|(?P<number>\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
    r"|(?P<sign>[/*()]|per\b)"
    r"|(?P<word>(?:[^\W\d]|[%°])\w*(?:-\d)?)\.?)"
)
# Doubled brackets make a blank bind tighter than a slash, as in USD/1000 ha.
_SIGNS = {"/": ")/(", "per": ")/(", "*": ")*(", "(": "((", ")": "))"}
_SPELLING = str.maketrans({"²": "2", "³": "3", "₂": "2", "⁻": "-", "¹": "1", "·": " ", "€": "EUR"})


@cache
def _registry() -> pint.UnitRegistry[Any]:
    registry: pint.UnitRegistry[Any] = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


@cache
def _currency(code: str, year: str, basis: str) -> str:
    if len(year) == 2:
        year = ("19" if year >= "70" else "20") + year
    name = code + year + basis
    if name not in _registry():
        _registry().define(f"{name} = [{name}]")
    return name


def _word(word: str, unit: str) -> str:
    if word in _AMBIGUOUS:
        raise InputError(f"the unit {word} is ambiguous; write {_AMBIGUOUS[word]}.")
    if scale := _SCALES.get(word) or (len(word) > 2 and _SCALES.get(word.lower())):
        return repr(scale)
    if word.startswith("of_") and word not in _registry():
        _registry().define(f"{word} = [{word[3:]}]")
    if word in _SYNONYMS:
        return _SYNONYMS[word]
    if substance := _SUBSTANCE.fullmatch(word):
        mass = substance[1] or "1"
        return f"({_SYNONYMS.get(mass, mass)} * of_{substance[2]})"
    if money := _CURRENCY.fullmatch(word):
        name = _currency(money[2], money[3] or "", money[4] or "")
        return f"({_SCALES.get(money[1], 1)} * {name})"
    if power := re.fullmatch(r"(.*[^\d-])(-?\d)", word):
        return f"{_word(power[1], unit)}**{power[2]}"
    return word


def _expression(unit: str) -> str:
    text = re.sub(r"(US)?\$", "USD", unit.translate(_SPELLING)).strip()
    text = re.sub(r"CO2[- _]?(e|eq|equiv|equivalents?)\b\.?", "CO2eq", text)
    text = _SPECIES.sub(r"of_\1", re.sub(r"(HFC\w*)-(\w+)", r"\1_\2", text).replace("PM2.5", "PM2_5"))
    text = re.sub(r"\b(deg|degrees?) (C|K|Celsius)\b", r"\1_\2", text)
    # GCAM's own: 1975$/GJ, Thous90US$/per, mil m3, and MTC for a million tonnes of carbon.
    text = re.sub(r"\b(Million|Thous)(\d\d|\d{4})USD\b", r"\1 USD\2", re.sub(r"/per$", "/person", text))
    text = re.sub(r"\b((?:19|20)\d\d)(USD)\b", r"\2\1", text)
    text = re.sub(
        r"\bMTC(O2(eq)?)?\b", lambda found: "Mt C" + (found[1] or ""), re.sub(r"\bmil (?=\w)", "million ", text)
    )
    text = re.sub(r"\b(USD|EUR) ((19|20)\d\d)\b", r"\1\2", text)
    if text in ("", "-"):
        return "dimensionless"
    parts, at = ["("], 0
    while at < len(text):
        token = _TOKEN.match(text, at)
        if token is None:
            raise InputError(f"the unit {unit!r} cannot be read at {text[at:].strip()!r}.")
        at = token.end()
        if token["power"]:
            parts.append("**" + token["power"].lstrip("^* "))
            continue
        if token["sign"] in (None, "(") and not parts[-1].endswith("("):
            parts.append("*")
        if token["word"]:
            parts.append(_word(token["word"], unit))
        else:
            parts.append(_SIGNS[token["sign"]] if token["sign"] else repr(float(token["number"])))
    return "".join(parts) + ")"


def _quantity(unit: str) -> Any:
    try:
        quantity: Any = _registry().Quantity(_registry().parse_expression(_expression(unit)))
    except pint.UndefinedUnitError as error:
        names = ", ".join(error.unit_names)
        where = "" if names == unit else f" in {unit!r}"
        raise InputError(f"the unit {names}{where} is unknown.") from error
    # pint reports a malformed expression by whatever its evaluator happens to run into.
    except (pint.PintError, TokenError, ArithmeticError, AssertionError, TypeError) as error:
        raise InputError(f"the unit {unit!r} cannot be read.") from error
    if not 0 < quantity.magnitude < math.inf:
        raise InputError(f"the unit {unit!r} has no usable size.")
    return quantity


def is_unit(text: str) -> bool:
    try:
        _quantity(text)
    except InputError:
        return False
    return True


def _tidy(number: float) -> float:
    """Drop the rounding noise of pint's way through base units: Mha to ha is exactly 1e6."""
    short = float(f"{number:.12g}")
    return short if math.isclose(short, number, rel_tol=1e-14) else float(number)


def conversion(from_unit: str, to_unit: str) -> tuple[float, float]:
    """The factor and offset for `value * factor + offset`. Only temperatures have an offset."""
    if from_unit.strip() == to_unit.strip():
        return 1.0, 0.0
    source, target = _quantity(from_unit), _quantity(to_unit)
    try:
        zero = _registry().Quantity(0.0, source.units).to(target.units).magnitude
        factor = source.to(target.units).magnitude - zero
    except pint.PintError as error:
        cause = f"{from_unit or 'a plain number'} cannot be converted to {to_unit or 'a plain number'}"
        raise InputError(f"{cause}: they measure different things.") from error
    if zero:
        if not source.check("[temperature]"):
            raise InputError(f"{from_unit} and {to_unit} are not proportional to each other.")
        # The subtraction above has cancelled the last digits.
        factor = float(f"{factor:.12g}")
    return _tidy(factor / target.magnitude), _tidy(zero / target.magnitude)


def conversion_factor(from_unit: str, to_unit: str) -> float:
    """What to multiply a value in `from_unit` by, to have it in `to_unit`."""
    factor, offset = conversion(from_unit, to_unit)
    if offset:
        raise InputError(f"{from_unit} and {to_unit} differ by an offset, not only by a factor.")
    return factor
