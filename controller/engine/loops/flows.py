"""The variables that a loop compares, in whichever files its models write them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller.engine.loops.accelerate import Vector
from controller.engine.session import Session
from controller.outputs.formats import EXCHANGE
from controller.outputs.stored import Stored, aligned
from controller.outputs.terms import Terms, recorded_terms
from controller.outputs.variables import open_variables
from controller.record.events import Accepted
from controller.record.kept import KeptOutput
from exchange.errors import InputError


@dataclass(frozen=True)
class Carrier:
    """A file that a round wrote, with the variables in it that count."""

    output: KeptOutput
    output_path: Path
    member: str
    format: str
    terms: Terms
    names: dict[str, str]
    """For each variable, its spelling in `watch`, or else its own."""

    @property
    def path(self) -> Path:
        return self.output_path / self.member


@dataclass(frozen=True)
class Flow:
    """A variable that a round wrote, and on the same labels what it is compared with. Missing values count as zero."""

    carrier: Carrier
    name: str
    earlier: Vector
    now: Vector
    fits: bool
    """False if it is new, or if the earlier file had values for which there is no place now."""
    is_new: bool = False
    """The earlier file lacked it, or had it in another form."""

    @property
    def watched_as(self) -> str:
        return self.carrier.names[self.name]


def carriers(session: Session, steps: Sequence[Accepted], watch: Collection[str]) -> Iterator[Carrier]:
    """All counts in an exchange file that is a main output or has a contract; elsewhere what is watched or declared."""
    exchanged = {name for step in steps for output in step.outputs for name in output.counts or ()}
    others = {name.casefold(): name for name in watch if name not in exchanged}
    for step in steps:
        for output in step.outputs:
            path, share = (
                session.store.of(step).output(output.path),
                session.coupling.models[step.model].share(output.pattern),
            )
            if output.counts:
                yield Carrier(
                    output, path, "", EXCHANGE, share.terms(path.name), {name: name for name in output.counts}
                )
            for contents in output.contents:
                terms = recorded_terms(path.name, contents, share.terms(path.name, contents.member).variables)
                names = {
                    name: others.get(name.casefold(), name)
                    for name, summary in contents.variables.items()
                    if summary.declared or name.casefold() in others
                }
                if names:
                    yield Carrier(output, path, contents.member, contents.format, terms, names)


def flows(carrier: Carrier, earlier: Path | None) -> list[Flow]:
    """`earlier` is the same output as it was given, or as the round before wrote it."""
    with ExitStack() as stack:
        now = stack.enter_context(open_variables(carrier.path, carrier.format, carrier.terms, lenient=True))
        before: dict[str, Stored] = {}
        if earlier:
            # A first guess need not be in a form that we read.
            with suppress(*([] if carrier.output.counts else [InputError])):
                opened = open_variables(earlier / carrier.member, carrier.format, carrier.terms, lenient=True)
                before = {
                    name.casefold() if not carrier.output.counts else name: one
                    for name, one in stack.enter_context(opened).items()
                }
        return [
            _flow(carrier, name, now[name], before.get(name if carrier.output.counts else name.casefold()))
            for name in carrier.names
            if name in now
        ]


def _flat(stored: Stored) -> Vector:
    return np.nan_to_num(stored.labelled().values.ravel(), posinf=0, neginf=0)


def _flow(carrier: Carrier, name: str, now: Stored, earlier: Stored | None) -> Flow:
    if carrier.format == EXCHANGE:
        on_same_labels = earlier if earlier and earlier.size == now.size else None
    else:
        on_same_labels = earlier and aligned(earlier, now.axes)
    if earlier is None or on_same_labels is None:
        return Flow(carrier, name, np.zeros(now.size), _flat(now), fits=False, is_new=True)
    values = _flat(on_same_labels)
    return Flow(carrier, name, values, _flat(now), bool(np.count_nonzero(values) == np.count_nonzero(_flat(earlier))))
