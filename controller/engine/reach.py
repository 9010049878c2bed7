"""Decides which files of launches a model finds in its directory: those given to it, and the last outputs there."""

import os
from collections.abc import Iterator
from pathlib import Path

from controller.disk import files
from controller.engine.attempt import Attempt
from controller.engine.changes import setting_of
from controller.engine.session import Session
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.provenance import is_empty_folder
from controller.plan.patterns import Listings, normal
from controller.record.events import Accepted
from controller.record.kept import Kept, KeptOutput
from controller.record.verify import is_archived
from controller.system.file_names import by_name, in_any_spelling
from controller.wording import listed


def _latest_steps(session: Session, attempt: Attempt) -> Iterator[Accepted]:
    """Of each model in the directory, the last one before this launch."""
    history, year, tenants = session.history, attempt.step.year, attempt.workdir.models
    order = sorted(tenants, key=lambda model: not model.keys.once)
    is_earlier = True
    for model in order:
        is_earlier &= model is not attempt.model
        if (latest := model.schedule.latest(year if is_earlier else year - 1)) is not None:
            key = latest, model.name
            if step := history.accepted.get(key) or history.rounds.get(key, {}).get(attempt.round):
                yield step


def clear_reach(session: Session, attempt: Attempt, listings: Listings) -> None:
    """The outputs of the steps just before stay in reach, or come back, as models often read their own."""
    workdir, given = attempt.workdir, in_any_spelling(attempt.given_names())
    fresh = in_any_spelling((*attempt.outputs, *attempt.evidence()))
    last = {
        name: (step, output)
        for step in _latest_steps(session, attempt)
        for output in step.outputs
        if (name := normal(output.path)) not in fresh
        and name not in given
        and not attempt.model.declared.is_state(name)
        and not _is_carried_on(session, attempt, step, name)
        and not is_new_rows(session, step, output)
        and not attempt.wild_output_of(name)
    }
    spoken_for = {*given, *fresh, *last}
    for name in _of_other_steps(session, attempt, listings, spoken_for):
        workdir.free(name, attempt.set_aside, session.keeps_copy)
        workdir.drop_own_folders(name)
    _warn_of_strays(session, attempt, listings, spoken_for)
    for name in fresh:
        _make_room(session, attempt, name)
    attempt.lookout.baseline.hand_over(fresh)
    for pattern in attempt.model.declared.wild_outputs:
        if "*" not in (folder := pattern.at(attempt.step.year).rpartition("/")[0]):
            workdir.at(folder).mkdir(parents=True, exist_ok=True)
    for step, output in last.values():
        bring_back(session, attempt, step, output)


def _warn_of_strays(session: Session, attempt: Attempt, listings: Listings, spoken_for: set[str]) -> None:
    """A file of the user's that fits an input with `*`. It stays, as it may be data."""
    workdir, model = attempt.workdir, attempt.model
    for pattern in (one for one in model.declared.given if one.is_wild):
        found = pattern.find(listings, but=in_any_spelling(spoken_for))
        names = [name for name in found if pattern.fits(name, attempt.step.year) and name not in workdir.ledger.made]
        names = [name for name in names if not (model.declared.ignored and model.declared.ignored(name))]
        if names and session.is_news("stray inputs", model.name, pattern.text):
            session.warn(
                f"{model.name} warning: {listed(names)} fits its input {pattern.text}, but is not from this run. "
                "If the model takes all that fit, move that away and redo its years. If it is data, name it in ignore."
            )


def _is_carried_on(session: Session, attempt: Attempt, step: Accepted, name: str) -> bool:
    """Whether the output of a spin-up has since become the state of a model in that directory."""
    made = attempt.workdir.ledger.made.get(name)
    return session.coupling.models[step.model].keys.once and made is not None and made.role == "state"


def is_new_rows(session: Session, step: Accepted, output: KeptOutput) -> bool:
    """Of a file in `appends`, then or now. Put back under its name, they would pass for the whole file."""
    config = session.history.config if step.round else session.history.config_of[step.key]
    then = setting_of(config, step.model, "appends").split(", ")
    return output.pattern in (*then, *session.coupling.models[step.model].keys.appends)


