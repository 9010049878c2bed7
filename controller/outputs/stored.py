"""A variable of an open file, whose values are read piece by piece."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Axis, GamsOrigin, Labelled, Values, value_key
from exchange.arrays.pieces import Piece, piece_shape, pieces_of
from exchange.arrays.rows import check_size

PIECE_VALUES = 2**21
Mask = NDArray[np.bool_]
Block = tuple[Values, Mask]
"""Values, and which of them are gaps. What stands in a gap means nothing."""
Index = NDArray[np.intp]

_TIME_NAMES = re.compile(r"(date|time)[\w ]*|\w*(date|time)|t|years?|yr", re.IGNORECASE)
_DATE = re.compile(r"-?\d{4,}[-/]\d\d?([-/]\d\d?)?([ T].*)?|\d\d?[./]\d\d?[./]\d{4}")


@dataclass(frozen=True, eq=False)
class Stored:
    name: str
    axes: tuple[Axis, ...]
    unit: str
    description: str
    steps: tuple[int, ...]
    """The shape of a piece."""
    read: Callable[[Piece], Block]
    gap: Literal["row", "fill", "nan", "unwritten"] = "row"
    """What a gap is: a row left out, the fill value that the file names, NaN as that value, or one never written."""
    untitled: tuple[str, ...] = ()
    """The dimensions whose names the reader made up."""
    gams: GamsOrigin | None = None
    has_footer: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def pieces(self) -> Iterator[Piece]:
        return pieces_of(self.shape, self.steps)

    def key(self, piece: Piece, index: Sequence[Any]) -> str:
        """Names a value of a piece."""
        return value_key(self.name, self.axes, (part.start + int(at) for part, at in zip(piece, index, strict=True)))

    def labelled(self, piece: Piece | None = None) -> Labelled:
        """All values, or those of a piece, with NaN in the gaps."""
        if piece is not None:
            axes = tuple(replace(axis, labels=axis.labels[part]) for axis, part in zip(self.axes, piece, strict=True))
            values, gaps = self.read(piece)
            return Labelled(self.name, axes, np.where(gaps, np.nan, values), self.unit, self.description)
        check_size(self.name, self.shape)
        whole, absent = np.empty(self.shape), np.zeros(self.shape, np.bool_)
        for part in self.pieces():
            values, absent[part] = self.read(part)
            whole[part] = np.where(absent[part], np.nan, values)
        left_out = absent if absent.any() else None
        return Labelled(self.name, self.axes, whole, self.unit, self.description, absent=left_out, gams=self.gams)


def steps_for(shape: Sequence[int]) -> tuple[int, ...]:
    return piece_shape(shape, PIECE_VALUES)


def in_memory(array: Labelled, untitled: Sequence[str] = ()) -> Stored:
    def read(piece: Piece) -> Block:
        values = np.asarray(array.values[piece])
        return values, np.zeros(values.shape, np.bool_) if array.absent is None else np.asarray(array.absent[piece])

    steps = steps_for(array.values.shape)
    return Stored(
        array.name, array.axes, array.unit, array.description, steps, read, "row", tuple(untitled), array.gams
    )


def only_gaps(stored: Stored, axes: Sequence[Axis]) -> Stored:
    return replace(stored, axes=tuple(axes), steps=steps_for([len(axis) for axis in axes]), read=_gaps)


def _gaps(piece: Piece) -> Block:
    shape = [part.stop - part.start for part in piece]
    return np.zeros(shape), np.ones(shape, np.bool_)


def rearranged(stored: Stored, axes: Sequence[Axis], sources: Sequence[tuple[int, Index]]) -> Stored:
    """On other axes. Each comes from an axis of `stored`, with the place there of each label; -1 gives gaps.

    Of the axes that are no source, the first label is taken.
    """
    if not stored.size:
        return only_gaps(stored, axes)
    order = [at for at, _ in sources]
    others = [at for at in range(len(stored.axes)) if at not in order]

    def read(piece: Piece) -> Block:
        wanted = [index[part] for (_, index), part in zip(sources, piece, strict=True)]
        if any(places.max() < 0 for places in wanted):
            return _gaps(piece)
        box = [slice(0, 1)] * len(stored.axes)
        for at, places in zip(order, wanted, strict=True):
            box[at] = slice(int(places[places >= 0].min()), int(places.max()) + 1)
        shape = [box[at].stop - box[at].start for at in order]
        values, gaps = stored.read(tuple(box))
        values, gaps = values.transpose(order + others).reshape(shape), gaps.transpose(order + others).reshape(shape)
        for along, (at, places) in enumerate(zip(order, wanted, strict=True)):
            if not np.array_equal(local := places - box[at].start, np.arange(shape[along])):
                lacking = (places < 0).reshape([-1 if n == along else 1 for n in range(len(order))])
                values, gaps = values.take(local, along, mode="clip"), gaps.take(local, along, mode="clip") | lacking
        return values, gaps

    steps = (
        steps_for([len(axis) for axis in axes]) if stored.size <= PIECE_VALUES else [stored.steps[at] for at in order]
    )
    return replace(stored, axes=tuple(axes), steps=tuple(steps), read=read)


def zero_in_gaps(stored: Stored) -> Stored:
    def read(piece: Piece) -> Block:
        values, gaps = stored.read(piece)
        return np.where(gaps, 0.0, values), np.zeros(gaps.shape, np.bool_)

    return replace(stored, read=read)


def is_time(axis: Axis) -> bool:
    """Whether its labels move on from one step to the next."""
    if axis.role == "year" or (len(axis) and _DATE.fullmatch(axis.labels[0])):
        return True
    return _TIME_NAMES.fullmatch(axis.name) is not None and all(label[:1].isdigit() for label in axis.labels[:1])


def _plain(label: str) -> str:
    text = label.strip().casefold()
    try:
        return repr(float(text.removeprefix("y")) + 0.0) if "_" not in text else text
    except ValueError:
        return text


def places_in(axis: Axis, labels: Sequence[str]) -> Index:
    """Where each label stands, or -1. Letter case and the spelling of a number count only between equals."""
    if labels == axis.labels:
        return np.arange(len(axis))
    exact = {label: at for at, label in enumerate(axis.labels)}
    taken = set(labels)
    loose = {_plain(label): at for label, at in exact.items() if label not in taken}
    return np.array([exact[x] if x in exact else loose.pop(_plain(x), -1) for x in labels], dtype=np.intp)


def aligned(other: Stored, axes: Sequence[Axis], with_new_times: bool = False) -> Stored | None:
    """The variable of another step or round on these axes. Times that have moved on go by position.

    `with_new_times`: where some have only been added at the end, they get as many from the end of the other.
    """
    names = [axis.name.casefold() for axis in other.axes]
    if sorted(names) != sorted(axis.name.casefold() for axis in axes):
        return None
    sources = []
    for axis in axes:
        own = other.axes[at := names.index(axis.name.casefold())]
        places = places_in(own, axis.labels)
        if is_time(axis) and not (places >= 0).any():
            places = np.where(np.arange(len(axis)) < len(own), np.arange(len(axis)), -1)
        elif with_new_times and is_time(axis) and (new := int((places < 0).sum())) and (places[-new:] < 0).all():
            places = np.concatenate([places[:-new], np.pad(places[:-new], (new, 0), constant_values=-1)[-new:]])
        sources.append((at, places))
    return rearranged(other, axes, sources)
