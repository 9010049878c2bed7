"""The JSON metafile that LPJmL keeps beside a data file. Needs no numpy."""

import errno
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, PositiveFloat, PositiveInt, ValidationError

from exchange.errors import InputError
from exchange.formats.lpjml.header import has_header, read_header
from exchange.formats.lpjml.layout import BinaryLayout, Datatype, Format, Order
from exchange.formats.names import metafile_of
from exchange.text.decoding import read_text

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf")


class _Metafile(BaseModel):
    """LPJmL's own keys. Those left out of a metafile come from the CLM header, if there is one."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    filename: str
    format: Format | Literal["clm2"] | None = None
    offset: int | None = None
    datatype: Datatype | None = None
    bigendian: bool | None = None
    order: Order | None = None
    firstyear: int | None = None
    nyear: PositiveInt | None = None
    timestep: PositiveInt | None = None
    nstep: PositiveInt | None = None
    nbands: PositiveInt | None = None
    firstcell: int | None = None
    ncell: PositiveInt | None = None
    scalar: float | None = None
    name: str | None = None
    variable: str | None = None
    unit: str | None = None
    long_name: str | None = None
    band_names: tuple[str, ...] | None = None
    map: tuple[str | None, ...] | None = None
    cellsize_lon: PositiveFloat | None = None
    cellsize_lat: PositiveFloat | None = None
    grid: dict[str, str] | None = None


_LAYOUT_NAMES = {
    "offset": "offset",
    "datatype": "datatype",
    "bigendian": "big_endian",
    "order": "order",
    "firstyear": "first_year",
    "nyear": "blocks",
    "timestep": "years_per_block",
    "nstep": "steps",
    "nbands": "bands",
    "firstcell": "first_cell",
    "ncell": "cells",
    "scalar": "scalar",
    "name": "name",
    "variable": "variable",
    "unit": "unit",
    "long_name": "description",
    "band_names": "band_names",
    "map": "classes",
}


def _read_object(path: Path) -> dict[str, Any]:
    try:
        found = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}.", path, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("this JSON has a number of thousands of digits, or is nested too deeply.", path) from None
    if not isinstance(found, dict):
        raise InputError("a JSON object in braces is expected.", path)
    return found


def is_metafile(path: Path) -> bool:
    """Other JSON may lie among the outputs, such as LPJmL's processed config."""
    if path.suffix != ".json" or not path.is_file():
        return False
    return path.with_suffix("").is_file() or all(key in read_text(path) for key in ('"filename"', '"ncell"'))


def _named_file(metafile: Path, name: str) -> Path:
    """It need not be there, but the system must be able to look for it."""
    try:
        (metafile.parent / name).stat()
    except (OSError, ValueError) as error:
        if not isinstance(error, OSError) or error.errno == errno.ENAMETOOLONG:
            raise InputError(f"{name[:60]!r} cannot be the name of a file.", metafile) from None
    return metafile.parent / name


def read_metafile(path: Path, data: Path | None = None) -> BinaryLayout:
    """`data` is the data file, where it may have been renamed since the metafile was written."""
    try:
        meta = _Metafile.model_validate(_read_object(path))
    except ValidationError as error:
        detail = error.errors()[0]
        raise InputError(f"not an LPJmL metafile: {detail['loc'][0]}: {detail['msg']}.", path) from None
    if data is None:
        beside = path.with_suffix("")
        data = beside if beside.suffix and beside.is_file() else _named_file(path, meta.filename)
    if meta.format in (None, "clm", "clm2") and has_header(data):
        layout = read_header(data)
    else:
        if meta.format != "cdf" and (meta.ncell is None or meta.datatype is None):
            raise InputError("the metafile of a file without a header needs ncell and datatype.", path)
        layout = BinaryLayout(path=data, format="clm" if meta.format == "clm2" else meta.format or "raw")
    given = {ours: value for key, ours in _LAYOUT_NAMES.items() if (value := getattr(meta, key)) is not None}
    lon_deg, lat_deg = layout.cell_size_deg
    layout = replace(
        layout,
        cell_size_deg=(meta.cellsize_lon or lon_deg, meta.cellsize_lat or lat_deg),
        grid=_named_file(path, meta.grid["filename"]) if meta.grid and "filename" in meta.grid else None,
        **given,
    )
    if layout.offset < 0 or len(layout.band_names) not in (0, layout.bands):
        raise InputError("the offset is negative, or band_names does not list nbands names.", path)
    return layout


def read_layout(path: Path) -> BinaryLayout:
    """The layout of a metafile, of a file that has one beside it, or of a CLM file. Of bare NetCDF, just the format."""
    if path.suffix.lower() == ".json":
        return read_metafile(path)
    if metafile_of(path).is_file():
        return read_metafile(metafile_of(path), path)
    if path.suffix.lower() in NETCDF_SUFFIXES:
        return BinaryLayout(path=path, format="cdf")
    if not has_header(path):
        raise InputError(
            f"the file has no CLM header, and no metafile {metafile_of(path).name} says what it holds. "
            'LPJmL writes one with "output_metafile": true.',
            path,
        )
    return read_header(path)


def write_metafile(layout: BinaryLayout) -> None:
    meta = {key: value for key, ours in _LAYOUT_NAMES.items() if (value := getattr(layout, ours)) not in ("", ())}
    meta |= {
        "lastyear": layout.years[-1],
        "cellsize_lon": layout.cell_size_deg[0],
        "cellsize_lat": layout.cell_size_deg[1],
        "format": layout.format,
        "filename": layout.path.name,
    }
    if layout.grid:
        meta["grid"] = {"filename": layout.grid.name, "format": "meta"}
    metafile_of(layout.path).write_bytes(json.dumps(meta, indent=2).encode() + b"\n")
