"""One pass over the values of a file: holds them to the contract, and sums them up for the next step."""

import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from controller.outputs.contents import Extent, Scanned, Summary
from controller.outputs.fit import fitted, named, with_missing
from controller.outputs.leap_days import off_calendar
from controller.outputs.opening import opened
from controller.outputs.read import BREACHES_NAMED
from controller.outputs.stored import Mask, Stored, aligned, is_time
from controller.outputs.terms import Terms
from controller.outputs.variables import open_variables
from exchange.arrays.labelled import Axis, Positions, Values
from exchange.arrays.pieces import Piece
from exchange.contract import CHANGE_MARGIN, Variable
from exchange.errors import InputError

_GAP_WORDS = {"row": "has no row", "fill": "is the fill value", "nan": "is NaN", "unwritten": "was not written"}


@dataclass
class _Findings:
    """Counts the values of one kind, and words the first ones."""

    stored: Stored
    count: int = 0
    named: list[str] = field(default_factory=list)

    def add(self, piece: Piece, found: Mask, word: Callable[..., str] = lambda: "", *values: Values) -> None:
        if count := int(np.count_nonzero(found)):
            self.count += count
            for at in (
                np.flatnonzero(found)[: BREACHES_NAMED - len(self.named)] if len(self.named) < BREACHES_NAMED else ()
            ):
                index = np.unravel_index(at, found.shape) if piece else ()
                text = word(*(float(own[index]) for own in values))
                self.named.append(f"{self.stored.key(piece, index)} {text}".rstrip())


def scan(path: Path, format: str, terms: Terms, before: tuple[Path, str] | None) -> dict[str, Scanned]:
    """`before` is the file of the step before, with its format, where the contract limits the change from it."""
    with ExitStack() as stack:
        variables = named(stack.enter_context(opened(path, format, terms)), terms)
        earlier: Mapping[str, Stored] = {}
        if before:
            earlier = stack.enter_context(open_variables(*before, terms, lenient=True))
        checksums: dict[int, tuple[Axis, Extent]] = {}
        found = {}
        for name, stored in variables.items():
            declared = terms.variables.get(name)
            own = fitted(stored, declared) if declared else stored
            is_limited = declared and declared.max_change and name in earlier
            old = aligned(earlier[name], own.axes, with_new_times=True) if is_limited else None
            for axis in own.axes:
                if id(axis) not in checksums:
                    checksums[id(axis)] = axis, _extent(axis)
            found[name] = _scanned(own, declared, old, tuple(checksums[id(axis)][1] for axis in own.axes))
        return found


def _extent(axis: Axis) -> Extent:
    if is_time(axis):
        return Extent(axis.name, len(axis), "")
    labels: object = axis.labels
    text = str(len(axis)) if isinstance(labels, Positions) else "\0".join(sorted(axis.labels))
    return Extent(axis.name, len(axis), f"{zlib.crc32(text.encode(errors='replace')):08x}")


def _scanned(stored: Stored, declared: Variable | None, before: Stored | None, axes: tuple[Extent, ...]) -> Scanned:
    nan, infinite, breaches = _Findings(stored), _Findings(stored), _Findings(stored)
    gap_count, no_days, has_zero = 0, 0, False
    is_zero = declared is not None and with_missing(stored, declared) is not stored
    for piece in stored.pieces():
        values, gaps = stored.read(piece)
        gap_count += int(np.count_nonzero(gaps))
        no_days += off_calendar(stored.axes, piece, gaps)
        has_zero = has_zero or (stored.gap == "row" and bool(((values == 0) & ~gaps).any()))
        if (odd := ~(np.isfinite(values) | gaps)).any():
            nan.add(piece, odd & np.isnan(values))
            infinite.add(piece, odd & np.isinf(values))
        if declared is None:
            continue
        if declared.missing != "allow":
            breaches.add(piece, odd, lambda value: "is NaN" if np.isnan(value) else "is infinite", values)
            if not is_zero:
                breaches.add(piece, gaps, lambda: _GAP_WORDS[stored.gap])
        known = np.where(gaps, 0.0 if is_zero else np.nan, values) if gaps.any() else values
        if declared.min is not None:
            breaches.add(piece, known < declared.min, declared.out_of_bounds, known)
        if declared.max is not None:
            breaches.add(piece, known > declared.max, declared.out_of_bounds, known)
        if before and declared.max_change:
            old, old_gaps = before.read(piece)
            with np.errstate(all="ignore"):
                too_much = np.abs(known - old) > declared.max_change * CHANGE_MARGIN * np.abs(old)
            breaches.add(piece, too_much & ~old_gaps & (old != 0), declared.changed_too_much, old, known)
    if declared and breaches.count:
        more = breaches.count - len(breaches.named)
        cause = "; ".join(breaches.named) + (f"; and {more} more." if more else ".")
        if gap_count and not is_zero and declared.missing == "refuse":
            cause += " If gaps are meant, set missing = zero or allow in its contract."
        elif gap_count and is_zero and not stored.gams and " is 0," in cause:
            cause += " Under missing = zero, a row that the file lacks is 0; allow would leave it missing."
        raise InputError(cause)
    summary = Summary(
        size=stored.size,
        axes=axes,
        nan=nan.count,
        infinite=infinite.count,
        gaps=gap_count,
        off_calendar=no_days,
        declared=bool(declared),
    )
    numeric = tuple(axis.name for axis in stored.axes if all(_is_number(label) for label in axis.labels[:20]))
    first_nan, first_infinite = "".join(nan.named[:1]), "".join(infinite.named[:1])
    may_lack_rows = declared is not None and declared.missing != "refuse"
    return Scanned(summary, stored.gap, first_nan, first_infinite, numeric, has_zero, may_lack_rows, stored.has_footer)


def _is_number(label: str) -> bool:
    return label.lstrip("+-.")[:1].isdigit()
