"""The variables of a NetCDF file: first what they are, and then their values, whole or piece by piece."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from exchange.arrays.labelled import Axis, Labelled, some
from exchange.arrays.pieces import Piece, piece_shape, pieces_of
from exchange.arrays.roles import unique_names
from exchange.arrays.rows import check_size
from exchange.errors import InputError
from exchange.formats.netcdf.axes import AxisFinder
from exchange.formats.netcdf.coordinates import describing
from exchange.formats.netcdf.dataset import Masked, attribute, is_numeric, numbers, reading

PIECE_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class NetcdfVariable:
    """A variable of an open file, without its values."""

    name: str
    axes: tuple[Axis, ...]
    unit: str
    description: str
    comments: tuple[str, ...]
    declares_fill: bool
    """Whether the file names a fill value. If not, what is masked was never written or is outside the valid range."""
    notes: tuple[str, ...]
    """What a user should know of its labels."""
    stored: Any = field(repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def pieces(self, values: int = PIECE_VALUES) -> Iterator[Piece]:
        """Blocks that cover the variable once. They follow its chunks, and have about so many values or one chunk."""
        chunks = self.stored.chunking()
        steps = list(chunks) if isinstance(chunks, list) else [1] * self.stored.ndim
        if len(self.axes) < len(steps):
            steps[-2:] = self.shape[-1:]  # a list of cells that is stored as a plane is not divided
        return pieces_of(self.shape, piece_shape(self.shape, values, steps))

    def read(self, piece: Piece) -> Masked:
        """One of `pieces`. The file's own fill value is masked, also where that is NaN; any other NaN is not."""
        values = numbers(self.stored, (*piece[:-1], ...) if len(self.axes) < self.stored.ndim else piece or ...)
        return np.ma.asarray(values, np.float64).reshape([part.stop - part.start for part in piece])

    def labelled(self) -> Labelled:
        """All values, with NaN for the fill value."""
        check_size(self.name, self.shape)
        if 0 in self.shape:
            raise InputError(f"{self.name} has no values.")
        values = np.empty(self.shape)
        for piece in self.pieces():
            values[piece] = self.read(piece).filled(np.nan)
        return Labelled(self.name, self.axes, values, self.unit, self.description, self.comments)


@contextmanager
def open_netcdf(path: Path, names: Sequence[str] = (), columns: Sequence[str] = ()) -> Iterator[list[NetcdfVariable]]:
    """The numeric variables that are no coordinates, or just those in `names` that the file has.

    `columns` may name the coordinate that is to label a dimension, or `grid` for longitude and latitude.
    """
    with reading(path) as dataset:
        numeric = {
            attribute(variable, "original_name") or name: variable
            for name, variable in dataset.variables.items()
            if is_numeric(variable) and name not in dataset.dimensions
        }
        described, finder = set(describing(dataset)), AxisFinder(dataset, columns)
        asked = [name for name in numeric if name in names]
        data = asked or [name for name, variable in numeric.items() if variable.name not in described]
        if not data:
            raise InputError("the file has no numeric variable outside groups and coordinates.")
        found = {name: finder.of(numeric[name]) for name in data}
        labels = {source for labellings in found.values() for one in labellings for source in one.sources}
        if not asked and all(numeric[name].name in labels for name in data):
            labels = set()
        groups = [f"the groups {some(dataset.groups)} are not read."] if dataset.groups and not asked else []
        yield [
            _described(name, numeric[name], [one.axis for one in found[name]], [o.note for o in found[name]] + groups)
            for name in data
            if asked or numeric[name].name not in labels
        ]


def _described(name: str, variable: Any, axes: Sequence[Axis], notes: Sequence[str]) -> NetcdfVariable:
    long_name = attribute(variable, "long_name")
    names = unique_names([axis.name for axis in axes])
    return NetcdfVariable(
        name,
        tuple(axis if axis.name == new else replace(axis, name=new) for axis, new in zip(axes, names, strict=True)),
        unit=attribute(variable, "units"),
        description="" if long_name == name else long_name,
        comments=tuple(attribute(variable, "comment").splitlines()),
        declares_fill=bool({"_FillValue", "missing_value"} & set(variable.ncattrs())),
        notes=tuple(filter(None, notes)),
        stored=variable,
    )


def read_netcdf(
    path: Path, names: Sequence[str] = (), columns: Sequence[str] = (), tell: Callable[[str], None] | None = None
) -> list[Labelled]:
    """As `open_netcdf`, with all values. `tell` is given each note on the labels."""
    with open_netcdf(path, names, columns) as variables:
        for note in dict.fromkeys(note for variable in variables for note in variable.notes):
            if tell:
                tell(f"{path.name}: {note}")
        return [variable.labelled() for variable in variables]
