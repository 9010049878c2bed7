"""Writes the invented world as an input file and a data folder."""

from pathlib import Path

from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, Grid
from adapters.builtin.landdata.sources import SOURCES, SYNTHETIC_MARK
from adapters.builtin.landdata.synthetic.grids import write_rasters
from adapters.builtin.landdata.synthetic.newer_grids import write_newer_grids
from adapters.builtin.landdata.synthetic.tables import write_tables
from adapters.builtin.landdata.synthetic.world import InventedWorld
from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import (
    CROP_YEAR,
    DATA_FOLDERS,
    DIAGNOSTICS,
    DOLLAR_YEAR,
    INPUT_FOLDER,
    LOG,
    MAPPING_COPIES,
    OUTPUT_FOLDER,
    RASTER_YEAR,
    RENT_DOLLAR_YEAR,
    TABLE_COPIES,
    WITH_CARBON,
    Version,
)
from exchange.errors import InputError

INPUT_FILE = "moirai_input.txt"
DEFAULT_ARCMIN = 300
_ARCMIN_POLE_TO_POLE = 180 * 60
_ENTRIES = {
    DIAGNOSTICS: 0,
    WITH_CARBON: 1,
    CROP_YEAR: 0,
    "crop_grid_year": 2000,
    RASTER_YEAR: 2000,
    DOLLAR_YEAR: 2001,
    RENT_DOLLAR_YEAR: 2001,
    INPUT_FOLDER: "indata/",
    OUTPUT_FOLDER: "outputs/",
    **{entry: f"indata/{entry.removesuffix('_folder')}/" for entry in DATA_FOLDERS},
    TABLE_COPIES: "outputs/copies/tables/",
    MAPPING_COPIES: "outputs/copies/mappings/",
    LOG: "log.txt",
    "boundaries_file": "basins.bil",
    "country_file": "countries.bil",
    "fertiliser_file": "unused",
    "cropland_file": "cropland.nc",
    "region_table": "regions.csv",
    "country_region_table": "country_regions.csv",
    "country_table": "countries.csv",
    "glu_table": "basins.csv",
    "gcam_country_table": "gcam_countries.csv",
    "gcam_region_table": "gcam_regions.csv",
    "use_table": "uses.csv",
    "crop_table": "crops.csv",
    "fao_price_table": "fao_prices.csv",
    "harvested_area": "MOIRAI_ag_HA_ha.csv",
    "production": "MOIRAI_ag_prod_t.csv",
    "land_rent": "MOIRAI_value_milUSD.csv",
    "irrigated_area": "MIRCA_irrHA_ha.csv",
    "rainfed_area": "MIRCA_rfdHA_ha.csv",
    "land_type_area": "Land_type_area_ha.csv",
    "carbon_density": "Ref_veg_carbon_Mg_per_ha.csv",
    "water_footprint": "Water_footprint_m3.csv",
    "country_glus": "MOIRAI_ctry_GLU.csv",
    "land_type_names": "MOIRAI_land_types.csv",
}


def _entry_line(position: int, entry: str) -> str:
    """A file that `_ENTRIES` does not name is called after its entry."""
    text = _ENTRIES.get(entry, entry.replace("_file", ".bil").replace("_table", ".csv"))
    title = SOURCES[entry].title if entry in SOURCES else entry.replace("_", " ").capitalize()
    return f"{text:<30}# {position}: {title}"


def write_world(folder: Path, seed: int = 0, arcmin: int = DEFAULT_ARCMIN, version: Version = Version.V3_0_1) -> Path:
    """Returns the input file, whose paths start from `folder`."""
    if not 5 <= arcmin <= 600 or _ARCMIN_POLE_TO_POLE % (arcmin * BLOCK_SIDE_CELLS):
        raise InputError(f"cells of {arcmin} arcmin do not fit; take 5, 10, 15, 30, 60, 120, 180, 300 or 600.")
    if taken := next((path for path in (folder / INPUT_FILE, folder / "indata") if path.exists()), None):
        raise InputError("exists already, and is not replaced. Name another folder.", taken)
    lines = [_entry_line(position, entry) for position, entry in enumerate(version.entries, 1)]
    heading = "# A SYNTHETIC world: every number is invented. Entries are known by their position."
    folder.mkdir(parents=True, exist_ok=True)
    (folder / INPUT_FILE).write_bytes("\n".join([heading, *lines, ""]).encode())
    input_file = read_input_file(folder / INPUT_FILE, folder)
    paths = {entry: input_file.location(entry) for entry in input_file.entries}
    for entry in DATA_FOLDERS:
        paths[entry].mkdir(parents=True)
    mark = "These data are invented. While this file is here, every table made from them says so.\n"
    (paths[INPUT_FOLDER] / SYNTHETIC_MARK).write_bytes(mark.encode())
    world = InventedWorld(Grid(_ARCMIN_POLE_TO_POLE // arcmin), seed)
    write_rasters(world, paths)
    write_tables(world, paths)
    if version.is_newer:
        write_newer_grids(world, paths, version)
    return input_file.path
