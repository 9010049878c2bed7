"""Judge: decide whether an attempt is right, and keep its files if it is."""

from dataclasses import replace

from adapters.base import Outcome, Rejected
from controller.disk import files
from controller.engine.keep import keep_item
from controller.engine.neighbours import keep_off_others_state
from controller.engine.output_checks import checked
from controller.engine.session import Session
from controller.engine.state.habits import always_written
from controller.engine.state.save import extend_start, removed_so_far, save_state
from controller.engine.undeclared import undeclared_files
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import Made
from controller.engine.written import await_files, keep_output, require, written_outputs
from controller.launch.base import Ending
from controller.launch.verdict import check_finished, check_ran_through, check_stragglers
from controller.outputs.logs import check_logs
from controller.plan.programs import why_not_started
from controller.record.events import Accepted, Launched, now


def judge(session: Session, watch: Watch, launch: Launched, ending: Ending) -> tuple[Accepted, dict[str, Made | None]]:
    """Raises `Rejected` or `InputError` with the cause. The files it keeps count only once they are recorded.

    Also returns what the directory's ledger is to say of them then.
    """
    attempt = watch.attempt
    keys, step = attempt.model.keys, attempt.adapter.step
    check_ran_through(ending, keys.timeout)
    if ending.exit_code is None:
        raise Rejected(why_not_started(launch.given.command[0], ending.error))
    evidence = attempt.evidence()
    named_state = [pattern.at(step.year) for pattern in attempt.model.declared.state if not pattern.is_wild]
    if ending.exit_code == 0:
        await_files(attempt, [*attempt.outputs, *named_state, *evidence])
    logs = attempt.folder.logs
    warnings = list(attempt.adapter.judge(Outcome(exit_code=ending.exit_code, stdout=logs[0], stderr=logs[1])) or ())
    is_told = ending.orphan_in_doubt and not session.is_news("orphan", step.model)  # a filter may fail in every year
    warnings += check_stragglers(replace(ending, failed_orphan="") if is_told else ending, keys.leaves_daemon)
    if ending.unfinished or ending.busy_after:
        attempt.workdir.ledger.read_end()
        names = [*attempt.outputs, *attempt.matched_outputs(), *watch.state]
        check_finished(ending, step.directory, names, attempt.workdir.ledger.ended_ns)
    patterns = (keys.log_must_contain, keys.log_must_not_contain)
    own_logs = [path for path in map(attempt.workdir.at, attempt.logs) if path.is_file()]
    check_logs([*logs, *own_logs], *(attempt.model.fill(texts, step.year, attempt.number) for texts in patterns))
    written = written_outputs(attempt, ending.exit_code)
    require(step.directory, named_state, "state", ending.exit_code)
    made: dict[str, Made | None] = {}
    # All are kept before any is read, since one may describe another.
    copies = [keep_output(session, watch, name, entry, made) for name, entry in written.items()]
    # The disk works while they are read; no line is written before it is done.
    session.disk.do(lambda: files.sync(map(attempt.folder.output, written), attempt.folder.path))
    session.disk.begin()
    outputs = checked(session, attempt.step, attempt.round, copies, warnings)
    kept_evidence = []
    for name in (name for name in evidence if (step.directory / name).exists()):
        kept, made[name] = keep_item(session, watch, name, attempt.folder.evidence(name), "file")
        kept_evidence.append(kept)
    keep_off_others_state(session, watch)
    state = save_state(session, watch, made, warnings)
    always_wrote = always_written(session, watch, warnings)
    undeclared = undeclared_files(session, watch, warnings)
    accepted = Accepted(
        year=step.year,
        model=step.model,
        round=attempt.round,
        attempt=attempt.number,
        time=now(),
        given=launch.given,
        outputs=outputs,
        evidence=tuple(kept_evidence),
        logs=tuple(attempt.logs.values()),
        state=state,
        removed=removed_so_far(session, watch),
        always_wrote=always_wrote,
        undeclared=undeclared,
        surveyed=len(undeclared) == len(watch.undeclared) and bool(watch.began_ns),
        seconds=ending.seconds,
        peak_bytes=ending.peak_bytes,
        job=ending.job,
        queued_seconds=ending.queued_seconds,
        warnings=tuple(warnings),
    )
    places = [
        place() for place, kept in ((attempt.folder.evidence, kept_evidence), (attempt.folder.state, state)) if kept
    ]
    files.sync(places, attempt.folder.path)
    extend_start(session, watch)
    return accepted, made
