"""The files and years of a HYDE folder."""

import contextlib
import re
from pathlib import Path

from adapters.builtin.landdata.formats.data_file import DataFile, find
from adapters.builtin.landdata.formats.tables import read_rows
from exchange.errors import InputError

_USES = 3
_YEAR = re.compile(r"(\d{4})AD(\.asc(\.gz)?|_lu\.zip|_pop\.zip)$", re.I)


def read_stems(table: Path) -> list[str]:
    """How the names of the grids of urban land, cropland and grazing begin."""
    stems = [row.name(2) for row in read_rows(table, columns=2)][:_USES]
    if len(stems) < _USES:
        raise InputError("needs three rows: urban land, cropland and grazing.", table)
    return stems


def find_year(folder: Path, stem: str, year: int) -> DataFile:
    return find(folder / f"{stem}{year}AD.asc", [f"{year}AD_lu.zip", f"{year}AD_pop.zip"])


def named_years(folder: Path) -> set[int]:
    names = (path.name for path in folder.iterdir()) if folder.is_dir() else ()
    return {int(found[1]) for found in map(_YEAR.search, names) if found}


def years_after(last: int, folder: Path, table: Path) -> list[int]:
    """Those for which all three grids are there."""
    years = []
    for year in sorted(year for year in named_years(folder) if year > last):
        with contextlib.suppress(InputError):
            for stem in read_stems(table):
                find_year(folder, stem, year)
            years.append(year)
    return years
