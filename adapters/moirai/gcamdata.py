"""Moirai's tables under the names and header lines with which gcamdata loads them from `inst/extdata/aglu/LDS`."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import IO, NamedTuple

from adapters.moirai.input_file import InputFile

GCAMDATA = "gcamdata"
_LARGEST_R_INTEGER = 2**31 - 1


class _Header(NamedTuple):
    name: str
    title: str
    units: str
    column_types: str
    """A letter for each column: c for text, i for a whole number, n for any number."""


_HEADERS = {
    "harvested_area": _Header("LDS_ag_HA_ha", "Harvested area by country, GLU and crop", "ha", "cici"),
    "production": _Header("LDS_ag_prod_t", "Production by country, GLU and crop", "tons", "cici"),
    "land_rent": _Header("LDS_value_milUSD", "Land rent by GTAP region, GLU and use", "million USD", "cicn"),
    "irrigated_area": _Header("MIRCA_irrHA_ha", "Irrigated harvested area", "ha", "ciii"),
    "rainfed_area": _Header("MIRCA_rfdHA_ha", "Rainfed harvested area", "ha", "ciii"),
    "land_type_area": _Header("Land_type_area_ha", "Land by country, GLU, type and year", "ha", "ciiin"),
    "carbon_density": _Header("Ref_veg_carbon_Mg_per_ha", "Carbon density of each land type", "Mg/ha", "ciicnnnnnn"),
    "water_footprint": _Header("Water_footprint_m3", "Water that crops consume in a year", "m3", "ciccn"),
    "land_type_names": _Header("LDS_land_types", "What each land-type code stands for", "NA", "iccc"),
}
GCAMDATA_FILES = {table: f"{header.name}.csv" for table, header in _HEADERS.items()}


def gcamdata_warnings(input_file: InputFile) -> list[str]:
    if not input_file.version.is_newer:
        return ["The tables of Moirai 3.0.1 suit gcamdata of GCAM 5. GCAM 6 and later need those of 3.1.1 or 3.2."]
    return [] if input_file.with_carbon else ["gcamdata also needs the carbon table, which entry 2 switches off."]


def write_for_gcamdata(tables: Mapping[str, Path], folder: Path) -> None:
    """`tables` gives, by its entry, each table that has been written in Moirai's form. The rows stay as they are."""
    folder.mkdir(parents=True, exist_ok=True)
    for table in _HEADERS.keys() & tables.keys():
        with tables[table].open("rb") as source, (folder / GCAMDATA_FILES[table]).open("wb") as target:
            _convert(_HEADERS[table], source, target)


def _convert(header: _Header, source: IO[bytes], target: IO[bytes]) -> None:
    comments = []
    while (columns := source.readline()).startswith(b"#"):
        comments.append(columns)
    start, types = source.tell(), header.column_types[: columns.count(b",") + 1]
    # R's reader warns of a whole number beyond 32 bits, and gcamdata stops at any warning.
    if types.endswith("i") and any(float(row.rpartition(b",")[2]) > _LARGEST_R_INTEGER for row in source):
        types = f"{types[:-1]}n"
    target.write(f"# File: {header.name}.csv\n# Title: {header.title}\n# Units: {header.units}\n".encode())
    target.writelines(line for line in comments if not line.startswith((b"# File:", b"# ---")))
    target.write(f"# Column types: {types}\n# {'-' * 10}\n".encode() + columns)
    source.seek(start)
    shutil.copyfileobj(source, target)
    target.write(b"\n")
