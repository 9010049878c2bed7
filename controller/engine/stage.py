"""Stage: bring a model's directory into the condition that one attempt must start from."""

from collections.abc import Iterator

from adapters.base import Adapter, Rejected
from controller.config.names import with_slashes
from controller.disk import files
from controller.disk.survey import FOLDER, Survey
from controller.engine.attempt import Attempt
from controller.engine.deliveries import Deliveries
from controller.engine.outside_changes import code_of, report_changes, report_depends
from controller.engine.reach import clear_reach, give
from controller.engine.session import Session
from controller.engine.state.by_hand import set_aside_lookalikes
from controller.engine.state.find_start import could_start_from
from controller.engine.state.restore import restore_state
from controller.engine.state.sources_of_start import follow_linked_data, take_in_new_links, warn_of_withdrawn_start
from controller.engine.state.start import new_start, record_start
from controller.engine.state.versions import passed_over
from controller.engine.state.wanted import left_out
from controller.engine.undeclared import warn_if_going_back
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.leftovers import note_leftovers
from controller.engine.workdirs.own_folders import drop_later_folders
from controller.plan.patterns import Listings, normal
from controller.record.kept import Given, Kept
from controller.wording import listed, short
from exchange.errors import InputError


def stage(session: Session, attempt: Attempt, deliveries: Deliveries) -> tuple[Given, Watch]:
    workdir, model, step = attempt.workdir, attempt.model, attempt.adapter.step
    warn_if_going_back(session, attempt)
    take_stock(session, attempt)
    if model.keys.state and model.name not in session.staged:
        warn_of_withdrawn_start(session, model)
    session.staged.add(model.name)
    if attempt.step.previous_year is None and (new := new_start(session, session.history, model)):
        record_start(session, new)
    follow_linked_data(session, model)
    listings = Listings(workdir.path)
    state = restore_state(session, attempt, listings)
    clear_reach(session, attempt, listings)
    if workdir.ledger.births:
        coming = (*attempt.outputs, *attempt.evidence(), *(one.at(step.year) for one in model.declared.wild_outputs))
        drop_later_folders(workdir, model, step.year, coming, attempt.set_aside)
    for _, delivery in deliveries:
        made = Made("file", delivery.input.sha256, model.name, attempt.step.year)
        give(session, attempt, normal(delivery.input.target), delivery.source, made)
    templates = tuple(_fill_templates(session, attempt))
    if workdir.moved_for_user:
        places = listed(map(short, workdir.moved_for_user))
        hint = " If the model reads one, move it back and name it in ignore." * bool(model.declared.wild_outputs)
        session.note(f"{model.name}: files of yours were in its way, and are now {places}.{hint}")
        workdir.moved_for_user.clear()
    watch = Watch(attempt, state, code_of(session, attempt))
    found = attempt.lookout.look(watch.declared_now(), undisturbed=session.just_accepted_in is attempt.lookout)
    if set_aside_lookalikes(session, attempt, found):
        found = attempt.lookout.look(watch.declared_now())
    report_changes(session, attempt, found, watch.code)
    if take_in_new_links(session, attempt, found, watch.code):
        restore_state(session, attempt, Listings(workdir.path))
        found = attempt.lookout.look(watch.declared_now())
    report_depends(session, attempt.model)
    if type(attempt.adapter).prepare is not Adapter.prepare:
        found = _prepare(watch, found)
    name, *arguments = attempt.adapter.command()
    program = session.programs.find(name, step, model.source)
    if program is None:
        raise Rejected(f"the program {name} is not in {model.directory} or on PATH.")
    watch.begin(found)
    given = Given(
        command=(program, *arguments),
        programs=session.program_hashes[model.name],
        inputs=tuple(delivery.input for _, delivery in deliveries),
        templates=templates,
        state=state,
        state_year=attempt.step.previous_year if step.state else None,
        left_out=left_out(session, attempt),
    )
    return given, watch


def take_stock(session: Session, attempt: Attempt) -> None:
    """Note what a run that was cut off left in the directory, and name what may as well be a new spin-up."""
    attempt.workdir.take()
    note_leftovers(attempt.lookout, attempt.set_aside, lambda doubtful: _warn_of_doubtful(session, attempt, doubtful))


def _warn_of_doubtful(session: Session, attempt: Attempt, doubtful: list[str]) -> None:
    for model in attempt.workdir.models:
        if paths := [model.source / name for name in doubtful if model.in_place and could_start_from(model, name)]:
            warning = passed_over(paths, session.coupling.initial / model.name)
            if session.is_news(model.name, warning):
                session.note(f"{model.name} warning: {warning}")
                session.disk.finish()  # else a kill could lose the warning


def _prepare(watch: Watch, before: Survey) -> Survey:
    """What an adapter writes is neither the model's doing nor the user's. Returns the directory as it then is."""
    attempt, workdir = watch.attempt, watch.attempt.workdir
    try:
        attempt.adapter.prepare()
    finally:
        after = attempt.lookout.look(watch.declared_now())
        traces = attempt.lookout.traces(before, after)
        names = [name for name, stamp in {**traces.made, **traces.changed}.items() if stamp != FOLDER]
        written = {
            name: Made("undeclared", workdir.provenance.signature(name), attempt.model.name, new=True) for name in names
        }
        evidence = (name for name in attempt.evidence() if workdir.at(name).exists())
        written |= {name: Made("unjudged", workdir.provenance.signature(name)) for name in evidence}
        workdir.ledger.note(made=written)
        attempt.lookout.baseline.hand_over(traces.changed)
    return after


def _fill_templates(session: Session, attempt: Attempt) -> Iterator[Kept]:
    workdir = attempt.workdir
    for source, name in session.coupling.templates(attempt.step, attempt.number):
        template = attempt.model.templates[source]
        try:
            data = template.fill(attempt.tokens, attempt.step.year, attempt.number)
        except InputError as error:
            raise InputError(error.cause, source, error.line) from None
        sha256, size = session.store.keep_bytes(data, attempt.folder.template(name))
        workdir.free(normal(name), attempt.set_aside, session.keeps_copy)
        workdir.ledger.note(made={normal(name): Made("file", sha256, attempt.model.name, attempt.step.year)})
        target = files.make_parent(workdir.at(name))
        target.write_bytes(data)
        target.chmod(template.mode | 0o600)
        yield Kept(path=with_slashes(name), sha256=sha256, bytes=size)
