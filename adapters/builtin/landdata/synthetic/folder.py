"""Writes the invented world as an input file and a data folder."""

from pathlib import Path

from adapters.builtin.landdata.grid import BLOCK_SIDE_CELLS, Grid
from adapters.builtin.landdata.sources import SOURCES, SYNTHETIC_MARK
from adapters.builtin.landdata.synthetic.grids import write_rasters
from adapters.builtin.landdata.synthetic.tables import write_tables
from adapters.builtin.landdata.synthetic.world import InventedWorld
from adapters.moirai.input_file import ENTRY_COUNT, INPUT_FOLDER, read_input_file
from exchange.errors import InputError

INPUT_FILE = "moirai_input.txt"
DEFAULT_ARCMIN = 300
_ARCMIN_POLE_TO_POLE = 180 * 60
_DATA_FOLDERS = range(8, 13)
_ENTRIES = """
    0 0 2000 2001 2001 indata/ outputs/ indata/sage/ indata/hyde/ indata/isam/ indata/mirca/ indata/water/
    outputs/copies/tables/ outputs/copies/mappings/ cell_area.bil sage_land.bil hyde_land.bil basins.bil aez.bil
    vegetation.bil countries.bil protected.bil unused cropland.nc rent.csv regions.csv country_regions.csv
    countries.csv basins.csv gcam_countries.csv gcam_regions.csv uses.csv vegetation.csv hyde.csv isam.csv crops.csv
    fao_production.csv fao_yield.csv fao_area.csv fao_prices.csv price_index.csv vegetation_carbon.csv soil_carbon.csv
    log.txt MOIRAI_ag_HA_ha.csv MOIRAI_ag_prod_t.csv MOIRAI_value_milUSD.csv MIRCA_irrHA_ha.csv MIRCA_rfdHA_ha.csv
    Land_type_area_ha.csv Ref_veg_carbon_Mg_per_ha.csv Water_footprint_m3.csv MOIRAI_ctry_GLU.csv MOIRAI_land_types.csv
"""
_TITLES = {
    **dict.fromkeys((1, 3, 15, 23, 38), "Not used"),
    **dict.fromkeys(range(44, ENTRY_COUNT + 1), "An output"),
    6: "Folder of entries 15-43",
    7: "Folder of entries 44-54",
    13: "Folder for copies of entries 45-52",
    14: "Folder for copies of entries 53-54",
    **{source.entry: source.title for source in SOURCES.values() if source.entry},
}


def write_world(folder: Path, seed: int = 0, arcmin: int = DEFAULT_ARCMIN) -> Path:
    """Returns the input file, whose paths start from `folder`."""
    if not 5 <= arcmin <= 600 or _ARCMIN_POLE_TO_POLE % (arcmin * BLOCK_SIDE_CELLS):
        raise InputError(f"cells of {arcmin} arcmin do not fit; take 5, 10, 15, 30, 60, 120, 180, 300 or 600.")
    if taken := next((path for path in (folder / INPUT_FILE, folder / "indata") if path.exists()), None):
        raise InputError("exists already, and is not replaced. Name another folder.", taken)
    lines = [f"{text:<30}# {entry}: {_TITLES[entry]}" for entry, text in enumerate(_ENTRIES.split(), 1)]
    heading = "# A SYNTHETIC world: every number is invented. Entries are known by their position."
    folder.mkdir(parents=True, exist_ok=True)
    (folder / INPUT_FILE).write_bytes("\n".join([heading, *lines, ""]).encode())
    input_file = read_input_file(folder / INPUT_FILE, folder)
    paths = {entry: input_file.location(entry) for entry in range(INPUT_FOLDER, ENTRY_COUNT + 1)}
    for entry in _DATA_FOLDERS:
        paths[entry].mkdir(parents=True)
    mark = "These data are invented. While this file is here, every table made from them says so.\n"
    (paths[INPUT_FOLDER] / SYNTHETIC_MARK).write_bytes(mark.encode())
    world = InventedWorld(Grid(_ARCMIN_POLE_TO_POLE // arcmin), seed)
    write_rasters(world, paths)
    write_tables(world, paths)
    return input_file.path
