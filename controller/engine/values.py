"""The numbers that `value` and `rows` tokens take from a step's inputs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from controller.config.names import base_name
from controller.config.token_formats import formatted
from controller.config.tokens import TokenRequest
from controller.engine.attempt import Attempt
from controller.engine.deliveries import Deliveries, Delivery
from controller.engine.session import Session
from controller.outputs.stored import places_in
from controller.outputs.terms import Share
from controller.outputs.variables import variables_in
from controller.record.verify import require_unedited
from controller.wording import listed, value_name
from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import nearest
from exchange.text.ini import split_list, unquote

_ARGUMENT = re.compile(r"(?:([^\[]*)/)?([^\[/]+?)\s*(?:\[(.*)\])?")
_PLAIN_LABEL = re.compile(r"[\w.+-]+")


class Absent(ValueError):
    """The input has no such value, so that a token's default may stand in."""


def with_values(session: Session, attempt: Attempt, deliveries: Deliveries) -> Attempt:
    """The same attempt, with a command and tokens that know its inputs."""
    for _, delivery in deliveries:
        require_unedited(session.store, delivery.source, delivery.input.sha256)
    inputs = InputValues([(delivery, session.coupling.share_of(link)) for link, delivery in deliveries])
    tokens = replace(attempt.tokens, from_inputs=inputs.text_for)
    adapter = session.coupling.adapter(attempt.step, attempt.number, tokens=tokens)
    return replace(attempt, tokens=tokens, adapter=adapter)


@dataclass(frozen=True)
class InputValues:
    inputs: Sequence[tuple[Delivery, Share]]
    _read: dict[tuple[str, str], Labelled] = field(default_factory=dict)

    def text_for(self, request: TokenRequest) -> str:
        if not (parts := _ARGUMENT.fullmatch(request.argument)):
            raise ValueError("expected NAME, NAME[label, ...] or FILE/NAME[label, ...]")
        key = (parts[1] or "").strip(), parts[2].strip()
        if key not in self._read:
            self._read[key] = self._variable(*key)
        array, labels = self._read[key], split_list(parts[3] or "")
        if request.kind == "rows":
            return rows(select(array, labels), request.format, request.other or " ")
        try:
            return _text(one_value(select(array, labels)), request.format)
        except Absent:
            if request.other is None:
                raise
            return formatted(request.other, request.format)

    def _variable(self, file: str, name: str) -> Labelled:
        inputs = [
            (one, share) for one, share in self.inputs if file in ("", one.input.target, base_name(one.input.target))
        ]
        if not inputs:
            raise ValueError(f"{file} is not among its inputs, {listed(one.input.target for one, _ in self.inputs)}")
        found = [(one, array) for one, share in inputs for array in variables_in(one.source, share, [name]).values()]
        found = [(one, array) for one, array in found if array.name == name] or found
        if len(found) > 1:
            files = [base_name(one.input.target) for one, _ in found]
            raise ValueError(f"{name} is in {listed(files)}. Name the file first, as in {files[-1]}/{name}")
        if not found:
            known = [other for one, share in inputs for other in variables_in(one.source, share)]
            hint = nearest(name, known) or (f" There are: {listed(known, 10)}" if known else " None could be read")
            raise ValueError(f"there is no {name} in {listed(one.input.target for one, _ in inputs)}.{hint}")
        array = found[0][1]
        declared = (one for _, share in inputs for _, one in share.variables if one.name.casefold() == name.casefold())
        return replace(array, absent=np.isnan(array.values)) if any(x.missing == "allow" for x in declared) else array


def _position(axis: Axis, label: str) -> int | None:
    if label in axis.labels:
        return axis.labels.index(label)
    alike = [at for at, other in enumerate(axis.labels) if other.casefold() == label.casefold()]
    if alike:
        return alike[0] if len(alike) == 1 else None
    place = int(places_in(axis, [label])[0])  # 1 for 01, or 2010 for y2010
    return place if place >= 0 else None


