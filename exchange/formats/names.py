"""The names of the formats, and which one a file's name stands for. Standard library only."""

from pathlib import Path, PurePath

from exchange.errors import InputError, nearest

MAGPIE_TEXT = ("cs2", "cs2b", "cs2r", "cs3", "cs3r", "cs4", "cs4r", "cs5", "magpie-csv", "csvr", "put")
LPJML = ("clm", "lpjml-raw", "lpjml-netcdf")
TABLES = ("tidy", "xlsx", "iamc", "mif")
FORMATS = ("exchange", *TABLES, "netcdf", "gams", "gdx", *MAGPIE_TEXT, "m", "mz", *LPJML)

_SUFFIXES = {
    **{f".{name}": name for name in (*MAGPIE_TEXT, "m", "mz") if name != "magpie-csv"},
    **dict.fromkeys((".nc", ".nc4", ".cdf"), "netcdf"),
    **dict.fromkeys((".inc", ".gms"), "gams"),
    ".gdx": "gdx",
    ".clm": "clm",
    ".bin": "lpjml-raw",
    ".mif": "mif",
    ".xlsx": "xlsx",
    ".csv": "tidy",
}


def known_format(name: str) -> str:
    if name.lower() not in FORMATS:
        raise InputError(f"{name} is not a format.{nearest(name, FORMATS)} There are: {', '.join(FORMATS)}.")
    return name.lower()


def format_by_suffix(path: PurePath) -> str | None:
    return _SUFFIXES.get(path.suffix.lower())


def format_to_write(path: PurePath, given: str = "") -> str:
    name = known_format(given) if given else format_by_suffix(path)
    if name is None:
        raise InputError(
            f"the name {path.name} tells no format. End it in one of {' '.join(_SUFFIXES)}, "
            "or name the format with --to (in a config: to_format)."
        )
    if name == "put":
        raise InputError("put files are only read. Write magpie-csv, which has the same layout.")
    return name


def files_written(path: Path, given: str = "") -> list[Path]:
    """`path`, and the files that its format may put beside it: a metafile, and a grid with its own."""
    endings = (".json", ".grid", ".grid.json") if format_to_write(path, given) in ("clm", "lpjml-raw") else ()
    return [path, *(path.with_name(path.name + ending) for ending in endings)]


def metafile_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")
