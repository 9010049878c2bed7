"""What each version of Moirai expects in its input file, entry by entry, and which rasters it writes."""

from enum import StrEnum

DIAGNOSTICS, WITH_CARBON, RASTER_YEAR = "diagnostics", "with_carbon", "raster_year"
CROP_YEAR, DOLLAR_YEAR, RENT_DOLLAR_YEAR = "crop_year", "dollar_year", "rent_dollar_year"
INPUT_FOLDER, OUTPUT_FOLDER, LOG = "input_folder", "output_folder", "log"
TABLE_COPIES, MAPPING_COPIES = "table_copies", "mapping_copies"

NUMBERS = (DIAGNOSTICS, WITH_CARBON, CROP_YEAR, DOLLAR_YEAR, RENT_DOLLAR_YEAR, RASTER_YEAR)
DATA_FOLDERS = ("sage_folder", "hyde_folder", "isam_folder", "mirca_folder", "water_folder")
FOLDERS = (INPUT_FOLDER, OUTPUT_FOLDER, *DATA_FOLDERS, TABLE_COPIES, MAPPING_COPIES)
SHARE_FILES = ("l1_file", "l2_file", "l3_file", "l4_file", "protected_share_file", "highly_protected_share_file")
MAPPINGS = ("country_glus", "land_type_names")
TABLES = (
    *("harvested_area", "production", "land_rent", "irrigated_area", "rainfed_area"),
    *("land_type_area", "carbon_density", "water_footprint", *MAPPINGS),
)
OUTPUT_FILES = (LOG, *TABLES)

HYDE_YEARS: tuple[int, ...] = (*range(1700, 2001, 10), *range(2001, 2017))
CARBON_USES = ("natural", "grazing", "cropland", "urban")
CARBON_POOLS = ("soil", "above", "below")
CARBON_STATES = ("mean", "median", "min", "max", "q1", "q3")

_CODE_RASTERS = {
    "country_raster": "country_out.bil",
    "gtap_region_raster": "country87_out.bil",
    "gcam_region_raster": "region_gcam_out.bil",
    "country_glu_raster": "ctryglu_raster.bil",
    "gcam_region_glu_raster": "regionglu_raster.bil",
}
_NEWER_RASTERS = {
    "glu_raster": "glu_raster.bil",
    "land_raster": "valid_land_area.bil",
    "landless_country_raster": "country_out_noland.bil",
    "landless_gcam_region_raster": "region_gcam_out_noland.bil",
    "landless_country_glu_raster": "ctryglu_raster_noland.bil",
    "landless_gcam_region_glu_raster": "regionglu_raster_noland.bil",
    "landless_glu_raster": "glu_raster_noland.bil",
}
_YEAR_RASTERS = {
    "cropland_raster": "cropland_area_{}.bil",
    "grazing_raster": "pasture_area_{}.bil",
    "urban_raster": "urban_area_{}.bil",
    "natural_raster": "refveg_area_{}.bil",
    "vegetation_raster": "refveg_thematic_{}.bil",
}


def carbon_file(use: str, pool: str, state: str) -> str:
    return f"{use}_{pool}_carbon_{state}_file"


def _carbon_files(uses: tuple[str, ...]) -> list[str]:
    # Only below ground does the median come before the minimum.
    usual = ("mean", "min", "median", "max", "q1", "q3")
    states = {"soil": usual, "above": usual, "below": CARBON_STATES}
    return [carbon_file(use, pool, state) for use in uses for pool in CARBON_POOLS for state in states[pool]]


class Version(StrEnum):
    V3_0_1 = "3.0.1"
    V3_1_1 = "3.1.1"
    V3_2 = "3.2"

    @property
    def is_newer(self) -> bool:
        """3.1.1 and 3.2 share most of the rules in which they differ from 3.0.1."""
        return self is not Version.V3_0_1

    @property
    def carbon_uses(self) -> tuple[str, ...]:
        """The uses of land that have carbon grids."""
        return {Version.V3_1_1: CARBON_USES[:1], Version.V3_2: CARBON_USES}.get(self, ())

    @property
    def entries(self) -> tuple[str, ...]:
        """In the order of the input file."""
        newer = self.is_newer
        return (
            DIAGNOSTICS,
            *([WITH_CARBON] if self is Version.V3_2 else []),
            *(CROP_YEAR, "crop_grid_year", DOLLAR_YEAR, RENT_DOLLAR_YEAR),
            *([RASTER_YEAR] if newer else []),
            *FOLDERS,
            *("cell_area_file", "sage_land_file", "hyde_land_file", "boundaries_file"),
            *("aez_file", "vegetation_file", "country_file"),
            *(SHARE_FILES if newer else ["protected_file"]),
            *("fertiliser_file", "cropland_file"),
            *_carbon_files(self.carbon_uses),
            *("rent_table", "region_table", "country_region_table", "country_table", "glu_table"),
            *("gcam_country_table", "gcam_region_table", "use_table", "vegetation_table", "hyde_table"),
            *("isam_table", "crop_table", "fao_production_table", "fao_yield_table", "fao_area_table"),
            *("fao_price_table", "price_index_table"),
            *([] if newer else ["vegetation_carbon_table", "soil_carbon_table"]),
            *OUTPUT_FILES,
        )

    @property
    def input_files(self) -> tuple[str, ...]:
        """The entries that name a file in the input folder."""
        return tuple(entry for entry in self.entries if entry.endswith(("_file", "_table")))

    def position(self, entry: str) -> int:
        """Counted from 1, as users do."""
        return self.entries.index(entry) + 1

    def rasters(self, year: int | None) -> dict[str, str]:
        """The file name of each raster that is written. With a `year`, also those of its land."""
        if not self.is_newer:
            return dict(_CODE_RASTERS)
        of_year = {name: file.format(year) for name, file in _YEAR_RASTERS.items() if year is not None}
        return _CODE_RASTERS | _NEWER_RASTERS | of_year
