"""A trace: the steps on both sides of a file or variable, as far as asked for."""

from collections.abc import Iterator
from dataclasses import dataclass

from controller.inspection.reader import RunReader
from controller.inspection.trace import lineage
from controller.inspection.trace.lineage import File, Reached, Subject
from controller.inspection.trace.products import Inside, inside
from controller.plan.steps import StepKey
from controller.record.events import Accepted


@dataclass(frozen=True)
class Trace:
    subject: Subject
    origins: list[Reached]
    earlier: list[Reached]
    """The origins beyond the depth asked for. These and `later` are in the order of the run."""
    uses: list[tuple[Reached, list[File]]]
    """Each with the files by which the subject reaches it."""
    later: list[Reached]
    inside: dict[StepKey, Inside]


def trace(reader: RunReader, subject: Subject, depth: int | None) -> Trace:
    def split(steps: list[Reached]) -> tuple[list[Reached], list[Reached]]:
        near = [one for one in steps if depth is None or one.distance <= depth]
        return near, sorted(steps[len(near) :], key=lambda one: (one.step.year, reader.models.index(one.step.model)))

    every_origin = lineage.origins(reader, subject)
    (origins, earlier), (uses, later) = split(every_origin), split(lineage.uses(reader, subject))
    touched = {one.step.key for one in uses}
    carriers = [
        (one, [f for f in lineage.files_read(one.step) if lineage.is_same(f, subject.file) or f.step in touched])
        for one in uses
    ]
    return Trace(subject, origins, earlier, carriers, later, dict(_insides(reader, subject, every_origin, origins)))


def _insides(
    reader: RunReader, subject: Subject, every_origin: list[Reached], shown: list[Reached]
) -> Iterator[tuple[StepKey, Inside]]:
    handed: dict[StepKey | None, set[File]] = {}
    for file in (file for one in every_origin for file in lineage.files_read(one.step)):
        handed.setdefault(file.step, set()).add(file)
    for one in shown:
        own = one.step.key == subject.file.step
        files = [subject.file] if own else sorted(handed.get(one.step.key, ()), key=lambda file: file.name)
        names = [name for file in files for name in lineage.variables_in(reader, file)]
        asked = [subject.variable] if own and subject.variable else names
        if isinstance(one.step, Accepted) and (found := inside(reader, one.step, asked)):
            yield one.step.key, found
