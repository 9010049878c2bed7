"""Stage: bring a model's directory into the condition that one attempt must start from."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from adapters.base import Rejected
from controller.disk import files
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.workdirs.in_place import starting_state
from controller.errors import RunConflict
from controller.plan.steps import Link
from controller.record.events import Given, Input, Kept
from controller.record.history import output_named
from controller.record.verify import differs


@dataclass(frozen=True)
class Delivery:
    source: Path
    input: Input


def delivery_of(session: Session, link: Link) -> Delivery:
    """An accepted file, or one of the initial folder."""
    if link.year is None or link.writer is None:
        given = Input(target=link.target, file=link.file, sha256=session.history.initial[link.file].sha256)
        return Delivery(session.store.initial(link.file), given)
    output = output_named(session.history.accepted[link.year, link.writer], link.file)
    if output is None:
        raise RunConflict(
            f"{link.file} is needed now, but was no output of {link.writer} when {link.year} was accepted.\n"
            f"  To redo that year, resume with --from {link.year}."
        )
    given = Input(target=link.target, file=link.file, sha256=output.sha256, model=link.writer, year=link.year)
    return Delivery(session.store.step(link.year, link.writer).output(link.file), given)


def stage(session: Session, attempt: Attempt, within_loop: Mapping[Link, Delivery]) -> Given:
    directory, step = attempt.model.directory, attempt.adapter.step
    state = restore_state(session, attempt)
    for name in (*step.outputs, *attempt.adapter.evidence()):
        session.clear(files.make_parent(directory / name), attempt.set_aside / name)
    deliveries = [within_loop.get(link) or delivery_of(session, link) for link in attempt.step.inputs]
    for delivery in deliveries:
        _put(session, attempt, delivery.source, delivery.input.target, delivery.input.sha256)
    templates = tuple(_fill_templates(session, attempt))
    attempt.adapter.prepare()
    name, *arguments = attempt.adapter.command()
    program = session.programs.find(name, step, attempt.model.source)
    if program is None:
        raise Rejected(f"the program {name} is not in {directory} or on PATH.")
    return Given(
        command=(program, *arguments),
        programs=session.programs.hashes(attempt.adapter, attempt.model.source),
        inputs=tuple(delivery.input for delivery in deliveries),
        templates=templates,
        state=state,
        state_year=attempt.step.previous_year if step.state else None,
    )


def _put(session: Session, attempt: Attempt, source: Path, name: str, sha256: str) -> None:
    """Give the model a copy of a file that the record vouches for."""
    target = attempt.model.directory / name
    if present := files.hash_of(target):
        if present == sha256:
            return
        session.clear(target, attempt.set_aside / name, present)
    elif os.path.lexists(target):
        files.move(target, attempt.set_aside / name)
    if not source.exists():
        raise differs(session.folder, [f"{source} is lost."])
    if session.store.hand_out(source, target).sha256 != sha256:
        files.remove(target)
        raise differs(session.folder, [f"{source} was edited."])


def _fill_templates(session: Session, attempt: Attempt) -> Iterator[Kept]:
    for source, name in session.coupling.templates(attempt.step, attempt.number):
        template = attempt.model.templates[source]
        data = template.fill(session.coupling.tokens, attempt.step.year, attempt.number)
        target = attempt.model.directory / name
        session.clear(target, attempt.set_aside / name)
        sha256, size = session.store.keep_bytes(data, attempt.folder.template(name))
        files.make_parent(target).write_bytes(data)
        target.chmod(template.mode | 0o600)
        yield Kept(path=name, sha256=sha256, bytes=size)


def restore_state(session: Session, attempt: Attempt) -> dict[str, str]:
    """Put the state of the step before in place. Returns the hash of each file."""
    names, before = attempt.adapter.step.state, attempt.step.previous_year
    in_place = session.directories.get(attempt.model.directory)
    if before is None:
        return _restore_starting_state(session, attempt)
    if in_place:
        in_place.take(names)
    if not names:
        return {}
    saved = session.history.accepted[before, attempt.step.model].state
    folder = session.store.step(before, attempt.step.model)
    for kept in saved:
        _put(session, attempt, folder.state(kept.path), kept.path, kept.sha256)
    # A name with the year in it is new in each step, and must not be found from an earlier attempt.
    for name in set(names) - set(session.coupling.fill(attempt.model.keys.state, before)):
        session.clear(attempt.model.directory / name, attempt.set_aside / name)
    return {kept.path: kept.sha256 for kept in saved}


def _restore_starting_state(session: Session, attempt: Attempt) -> dict[str, str]:
    model, year, names = attempt.model, attempt.step.year, attempt.adapter.step.state
    in_place = session.directories.get(model.directory)
    sources = {}
    for name in names:
        own = starting_state(model.source, name, year) if model.keys.directory else None
        if in_place and own == model.directory / name:
            in_place.save_original(name, year, attempt.set_aside)
        given = session.coupling.initial / model.name / name
        sources[name] = given if given.exists() else own
    if in_place:
        in_place.take(names)
    hashes = {}
    for name, source in sources.items():
        if source and (sha256 := files.hash_of(source)):
            _put(session, attempt, source, name, sha256)
            hashes[name] = sha256
        else:
            session.clear(model.directory / name, attempt.set_aside / name)
    return hashes
