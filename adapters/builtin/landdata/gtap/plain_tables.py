"""Plain long tables: columns are found by name, and GTAP's and Moirai's own names are understood."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from adapters.builtin.landdata.formats.data_file import DataFile
from exchange.errors import InputError
from exchange.text.decoding import decode
from exchange.text.table import Table, cell_text, parse_sheet, with_header

_PLACES = ("iso3", "iso", "ctry_iso", "reglr_iso", "gtap_region", "ctry87")
ALIASES = {
    "country": ("country", *_PLACES, "region"),
    "region": ("region", *reversed(_PLACES), "country"),
    "zone": ("zone", "aez", "glu", "glu_code"),
    "crop": ("crop", "gtap_crop", "sage_crop", "mirca_crop"),
    "sector": ("sector", "use", "gtap_use", "use_sector"),
    "land_type": ("land_type", "landtype"),
}
_ZONE_NUMBER = re.compile(r"(?:aez|glu)?[ _]?0*(\d+)(?:\.0*)?", re.IGNORECASE)
_COMMENT = re.compile(r'^"?#.*', re.MULTILINE)


def open_table(path: Path) -> Table:
    """A table that may be gzipped and may have `#` comment lines, as Moirai's have."""
    text = _COMMENT.sub("", decode(bytes(DataFile(path).content())))
    table = with_header(parse_sheet(text, path))
    if not table.rows:
        raise InputError("the table has no rows below its header.", path)
    return table


def title_of(table: Table, key: str) -> str | None:
    return next((name for name in ALIASES.get(key, (key,)) if table.has(name)), None)


class Reader:
    """Reads the tables of one job. A label is one label in any letter case; its first spelling is kept."""

    def __init__(self) -> None:
        self._spellings: dict[str, dict[str, str]] = defaultdict(dict)

    def spell(self, key: str, label: str) -> str:
        if key == "zone" and (number := _ZONE_NUMBER.fullmatch(label)):
            return number[1]
        return self._spellings["country" if key == "region" else key].setdefault(label.casefold(), label)

    def labels(self, table: Table, key: str) -> list[str]:
        title = title_of(table, key)
        if title is None:
            cause = f"there is no column {key}; the header has {', '.join(table.header)}."
            raise InputError(cause, table.path, table.header_line)
        texts = table.texts(title)
        if "" in texts:
            raise InputError(f"the {key} is missing.", table.path, table.rows[texts.index("")].line)
        spelled = {text: self.spell(key, text) for text in dict.fromkeys(texts)}
        return [spelled[text] for text in texts]

    def frame(self, table: Table, keys: Sequence[str], amounts: Sequence[str]) -> pd.DataFrame:
        """The named columns of numbers, which must not be negative, indexed by `keys`."""
        index = pd.MultiIndex.from_arrays([self.labels(table, key) for key in keys], names=list(keys))
        _refuse_repeats(table, index)
        return pd.DataFrame({name: _amounts(table, name) for name in amounts}, index=index)

    def series(self, table: Table, keys: Sequence[str], optional: Sequence[str] = ()) -> "pd.Series[float]":
        """The one column of numbers: `value`, or else the only one that is no key."""
        present = [*keys, *(key for key in optional if title_of(table, key))]
        for key in keys:
            self.labels(table, key)
        title = value_title(table, present)
        return self.frame(table, present, [title])[title].rename("value")

    def pairs(self, table: Table, key: str, target: str) -> dict[str, str]:
        if title_of(table, key) == title_of(table, target) is not None:
            raise InputError(f"the table needs the two columns {key} and {target}.", table.path, table.header_line)
        labels = self.labels(table, key)
        _refuse_repeats(table, pd.MultiIndex.from_arrays([labels]))
        return dict(zip(labels, self.labels(table, target), strict=True))


def value_title(table: Table, keys: Iterable[str]) -> str:
    if table.has("value"):
        return "value"
    taken = {title_of(table, key) for key in keys}
    others = [title for title in table.header if title and title.casefold() not in taken]
    if len(others) != 1:
        cause = f"call the column of numbers 'value'; the header has {', '.join(table.header)}."
        raise InputError(cause, table.path, table.header_line)
    return others[0]


def _amounts(table: Table, title: str) -> list[float]:
    numbers = table.numbers(title)
    for row, number in zip(table.rows, numbers, strict=True):
        if not 0 <= number < math.inf:
            raise InputError(f"{title} is {number:g}; it must be finite and not negative.", table.path, row.line)
    return numbers


def _refuse_repeats(table: Table, index: pd.MultiIndex) -> None:
    repeated = index.duplicated()
    if repeated.any():
        keys = list(index)
        at = int(repeated.argmax())
        cause = f"{', '.join(keys[at])} is repeated; it is already in line {table.rows[keys.index(keys[at])].line}."
        raise InputError(cause, table.path, table.rows[at].line)


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError("would be overwritten; give the output a name of its own.", output)
        taken.add(output.resolve())


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write the columns, with every digit and with labels that no spreadsheet takes for formulas."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    for row in frame.itertuples(index=False):
        writer.writerow(cell_text(cell) if isinstance(cell, str) else "" if pd.isna(cell) else cell for cell in row)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.getvalue().encode())


def in_natural_order(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Sorted so that zone 2 comes before zone 10."""

    def padded(label: str) -> str:
        return label.zfill(20) if label.isdecimal() else label.casefold()

    return frame.sort_values(list(keys), key=lambda labels: labels.map(padded), ignore_index=True)
