"""Brings a run to a known condition before its next launch, whatever happened to it since the last one."""

import contextlib
from dataclasses import replace
from pathlib import Path

from controller.disk import files, layout
from controller.disk.copies import follow
from controller.engine.attempt import attempt_at
from controller.engine.changes import was_made_otherwise
from controller.engine.edits import Edits
from controller.engine.examine import Revision, examine
from controller.engine.failures import record_failure
from controller.engine.intent import Intent
from controller.engine.launching import outlast
from controller.engine.outside_changes import code_of, report_changes, report_depends
from controller.engine.past import show_last_outputs
from controller.engine.redo import finish_setting_aside, set_aside
from controller.engine.session import Session
from controller.engine.state.by_hand import set_aside_lookalikes
from controller.engine.state.late import adopt
from controller.engine.state.start import record_start
from controller.engine.steps import conclude
from controller.engine.thinning import answering_prune
from controller.engine.undeclared import warn_of_undeclared
from controller.engine.watch import Watch
from controller.engine.workdirs.private import refresh_copy
from controller.launch.base import Ending
from controller.record import events
from controller.record.kept import Kept
from controller.system.file_names import in_any_spelling
from controller.wording import listed, short


def get_ready(session: Session, intent: Intent) -> None:
    history, revision = session.history, examine(session, intent)
    session.begin_record()
    if history.configs:
        # Steps that are about to be set aside or outdated may need state that looks spare until then.
        with answering_prune(session) if history.launched and revision.keeps_steps else contextlib.nullcontext():
            _take_over_launches(session, revision.config)
        finish_setting_aside(session)
    _record_config(session, revision)
    for event in revision.unplanned:
        warn_of_undeclared(session, session.coupling.models[event.models[0]], event.year)
        folder = set_aside(session, event)
        session.note(f"{event.models[0]} no longer runs in {event.year}; that step was moved to {folder}")
    _record_edits(session, revision.edits)
    for late in revision.late_state:
        adopt(session, late)
    _prepare_directories(session, intent)
    if open_steps := history.open_steps():
        show_last_outputs(session, open_steps[0])
    seconds = {step.model: step.seconds for step in history.accepted.values()}
    session.progress.planned(open_steps, seconds)


def _record_config(session: Session, revision: Revision) -> None:
    config, before = revision.config, session.history.config if session.history.configs else None
    if revision.going_back and before:
        folder = set_aside(session, replace(revision.going_back, config=config))
        session.note(f"{revision.going_back.year} and all later years were moved to {folder}")
    elif not before or config.changes or replace(config, time="") != replace(before, time="", changes=()):
        session.record(config)
    for change in config.changes:
        session.note(f"Changed: {change}")
    if not before or before.overrides != config.overrides:
        return
    for name, written in config.overridden.items():
        if name == "end_year" and written != str(config.end_year):
            option = f"--end-year {config.end_year}"
            session.note(
                f"The config ends in {written}, but this run remembers {option}. Another --end-year changes that."
            )
        elif name in config.parameters and before.overridden.get(name, written) != written:
            option = f"--set {name}={config.parameters[name]}"
            session.note(
                f"The config now has {name} = {written}, but this run remembers {option}. Another --set changes that."
            )


def _record_edits(session: Session, edits: Edits) -> None:
    for path in edits.initial:
        _keep_initial(session, path)
    files.sync(edits.edited, session.folder)
    for event in edits.events:
        if isinstance(event, events.SetAside):
            set_aside(session, event)
        else:
            session.record(event)
    for note in edits.notes:
        session.note(note)
    for warning in edits.warnings:
        session.warn(warning)
    for start in edits.starts:
        record_start(session, start)


def _keep_initial(session: Session, source: Path) -> None:
    copy = session.store.initial(source.name)
    if source.name in session.history.initial and copy.exists():
        files.move(copy, session.folder / layout.SET_ASIDE / layout.INITIAL / source.name)
    sha256, size = session.store.keep(source, copy, follow, writable=True)
    files.sync([copy], session.folder)
    session.record(events.InitialKept(file=Kept(path=source.name, sha256=sha256, bytes=size)))


def _prepare_directories(session: Session, intent: Intent) -> None:
    """Also tells what changed in them, whether or not a launch follows."""
    coupling = session.coupling
    firsts = [attempt_at(session, coupling.first_step(name), 0, 1) for name in coupling.models]
    for model in coupling.models.values():
        if not model.in_place and model.keys.directory:
            left_out = {session.folder.resolve(), (coupling.config.project / "runs").resolve(), *intent.left_out}
            manifest = session.folder / layout.WORK / f"_{model.home}.json"
            provenance = session.workdir(model.name).provenance
            evidence = [name for one in firsts if one.model.directory == model.directory for name in one.evidence()]
            aside = layout.found_folder(session.folder, model.schedule.first, model.home)
            if moved := refresh_copy(model, coupling.models.values(), manifest, left_out, provenance, aside, evidence):
                session.note(
                    f"{model.name}: {listed(moved)} changed both in its directory and in this run's copy of it. "
                    f"The run takes the directory's; the other was moved to {short(aside)}"
                )
        model.directory.mkdir(parents=True, exist_ok=True)
    launched = {*session.history.latest_year, *(model for _, model, _ in session.history.launch_config)}
    for attempt in firsts:
        tenants = (other for other in firsts if other.lookout is attempt.lookout)
        code = in_any_spelling(name for other in tenants for name in code_of(session, other))
        found = attempt.lookout.look_at_sources()
        if set_aside_lookalikes(session, attempt, found):
            found = attempt.lookout.look_at_sources()
        report_changes(session, attempt, found, code)
        if attempt.model.name in launched:  # else an earlier step may yet fill what it depends on
            report_depends(session, attempt.model)


def _take_over_launches(session: Session, config: events.Configured) -> None:
    """Wait for models that outlived their controller, and judge what they left."""
    for launch in list(session.history.launched.values()):
        session.year_under_way = max(session.year_under_way, launch.year)
        ending = outlast(session, launch)
        cause = "it was launched with other settings than the run has now."
        if not was_made_otherwise(session.coupling, session.history, launch, config):
            attempt = attempt_at(session, session.coupling.plan.steps[launch.key], launch.round, launch.attempt)
            watch = Watch(attempt, launch.given.state, code_of(session, attempt))
            if _is_as_it_was_left(session, watch, launch):
                attempt.workdir.take()
                files.sync(filter(Path.exists, [attempt.folder.path]), session.folder)  # its controller may not have
                conclude(session, watch, launch, Ending(stopped=True) if session.models_may_be_signalled else ending)
                continue
            cause = "it was cut off, and its files can no longer be told from others."
        # The directory's files are neither judged nor taken; the next launch there sorts them out.
        record_failure(session, (*launch.key, launch.round), launch.attempt, cause, None, interrupted=True)
        session.forget(launch)
    session.stop_if_asked()


def _is_as_it_was_left(session: Session, watch: Watch, launch: events.Launched) -> bool:
    workdir = watch.attempt.workdir
    if not launch.marker.startswith(session.marker) or not workdir.last_used_by_this_run:
        return False
    workdir.ledger.read_end()
    if workdir.ledger.began_ns is not None and not workdir.ledger.ended_ns:
        return False  # nothing says when it ended, so nothing tells its files from later ones
    names = {*watch.declared_now(), *watch.state}
    return not any(map(workdir.provenance.changed_after_launch, names))
