"""The grids of a NetCDF variable, placed by its coordinates.

The classic format is laid out by a short header, so its grids are mapped or unpacked directly. The NetCDF library
would read every byte, and only in one thread at a time; it serves NetCDF-4.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.builtin.landdata.formats.data_file import DataFile, mapped
from adapters.builtin.landdata.formats.fills import HUGE, is_amount
from adapters.builtin.landdata.formats.placement import OUTSIDE, Placement, coordinates_by_cell, map_axis, place
from adapters.builtin.landdata.grid import Array, Grid
from exchange.errors import InputError
from exchange.formats.netcdf.classic import ClassicHeader

LIBRARY_LOCK = threading.Lock()


@dataclass(frozen=True)
class _Described:
    """A variable, as either kind of file describes it."""

    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: Mapping[str, Any]
    values: Callable[[], Array]

    def numbers(self, *names: str) -> tuple[float, ...]:
        found: list[float] = []
        for name in filter(self.attributes.__contains__, names):
            with contextlib.suppress(ValueError):  # some files give a fill as text, and some text is no number
                found += map(float, np.ravel(self.attributes[name]))
        return tuple(found)


@dataclass(frozen=True)
class Layered:
    """The first `count` grids of a variable of amounts."""

    stored: DataFile
    name: str
    count: int
    placement: Placement
    fills: tuple[float, ...]
    """The declared ones that could pass for an amount."""
    scale: float
    offset: float
    _header: ClassicHeader | None

    @property
    def costly(self) -> bool:
        """Whether reading means decompressing."""
        return self.stored.packed or self._header is None

    def is_stored_as(self, placement: Placement) -> bool:
        """Whether the stored numbers, taken in that order, are the amounts."""
        return self.placement.same_as(placement) and not self.fills and (self.scale, self.offset) == (1, 0)

    @contextlib.contextmanager
    def grids(self) -> Iterator[list[Array]]:
        """Each grid as it is stored, flat. They are valid only within the block."""
        if self._header is None:
            with _dataset(self.stored) as dataset:
                found = dataset.variables[self.name]
                leading = found.shape[:-2]
                places = (np.unravel_index(layer, leading) if leading else () for layer in range(self.count))
                layers = [np.asarray(found[(*place, ...)]).ravel() for place in places]
            yield layers
            return
        dtype, size = self._header.variables[self.name].dtype, len(self.placement.rows) * len(self.placement.columns)
        spans = (self._header.span(self.name, layer, size) for layer in range(self.count))
        with self.stored.borrowed() as content:
            yield [_whole(content[span], span, self.name, self.stored).view(dtype) for span in spans]

    def at(self, cells: Array) -> Array:
        """The amounts by grid and cell, as float32, with NaN for none."""
        stored_at = self.placement.stored_at(cells)
        with self.grids() as layers:
            raw = np.stack([layer[stored_at] for layer in layers])
        with np.errstate(over="ignore"):
            scaled = (self.scale, self.offset) != (1, 0)
            values = (raw * np.float64(self.scale) + self.offset if scaled else raw).astype(np.float32)
            missing = ~is_amount(values) | (stored_at == OUTSIDE)
            for fill in self.fills:
                missing |= raw.astype(np.float32) == np.float32(fill)
        values[missing] = np.nan
        return np.asarray(values)


def _whole(data: Array, span: slice, name: str, stored: DataFile) -> Array:
    if len(data) < span.stop - span.start:
        raise InputError(f"is cut short within the variable {name}.", str(stored))
    return data


@contextlib.contextmanager
def _dataset(stored: DataFile) -> Iterator[Any]:
    from exchange.formats.netcdf.opening import open_dataset

    memory = bytes(stored.content()) if stored.packed else None
    try:
        with LIBRARY_LOCK, open_dataset(stored.path, memory=memory) as dataset:
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (OSError, RuntimeError) as error:
        raise InputError(f"is damaged or cut short ({error}).", str(stored)) from None


def _degrees(axis: _Described | None) -> Array | None:
    """None for coordinates that were never written."""
    values = np.asarray(axis.values(), float) if axis and axis.shape[0] > 1 else None
    return values if values is not None and (np.abs(values) < HUGE).all() and np.ptp(values) else None


def _placement(found: _Described, variables: Mapping[str, _Described], usual: Placement, path: str) -> Placement | None:
    """None if the variable is no map, or has another size than the grid and no coordinates."""
    plane = found.dimensions[-2:]
    axes = []
    for dimension in plane:
        along = {name: one.attributes.get("units") for name, one in variables.items() if one.dimensions == (dimension,)}
        axes.append(map_axis(dimension, along))
    over = {name: one.attributes.get("units") for name, one in variables.items() if one.dimensions == plane}
    if len(plane) == 2 and (by_cell := coordinates_by_cell(over, lambda name: variables[name].values(), path)):
        return place(*by_cell[:2], usual.grid, path, transposed=by_cell[2])
    grid, kinds = usual.grid, "".join(axis.kind or "?" for axis in axes)
    step = -1 if kinds == "xy" else 1
    whole = found.shape[-2:][::step] == grid.shape
    if not (whole or kinds in ("yx", "xy")):
        return None
    latitudes, longitudes = (_degrees(variables.get(axis.variable or "")) for axis in axes[::step])
    if latitudes is not None and whole and any(np.array_equal(latitudes, np.arange(grid.rows) + at) for at in (0, 1)):
        latitudes = longitudes = None  # they merely count the cells
    if not whole and (latitudes is None or longitudes is None):
        return None
    if latitudes is None:
        latitudes = 90 - grid.step_degrees * (usual.rows + 0.5)
    if longitudes is None:
        longitudes = grid.step_degrees * (usual.columns + 0.5) - 180
    return place(latitudes, longitudes, grid, path, transposed=step < 0)


def _layered(
    stored: DataFile, variables: Mapping[str, _Described], name: str, count: int, usual: Placement, header: Any
) -> Layered:
    if name not in variables:
        raise InputError(f"has no variable {name}, only {', '.join(variables)}.", str(stored))
    found = variables[name]
    placement = _placement(found, variables, usual, str(stored))
    if placement is None or math.prod(found.shape[:-2]) < count:
        shape = " by ".join(map(str, found.shape))
        raise InputError(f"{name} has the shape {shape}; it needs {count} grid(s) of {usual.grid}.", str(stored))
    scale, offset = (*found.numbers("scale_factor"), 1.0)[0], (*found.numbers("add_offset"), 0.0)[0]
    declared = found.numbers("_FillValue", "missing_value")
    # A fill of 0 is an amount all the same.
    fills = tuple(fill for fill in declared if (fill or offset) and is_amount(np.array(fill * scale + offset)))
    return Layered(stored, name, count, placement, fills, scale, offset, header)


def _open_classic(stored: DataFile, name: str, count: int, usual: Placement) -> Layered:
    with stored.open() as stream:
        try:
            header = ClassicHeader(stream)
        except LookupError:
            raise InputError("its NetCDF header is damaged or cut short.", str(stored)) from None

        def described(name: str) -> _Described:
            found = header.variables[name]

            def values() -> Array:
                # Along the unlimited dimension, each value lies in a step of its own.
                runs = found.shape[0] if found.is_unlimited else 1
                length = math.prod(found.shape[found.is_unlimited :])
                parts = []
                for span in (header.span(name, run, length) for run in range(runs)):
                    stream.seek(span.start)
                    data = np.frombuffer(stream.read(span.stop - span.start), np.uint8)
                    parts.append(_whole(data, span, name, stored).view(found.dtype))
                return np.concatenate(parts).reshape(found.shape)

            return _Described(found.dimensions, found.shape, found.attributes, values)

        layers = _layered(stored, {name: described(name) for name in header.variables}, name, count, usual, header)
    if not stored.packed:
        last = header.span(name, count - 1, math.prod(header.variables[name].shape[-2:]))
        _whole(mapped(stored.path)[last], last, name, stored)
    return layers


def open_layers(stored: DataFile, name: str, grid: Grid, count: int = 1, usual: Placement | None = None) -> Layered:
    """Check all but the grids themselves. A file without coordinates lies as `usual`, by default in working order."""
    head, usual = stored.head(4096), usual or Placement.working_order(grid)
    if head.startswith(b"CDF"):
        return _open_classic(stored, name, count, usual)
    if b"\x89HDF" not in head:
        raise InputError("is not a NetCDF file.", str(stored))

    def described(found: Any) -> _Described:
        attributes = {key: found.getncattr(key) for key in found.ncattrs()}
        return _Described(found.dimensions, found.shape, attributes, lambda: np.asarray(found[:]))

    with _dataset(stored) as dataset:
        variables = {key: described(found) for key, found in dataset.variables.items()}
        return _layered(stored, variables, name, count, usual, None)
