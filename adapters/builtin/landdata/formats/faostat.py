"""FAOSTAT's tables, read by their header: a column for each year or a row for each, with one element or many."""

import functools
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from adapters.builtin.landdata.formats.data_file import DataFile, find, largest_member
from adapters.builtin.landdata.formats.tables import PositionalRow, separator_hint, split_fields
from adapters.moirai.input_file import FAO_YEARS
from exchange.errors import InputError
from exchange.text.decoding import marked_encoding

_YEAR_TITLE = re.compile(r"[yx]?((19|20)[0-9]{2})")
_ANNUAL = ("", "7021", "annualvalue")
# Titles without case, blanks and marks, and where a column is in Moirai's own tables.
_AREA = ("areacode", "areacodefao", "countrycode", "countrycodefao", "countrycodes", "areacodeiso3"), 1
_ITEM = ("itemcode", "itemcodefao", "itemcodes"), 3
_FIRST_YEAR_COLUMN, _COLUMNS_PER_YEAR = 8, 2
_LINES_ABOVE_HEADER = 100
_MULTIPLES = {"": 1, "1000": 1e3, "thousand": 1e3, "k": 1e3, "1000000": 1e6, "million": 1e6, "m": 1e6}


class LackingYears(InputError):
    """A table does not reach the years that are asked of it."""


@dataclass(frozen=True, eq=False)
class Element:
    title: str
    codes: tuple[str, ...]
    names: tuple[str, ...]
    units: Mapping[str, float]
    """The size of each, in the unit that Moirai expects."""


def _units(**sizes: float) -> dict[str, float]:
    return {prefix + unit: times * size for unit, size in sizes.items() for prefix, times in _MULTIPLES.items()}


_WEIGHTS = _units(t=1, tonnes=1, tonne=1, tons=1, kg=1e-3)
_AREAS = _units(ha=1, hectares=1, hectare=1, km2=100) | {"km²": 100}
_PRICES = _units(usd=1, usdt=1, usdtonne=1, usdkg=1e3)
_NOT_READ = dict.fromkeys(("hgha", "kgha", "100gha", "tha", "lcu", "slc"), 1)
PRODUCTION = Element("production", ("5510",), ("production", "productiontonnes"), _WEIGHTS)
AREA = Element("area harvested", ("5312",), ("areaharvested", "areaharvestedha"), _AREAS)
PRICE = Element("prices in USD/tonne", ("5532",), ("producerpriceusdtonne",), _PRICES)
_OTHER = Element("", ("5419", "5412", "5530", "5531", "5539"), ("yield",), _NOT_READ)
_ELEMENTS = (PRODUCTION, AREA, PRICE, _OTHER)


class Figure(NamedTuple):
    area: int | str
    """FAO's code, or the ISO code in small letters."""
    item: int
    by_year: dict[int, float]
    """Empty if the table has figures only for other years."""
    row: PositionalRow


@dataclass(frozen=True)
class _Columns:
    """Each counts from 1."""

    titles: list[str]
    area: int
    item: int
    years: dict[int, int]
    """Empty where each year has a row."""

    def text(self, row: PositionalRow, *titles: str) -> str:
        return next((_bare(row.name(self.titles.index(title) + 1)) for title in titles if title in self.titles), "")


@functools.lru_cache(1024)  # every row repeats a few elements and units
def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _lines(stored: DataFile) -> Iterator[tuple[int, str]]:
    """One by one, as the table of all crops has four million. Only names, which are not used, hold other than ASCII."""
    encoding = marked_encoding(stored.head(4096)) or "utf-8"
    with stored.open() as stream:
        for number, line in enumerate(io.TextIOWrapper(stream, encoding, "replace"), 1):
            line = line.lstrip("\ufeff").rstrip("\n")
            if line.strip(' \t,"') and not line.lstrip(' "').startswith("#"):
                yield number, line


def _code_column(titles: list[str], known: tuple[str, ...], usual: int, header: PositionalRow) -> int:
    if found := next((title for title in known if title in titles), None):
        return titles.index(found) + 1
    if other := next((at for at, title in enumerate(titles, 1) if title.startswith(known[0])), None):
        cause = f"the column {header.name(other)} does not hold FAO's own codes"
        raise header.problem(f"{cause}. Take FAOSTAT's bulk download, or choose the coding system FAO.")
    return usual


def _columns(header: PositionalRow) -> _Columns | None:
    titles = [_bare(field) for field in header.fields]
    years: dict[int, int] = {}
    for column, found in enumerate(map(_YEAR_TITLE.fullmatch, titles), 1):
        if found and years.setdefault(int(found[1]), column) < column - 1:  # its flag may have the same title
            raise header.problem(f"the header has the year {found[1]} twice.")
    if not years and not {"year", "value"} <= set(titles):
        return None
    return _Columns(titles, _code_column(titles, *_AREA, header), _code_column(titles, *_ITEM, header), years)


def _read_header(lines: Iterator[tuple[int, str]], path: Path, warnings: list[str]) -> tuple[_Columns, int]:
    """The columns, and the line of the header."""
    above: list[PositionalRow] = []
    for number, line in lines:
        row = PositionalRow(path, number, split_fields(line))
        if row.name(1).isdecimal() or len(above) > _LINES_ABOVE_HEADER:
            if not above:
                raise row.problem("data begin here, but this table must start with a header that names its years.")
            if len(above) > 1 or len(row.fields) not in range(54, 56):
                break
            warnings.append(str(above[0].problem(f"the header names no year; {FAO_YEARS[0]} is taken for the first.")))
            years = {year: _FIRST_YEAR_COLUMN + _COLUMNS_PER_YEAR * at for at, year in enumerate(FAO_YEARS)}
            return _Columns([], _AREA[1], _ITEM[1], years), above[0].line
        if columns := _columns(row):
            return columns, number
        if len(row.fields) == 1 and max(line.count(";"), line.count("\t")) > 3:
            raise row.problem(f"expected columns.{separator_hint(line)}")
        above.append(row)
    raise InputError("has no header with a column for each year, such as Y2000, or with Year and Value.", path)