def bring_back(session: Session, attempt: Attempt, step: Accepted, output: Kept) -> None:
    if attempt.workdir.holds(normal(output.path), output.sha256):
        return
    source = session.store.of(step).output(output.path)
    if is_archived(session.store, session.history, source):
        attempt.workdir.free(normal(output.path), attempt.set_aside, session.keeps_copy)
        if session.is_news("archived", str(source)):
            session.warn(f"{step.model} warning: {output.path} is archived, so the model cannot read its last output.")
    else:
        workdir, name = attempt.workdir, normal(output.path)
        if is_empty_folder(workdir.at(name)) and workdir.provenance.maker(name) == "user":
            workdir.adopt_fixture(name)  # as in a new private copy
        give(session, attempt, name, source, Made("file", output.sha256, step.model, step.year))


def _of_other_steps(session: Session, attempt: Attempt, listings: Listings, spoken_for: set[str]) -> Iterator[str]:
    workdir, year = attempt.workdir, attempt.step.year
    made, seen = workdir.ledger.made, by_name((name, True) for name in spoken_for)
    for model in workdir.models:
        for pattern in (*model.declared.outputs, *model.declared.given):
            for name in pattern.find(listings, but=seen) if pattern.is_dated or pattern.is_wild else ():
                if pattern in model.declared.wild_outputs and any(
                    one.declared.is_spoken_for(name) for one in workdir.models
                ):
                    continue
                seen[name] = True
                of_year, path = pattern.year_of(name), workdir.at(name)
                if of_year is not None and of_year < year and session.history.keeps_past:
                    continue
                if name in made and made[name].role != "state":
                    yield name
                elif pattern in model.declared.given or (of_year or year) not in model.declared.years:
                    # The user's own, such as data for years outside the run, unless an earlier version put it there.
                    if (of_year or 0) >= year and path.is_file() and session.keeps_copy(path):
                        yield name
                elif not is_empty_folder(path) and not any(one.declared.is_state(name) for one in workdir.models):
                    yield name
    # Evidence has no pattern. Whatever else a launch made under a name that this config lacks may be the model's data.
    before = session.history.accepted.get((attempt.step.previous_year or 0, attempt.model.name))
    yield from (
        kept.path for kept in (before.evidence if before else ()) if kept.path in made and kept.path not in seen
    )


def _make_room(session: Session, attempt: Attempt, name: str) -> None:
    """For a file or folder that must come from this attempt."""
    workdir, path = attempt.workdir, attempt.workdir.at(name)
    maker = workdir.provenance.maker(name)
    if maker == "user" and name not in workdir.ledger.fixtures:
        if workdir.is_link_to_empty_folder(name) or (files.is_folder(path) and not session.keeps_copy(path)):
            workdir.adopt_fixture(name)
    elif name in workdir.ledger.fixtures and not path.is_dir():
        workdir.ledger.note(fixtures={name: None})
    workdir.free(name, attempt.set_aside, session.keeps_copy, maker)
    workdir.make_parent(name)
    if any(text.endswith(("/", os.sep)) and normal(text) == name for text in attempt.step.outputs):
        path.mkdir(exist_ok=True)


def give(session: Session, attempt: Attempt, name: str, source: Path, made: Made) -> None:
    """Give the model a copy of a file that the record vouches for."""
    workdir = attempt.workdir
    if workdir.holds(name, made.signature):
        return
    maker, path = workdir.provenance.maker(name), workdir.at(name)
    is_users = maker == "user" and name not in workdir.ledger.made and not path.is_symlink()
    if is_users and session.store.holds(path, made.signature) and workdir.provenance.is_fit_to_write(name):
        return  # it stays theirs
    workdir.free(name, attempt.set_aside, session.keeps_copy, maker)
    workdir.put(name, source, made, writable=True)
