"""The variables of a NetCDF output. No more than a piece of one is ever in memory."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import numpy as np

from controller.outputs.damage import Damaged, UnusualForm
from controller.outputs.stored import PIECE_VALUES, Block, Stored
from controller.outputs.terms import Terms
from exchange.arrays.labelled import Axis, Positions
from exchange.arrays.pieces import Piece
from exchange.arrays.roles import unique_names
from exchange.errors import InputError
from exchange.formats.netcdf.dataset import attribute, is_numeric, reading
from exchange.formats.netcdf.reader import NetcdfVariable, open_netcdf

_CACHE_BYTES = 2**20


@contextmanager
def opened_netcdf(path: Path, terms: Terms) -> Iterator[list[Stored]]:
    with ExitStack() as stack:
        try:
            with reading(path) as dataset:
                spelling = {name.casefold(): name for name in dataset.variables}
        except InputError as error:
            raise Damaged(error.cause, path) from None
        columns = [spelling.get(name.casefold(), name) for one in terms.variables.values() for name in one.dimensions]
        try:
            found = stack.enter_context(open_netcdf(path, columns=columns))
            # A contract may also name what the file calls a coordinate, such as the area of its cells.
            known = {variable.name.casefold() for variable in found}
            if further := [
                spelling[key] for key in map(str.casefold, terms.variables) if key in spelling.keys() - known
            ]:
                found += [
                    one for one in stack.enter_context(open_netcdf(path, further, columns)) if one.name in further
                ]
        except InputError:
            # Its coordinates cannot be made out, but its values can be judged all the same.
            found = list(_counted(stack.enter_context(reading(path))))
        yield [_stored(variable, path) for variable in found]


def _counted(dataset: Any) -> Iterator[NetcdfVariable]:
    for name, variable in dataset.variables.items():
        if is_numeric(variable) and name not in dataset.dimensions:
            sizes = zip(unique_names(variable.dimensions), variable.shape, strict=True)
            axes = tuple(Axis(dimension, cast(tuple[str, ...], Positions(size))) for dimension, size in sizes)
            declares_fill = bool({"_FillValue", "missing_value"} & set(variable.ncattrs()))
            yield NetcdfVariable(name, axes, attribute(variable, "units"), "", (), declares_fill, (), variable)


def _stored(variable: NetcdfVariable, path: Path) -> Stored:
    if isinstance(variable.stored.chunking(), list):
        # Pieces follow the chunks, so a cache gains nothing, and each variable would keep its own.
        variable.stored.set_var_chunk_cache(size=_CACHE_BYTES)
    is_plane = len(variable.axes) < variable.stored.ndim

    def read(piece: Piece) -> Block:
        try:
            if is_plane:  # a list of cells that is stored as rows and columns is read whole
                block = variable.read((*piece[:-1], slice(0, variable.shape[-1])))[..., piece[-1]]
            else:
                block = variable.read(piece)
        except (OSError, RuntimeError) as error:
            raise Damaged(
                f"the values of {variable.name} cannot be read; the file is damaged ({error}).", path
            ) from None
        except InputError as error:
            raise UnusualForm(error.cause, path) from None
        return np.ma.getdata(block), np.ma.getmaskarray(block)

    first = next(variable.pieces(PIECE_VALUES), (slice(0, 1),) * len(variable.axes))
    fills_with_nan = False
    for key in {"_FillValue", "missing_value"} & set(variable.stored.ncattrs()):
        with suppress(TypeError):
            fills_with_nan |= bool(np.isnan(variable.stored.getncattr(key)).any())
    return Stored(
        variable.name,
        variable.axes,
        variable.unit,
        variable.description,
        tuple(part.stop for part in first),
        read,
        "nan" if fills_with_nan else "fill" if variable.declares_fill else "unwritten",
        tuple(axis.name for axis in variable.axes if axis.name not in variable.stored.dimensions),
    )