def _element(row: PositionalRow, columns: _Columns) -> tuple[str, Element | None]:
    code, name = columns.text(row, "elementcode", "elementcodes"), columns.text(row, "element")
    by_code = (element for element in _ELEMENTS if code in element.codes)
    return name or code, next(by_code, None) or next((one for one in _ELEMENTS if name in one.names), None)


def _factor(row: PositionalRow, columns: _Columns, element: Element) -> float:
    unit = columns.text(row, "unit")
    if any(unit in other.units for other in _ELEMENTS if other is not element):
        raise row.problem(f"the unit is {unit}, but this table must hold {element.title}.")
    return element.units.get(unit, 1000 if unit.startswith("1000") else 1)


def _doubts(figures: list[Figure], columns: _Columns, element: Element) -> Iterator[InputError]:
    rows = [figure.row for figure in figures]
    if odd := next((row for row in rows if (unit := columns.text(row, "unit")) and unit not in element.units), None):
        taken = f"{_factor(odd, columns, element):g} {next(iter(element.units))}"
        yield odd.problem(f"the unit {columns.text(odd, 'unit')} is not known; it is taken for {taken}.")
    last = max((columns.years[year] for year in figures[0].by_year), default=0) if figures and columns.years else 0
    if short := [row for row in rows if len(row.fields) < last]:
        yield short[0].problem(f"this row is cut short; the years that it lacks count as 0 ({len(short)} such rows).")


def _figure(row: PositionalRow, columns: _Columns, element: Element, years: Sequence[int]) -> Figure:
    if columns.titles and any(field.strip('"') for field in row.fields[len(columns.titles) :]):
        raise row.problem("this row has more columns than the header; a name with a comma needs quotes.")
    area = row.name(columns.area).lower() if "areacodeiso3" in columns.titles[columns.area - 1 :][:1] else None
    at = columns.years or {row.code(columns.titles.index("year") + 1): columns.titles.index("value") + 1}
    factor = _factor(row, columns, element)
    by_year = {
        year: 0.0 if row.name(at[year]).upper() in ("NA", "NAN", "..") else factor * row.number(at[year])
        for year in years
        if year in at
    }
    return Figure(row.code(columns.area) if area is None else area, row.code(columns.item), by_year, row)


def _is_note(row: PositionalRow, columns: _Columns) -> bool:
    return not row.name(columns.area).isdecimal() and (":" in row.name(1) or not row.name(columns.item).isdecimal())


def _rows(stored: DataFile, columns: _Columns, header_line: int, years: Sequence[int]) -> Iterator[PositionalRow]:
    """Those that may hold one of the `years`; without any, all. Notes are passed over, unless a row follows."""
    wanted = re.compile("" if columns.years else "|".join(map(str, years)))
    note = None
    for number, line in _lines(stored):
        if number > header_line and wanted.search(line):
            row = PositionalRow(stored.path, number, split_fields(line))
            if _is_note(row, columns):
                note = note or row
            elif note:
                raise note.problem("this line lies between the rows, but has no code of a country or an item.")
            elif columns.text(row, "monthscode", "months") in _ANNUAL:
                yield row


def _price_rows(stored: DataFile, columns: _Columns, header_line: int, years: Sequence[int]) -> Iterator[PositionalRow]:
    """Of a table with a row for each year: those of the `years`, and the first of every series.

    A country with prices for other years alone weighs in its region's price, as its blanks do where years are columns.
    """
    wanted, seen = set(map(str, years)), set()
    year = columns.titles.index("year") + 1
    for row in _rows(stored, columns, header_line, ()):
        series = row.name(columns.area), row.name(columns.item), columns.text(row, "elementcode", "element")
        if series not in seen or row.name(year) in wanted:
            seen.add(series)
            yield row


def read_faostat(path: Path, element: Element, items: set[int], years: Sequence[int]) -> tuple[list[Figure], list[str]]:
    """The rows of those items, and warnings. The file may be gzipped, or be the zip archive that FAOSTAT serves."""
    stored = largest_member(path, ".csv") if path.suffix.lower() == ".zip" else find(path)
    warnings: list[str] = []
    columns, header_line = _read_header(_lines(stored), path, warnings)
    if columns.years and (lacking := [year for year in years if year not in columns.years]):
        raise LackingYears(f"has {min(columns.years)}-{max(columns.years)}, but no column for {lacking[0]}.", path)
    groups: dict[tuple[str, Element | None], list[PositionalRow]] = {}
    rows = _price_rows if element is PRICE and not columns.years else _rows
    for row in rows(stored, columns, header_line, years):
        group = groups.setdefault(_element(row, columns), [])
        if row.code(columns.item) in items:
            group.append(row)
    chosen = [key for key in groups if key[1] is element] or [key for key in groups if not key[1] and len(groups) == 1]
    if groups and not chosen:
        raise InputError(f"must hold {element.title}, but has only {', '.join(name for name, _ in groups)}.", path)
    figures = [_figure(row, columns, element, years) for key in chosen for row in groups[key]]
    if not columns.years and (lacking := sorted(set(years).difference(*(one.by_year for one in figures)))):
        raise LackingYears(f"has no row of {element.title} for any crop in {lacking[0]}.", path)
    if not groups:
        raise InputError("has no rows after its header.", path)
    return figures, [*warnings, *map(str, _doubts(figures, columns, element))]
