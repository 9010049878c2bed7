"""Where the world data lies."""

from pathlib import Path

from exchange.errors import InputError

SHIPPED = Path(__file__).parent / "data"

GRID_FILES = ("grids/geography.nc", "grids/climate.nc", "grids/landuse.nc")
DRIVERS_FILE = "figures/population_gdp_2000_2050.csv"
FIGURE_FILES = (
    "figures/crops_base_2000.csv",
    "figures/land_base_2000.csv",
    "figures/water_withdrawal_base_2000.csv",
    DRIVERS_FILE,
)


def data_folder(text: str | None, project: Path, files: tuple[str, ...] = FIGURE_FILES) -> Path:
    """The folder that a `data` key names, which must hold `files`. No name means the shipped data."""
    folder = project / Path(text).expanduser() if text else SHIPPED
    if not folder.is_dir():
        raise InputError("there is no such folder of world data. Leave data empty for the shipped set.", folder)
    if missing := [name for name in files if not (folder / name).is_file()]:
        raise InputError(f"this folder of world data lacks {', '.join(missing)}.", folder)
    return folder
