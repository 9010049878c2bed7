"""The labelled array in which all file formats meet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exchange.errors import InputError, require

if TYPE_CHECKING:
    import pandas
    import xarray

Role = Literal["space", "year", "data"]
Values = NDArray[np.float64]
LAT_NAMES, LON_NAMES = ("lat", "latitude"), ("lon", "longitude")


def some(labels: Iterable[str], limit: int = 5) -> str:
    """List labels for a message, without printing a whole grid."""
    listed = list(labels)
    rest = f" and {len(listed) - limit} more" if len(listed) > limit else ""
    return ", ".join(listed[:limit]) + rest


@dataclass(frozen=True)
class Positions(Sequence[str]):
    """The labels 1, 2, 3, ... of an axis so long that they are only made when asked for."""

    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, at: Any) -> Any:
        found = range(1, self.length + 1)[at]
        return tuple(map(str, found)) if isinstance(found, range) else str(found)


@dataclass(frozen=True)
class Axis:
    """One dimension.

    Attributes:
        name: Such as `region`.
        labels: Unique texts. Those of a year axis are plain, as in "2005".
        role: `space`, `year` or `data`, for the formats and conversions that tell them apart.
    """

    name: str
    labels: tuple[str, ...]
    role: Role = "data"

    def __post_init__(self) -> None:
        if isinstance(cast(object, self.labels), Positions):
            return
        object.__setattr__(self, "labels", tuple(map(str, self.labels)))
        if len(set(self.labels)) != len(self.labels):
            twice = (label for label, count in Counter(self.labels).items() if count > 1)
            raise InputError(f"dimension {self.name} has a label more than once: {some(twice)}.")
        if self.role == "year":
            odd = [label for label in self.labels if not label.removeprefix("-").isdecimal()]
            if odd:
                raise InputError(f"dimension {self.name} should hold years but has {some(odd)}.")

    def __len__(self) -> int:
        return len(self.labels)

    def positions(self, labels: Sequence[str]) -> NDArray[np.intp]:
        """Where each of `labels` stands."""
        index = {label: position for position, label in enumerate(self.labels)}
        unknown = [label for label in labels if label not in index]
        if unknown:
            raise InputError(f"dimension {self.name} lacks {some(unknown)}; it has {some(self.labels)}.")
        return np.array([index[label] for label in labels], dtype=np.intp)


def value_key(name: str, axes: Sequence[Axis], index: Iterable[int]) -> str:
    labels = ", ".join(axis.labels[at] for axis, at in zip(axes, index, strict=True))
    return f"{name}[{labels}]" if labels else name


class GamsOrigin(NamedTuple):
    """What a variable was to the GAMS model that wrote it, so that a GAMS model gets the same back."""

    kind: int = 1
    """As GDX numbers the kinds of symbol; 1 is a parameter."""
    subtype: int = 0
    year_prefix: str = ""


@dataclass(frozen=True, eq=False)
class Labelled:
    """A variable with named, labelled axes. It never changes; its methods return new ones.

    Attributes:
        name: That of the variable.
        axes: An `Axis` for each dimension of `values`.
        values: The numbers. NaN stands for a missing one.
        unit: Such as `t` or `USD/t`.
        description: What it is, in a line.
        comments: Lines of free text that travel with the data.
        absent: Marks the combinations for which a sparse table had no row. They are NaN as well, but GAMS takes them
            as zero, so a writer that can must leave them out again.
        gams: Set for a variable from GAMS. Then a label that it lacks means zero, and a negative zero is GAMS's EPS.

    Example:
        >>> area = exchange.Labelled("area", [exchange.Axis("crop", ["maize", "rice"])], [3.0, 4.5], "Mha")
        >>> area.pick("crop", "rice").values.item()
        4.5
    """

    name: str
    axes: tuple[Axis, ...]
    values: Values
    unit: str = ""
    description: str = ""
    comments: tuple[str, ...] = ()
    absent: NDArray[np.bool_] | None = None
    gams: GamsOrigin | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", tuple(self.axes))
        values = np.asarray(self.values, dtype=np.float64).view()
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        shape = tuple(map(len, self.axes))
        if values.shape != shape:
            raise InputError(f"{self.name} has shape {values.shape} but labels for {shape}.")
        if self.absent is not None and self.absent.shape != shape:
            raise InputError(f"{self.name} has shape {shape} but a mask of {self.absent.shape}.")
        if len(set(self.dimensions)) != len(self.axes):
            raise InputError(f"{self.name} has a dimension twice: {', '.join(self.dimensions)}.")

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The names of the axes."""
        return tuple(axis.name for axis in self.axes)

    def position(self, dimension: str) -> int:
        """The number of the axis named `dimension`."""
        if dimension not in self.dimensions:
            has = ", ".join(self.dimensions) or "none"
            raise InputError(f"{self.name} has no dimension {dimension}; it has {has}.")
        return self.dimensions.index(dimension)

    def axis(self, dimension: str) -> Axis:
        """The axis named `dimension`."""
        return self.axes[self.position(dimension)]

    def with_role(self, role: Role) -> tuple[Axis, ...]:
        """The axes that have this `role`."""
        return tuple(axis for axis in self.axes if axis.role == role)

    def with_values(self, values: ArrayLike, axes: Sequence[Axis] | None = None) -> Labelled:
        """The same variable with other `values`, and other `axes` if given."""
        return replace(
            self,
            values=np.asarray(values, dtype=np.float64),
            axes=self.axes if axes is None else tuple(axes),
            absent=None,
        )

    def with_axis(self, dimension: str, axis: Axis, values: ArrayLike) -> Labelled:
        """The same variable with `axis` in place of `dimension`, and the `values` that go with it."""
        at = self.position(dimension)
        return self.with_values(values, (*self.axes[:at], axis, *self.axes[at + 1 :]))

    def transpose(self, dimensions: Sequence[str]) -> Labelled:
        """The same variable with its axes in the order of `dimensions`, which names them all."""
        order = [self.position(dimension) for dimension in dimensions]
        if sorted(order) != list(range(len(self.axes))):
            raise InputError(
                f"{self.name} has dimensions {', '.join(self.dimensions)}, not {', '.join(dimensions) or 'none'}."
            )
        return replace(
            self,
            axes=tuple(self.axes[at] for at in order),
            values=self.values.transpose(order),
            absent=None if self.absent is None else self.absent.transpose(order),
        )

    def take(self, dimension: str, labels: Sequence[str]) -> Labelled:
        """Keep these `labels` of `dimension`, in this order."""
        at = self.position(dimension)
        axis = self.axes[at]
        if tuple(labels) == axis.labels:
            return self
        index = axis.positions(labels)
        taken = self.with_axis(dimension, replace(axis, labels=tuple(labels)), self.values.take(index, at))
        return replace(taken, absent=None if self.absent is None else self.absent.take(index, at))

    def pick(self, dimension: str, label: str) -> Labelled:
        """Keep one `label` of `dimension`, and drop the dimension."""
        at = self.position(dimension)
        one = self.take(dimension, [label])
        return replace(
            one,
            axes=self.axes[:at] + self.axes[at + 1 :],
            values=one.values.squeeze(at),
            absent=None if one.absent is None else one.absent.squeeze(at),
        )

    def key(self, index: Iterable[int]) -> str:
        """Name the value at `index`, a position on each axis, for a message: `area[EUR, 2005]`."""
        return value_key(self.name, self.axes, index)

    def to_pandas(self) -> pandas.Series[float]:
        """A series with a level of its index for each dimension, and the unit in `attrs`. Years are numbers."""
        import pandas

        levels: list[Any] = [pandas.Index(_coordinate(axis), name=axis.name) for axis in self.axes]
        index = pandas.MultiIndex.from_product(levels) if len(levels) > 1 else next(iter(levels), None)
        series = pandas.Series(self.values.flatten(), index=index, name=self.name, copy=False)
        series.attrs.update(self._attributes())
        return series

    def to_xarray(self) -> xarray.DataArray:
        """A `DataArray` with `units` and `long_name`. Years and degrees are numbers. Needs the extra `xarray`."""
        coordinates = {axis.name: _coordinate(axis) for axis in self.axes}
        array: xarray.DataArray = require("xarray", "xarray").DataArray(
            self.values.copy(), coordinates, self.dimensions, self.name, self._attributes()
        )
        return array

    def _attributes(self) -> dict[str, str]:
        texts = {"units": self.unit, "long_name": self.description, "comment": "\n".join(self.comments)}
        return {key: text for key, text in texts.items() if text}


def _coordinate(axis: Axis) -> list[int] | list[float] | list[str]:
    if axis.role == "year":
        return list(map(int, axis.labels))
    if axis.name.lower() in (*LAT_NAMES, *LON_NAMES):
        with suppress(ValueError):
            return list(map(float, axis.labels))
    return list(axis.labels)
