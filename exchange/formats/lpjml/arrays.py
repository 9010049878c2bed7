"""LPJmL's files as labelled arrays, with the dimensions cell, year, and where needed step and band."""

from pathlib import Path

import numpy as np

from exchange.arrays.grid import cell_label, coordinates, to_cells
from exchange.arrays.labelled import Axis, Labelled, some
from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.files import read_cells, write_clm, write_raw

_STEP_NAMES = ("step", "month", "day")


def _numbered(count: int, first: int = 1) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def to_labelled(data: CellData) -> Labelled:
    """Cells are named by their coordinates where those are known, else by LPJmL's numbers."""
    _, steps, bands, cells = data.values.shape
    places = None if data.coordinates is None else tuple(cell_label(*place) for place in data.coordinates.tolist())
    axes = [
        Axis("cell", places or _numbered(cells, data.first_cell), "space"),
        Axis("year", tuple(map(str, data.years)), "year"),
    ]
    if steps > 1:
        axes.append(Axis("step", _numbered(steps)))
    if bands > 1 or data.band_names:
        axes.append(Axis("band", data.band_names or _numbered(bands)))
    values = np.moveaxis(data.values, 3, 0).reshape([len(axis) for axis in axes])
    return Labelled(data.name, tuple(axes), values, data.unit, data.description)


def _years(array: Labelled) -> range:
    timed = array.with_role("year")
    if len(timed) != 1:
        raise InputError(f"an LPJmL file needs one dimension of years; {array.name} has {len(timed)}.")
    found = sorted(map(int, timed[0].labels))
    years = range(found[0], found[-1] + 1, found[1] - found[0] if len(found) > 1 else 1)
    if list(years) != found:
        raise InputError(f"an LPJmL file needs evenly spaced years, unlike {some(map(str, found))}.")
    return years


def _cell_size_deg(places: Floats) -> float:
    """LPJmL's usual half degree if the cells fit it, else their least distance."""
    gaps = np.concatenate([np.diff(np.unique(degrees)) for degrees in places.T])
    if np.allclose(gaps * 2, np.rint(gaps * 2)) and np.allclose(places % 0.5, 0.25):
        return 0.5
    # Labels have four decimals; a whole number of cells to the degree restores the rest.
    least = float(gaps.min()) if len(gaps) else 0.5
    return 1 / round(1 / least) if abs(1 / least - round(1 / least)) < 0.01 / least else least


def _numbered_cells(array: Labelled, cells: Axis) -> tuple[Labelled, int]:
    """The array in the order of its cell numbers, and the first of them."""
    first = min((int(label) for label in cells.labels if label.isdecimal()), default=0)
    if set(cells.labels) != set(wanted := _numbered(len(cells), first)):
        raise InputError(
            f"an LPJmL file holds cells, named by coordinates or numbered without gaps, unlike {some(cells.labels)}."
        )
    return array.take(cells.name, wanted), first


def from_labelled(array: Labelled) -> CellData:
    """A latitude-longitude grid gives the cells that have values. All other dimensions are joined into bands."""
    listed = to_cells(array, "cell")
    if len(spaces := listed.with_role("space")) != 1:
        raise InputError(f"an LPJmL file needs one dimension of cells; {array.name} has {len(spaces)}.")
    (cells,), first_cell = spaces, 0
    if listed is not array:
        by_cell = np.moveaxis(listed.values, listed.position("cell"), 0).reshape(len(cells), -1)
        kept = [cells.labels[at] for at in np.flatnonzero(~np.isnan(by_cell).all(axis=1))]
        listed = listed.take("cell", kept or cells.labels)
    degrees = coordinates(listed.axis(cells.name).labels)
    if degrees is None:
        listed, first_cell = _numbered_cells(listed, cells)
    years, year_axis = _years(listed), listed.with_role("year")[0]
    listed = listed.take(year_axis.name, sorted(year_axis.labels, key=int))
    steps = [axis for axis in listed.with_role("data") if axis.name.lower() in _STEP_NAMES][:1]
    bands = [axis for axis in listed.with_role("data") if axis not in steps]
    ordered = listed.transpose([axis.name for axis in (year_axis, *steps, *bands, cells)]).values
    names = [".".join(axis.labels[i] for axis, i in zip(bands, at, strict=True)) for at in np.ndindex(*map(len, bands))]
    places = None if degrees is None else np.array(degrees).T
    size_deg = 0.5 if places is None else _cell_size_deg(places)
    return CellData(
        values=ordered.reshape(len(years), len(steps[0]) if steps else 1, len(names), -1),
        years=years,
        name=array.name,
        unit=array.unit,
        description=array.description,
        band_names=tuple(names) if bands and tuple(names) != _numbered(len(names)) else (),
        first_cell=first_cell,
        cell_size_deg=(size_deg, size_deg),
        coordinates=places,
    )


def read_lpjml(path: Path) -> Labelled:
    """A CLM file, a metafile or a file that has one, or LPJmL's NetCDF."""
    return to_labelled(read_cells(path))


def write_lpjml(path: Path, array: Labelled, format: str) -> None:
    """`format` is `clm`, `lpjml-raw` or `lpjml-netcdf`. The first two get a metafile, which keeps the labels."""
    data = from_labelled(array)
    if format == "lpjml-netcdf":
        from exchange.formats.lpjml.netcdf import write_netcdf

        write_netcdf(path, data)
        return
    with np.errstate(over="ignore"):
        exact = np.array_equal(data.values.astype(np.float32), data.values, equal_nan=True)
    if format == "clm":
        # LPJmL takes the days or months of a climate as bands only up to version 3.
        version = 3 if data.values.shape[1] == data.years.step == 1 else 4
        write_clm(path, data, "LPJCLIM", version=version, datatype="float" if exact else "double", metafile=True)
    else:
        write_raw(path, data, datatype="float" if exact else "double")
