"""LPJmL's NetCDF: one variable over time, band, latitude and longitude, on the box round its cells."""

import re
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.layout import block_of
from exchange.formats.netcdf.dataset import reading
from exchange.formats.netcdf.opening import open_dataset

_FILL = -1e32
_LAT, _LON = ("lat", "latitude"), ("lon", "longitude")
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_PER_YEAR = {"day": 365, "month": 12, "year": 1}


def _main_variable(dataset: netCDF4.Dataset, path: Path) -> Any:
    found = [
        variable
        for variable in dataset.variables.values()
        if 2 <= variable.ndim <= 4 and variable.dimensions[-2] in _LAT and variable.dimensions[-1] in _LON
    ]
    if len(found) != 1 or not set(found[0].dimensions[-2:]) <= set(dataset.variables):
        raise InputError(f"LPJmL writes one variable over lat and lon; this file has {len(found)}.", path)
    return found[0]


def _years_and_steps(time: Any, path: Path) -> tuple[range, int]:
    units = str(getattr(time, "units", "year"))
    origin = re.match(r"(day|month|year)s? since (-?\d+)-0?1-0?1\b", units, re.IGNORECASE)
    stamps = np.ma.filled(time[:].astype(np.float64), np.nan)
    if not len(stamps) or not np.isfinite(stamps).all():
        raise InputError("the time axis is empty or has gaps.", path)
    if not origin and "since" in units:
        raise InputError(f"time is in '{units}'; LPJmL counts days, months or years from 1 January.", path)
    if origin and origin[1].lower() == "day" and getattr(time, "calendar", "noleap") not in ("noleap", "365_day"):
        raise InputError(f"the calendar is {time.calendar}; LPJmL's is noleap.", path)
    if origin:
        stamps = int(origin[2]) + stamps / _PER_YEAR[origin[1].lower()]
    found, counts = np.unique(np.floor(stamps + 1e-9).astype(int), return_counts=True)
    years = range(found[0], found[-1] + 1, found[1] - found[0] if len(found) > 1 else 1)
    if list(years) != found.tolist() or len(set(counts)) > 1 or (np.diff(stamps) <= 0).any():
        raise InputError("the time axis does not rise in even steps through whole years.", path)
    return years, int(counts[0])


def _band_names(dataset: netCDF4.Dataset, dimension: str) -> tuple[str, ...]:
    for variable in dataset.variables.values():
        if variable.dimensions[:1] == (dimension,) and np.dtype(variable.dtype).kind in "SU":
            names = variable[:]
            if names.ndim == 1:
                return tuple(map(str, names))
            # What follows the terminating zero of a C string is left-over memory.
            return tuple(row.tobytes().split(b"\0")[0].decode(errors="replace") for row in np.ma.getdata(names))
    return ()


def _cell_size_deg(dataset: netCDF4.Dataset, name: str) -> float:
    bounds = dataset.variables.get(f"{name}_bnds")
    edges = dataset[name][:2] if bounds is None else bounds[0]
    return round(abs(float(edges[1] - edges[0])), 9) if len(edges) == 2 else 0.5


def read_netcdf(path: Path, year: int | None = None) -> CellData:
    """The cells are those that have any value, row by row. A variable without time is that of `year`, or of 0."""
    with reading(path) as dataset:
        variable = _main_variable(dataset, path)
        *leading, lat_name, lon_name = variable.dimensions
        years, steps, times = range(year or 0, (year or 0) + 1), 1, slice(None)
        if leading[:1] == ["time"] and "time" in dataset.variables:
            years, steps = _years_and_steps(dataset[leading.pop(0)], path)
            if year is not None:
                at = block_of(year, years, path)
                years, times = range(year, year + 1), slice(at * steps, (at + 1) * steps)
        if len(leading) > 1:
            raise InputError(f"{variable.name} has more than one dimension besides time and space.", path)
        box = variable[times].reshape(len(years), steps, -1, *variable.shape[-2:])
        rows, columns = np.nonzero(~np.ma.getmaskarray(box).all(axis=(0, 1, 2)))
        if not len(rows):
            raise InputError(f"{variable.name} has no values, only fill values.", path)
        return CellData(
            values=np.ma.filled(box[..., rows, columns].astype(np.float64), np.nan),
            years=years,
            name=variable.name,
            unit=str(getattr(variable, "units", "")),
            description=str(getattr(variable, "long_name", "")),
            band_names=_band_names(dataset, leading[0]) if leading else (),
            cell_size_deg=(_cell_size_deg(dataset, lon_name), _cell_size_deg(dataset, lat_name)),
            coordinates=np.array([dataset[lon_name][:][columns], dataset[lat_name][:][rows]], np.float64).T,
        )


