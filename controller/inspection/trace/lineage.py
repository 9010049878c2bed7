"""Where a file or variable came from, and what used it. From the journal alone."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from controller.config.names import base_name
from controller.inspection.catalogue import entries
from controller.inspection.reader import RunReader
from controller.inspection.trace.attempts import open_attempts, rejected_outputs
from controller.plan.steps import StepKey
from controller.record.events import Accepted, Launched
from controller.record.sources import output_named
from exchange.arrays.labelled import some
from exchange.errors import InputError, nearest

FileKind = Literal["output", "state", "evidence", "template", "program"]


@dataclass(frozen=True)
class File:
    kind: FileKind
    name: str
    sha256: str
    step: StepKey | None = None
    """The step that wrote it; None for what came from outside the run."""
    in_loop: bool = False
    """Handed over within a loop, so it need not equal that step's accepted output."""


@dataclass(frozen=True)
class Subject:
    file: File
    variable: str | None = None
    attempts: tuple[Launched, ...] = ()
    """The launches of that year that were not accepted."""
    rejected: bool = False
    """One of them wrote it."""


@dataclass(frozen=True)
class Reached:
    """A step, and how many hand-overs lie between it and the subject; the nearest have distance 1."""

    step: Accepted | Launched
    distance: int

    @property
    def is_accepted(self) -> bool:
        return isinstance(self.step, Accepted)


def files_read(step: Accepted | Launched) -> Iterator[File]:
    given = step.given
    for one in given.inputs:
        writer = None if one.year is None or one.model is None else (one.year, one.model)
        yield File("output", one.file, one.sha256, writer, one.in_loop)
    before = None if given.state_year is None else (given.state_year, step.model)
    yield from (File("state", name, sha256, before) for name, sha256 in given.state.items())
    yield from (File("template", kept.path, kept.sha256) for kept in given.templates)
    yield from (File("program", name, sha256) for name, sha256 in given.programs.items())


def files_written(step: Accepted) -> Iterator[File]:
    yield from (File("output", base_name(kept.path), kept.sha256, step.key) for kept in step.outputs)
    yield from (File("state", kept.path, kept.sha256, step.key) for kept in step.state)
    yield from (File("evidence", kept.path, kept.sha256, step.key) for kept in step.evidence)


def _subjects(
    reader: RunReader, steps: list[Accepted], attempts: Sequence[Launched]
) -> Iterator[list[tuple[str, Subject]]]:
    """All that can be named, in falling rank: what the steps wrote, then what they read, then what was rejected."""
    launches: list[Accepted | Launched] = [*steps, *attempts]

    def variables(step: Accepted, only: str | None = None, principal: bool = False) -> Iterator[tuple[str, Subject]]:
        for entry in entries(reader, step):
            file = File("output", base_name(entry.output.path), entry.output.sha256, step.key)
            if only in (None, file.name) and (entry.is_principal or not principal):
                yield entry.name, Subject(file, entry.name)

    yield [entry for step in steps for entry in variables(step, principal=True)]
    yield [entry for step in steps for entry in variables(step)]
    yield [(base_name(file.name), Subject(file)) for step in steps for file in files_written(step)]
    read = [file for step in launches for file in files_read(step)]
    yield [(base_name(file.name), Subject(file)) for file in read]
    yield [
        (base_name(given.target), Subject(file))
        for step in launches
        for given, file in zip(step.given.inputs, files_read(step), strict=False)
    ]
    writers = ((reader.history.accepted.get(file.step), file) for file in read if file.step and file.kind == "output")
    yield [entry for writer, file in writers if writer for entry in variables(writer, file.name)]
    yield [
        (variable or name, Subject(File("output", name, sha256, launch.key), variable, rejected=True))
        for launch in attempts
        for name, sha256, names in rejected_outputs(reader, launch)
        for variable in (None, *names)
    ]


def find_subject(reader: RunReader, year: int, model: str | None, name: str) -> Subject:
    reader.require_year(year)
    steps = [step for step in reader.steps_in(year) if model in (None, step.model)]
    place = f"{year} {model}" if model else str(year)
    attempts = tuple(open_attempts(reader, year, model))
    if not steps and not attempts:
        raise InputError(f"{place} has no accepted step, and no launch to trace. `controller status` shows why.")
    known: list[str] = []
    for rank in _subjects(reader, steps, attempts):
        found = [s for own, s in rank if own == name] or [
            s for own, s in rank if own.lower() == base_name(name).lower()
        ]
        if len(distinct := set(found)) > 1:
            models = sorted({subject.file.step[1] for subject in distinct if subject.file.step})
            choice = f" ({', '.join(models)})" if models else ""
            raise InputError(f"{place} has more than one {name}. Name the model{choice} before it.")
        if found:
            return replace(found[0], attempts=attempts)
        known += [own for own, _ in rank]
    hint = nearest(name, known) or f" It has: {some(dict.fromkeys(known), 30)}."
    raise InputError(f"{place} has no variable or file {name}.{hint}")


def _walk(
    steps: Mapping[StepKey, Accepted | Launched],
    start: Iterable[StepKey],
    onward: Callable[[Accepted | Launched], Iterable[StepKey]],
) -> list[Reached]:
    found: dict[StepKey, Reached] = {}
    queue = deque((key, 1) for key in start)
    while queue:
        key, distance = queue.popleft()
        if key not in found and (step := steps.get(key)):
            found[key] = Reached(step, distance)
            queue.extend((further, distance + 1) for further in onward(step))
    return list(found.values())


def origins(reader: RunReader, subject: Subject) -> list[Reached]:
    """Every step that the subject rests on, nearest first."""
    start = [subject.file.step] if subject.file.step else []
    writers = {launch.key: launch for launch in subject.attempts if subject.rejected and launch.key in start}
    return _walk(
        {**reader.history.accepted, **writers},
        start,
        lambda step: (file.step for file in files_read(step) if file.step),
    )


def is_same(read: File, file: File) -> bool:
    if (read.kind, read.name, read.step) != (file.kind, file.name, file.step):
        return False
    return file.step is not None or read.sha256 == file.sha256


def uses(reader: RunReader, subject: Subject) -> list[Reached]:
    """Every step that rests on the subject, nearest first."""
    readers: dict[StepKey, list[StepKey]] = defaultdict(list)
    direct = []
    steps: list[Accepted | Launched] = [] if subject.rejected else [*reader.steps, *subject.attempts]
    for step in steps:
        for file in files_read(step):
            if file.step:
                readers[file.step].append(step.key)
            if is_same(file, subject.file):
                direct.append(step.key)
    return _walk({step.key: step for step in steps}, direct, lambda step: readers[step.key])


def variables_in(reader: RunReader, file: File) -> list[str]:
    step = reader.history.accepted.get(file.step) if file.step and file.kind == "output" else None
    output = output_named(step, file.name) if step else None
    return [*(output.counts or ()), *(name for one in output.contents for name in one.variables)] if output else []
