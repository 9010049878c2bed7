"""Countries, and the GTAP and GCAM regions that they belong to."""

from typing import Any

import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.formats.tables import PositionalRow, by_code, in_order, read_rows
from exchange.errors import InputError

NO_REGION = -1
SERBIA_AND_MONTENEGRO, ITS_SUCCESSORS = 186, (272, 273)  # FAO codes


@chunk(
    inputs=["region_table"],
    outputs=[Output("regions", "GTAP regions", "code", "The regions of the land rents: code, iso.")],
)
def read_regions(given: Inputs) -> dict[str, Any]:
    rows = by_code(read_rows(given["region_table"], columns=2))
    return {"regions": pd.DataFrame({"code": list(rows), "iso": [row.text(2) for row in rows.values()]})}


@chunk(
    inputs=["country_table", "country_region_table", "regions"],
    outputs=[Output("countries", "Countries", "code", "In output order: code, iso, name, region (-1 for none).")],
)
def read_countries(given: Inputs) -> dict[str, Any]:
    countries = by_code(read_rows(given["country_table"], columns=3))
    links = list(read_rows(given["country_region_table"], columns=4, numeric=4))
    if len(links) != len(countries):
        cause = f"has {len(links)} rows for the {len(countries)} countries of {given['country_table'].name}"
        raise InputError(f"{cause}; the two are matched by position.", given["country_region_table"])
    known = {NO_REGION, *given["regions"]["code"]}
    if unknown := next((link for link in links if link.code(4) not in known), None):
        raise unknown.problem(f"region {unknown.code(4)} is not in the table of GTAP regions.")
    links = in_order(links, [(str(code),) for code in countries])
    pairs = zip(countries, links, strict=True)
    if shifted := next((link for code, link in pairs if link.name(1) != str(code)), None):
        cause = f"this row is taken, by position, for another country than its code {shifted.name(1)} says."
        given.warn(str(shifted.problem(cause)))
    rows = [
        (code, row.text(2), row.text(3), link.code(4))
        for (code, row), link in zip(countries.items(), links, strict=True)
    ]
    return {"countries": pd.DataFrame(rows, columns=["code", "iso", "name", "region"])}


@chunk(
    inputs=["gcam_country_table", "gcam_region_table", "countries"],
    outputs=[
        Output("gcam_regions", "GCAM regions", "code", "code, name", ["gcam_region_table"]),
        Output("gcam_countries", "GCAM region of each country", "code", "code, gcam_region (-1 for none)"),
    ],
)
def read_gcam_regions(given: Inputs) -> dict[str, Any]:
    regions = by_code(read_rows(given["gcam_region_table"], header_lines=4, columns=2))
    links: dict[str, PositionalRow] = {}
    for row in read_rows(given["gcam_country_table"], header_lines=4, columns=4, numeric=4):
        if row.code(4) not in regions:
            raise row.problem(f"region {row.code(4)} is not in {given['gcam_region_table'].name}.")
        links.setdefault(row.name(1).lower(), row)
    countries = given["countries"]
    found = (links.get(iso.strip('"').lower()) for iso in countries["iso"])
    return {
        "gcam_regions": pd.DataFrame({"code": list(regions), "name": [r.name(2) for r in regions.values()]}),
        "gcam_countries": countries[["code"]].assign(
            gcam_region=[link.code(4) if link else NO_REGION for link in found]
        ),
    }
