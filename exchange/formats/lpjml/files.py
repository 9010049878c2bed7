"""Reads any LPJmL data file into `CellData`, and writes CLM and raw files."""

from dataclasses import replace
from pathlib import Path

from exchange.errors import InputError
from exchange.formats.lpjml.blocks import read_blocks, stored_bytes
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.header import header_bytes, pack_header
from exchange.formats.lpjml.layout import BinaryLayout, Datatype, Order, block_of
from exchange.formats.lpjml.metafile import read_layout, write_metafile
from exchange.formats.names import metafile_of


def read_cells(path: Path, year: int | None = None) -> CellData:
    """A CLM or NetCDF file, a metafile, or a file with a metafile beside it; all years, or one."""
    layout = read_layout(path)
    if layout.format == "cdf":
        from exchange.formats.lpjml.netcdf import read_netcdf

        data = read_netcdf(layout.path, year)
        timeless = data.years == range(1) and bool(layout.name)
        return replace(data, name=layout.name or data.name, years=layout.years[:1] if timeless else data.years)
    first, count = (0, layout.blocks) if year is None else (block_of(year, layout.years, path), 1)
    values = read_blocks(layout, first, count)
    return CellData(
        values=values,
        years=layout.years[first : first + count],
        name=layout.name or layout.variable or layout.path.stem,
        unit=layout.unit,
        description=layout.description,
        band_names=layout.band_names,
        first_cell=layout.first_cell,
        cell_size_deg=layout.cell_size_deg,
        coordinates=_own_coordinates(layout),
    )


def _own_coordinates(layout: BinaryLayout) -> Floats | None:
    """From the grid that the metafile names, if that travelled with it. A NetCDF grid has another cell order."""
    if layout.grid is None or not layout.grid.is_file():
        return None
    grid = read_layout(layout.grid)
    if grid.format == "cdf" or not grid.path.is_file() or grid.cells != layout.cells:
        return None
    return _coordinates(grid)


def _coordinates(grid: BinaryLayout) -> Floats:
    if grid.bands != 2:
        raise InputError(f"a grid has two bands, longitude and latitude; this has {grid.bands}.", grid.path)
    coordinates: Floats = read_blocks(grid, 0, 1)[0, 0].T
    if not (abs(coordinates) <= (360, 90)).all():
        raise InputError("these are not degrees of longitude and latitude; is the scalar right?", grid.path)
    return coordinates


def read_grid(path: Path) -> CellData:
    """A grid file, with its coordinates in LPJmL's cell order."""
    data, layout = read_cells(path), read_layout(path)
    if layout.format != "cdf":
        return replace(data, coordinates=_coordinates(layout))
    assert data.coordinates is not None
    order = data.values[0, 0, 0].argsort(kind="stable")
    return replace(data, values=data.values[..., order], coordinates=data.coordinates[order])


def _layout_for(path: Path, data: CellData) -> BinaryLayout:
    blocks, steps, bands, cells = data.values.shape
    return BinaryLayout(
        path=path,
        first_year=data.years[0],
        blocks=blocks,
        years_per_block=data.years.step,
        steps=steps,
        bands=bands,
        first_cell=data.first_cell,
        cells=cells,
        cell_size_deg=data.cell_size_deg,
        name=data.name,
        variable=data.name,
        unit=data.unit,
        description=data.description,
        band_names=data.band_names,
    )


def write_clm(
    path: Path,
    data: CellData,
    tag: str,
    *,
    version: int = 4,
    datatype: Datatype = "float",
    scalar: float = 1.0,
    big_endian: bool = False,
    order: Order = "cellyear",
    metafile: bool = False,
) -> None:
    """LPJmL reads its inputs in order `cellyear`. A metafile keeps the names and coordinates too."""
    layout = replace(
        _layout_for(path, data), tag=tag, datatype=datatype, scalar=scalar, big_endian=big_endian, order=order
    )
    path.write_bytes(pack_header(layout, version) + stored_bytes(layout, data.values))
    # A metafile from before would be believed over the new header.
    if metafile or metafile_of(path).exists():
        _describe(replace(layout, offset=header_bytes(version)), data)


def write_raw(
    path: Path,
    data: CellData,
    *,
    datatype: Datatype = "float",
    scalar: float = 1.0,
    big_endian: bool = False,
    order: Order = "cellseq",
) -> None:
    """The numbers alone, and a metafile `PATH.json`."""
    layout = replace(
        _layout_for(path, data), format="raw", datatype=datatype, scalar=scalar, big_endian=big_endian, order=order
    )
    path.write_bytes(stored_bytes(layout, data.values))
    _describe(layout, data)


def _describe(layout: BinaryLayout, data: CellData) -> None:
    """Write the metafile, and the grid `PATH.grid` that it refers to."""
    if data.coordinates is not None:
        path = layout.path.with_name(f"{layout.path.name}.grid")
        grid = CellData(
            values=data.coordinates.T[None, None],
            years=data.years[:1],
            name="grid",
            first_cell=data.first_cell,
            cell_size_deg=data.cell_size_deg,
        )
        write_raw(path, grid, datatype="double", order="cellyear")
        layout = replace(layout, grid=metafile_of(path))
    write_metafile(layout)
