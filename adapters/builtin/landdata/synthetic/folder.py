"""Writes a generated world as an input file and a data folder."""

import tempfile
from pathlib import Path

from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, Grid
from adapters.builtin.landdata.job import SYNTHETIC_MARK
from adapters.builtin.landdata.sources import SOURCES
from adapters.builtin.landdata.synthetic.generated import GeneratedWorld
from adapters.builtin.landdata.synthetic.grids import write_rasters
from adapters.builtin.landdata.synthetic.newer_grids import write_newer_grids
from adapters.builtin.landdata.synthetic.tables import write_tables
from adapters.builtin.landdata.synthetic.world import InventedWorld
from adapters.moirai.input_file import InputFile, read_input_file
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
from exchange.filesystem import patiently

INPUT_FILE = "moirai_input.txt"
DEFAULT_ARCMIN = 300
_DATA = "indata"
_ARCMIN_POLE_TO_POLE = 180 * 60
_ENTRIES = {
    DIAGNOSTICS: 0,
    WITH_CARBON: 1,
    CROP_YEAR: 0,
    "crop_grid_year": 2000,
    RASTER_YEAR: 2000,
    DOLLAR_YEAR: 2001,
    RENT_DOLLAR_YEAR: 2001,
    INPUT_FOLDER: f"{_DATA}/",
    OUTPUT_FOLDER: "outputs/",
    **{entry: f"{_DATA}/{entry.removesuffix('_folder')}/" for entry in DATA_FOLDERS},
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
    """The invented world. Returns the input file, whose paths start from `folder`."""
    if not 5 <= arcmin <= 600 or _ARCMIN_POLE_TO_POLE % (arcmin * BLOCK_SIDE_CELLS):
        raise InputError(f"cells of {arcmin} arcmin do not fit; take 5, 10, 15, 30, 60, 120, 180, 300 or 600.")
    return write_sources(folder, InventedWorld(Grid(_ARCMIN_POLE_TO_POLE // arcmin), seed), version)


def has_sources(folder: Path) -> bool:
    return (folder / _DATA).exists()


def write_sources(folder: Path, world: GeneratedWorld, version: Version) -> Path:
    """The data folder appears last and whole, so one that is there is complete."""
    lines = [_entry_line(position, entry) for position, entry in enumerate(version.entries, 1)]
    text = "\n".join([f"# {world.note} Entries are known by their position.", *lines, ""]).encode()
    target = folder / INPUT_FILE
    if has_sources(folder) or (target.exists() and target.read_bytes() != text):
        taken = target if target.exists() else folder / _DATA
        raise InputError("exists already, and is not replaced. Name another folder.", taken)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as name:
        (stage := Path(name, INPUT_FILE)).write_bytes(text)
        _write_data(read_input_file(stage, stage.parent), world)
        patiently(stage.replace, target)
        try:
            patiently(stage.with_name(_DATA).rename, folder / _DATA)
        except OSError:
            if not has_sources(folder):  # else another run of an ensemble was quicker
                raise
    return target


def _write_data(input_file: InputFile, world: GeneratedWorld) -> None:
    paths = {entry: input_file.location(entry) for entry in input_file.entries}
    for entry in DATA_FOLDERS:
        paths[entry].mkdir(parents=True)
    mark = f"{world.note}\nWhile this file is here, every table made from these data says so.\n"
    (paths[INPUT_FOLDER] / SYNTHETIC_MARK).write_bytes(mark.encode())
    write_rasters(world, paths)
    write_tables(world, paths)
    if input_file.version.is_newer:
        write_newer_grids(world, paths, input_file.version)
