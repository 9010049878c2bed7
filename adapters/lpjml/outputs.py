"""Whether the files that LPJmL left are whole, and of the right year.

LPJmL writes headers and metafiles before it simulates, so they describe what it planned, not what it finished.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from exchange.errors import InputError
from exchange.formats.lpjml.header import has_header
from exchange.formats.lpjml.layout import BinaryLayout, check_size, span
from exchange.formats.lpjml.metafile import NETCDF_SUFFIXES, is_metafile, read_layout
from exchange.formats.lpjml.restart import restart_year
from exchange.formats.names import metafile_of
from exchange.text.decoding import read_lines


def files_under(paths: Iterable[Path]) -> list[Path]:
    """The files among these paths, and those in the folders among them."""
    return [file for path in paths for file in sorted(path.rglob("*")) or [path] if file.is_file()]


def _description(path: Path) -> BinaryLayout | None:
    described = is_metafile(path) or is_metafile(metafile_of(path)) or path.suffix in NETCDF_SUFFIXES
    return read_layout(path) if described or (path.suffix == ".clm" and has_header(path)) else None


def _check_whole(layout: BinaryLayout) -> None:
    if not layout.path.is_file() and layout.path.with_name(f"{layout.path.name}.gz").is_file():
        return
    if layout.format == "cdf":
        from exchange.formats.lpjml.netcdf import check_complete

        check_complete(layout.path, layout.blocks * layout.steps if layout.name else None)
    elif layout.format != "txt":
        check_size(layout)
    elif layout.name != "globalflux":
        found = sum(len(line.replace(",", " ").replace(";", " ").split()) for line in read_lines(layout.path))
        # A very long line is read in parts, which may split a number in two.
        if found < (wanted := layout.blocks * layout.block_values):
            raise InputError(f"the file has {found:,} numbers; its metafile says {wanted:,}.", layout.path)


def check_outputs(paths: Iterable[Path], years: range | None) -> None:
    """`years` are those in which an output of this step may begin."""
    checked = set()
    for path in files_under(paths):
        if path.stat().st_size == 0:
            raise InputError("the file is empty.", path)
        layout = _description(path)
        if layout is None or layout in checked:
            continue
        checked.add(layout)
        _check_whole(layout)
        if years and (layout.name or layout.tag) and layout.first_year not in years:
            raise InputError(f"this is the output of {span(layout.years)}; LPJmL did not write it now.", layout.path)


def restart_faults(paths: Iterable[Path], year: int) -> Iterator[str]:
    """A state folder may also hold the restart files of earlier years."""
    years = {found: path for path in files_under(paths) if (found := restart_year(path)) is not None}
    if years and year not in years:
        yield f"the restart file {years[max(years)].name} holds the state after {max(years)}, not after {year}."
