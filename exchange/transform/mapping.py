"""Mappings between a fine and a coarse set of places: cells, clusters, regions.

An amount (hectares, tonnes) is summed on the way up and split on the way down. A rate (a yield,
a price) is averaged on the way up and copied on the way down. All four keep the total: of the
amount itself, or of the rate times its weight.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exchange.arrays.labelled import Axis, Labelled, Values, some
from exchange.arrays.rows import warn
from exchange.errors import InputError

Kind = Literal["amount", "rate"]
Index = NDArray[np.intp]

# Shares typed as 0.3333, 0.3333, 0.3333 are meant to be whole; they are scaled to exactly 1.
_SHARE_TOLERANCE = 1e-3


def _sum_by(index: Index, count: int, values: Values) -> Values:
    """Sum the rows of `values` that have the same index."""
    order = np.argsort(index, kind="stable")
    present, starts = np.unique(index[order], return_index=True)
    sums = np.zeros((count, *values.shape[1:]))
    sums[present] = np.add.reduceat(values[order], starts, axis=0)
    return sums


def _weighted(values: Values, fractions: Values) -> Values:
    """A product in which a missing value without weight counts for nothing."""
    return np.where(fractions == 0, 0.0, values) * fractions


@dataclass(frozen=True, eq=False)
class Mapping:
    """Link i gives `share[i]` of fine place `member[i]` to coarse place `group[i]`.

    The methods work on plain arrays whose first axis is the place. Weights have the fine places
    first, and either nothing else or further axes that broadcast against those of the values.
    Where all weights of a coarse place are zero, its members count equally.
    """

    fine: Axis
    coarse: Axis
    member: Index
    group: Index
    share: Values

    def __post_init__(self) -> None:
        if not len(self.member):
            raise InputError(f"the mapping from {self.fine.name} to {self.coarse.name} is empty.")
        if not (self.share >= 0).all():
            label = self.fine.labels[self.member[np.argmin(self.share >= 0)]]
            raise InputError(f"{self.fine.name} {label} has a negative or missing share.")
        totals = np.bincount(self.member, self.share, len(self.fine))
        if (wrong := np.flatnonzero(abs(totals - 1) > _SHARE_TOLERANCE)).size:
            found = some(f"{self.fine.labels[at]} ({totals[at]:g})" for at in wrong)
            raise InputError(f"the shares of each {self.fine.name} must add up to 1: {found}.")
        object.__setattr__(self, "share", self.share / totals[self.member])

    @classmethod
    def from_index(cls, fine: Axis, coarse: Axis, group: ArrayLike) -> Mapping:
        """Fine place i belongs wholly to the coarse place at position `group[i]`."""
        index = np.asarray(group, dtype=np.intp)
        if index.shape != (len(fine),) or ((index < 0) | (index >= len(coarse))).any():
            raise InputError(f"each {fine.name} needs exactly one of the {coarse.name} labels.")
        return cls(fine, coarse, np.arange(len(fine)), index, np.ones(len(fine)))

    @classmethod
    def from_labels(
        cls,
        fine_name: str,
        members: Sequence[str],
        coarse_name: str,
        groups: Sequence[str],
        shares: ArrayLike | None = None,
    ) -> Mapping:
        """One link for each pair of labels. Places keep the order of their first appearance."""
        fine = Axis(fine_name, tuple(dict.fromkeys(members)), "space")
        coarse = Axis(coarse_name, tuple(dict.fromkeys(groups)), "space")
        share = np.ones(len(members)) if shares is None else np.asarray(shares, dtype=np.float64)
        return cls(fine, coarse, fine.positions(members), coarse.positions(groups), share)

    def sum(self, amounts: ArrayLike) -> Values:
        """Amounts, from fine to coarse."""
        values = self._checked(amounts, self.fine)
        parts = _weighted(values[self.member], self._shares(values.ndim))
        return _sum_by(self.group, len(self.coarse), parts)

    def mean(self, rates: ArrayLike, weights: ArrayLike | None = None) -> Values:
        """Rates, from fine to coarse. A coarse place without members gets NaN."""
        values = self._checked(rates, self.fine)
        parts = _weighted(values[self.member], self._fractions(weights, values.ndim))
        means = _sum_by(self.group, len(self.coarse), parts)
        means[self._empty()] = np.nan
        return means

    def split(self, amounts: ArrayLike, weights: ArrayLike | None = None) -> Values:
        """Amounts, from coarse to fine, in proportion to the weights."""
        values = self._checked(amounts, self.coarse)
        lost = [self.coarse.labels[at] for at in self._empty() if np.nan_to_num(values[at]).any()]
        if lost:
            raise InputError(f"no {self.fine.name} belongs to {some(lost)}, which has an amount.")
        parts = _weighted(values[self.group], self._fractions(weights, values.ndim))
        return _sum_by(self.member, len(self.fine), parts)

    def spread(self, rates: ArrayLike) -> Values:
        """Rates, from coarse to fine: each member gets the rate of its group."""
        values = self._checked(rates, self.coarse)
        parts = _weighted(values[self.group], self._shares(values.ndim))
        return _sum_by(self.member, len(self.fine), parts)

    @staticmethod
    def _checked(values: ArrayLike, axis: Axis) -> Values:
        array = np.asarray(values, dtype=np.float64)
        if array.shape[:1] != (len(axis),):
            raise InputError(f"expected {len(axis)} rows, one a {axis.name}, not {array.shape}.")
        return array

    def _empty(self) -> Index:
        return np.flatnonzero(np.bincount(self.group, self.share, len(self.coarse)) == 0)

    def _shares(self, ndim: int) -> Values:
        return self.share.reshape(-1, *[1] * (ndim - 1))

    def _fractions(self, weights: ArrayLike | None, ndim: int) -> Values:
        """Each link's part of the weight of its coarse place."""
        given = self._checked(np.ones(len(self.fine)) if weights is None else weights, self.fine)
        if not (usable := np.isfinite(given) & (given >= 0)).all():
            label = self.fine.labels[np.argwhere(~usable)[0][0]]
            raise InputError(f"the weight of {self.fine.name} {label} is negative or missing.")
        shares = self._shares(ndim)
        links = given.reshape(*given.shape, *[1] * (ndim - given.ndim))[self.member] * shares
        weightless = _sum_by(self.group, len(self.coarse), links)[self.group] == 0
        links = np.where(weightless, shares, links)
        totals = _sum_by(self.group, len(self.coarse), links)[self.group]
        return links / np.where(totals == 0, 1.0, totals)


