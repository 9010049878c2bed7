"""Where the numbers of an LPJmL data file lie and what they mean. Needs no numpy."""

import array
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from exchange.errors import InputError

Datatype = Literal["byte", "short", "int", "float", "double"]
Order = Literal["cellyear", "cellseq"]
Format = Literal["raw", "clm", "txt", "cdf"]

# In the order of the numbers that a CLM header gives them.
TYPE_CODES: dict[Datatype, str] = {"byte": "B", "short": "h", "int": "i", "float": "f", "double": "d"}


@dataclass(frozen=True, kw_only=True)
class BinaryLayout:
    """What a CLM header or a metafile says. A value is the stored number times `scalar`.

    A block holds one stored year. In it, `cellyear` runs cell, step, band and `cellseq` runs step, band, cell;
    the last is fastest.
    """

    path: Path
    format: Format = "clm"
    offset: int = 0
    datatype: Datatype = "float"
    big_endian: bool = False
    order: Order = "cellyear"
    first_year: int = 1901
    blocks: int = 1
    years_per_block: int = 1
    steps: int = 1
    bands: int = 1
    first_cell: int = 0
    cells: int = 1
    scalar: float = 1.0
    cell_size_deg: tuple[float, float] = (0.5, 0.5)
    """Longitude, latitude."""
    tag: str = ""
    name: str = ""
    variable: str = ""
    unit: str = ""
    description: str = ""
    band_names: tuple[str, ...] = ()
    classes: tuple[str | None, ...] = ()
    """A metafile's `map`: the land-use classes of the bands, or the soil types of the codes."""
    grid: Path | None = None

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + self.blocks * self.years_per_block)[:: self.years_per_block]

    @property
    def block_values(self) -> int:
        return self.steps * self.bands * self.cells

    @property
    def block_bytes(self) -> int:
        return self.block_values * array.array(TYPE_CODES[self.datatype]).itemsize

    @property
    def file_bytes(self) -> int:
        return self.offset + self.blocks * self.block_bytes


def span(years: range) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"


def block_of(year: int, years: range, path: Path) -> int:
    if year not in years:
        raise InputError(f"the file holds {span(years)}, not {year}.", path)
    return years.index(year)


def check_size(layout: BinaryLayout) -> None:
    """Refuse a binary file that is not as long as its description says."""
    if not layout.path.is_file():
        raise InputError("there is no such file.", layout.path)
    found = layout.path.stat().st_size
    if found != layout.file_bytes:
        shape = f"{layout.blocks} years × {layout.steps} steps × {layout.bands} bands × {layout.cells} cells"
        hint = " It looks cut short." if found < layout.file_bytes else ""
        raise InputError(
            f"the file has {found:,} bytes, but {shape} of type {layout.datatype} need {layout.file_bytes:,}.{hint}",
            layout.path,
        )


def stored_block(layout: BinaryLayout, block: int) -> "array.array[float]":
    """One block's numbers as they are stored, not yet scaled."""
    numbers: array.array[float] = array.array(TYPE_CODES[layout.datatype])
    with layout.path.open("rb") as stream:
        stream.seek(layout.offset + block * layout.block_bytes)
        numbers.fromfile(stream, layout.block_values)
    if layout.big_endian != (sys.byteorder == "big"):
        numbers.byteswap()
    return numbers