def select(array: Labelled, labels: Sequence[str]) -> Labelled:
    """Without the dimensions that the labels settle. They come in any order; `dimension=label` is never in doubt."""
    in_order = [_position(axis, label) for axis, label in zip(array.axes, labels, strict=False)]
    chosen = dict(enumerate(in_order)) if len(labels) == len(array.axes) and None not in in_order else {}
    for text in () if chosen else labels:
        name, _, label = (part.strip() for part in text.partition("="))
        named = [at for at, axis in enumerate(array.axes) if label and axis.name.casefold() == name.casefold()]
        label = unquote(label) if named else text
        free = [at for at in named or range(len(array.axes)) if at not in chosen]
        fits = {at: position for at in free if (position := _position(array.axes[at], label)) is not None}
        if not free:
            raise ValueError(f"{array.name} has no dimension left for {text}")
        if not fits:
            hint = nearest(label, (other for at in free for other in array.axes[at].labels[:1000]))
            raise Absent(
                f"{array.name} has no label {label}.{hint or ' ' + _described([array.axes[at] for at in free])}"
            )
        if len(fits) > 1:
            names = [array.axes[at].name for at in fits]
            raise ValueError(f"{label} is a label of {' and of '.join(names)}. Write {names[0]}={label}")
        chosen.update(fits)
    index = tuple(slice(None) if (found := chosen.get(at)) is None else found for at in range(len(array.axes)))
    left = tuple(axis for at, axis in enumerate(array.axes) if at not in chosen)
    absent = None if array.absent is None else np.asarray(array.absent[index])
    return Labelled(value_name(array.name, labels), left, np.asarray(array.values[index]), absent=absent)


def _described(axes: Sequence[Axis]) -> str:
    return "It has " + "; ".join(f"{axis.name}: {listed(axis.labels[:1000])}" for axis in axes)


def _refuse_nan(array: Labelled) -> None:
    found = np.isnan(array.values) if array.absent is None else np.isnan(array.values) & ~array.absent
    if found.any():
        name = array.key(tuple(np.argwhere(found)[0])) if found.size > 1 else array.name
        raise ValueError(f"{name} is NaN. If that means no value, set missing = allow in its writer's contract")


def one_value(array: Labelled) -> float:
    if array.values.size > 1:
        axes = [axis for axis in array.axes if len(axis) > 1]
        if array.absent is not None and np.count_nonzero(~array.absent) == 1:
            names = ", ".join(axis.name for axis in axes)
            raise ValueError(
                f"{array.name} has one row, but the dimension {names} is left open. If that only annotates the rows, "
                f"write `ignore = {names}` under [file.NAME] in its writer's contract; else name labels in brackets. "
                f"{_described(axes)}"
            )
        raise ValueError(f"{array.name} has {array.values.size} values; name labels in brackets. {_described(axes)}")
    _refuse_nan(array)
    if not array.values.size or math.isnan(value := array.values.item()):
        raise Absent(f"{array.name} has no value. To take 0 then, end the token in |0")
    return float(value)


def _text(value: float, format: str) -> str:
    """With all its digits, and a whole number without a point, so that it can be read as an integer."""
    if math.isinf(value):
        raise ValueError("its value is infinite")
    return formatted(str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value), format)


def rows(array: Labelled, format: str, separator: str) -> str:
    """A missing value has no line. A label that could be taken apart is put in double quotes."""
    _refuse_nan(array)
    labels = [[_quoted(label) for label in axis.labels] for axis in array.axes]
    return "\n".join(
        separator.join([*(own[at] for own, at in zip(labels, index, strict=True)), _text(float(value), format)])
        for index, value in np.ndenumerate(array.values)
        if not math.isnan(value)
    )


def _quoted(label: str) -> str:
    return label if _PLAIN_LABEL.fullmatch(label) else '"' + label.replace('"', '""') + '"'