def aggregate(array: Labelled, mapping: Mapping, kind: Kind, weights: Labelled | None = None) -> Labelled:
    """Go from the mapping's fine dimension to its coarse one. Rows that a sparse table lacks take no part."""
    name = mapping.fine.name
    values, present = _places_first(array, mapping.fine), _present(array, mapping.fine)
    aligned = None if kind == "amount" else _aligned(weights, array, name, mapping.fine)
    if present is None:
        result = mapping.sum(values) if kind == "amount" else mapping.mean(values, aligned)
        return _placed(array, name, mapping.coarse, result, None)
    values, absent = np.where(present, values, 0.0), mapping.sum(present) == 0
    if partial := np.count_nonzero((mapping.sum(1 - present) > 0) & ~absent):
        warn(f"{array.name} has no row for some {name}; {partial:,} of its results are of the other rows alone.")
    if kind == "amount":
        return _placed(array, name, mapping.coarse, mapping.sum(values), absent)
    aligned = present if aligned is None else np.where(present, aligned, 0.0)
    # The divisor is 1, but where all weights are zero, and so absent members got a part.
    result = mapping.mean(values, aligned) / np.where(absent, 1.0, mapping.mean(present, aligned))
    return _placed(array, name, mapping.coarse, result, absent)


def disaggregate(array: Labelled, mapping: Mapping, kind: Kind, weights: Labelled | None = None) -> Labelled:
    """Go from the mapping's coarse dimension to its fine one."""
    values, present = _places_first(array, mapping.coarse), _present(array, mapping.coarse)
    if kind == "amount":
        result = mapping.split(values, _aligned(weights, array, mapping.coarse.name, mapping.fine))
    else:
        result = mapping.spread(values)
    absent = None if present is None else mapping.spread(present) == 0
    return _placed(array, mapping.coarse.name, mapping.fine, result, absent)


def _present(array: Labelled, places: Axis) -> Values | None:
    """1 where a sparse table has a row and 0 elsewhere, in the order of `_places_first`."""
    return None if array.absent is None else _places_first(array.with_values(~array.absent), places)


def _placed(array: Labelled, name: str, places: Axis, values: Values, absent: NDArray[np.bool_] | None) -> Labelled:
    """Undo `_places_first`, with other places."""
    at = array.position(name)
    if absent is None or not absent.any():
        return array.with_axis(name, places, np.moveaxis(values, 0, at))
    placed = array.with_axis(name, places, np.moveaxis(np.where(absent, np.nan, values), 0, at))
    return replace(placed, absent=np.moveaxis(absent, 0, at))


def _places_first(array: Labelled, places: Axis) -> Values:
    """The values in the mapping's order. Both must know the same places, or totals would change."""
    found, known = set(array.axis(places.name).labels), set(places.labels)
    if extra := [label for label in array.axis(places.name).labels if label not in known]:
        raise InputError(f"the mapping lacks {places.name} {some(extra)}, which {array.name} has.")
    if lacking := [label for label in places.labels if label not in found]:
        raise InputError(f"{array.name} lacks {places.name} {some(lacking)}, which the mapping has.")
    ordered = array.take(places.name, places.labels)
    return np.moveaxis(ordered.values, array.position(places.name), 0)


def _aligned(weights: Labelled | None, array: Labelled, mapped: str, fine: Axis) -> Values | None:
    """The weights, matched by name and label, in a shape that broadcasts against the values."""
    if weights is None:
        return None
    if weights.absent is not None:
        weights = weights.with_values(np.where(weights.absent, 0.0, weights.values))
    axes = [fine, *(axis for axis in array.axes if axis.name != mapped)]
    names = [axis.name for axis in axes]
    if extra := [name for name in weights.dimensions if name not in names]:
        raise InputError(
            f"the weights {weights.name} have the dimension {some(extra)}; "
            f"for {array.name} they may have {', '.join(names)}."
        )
    shared = [axis for axis in axes if axis is fine or axis.name in weights.dimensions]
    for axis in shared:
        try:
            weights = weights.take(axis.name, axis.labels)
        except InputError as error:
            raise InputError(f"the weights do not fit {array.name}: {error}") from error
    values = weights.transpose([axis.name for axis in shared]).values
    return values.reshape([len(axis) if axis in shared else 1 for axis in axes])
