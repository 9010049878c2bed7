"""Two long tables, lined up by item and place."""

from pathlib import Path

import pandas as pd

from adapters.builtin.landdata.diagnostics.statistics import side_by_side
from adapters.builtin.landdata.gtap.plain_tables import ALIASES, Reader, open_table, title_of
from exchange.arrays.labelled import some
from exchange.errors import InputError
from exchange.text.table import Table

_ITEM_KEYS = ("crop", "sector", "land_type")


def line_up(path: Path, reference: Path, *, by_zone: bool) -> pd.DataFrame:
    """The columns value and reference, indexed by item and place.

    A place is a country, or a zone within one. The numbers are in the column `value`, or else in the last
    one. All other columns together name the item.
    """
    reader = Reader()
    tables = open_table(path), open_table(reference)
    ours, theirs = (sorted(_item_keys(table), key=lambda key: (key not in _ITEM_KEYS, key)) for table in tables)
    if ours != theirs:
        named = [", ".join(keys) or "no column" for keys in (ours, theirs)]
        raise InputError(f"names its items by {named[1]}, but {path} by {named[0]}.", reference)
    rows = side_by_side(*(_by_item_and_place(reader, table, ours, by_zone) for table in tables))
    if rows.dropna().empty:
        examples = [some(map(" in ".join, rows[name].dropna().index), 2) or "only zeros" for name in rows]
        raise InputError(f"has no row in common with {path}: {examples[1]}, against {examples[0]}.", reference)
    return rows


def _value_title(table: Table) -> str:
    return "value" if table.has("value") else table.header[-1]


def _item_keys(table: Table) -> list[str]:
    taken = {title_of(table, "country"), title_of(table, "zone"), _value_title(table).casefold()}
    titles = [title.casefold() for title in table.header if title and title.casefold() not in taken]
    return [next((key for key in _ITEM_KEYS if title in ALIASES[key]), title) for title in titles]


def _by_item_and_place(reader: Reader, table: Table, items: list[str], by_zone: bool) -> "pd.Series[float]":
    places = ["country", "zone"] if by_zone or title_of(table, "zone") else ["country"]
    title = _value_title(table)
    values = reader.frame(table, [*places, *items], [title])[title]
    end_of_place = 2 if by_zone else 1
    item = [" ".join(key[len(places) :]) or "all" for key in values.index]
    place = [" ".join(key[:end_of_place]) for key in values.index]
    index = pd.MultiIndex.from_arrays([item, place], names=["item", "place"])
    return values.set_axis(index).groupby(level=["item", "place"]).sum()
