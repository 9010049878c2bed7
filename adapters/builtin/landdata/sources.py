"""What chunks may read besides each other's products: the entries of the input file, under names."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adapters.builtin.landdata.formats.hyde_folder import years_after
from adapters.builtin.landdata.job import SYNTHETIC_MARK
from adapters.moirai.input_file import InputFile
from adapters.moirai.versions import (
    CARBON_POOLS,
    CARBON_STATES,
    HYDE_YEARS,
    INPUT_FOLDER,
    NUMBERS,
    RASTER_YEAR,
    SHARE_FILES,
    Version,
    carbon_file,
)
from exchange.text.decoding import read_text

REFERENCE_YEAR, CARBON_YEAR = 2000, 2010
MIRCA_CROPS = range(1, 27)
MIRCA_FILE = "ANNUAL_AREA_HARVESTED_{}_CROP{}_HA.ASC"
WATER_CROPS = (
    *("Barley", "Cassava", "Coconuts", "Coffee", "Cotton", "Groundnut", "Maize", "Millet", "Oilpalm"),
    *("Olives", "Potatoes", "Rapeseed", "Rice", "Sorghum", "Soybean", "Sugarcane", "Sunflower", "Wheat"),
)
WATER_KINDS = {"blue": "bl", "green": "gn", "gray": "gy", "total": "tot"}
INVENTED_NOTE = "SYNTHETIC: made from an invented world."


@dataclass(frozen=True)
class Source:
    name: str
    title: str
    unit: str
    given_by: str = "An option of the command."
    """Unless it is the entry of that name."""

    @property
    def origin(self) -> str:
        places = [f"{one.position(self.name)} in {one}" for one in Version if self.name in one.entries]
        return f"Entry {', '.join(places)} of the input file." if places else self.given_by


SOURCES = {
    source.name: source
    for source in (
        Source("years", "Years of the land-type table", "year"),
        Source("boundary_variable", "The NetCDF variable that holds the boundaries", "none"),
        Source("version", "The version of Moirai whose rules apply", "none", "The count of entries in the input file."),
        Source("mend_faults", "Whether the faults of 3.1.1 and 3.2 are mended", "none"),
        Source("base_years", "Years whose land is needed for crops, carbon and rasters", "year", "The input file."),
        Source("raster_year", "Year of the land rasters", "year"),
        Source("crop_year", "Year to recalibrate crops to, or 0", "year"),
        Source("dollar_year", "Dollar year of the output", "year"),
        Source("rent_dollar_year", "Dollar year of the input rents", "year"),
        Source("sage_folder", "SAGE harvested share and yield of each crop", "share; t/ha"),
        Source("hyde_folder", "HYDE urban land, cropland and grazing by year", "km2"),
        Source("isam_folder", "ISAM land cover by year", "share x 10000; m2"),
        Source("mirca_folder", "MIRCA2000 irrigated and rainfed harvested area", "ha"),
        Source("water_folder", "Water footprint of crops", "mm/yr"),
        Source("cell_area_file", "HYDE area of each cell", "km2"),
        Source("sage_land_file", "SAGE land share of each cell", "share"),
        Source("hyde_land_file", "HYDE land area of each cell", "km2"),
        Source("boundaries_file", "Geographic land unit (GLU) of each cell", "code"),
        Source("aez_file", "GTAP agro-ecological zone of each cell", "code"),
        Source("vegetation_file", "Potential vegetation of each cell", "code"),
        Source("country_file", "FAO country of each cell", "code"),
        Source("protected_file", "Protected cells", "code"),
        Source("share_files", "Suitable and protected shares of each cell", "share", "Six entries, from 3.1.1 on."),
        Source("carbon_files", "Carbon in each cell", "Mg/ha; 0.1 Mg/ha", "18 entries in 3.1.1, 72 in 3.2."),
        Source("cropland_file", "SAGE cropland in 2000", "share"),
        Source("rent_table", "GTAP land rent by region, use and zone", "million USD"),
        Source("region_table", "GTAP regions", "code"),
        Source("country_region_table", "GTAP region of each country", "code"),
        Source("country_table", "Countries", "code"),
        Source("glu_table", "Geographic land units", "code"),
        Source("gcam_country_table", "GCAM region of each country", "code"),
        Source("gcam_region_table", "GCAM regions", "code"),
        Source("use_table", "GTAP land uses", "code"),
        Source("vegetation_table", "Vegetation types", "code"),
        Source("hyde_table", "File names of the HYDE land uses", "none"),
        Source("isam_table", "Vegetation type of each ISAM layer", "code"),
        Source("crop_table", "Crops, with their uses and FAO items", "code"),
        Source("fao_production_table", "FAO production", "t"),
        Source("fao_area_table", "FAO harvested area", "ha"),
        Source("fao_price_table", "FAO producer prices", "USD/t"),
        Source("price_index_table", "Consumer price index", "index"),
        Source("vegetation_carbon_table", "Carbon in vegetation", "kg/m2"),
        Source("soil_carbon_table", "Carbon in soil", "kg/m2"),
    )
}


def unread_files(input_file: InputFile) -> list[Path]:
    """Files that Moirai opens although no output depends on them."""
    entries = ["fao_yield_table", *([] if input_file.version.is_newer else ["cell_area_file"])]
    return [input_file.location(entry) for entry in entries]


def synthetic_notes(input_file: InputFile) -> tuple[str, ...]:
    """What the mark of a generated data folder says, if there is one."""
    if not (mark := input_file.location(INPUT_FOLDER) / SYNTHETIC_MARK).is_file():
        return ()
    first = read_text(mark).partition("\n")[0]
    return (first if first.startswith("SYNTHETIC: ") else INVENTED_NOTE,)


def hyde_years(input_file: InputFile) -> tuple[int, ...]:
    """Moirai's years, and the later ones that the folder holds."""
    folder, table = input_file.location("hyde_folder"), input_file.location("hyde_table")
    return *HYDE_YEARS, *years_after(HYDE_YEARS[-1], folder, table)


def source_values(input_file: InputFile) -> dict[str, Any]:
    """A number for a year, a path for a file or folder, and None for what this version does not have."""
    version, values = input_file.version, dict[str, Any].fromkeys(SOURCES)
    for name in SOURCES.keys() & input_file.entries.keys():
        values[name] = input_file.number(name) if name in NUMBERS else input_file.location(name)
    years = hyde_years(input_file)
    if values[RASTER_YEAR] not in years:
        values[RASTER_YEAR] = None
    if not version.is_newer:
        values["cell_area_file"] = None
    else:
        values["share_files"] = [input_file.location(entry) for entry in SHARE_FILES]
    if version.is_newer and input_file.with_carbon:
        keys = itertools.product(version.carbon_uses, CARBON_POOLS, CARBON_STATES)
        values["carbon_files"] = {key: input_file.location(carbon_file(*key)) for key in keys}
    base_years = (REFERENCE_YEAR, values["carbon_files"] and CARBON_YEAR, values[RASTER_YEAR])
    return values | {"version": version, "years": years, "base_years": tuple(filter(None, base_years))}
