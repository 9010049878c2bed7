"""The kept files that a step's inputs stand for."""

import posixpath
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from adapters.base import Rejected
from controller.config.names import base_name, starred_parts, with_parts
from controller.engine.session import Session
from controller.plan.steps import Link, PlannedStep
from controller.record.kept import Input
from controller.record.sources import outputs_fitting
from controller.wording import listed


class Delivery(NamedTuple):
    source: Path
    input: Input


Deliveries = list[tuple[Link, Delivery]]


def deliveries_of(session: Session, step: PlannedStep, within_loop: Mapping[Link, Delivery]) -> Deliveries:
    return [
        (link, delivery)
        for link in step.inputs
        for delivery in ([within_loop[link]] if link in within_loop else kept_for(session, link))
    ]


def kept_for(session: Session, link: Link) -> Iterator[Delivery]:
    """Outputs of an accepted step, or a file of the initial folder."""
    if link.year is None or link.writer is None:
        given = Input(target=link.target, file=link.file, sha256=session.history.initial[link.file].sha256)
        yield Delivery(session.store.initial(link.file), given)
        return
    found = {base_name(o.path): o for o in outputs_fitting(session.history.accepted[link.year, link.writer], link.file)}
    if len(found) > 1 and "*" not in link.target:
        raise Rejected(f"its input {link.target} can be one file only, but {link.file} fits {listed(found)}.")
    pattern = link.file if "*" in link.file else ""
    for name, output in found.items():
        target = _target(link, name)
        given = Input(
            target=target, file=name, sha256=output.sha256, model=link.writer, year=link.year, pattern=pattern
        )
        yield Delivery(session.store.step(link.year, link.writer).output(name), given)


def _target(link: Link, name: str) -> str:
    if "*" not in link.target:
        return link.target
    parts = starred_parts(link.file, name) or ()
    if link.target.count("*") == len(parts):
        return with_parts(link.target, parts)
    return posixpath.join(posixpath.dirname(link.target), name)
