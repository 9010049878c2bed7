"""Units: each pair of a country and a geographic land unit (GLU) that shares a cell."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.chunks.countries import ITS_SUCCESSORS, NO_REGION, SERBIA_AND_MONTENEGRO
from adapters.builtin.landdata.formats.boundaries import read_boundaries
from adapters.builtin.landdata.formats.raw import refuse_cells
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.grid import NO_DATA, Array
from adapters.builtin.landdata.ledger_rows import NOWHERE
from exchange.errors import InputError

NO_COUNTRY = -1
_INT16_CODES = 2**16


class Zones(NamedTuple):
    """Where each land cell is counted: zones below `units` are the rows of `units`, the others are dropped."""

    of_hyde_cell: Array
    of_sage_cell: Array
    units: int
    places: Array
    """The iso code of every zone."""
    reasons: Array
    """Why each zone from `units` on is dropped."""

    @property
    def total(self) -> int:
        return len(self.places)


@chunk(
    inputs=["boundaries_file", "boundary_variable", "glu_table", "grid"],
    outputs=[Output("boundaries", "Geographic land units", "code", "On the whole grid; -9999 for none.")],
)
def read_glus(given: Inputs) -> dict[str, Any]:
    path, table, grid = given["boundaries_file"], given["glu_table"], given["grid"]
    codes = read_boundaries(path, grid, given["boundary_variable"]).ravel()
    drawn = codes != NO_DATA
    if not drawn.any():
        raise InputError("has no code in any cell.", path)
    if table is None:
        refuse_cells(drawn & (codes < 0), codes, f"but a code cannot be negative, except {NO_DATA}", path, grid)
    return {"boundaries": codes}


def country_rows(country_grid: Array, countries: pd.DataFrame) -> Array:
    """Each cell's row in `countries`."""
    row_of = np.full(_INT16_CODES, NO_COUNTRY, np.int32)
    fits = countries[countries["code"].abs() < _INT16_CODES // 2]
    row_of[fits["code"]] = fits.index
    row_of[list(ITS_SUCCESSORS)] = row_of[SERBIA_AND_MONTENEGRO]
    return np.asarray(row_of[country_grid])


def _pair_keys(row: Array, glu: Array) -> Array:
    """The country goes in the upper half of the key, the GLU (shifted past its sign) in the lower."""
    return np.asarray((row.astype(np.int64) << 32) + glu + 2**31)


def _with_hyde_cell(row: Array, glu: Array, paired: Array, hyde: Array) -> Array:
    """Those of the `paired` cells whose country and GLU also meet in a HYDE cell."""
    found = paired.copy()
    found[paired] = pd.Series(_pair_keys(row[paired], glu[paired])).isin(pd.unique(_pair_keys(row[hyde], glu[hyde])))
    return found


def _refuse_unknown_codes(given: Inputs, row: Array, in_unit: Array) -> None:
    country, glu, grid = given["country_grid"], given["boundaries"], given["grid"]
    land = np.full(grid.size, given["version"].is_newer)  # the newer versions also draw the cells without land
    land[given["hyde_cells"].cells] = land[given["sage_cells"].cells] = True
    unknown = land & (glu != NO_DATA) & (country != NO_DATA) & (row == NO_COUNTRY)
    refuse_cells(unknown, country, "which is not in the table of countries", given["country_file"], grid)
    if (table := given["glu_table"]) is not None:
        unknown = in_unit.copy()
        unknown[in_unit] = ~np.isin(glu[in_unit], [line.code(1) for line in read_rows(table, columns=1)])
        refuse_cells(unknown, glu, f"which is not in {table.name}", given["boundaries_file"], grid)


@chunk(
    inputs=[
        *("countries", "country_grid", "boundaries", "hyde_cells", "sage_cells", "grid"),
        *("glu_table", "country_file", "boundaries_file", "version"),
    ],
    outputs=[
        Output("units", "Units", "code", "In output order: code, iso, name and region of the country; glu."),
        Output("zones", "Unit of each land cell", "index", "Or why the cell is in none."),
    ],
)
def find_units(given: Inputs) -> dict[str, Any]:
    countries, glu = given["countries"].reset_index(drop=True), given["boundaries"]
    row = country_rows(given["country_grid"], countries)
    has_region = np.append(countries["region"] != NO_REGION, False)
    in_unit = paired = has_region[row] & (glu != NO_DATA)
    if given["version"].is_newer:
        in_unit = _with_hyde_cell(row, glu, paired, given["hyde_cells"].cells)
    _refuse_unknown_codes(given, row, in_unit)
    if not in_unit.any():
        raise InputError("no cell has both a code here and a country with a region.", given["boundaries_file"])

    unit, pairs = pd.factorize(_pair_keys(row[in_unit], glu[in_unit]), sort=True)
    units = countries.iloc[pairs >> 32].reset_index(drop=True).assign(glu=(pairs & 2**32 - 1) - 2**31)

    # After the units come one zone for no country, and one for what each country has outside the units.
    zone = row + np.int32(len(units) + 1)
    zone[in_unit] = unit
    places = [*units["iso"], NOWHERE, *countries["iso"]]
    reasons = ["cell has no GLU" if has else "country has no GTAP region" for has in has_region[:-1]]
    sage = given["sage_cells"].cells
    if len(stray := sage[paired[sage] & ~in_unit[sage]]):
        zone[stray] = len(places)
        places.append(NOWHERE)
        reasons.append("country and GLU share no HYDE cell")
        given.warn(
            f"{len(stray):,} SAGE cells, the first in {given['grid'].place(stray[0])}, lie in a country and a GLU "
            "that share no HYDE cell. Moirai stops on that; here they are dropped."
        )
    zones = Zones(
        zone[given["hyde_cells"].cells],
        zone[sage],
        len(units),
        np.array(places, object),
        np.array(["cell has no country", *reasons], object),
    )
    return {"units": units, "zones": zones}
