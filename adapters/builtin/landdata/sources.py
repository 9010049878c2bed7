"""What chunks may read besides each other's products: the entries of the input file, under names."""

from dataclasses import dataclass
from typing import Any

from adapters.moirai.input_file import INPUT_FOLDER, InputFile

HYDE_YEARS: tuple[int, ...] = (*range(1700, 2001, 10), *range(2001, 2017))
MIRCA_CROPS = range(1, 27)
MIRCA_FILE = "ANNUAL_AREA_HARVESTED_{}_CROP{}_HA.ASC"
WATER_CROPS = (
    *("Barley", "Cassava", "Coconuts", "Coffee", "Cotton", "Groundnut", "Maize", "Millet", "Oilpalm"),
    *("Olives", "Potatoes", "Rapeseed", "Rice", "Sorghum", "Soybean", "Sugarcane", "Sunflower", "Wheat"),
)
WATER_KINDS = {"blue": "bl", "green": "gn", "gray": "gy", "total": "tot"}
SYNTHETIC_MARK = "SYNTHETIC.txt"


@dataclass(frozen=True)
class Source:
    name: str
    entry: int | None
    title: str
    unit: str


SOURCES = {
    source.name: source
    for source in (
        Source("years", None, "Years of the land-type table", "year"),
        Source("boundary_variable", None, "The NetCDF variable that holds the boundaries", "none"),
        Source("crop_year", 2, "Year to recalibrate crops to, or 0", "year"),
        Source("dollar_year", 4, "Dollar year of the output", "year"),
        Source("rent_dollar_year", 5, "Dollar year of the input rents", "year"),
        Source("sage_folder", 8, "SAGE harvested share and yield of each crop", "share; t/ha"),
        Source("hyde_folder", 9, "HYDE urban land, cropland and grazing by year", "km2"),
        Source("isam_folder", 10, "ISAM land cover by year", "share x 10000; m2"),
        Source("mirca_folder", 11, "MIRCA2000 irrigated and rainfed harvested area", "ha"),
        Source("water_folder", 12, "Water footprint of crops", "mm/yr"),
        Source("sage_land_file", 16, "SAGE land share of each cell", "share"),
        Source("hyde_land_file", 17, "HYDE land area of each cell", "km2"),
        Source("boundaries_file", 18, "Geographic land unit (GLU) of each cell", "code"),
        Source("aez_file", 19, "GTAP agro-ecological zone of each cell", "code"),
        Source("vegetation_file", 20, "Potential vegetation of each cell", "code"),
        Source("country_file", 21, "FAO country of each cell", "code"),
        Source("protected_file", 22, "Protected cells", "code"),
        Source("cropland_file", 24, "SAGE cropland in 2000", "share"),
        Source("rent_table", 25, "GTAP land rent by region, use and zone", "million USD"),
        Source("region_table", 26, "GTAP regions", "code"),
        Source("country_region_table", 27, "GTAP region of each country", "code"),
        Source("country_table", 28, "Countries", "code"),
        Source("glu_table", 29, "Geographic land units", "code"),
        Source("gcam_country_table", 30, "GCAM region of each country", "code"),
        Source("gcam_region_table", 31, "GCAM regions", "code"),
        Source("use_table", 32, "GTAP land uses", "code"),
        Source("vegetation_table", 33, "Vegetation types", "code"),
        Source("hyde_table", 34, "File names of the HYDE land uses", "none"),
        Source("isam_table", 35, "Vegetation type of each ISAM layer", "code"),
        Source("crop_table", 36, "Crops, with their uses and FAO items", "code"),
        Source("fao_production_table", 37, "FAO production", "t"),
        Source("fao_area_table", 39, "FAO harvested area", "ha"),
        Source("fao_price_table", 40, "FAO producer prices", "USD/t"),
        Source("price_index_table", 41, "Consumer price index", "index"),
        Source("vegetation_carbon_table", 42, "Carbon in vegetation", "kg/m2"),
        Source("soil_carbon_table", 43, "Carbon in soil", "kg/m2"),
    )
}

UNREAD_ENTRIES = (15, 38)
"""Files that Moirai opens although no output depends on them."""


def source_values(input_file: InputFile) -> dict[str, Any]:
    """A number for a year, a path for a file or folder."""
    values: dict[str, Any] = {"years": HYDE_YEARS, "boundary_variable": None}
    for name, source in SOURCES.items():
        if source.entry is not None:
            read = input_file.number if source.entry < INPUT_FOLDER else input_file.location
            values[name] = read(source.entry)
    return values