def check_complete(path: Path, steps: int | None) -> None:
    """Refuse a file whose last time step was never written. LPJmL lays the whole file out before it simulates."""
    with reading(path) as dataset:
        variable = _main_variable(dataset, path)
        timed = variable.dimensions[0] == "time"
        if timed and steps is not None and len(variable) < steps:
            raise InputError(f"the file has {len(variable)} time steps; its metafile says {steps}.", path)
        if not len(variable) or np.ma.getmaskarray(variable[-1] if timed else variable[:]).all():
            raise InputError(f"the last time step of {variable.name} has only fill values.", path)


def _axis(centres: Floats, size_deg: float, path: Path) -> tuple[Floats, NDArray[np.intp]]:
    """A regular axis through the centres, and the position of each on it."""
    exact = (centres - centres.min()) / size_deg
    index = np.rint(exact).astype(np.intp)
    if np.abs(exact - index).max() > 0.1:
        raise InputError(f"the cells do not lie on a grid of {size_deg:g} degrees.", path)
    return centres.min() + size_deg * np.arange(index.max() + 1), index


def _day_edges(data: CellData, path: Path) -> Floats:
    """Start and end of each time step, in days since the first year began."""
    lengths = {1: (365,), 12: _MONTH_DAYS, 365: (1,) * 365}.get(data.values.shape[1])
    if lengths is None:
        raise InputError(f"a year has 1, 12 or 365 steps, not {data.values.shape[1]}.", path)
    ends = np.add.outer([365.0 * (year - data.years[0]) for year in data.years], np.cumsum(lengths))
    return np.stack([(ends - lengths).ravel(), ends.ravel()], axis=1)


def _add_axis(dataset: netCDF4.Dataset, name: str, centres: Floats, edges: Floats, **attributes: str) -> None:
    dataset.createDimension(name, len(centres))
    variable = dataset.createVariable(name, "f8", (name,))
    variable.setncatts({**attributes, "bounds": f"{name}_bnds"})
    variable[:] = centres
    dataset.createVariable(f"{name}_bnds", "f8", (name, "bnds"))[:] = edges


def write_netcdf(path: Path, data: CellData) -> None:
    """NetCDF-4 with LPJmL's names, axes and fill value, in float32."""
    if data.coordinates is None:
        raise InputError(f"NetCDF needs coordinates, and the cells of {data.name} have only numbers.", path)
    (lon, columns), (lat, rows) = (_axis(data.coordinates[:, i], data.cell_size_deg[i], path) for i in (0, 1))
    days = _day_edges(data, path)
    bands = data.values.shape[2]
    with open_dataset(path, "w") as dataset:
        dataset.createDimension("bnds", 2)
        since = f"days since {data.years[0]}-1-1 0:0:0"
        _add_axis(dataset, "time", np.floor(days.mean(axis=1)), days, units=since, calendar="noleap")
        for name, centres, size, units in (
            ("lat", lat, data.cell_size_deg[1], "degrees_north"),
            ("lon", lon, data.cell_size_deg[0], "degrees_east"),
        ):
            _add_axis(dataset, name, centres, np.add.outer(centres, [-size / 2, size / 2]), units=units)
        banded = ("pft",) if bands > 1 or data.band_names else ()
        if banded:
            dataset.createDimension("pft", bands)
            dataset.createVariable("pft", "i4", banded)[:] = np.arange(1, bands + 1)
        if data.band_names:
            dataset.createVariable("NamePFT", str, banded)[:] = np.array(data.band_names, dtype=object)
        name = re.sub(r"\W", "_", data.name) or "value"
        variable = dataset.createVariable(
            f"{name}_" if name in dataset.variables else name,
            "f4",
            ("time", *banded, "lat", "lon"),
            fill_value=_FILL,
            compression="zlib",
        )
        variable.setncatts({"units": data.unit, "long_name": data.description, "missing_value": np.float32(_FILL)})
        for at, step in enumerate(data.values.reshape(len(days), bands, data.cells)):
            box = np.full((bands, len(lat), len(lon)), _FILL, np.float32)
            box[:, rows, columns] = np.where(np.isnan(step), _FILL, step)
            variable[at] = box if banded else box[0]
