"""What the title of a column tells. These words are evidence only; `keys` and `ignore` overrule them."""

import re
from collections.abc import Sequence

_YEAR = re.compile(r"(?:[xy]|yr|year)[_ .]?(\d{4})|([12]\d{3})(?:[.,]0*| \[yr\d{4}\]| ?\*+)?", re.I | re.A)
# FAOSTAT's wide tables follow Y1961 with its flag and its note.
_YEAR_NOTE = re.compile(r"Y\d{4}[FN]", re.A)
_DIGITS = re.compile(r"\d{1,4}", re.A)
_DATE = re.compile(r"([12]\d{3})-(\d\d-\d\d)(?:[ T]00:00:00)?", re.A)
_WITH_UNIT = re.compile(r"(.*\S)\s*(?:\[(.+)\]|\((.+)\))")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


YEARS = _set("year years yr jahr annee année anno año period") | {"time period"}
COUNTRIES = _set("country countries iso iso2 iso3 iso2c iso3c entity nation location geo")
PLACES = COUNTRIES | _set("region regions regi cluster cell basin zone aez glu station site gridcell")
LONGITUDES, LATITUDES = _set("lon long longitude lng"), _set("lat latitude")
CODES = _set("code codes id no nr number iso iso2 iso3 iso2c iso3c m49 fips")
NAMES = _set("name names label description desc title")
SURE_KEYS = YEARS | PLACES | LONGITUDES | LATITUDES | _set("month code id dim")
"""Keys even if they hold numbers."""
LIKELY_KEYS = _set("t time x y i j day doy hour week quarter step timestep iteration level layer depth age band index")
"""Keys if rows cannot be told apart without them. Otherwise their numbers are values."""
KINDS = _set(
    "model scenario run variable item element indicator series crop product commodity sector subsector technology "
    "fuel input output gas species pft date season sex importer exporter origin destination from to data dummy"
)
VARIABLES = _set("element indicator series")
"""What FAOSTAT and the World Bank call a variable."""
UNITS = _set("unit units")
NOTES = _set("flag flags note notes comment comments remark remarks footnote footnotes")
LIKELY_NOTES = _set("source sources status quality reference description")
"""Notes if they stand after the values."""
GROUPS = _set("continent subregion incomegroup group")
_TIMES = _set("date dates time datetime timestamp day")
_EVENTS = _set("planting sowing emergence flowering anthesis heading maturity harvest onset peak")
_OF_THE_ROW = _set(
    "and of the stamp step year month week hour period interval start begin end from to utc gmt local iso calendar "
    "yyyy yy mm dd yyyymmdd index id str string current valid ref reference model sim simulation simulated run "
    "forecast report reporting output record obs observation observed sample sampling measurement"
)
"""Beside `date` or `time`, these still mean the time of the row itself."""
_CALENDAR = {
    "year": YEARS | _set("yy yyyy"),
    "month": _set("month mon mo mth mnth mm"),
    "day": _set("day dy da dd dom doy jday"),
    "hour": _set("hour hr hh"),
    "minute": _set("minute min"),
    "second": _set("second sec"),
}


def words(title: str) -> list[str]:
    """`Area Code (M49)`, `area.code` and `AreaCode` are all area, code."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\(.*\)|\[.*\]", " ", title))
    return re.findall(r"[^\W_]+", spaced.casefold())


def subject(title: str) -> str:
    """What a column is about, be it by name or by code: `country` for `Country Code`. Empty for `Code` alone."""
    parts = words(title)
    if parts and COUNTRIES.issuperset(set(parts) - CODES - NAMES) and COUNTRIES.intersection(parts):
        return "country"
    rest = " ".join("country" if word == "countries" else word for word in parts if word not in CODES | NAMES)
    return re.sub(r"^(data|dim)\d+$", r"\1", rest)


def is_code(title: str) -> bool:
    return not CODES.isdisjoint(words(title)[-1:]) or words(title)[:1] in (["iso"], ["id"])


def is_name(title: str) -> bool:
    return not NAMES.isdisjoint(words(title))


def is_note(title: str) -> bool:
    return not NOTES.isdisjoint(words(title)) or _YEAR_NOTE.fullmatch(title) is not None


def dates_an_event(title: str) -> bool:
    """Whether dates under this title say when something happened, as `Harvest Date` does, and not which row it is."""
    own = set(words(title))
    return bool(own & _EVENTS or (own & _TIMES and own - _TIMES - _OF_THE_ROW))


def calendar_part(title: str) -> str:
    """`month` for `Mon`, and so on from `year` to `second`; else empty. Alone it proves little: `mm` may be rain."""
    return next((part for part, spellings in _CALENDAR.items() if title.casefold() in spellings), "")


def is_row_number(title: str) -> bool:
    """As pandas and R call the numbers of the rows of a file that they have read back."""
    return re.fullmatch(r"Unnamed: 0(\.\d+)*|\.\.\.\d|X\.\d", title) is not None


def is_sure_key(title: str) -> bool:
    return subject(title) in SURE_KEYS or (is_code(title) and words(title)[-1] != "number")


def is_dimension(title: str) -> bool:
    """Whether the title is a usual one for a dimension."""
    return subject(title) in SURE_KEYS | LIKELY_KEYS | KINDS


def is_usual(title: str) -> bool:
    """Whether a field is far more likely a title than a label."""
    about = subject(title)
    usual = SURE_KEYS | KINDS | UNITS | {"value", "time"}
    return (about in usual and about not in ("gas", "fuel", "output", "input")) or title.casefold() in ("name", "code")


def year_of(title: str) -> str | None:
    """The year of `2005`, `y2005`, `X2005` or `2005 [YR2005]`."""
    found = _YEAR.fullmatch(title)
    return str(int(found[1] or found[2])) if found else None


def with_plain_years(header: Sequence[str]) -> tuple[str, ...]:
    """Titles that only their neighbours show to be years, such as 850 before 1000, in a form that `year_of` knows."""
    numbers = [int(title) for title in header if _DIGITS.fullmatch(title)]
    if numbers == sorted(numbers) and any(1500 <= n <= 2200 and n % 500 for n in numbers) and numbers[0] > 12:
        return tuple(f"y{int(t):04d}" if _DIGITS.fullmatch(t) and not year_of(t) else t for t in header)
    # scmdata dates the years of an IAMC table.
    dates = {title: found for title in header if (found := _DATE.fullmatch(title))}
    if len({found[2] for found in dates.values()}) == 1 and {"scenario", "variable"} <= set(map(str.casefold, header)):
        return tuple(dates[title][1] if title in dates else title for title in header)
    return tuple(header)


def name_and_bracket(title: str) -> tuple[str, str]:
    """`area (ha)` is area, ha. The second is empty if the title ends in no bracket."""
    found = _WITH_UNIT.fullmatch(title)
    return (found[1], (found[2] or found[3]).strip()) if found else (title, "")
