"""The CLM header, versions 1 to 4, in either byte order. Needs no numpy."""

import math
import struct
from dataclasses import replace
from pathlib import Path

from exchange.errors import InputError
from exchange.formats.lpjml.layout import TYPE_CODES, BinaryLayout, Datatype, Order

TAG_BYTES = 7
# Each version adds fields to the one before.
_FIELDS = {1: "7i", 2: "7i2f", 3: "7i3fi", 4: "7i3f3i"}
# Real version 2 grids have order 0.
_ORDERS: dict[int, Order] = {0: "cellyear", 1: "cellyear", 4: "cellseq"}
# Versions 1 and 2 store no type and version 1 no scalar: LPJmL knows them from the kind of input.
_IMPLIED_TYPES: dict[str, Datatype] = {
    "LPJSOIL": "byte",
    "LPJWUSE": "int",
    "LPJDRAI": "int",
    "LPJNIRR": "int",
    "LPJ_OUT": "float",
}
_IMPLIED_SCALARS = {"LPJLUSE": 0.001, "LPJGRID": 0.01}


def header_bytes(version: int) -> int:
    return TAG_BYTES + struct.calcsize(f"<{_FIELDS[version]}")


def implied(layout: BinaryLayout, version: int) -> BinaryLayout:
    """The layout with the values that a header of this version cannot state."""
    if version < 3:
        size = layout.cell_size_deg[0]
        layout = replace(layout, datatype=_IMPLIED_TYPES.get(layout.tag, "short"), cell_size_deg=(size, size))
    if version < 2:
        layout = replace(layout, scalar=_IMPLIED_SCALARS.get(layout.tag, 1.0), cell_size_deg=(0.5, 0.5))
    return layout


def _as_typed(value: float) -> float:
    """0.01 for the float32 nearest to it, so that 1125 hundredths of a degree are 11.25."""
    short = float(f"{value:.6g}")
    return short if struct.pack("f", short) == struct.pack("f", value) else value


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(header_bytes(4))
    except FileNotFoundError:
        raise InputError("there is no such file.", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", path) from None


def has_header(path: Path) -> bool:
    return _start(path).startswith(b"LPJ")


def read_header(path: Path) -> BinaryLayout:
    data = _start(path)
    if not data.startswith(b"LPJ"):
        raise InputError("this is not a CLM file: it does not start with LPJ.", path)
    word = data[TAG_BYTES : TAG_BYTES + 4]
    big_endian = int.from_bytes(word, "little") not in _FIELDS
    version = int.from_bytes(word, "big" if big_endian else "little")
    if len(word) == 4 and version not in _FIELDS:
        raise InputError("the CLM header has no version from 1 to 4 in either byte order.", path)
    if len(word) < 4 or len(data) < header_bytes(version):
        raise InputError("the CLM header is cut short.", path)
    fields = struct.unpack_from((">" if big_endian else "<") + _FIELDS[version], data, TAG_BYTES)
    fields += (0.5, 1.0, 0.5, 1, 1, 1)[len(fields) - 7 :]
    order, first_year, blocks, first_cell, cells, bands = fields[1:7]
    lon_deg, scalar, lat_deg, datatype, steps, years_per_block = fields[7:]
    if order not in _ORDERS:
        raise InputError(f"the CLM header has order {order}; only 1 (cellyear) and 4 (cellseq) are read.", path)
    if datatype not in range(len(TYPE_CODES)):
        raise InputError(f"the CLM header has datatype {datatype}, not one of 0 to 4.", path)
    if min(blocks, cells, bands, steps, years_per_block) < 1 or not math.isfinite(scalar):
        raise InputError("the CLM header has a count below 1, or a scalar that is not a number.", path)
    layout = BinaryLayout(
        path=path,
        tag=data[:TAG_BYTES].decode("latin-1"),
        offset=header_bytes(version),
        big_endian=big_endian,
        order=_ORDERS[order],
        datatype=list(TYPE_CODES)[datatype],
        first_year=first_year,
        blocks=blocks,
        years_per_block=years_per_block,
        steps=steps,
        bands=bands,
        first_cell=first_cell,
        cells=cells,
        scalar=_as_typed(scalar),
        cell_size_deg=(_as_typed(lon_deg), _as_typed(lat_deg)),
    )
    return implied(layout, version)


def pack_header(layout: BinaryLayout, version: int) -> bytes:
    """The header's bytes. Refuses a layout that would read back as another."""
    if len(layout.tag) != TAG_BYTES or not layout.tag.startswith("LPJ") or not layout.tag.isascii():
        raise InputError(f"a CLM tag has seven letters and starts with LPJ, unlike '{layout.tag}'.", layout.path)
    if version not in _FIELDS:
        raise InputError(f"there is no CLM version {version}; choose 1 to 4.", layout.path)
    if version < 4 and (layout.steps, layout.years_per_block) != (1, 1):
        raise InputError(
            "only CLM version 4 holds steps within a year, or values that stand for several years.", layout.path
        )
    if (fixed := implied(layout, version)) != layout:
        raise InputError(
            f"CLM version {version} with tag {layout.tag} means type {fixed.datatype}, scalar {fixed.scalar:g} "
            f"and cells of {fixed.cell_size_deg[0]:g} degrees; choose version 3 or 4 for others.",
            layout.path,
        )
    fields = (
        *(version, 1 if layout.order == "cellyear" else 4, layout.first_year, layout.blocks),
        *(layout.first_cell, layout.cells, layout.bands, layout.cell_size_deg[0], layout.scalar),
        *(layout.cell_size_deg[1], list(TYPE_CODES).index(layout.datatype), layout.steps),
        layout.years_per_block,
    )
    count = (header_bytes(version) - TAG_BYTES) // 4
    form = (">" if layout.big_endian else "<") + _FIELDS[version]
    return layout.tag.encode() + struct.pack(form, *fields[:count])
