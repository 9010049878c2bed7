"""One step: stage, launch, judge, record."""

import contextlib
import shutil
from collections.abc import Mapping

from adapters.base import Adapter, InputRejected, Rejected
from controller.disk import files
from controller.engine.attempt import Attempt, attempt_at
from controller.engine.deliveries import Delivery, deliveries_of
from controller.engine.failures import empty_folder, record_failure, take_leftovers
from controller.engine.judge import judge
from controller.engine.launching import start_launch, wait_for
from controller.engine.messages import with_step_to_redo
from controller.engine.session import Session, StepFailed
from controller.engine.stage import stage
from controller.engine.state.by_hand import drop_trials
from controller.engine.watch import Watch
from controller.launch.base import Ending
from controller.plan.steps import Link, PlannedStep
from controller.record.events import Accepted, Failed, Launched
from controller.record.kept import Given
from exchange.errors import InputError

_NEARLY_FULL_BYTES = 2**20


def run_step(
    session: Session, step: PlannedStep, round: int = 0, within_loop: Mapping[Link, Delivery] | None = None
) -> Accepted:
    """Attempt a step until it is accepted. Raises `StepFailed` when its retries are spent."""
    retries = session.coupling.models[step.model].keys.retries
    number = _next_attempt(session, step, round, retries)
    while True:
        session.stop_if_asked()
        attempt = session.ahead.pop((*step.key, round, number), None) or attempt_at(session, step, round, number)
        empty_folder(attempt)
        try:
            deliveries = deliveries_of(session, step, within_loop or {})
            if attempt.model.takes_values:
                from controller.engine.values import with_values

                attempt = with_values(session, attempt, deliveries)
            given, watch = stage(session, attempt, deliveries)
        except (Rejected, InputError) as error:
            raise StepFailed(record_failure(session, (*step.key, round), number, str(error), None)) from None
        launched, ending = _launch(session, attempt, given)
        result = conclude(session, watch, launched, ending)
        if isinstance(result, Accepted):
            return result
        session.stop_if_asked()
        if number > retries:
            raise StepFailed(result)
        number += 1


def _next_attempt(session: Session, step: PlannedStep, round: int, retries: int) -> int:
    """Go on as an unbroken run would have. Once the retries are spent, a resume counts from 1 again."""
    failures = [failure for failure in session.history.failures.get(step.key, ()) if failure.round == round]
    attempt = failures[-1].attempt + (failures[-1].kind == "rejected") if failures else 1
    return attempt if attempt <= retries + 1 else 1


def _launch(session: Session, attempt: Attempt, given: Given) -> tuple[Launched, Ending]:
    session.just_accepted_in = None
    launch, launched = start_launch(session, attempt, given)
    session.gauge.rest()
    session.disk.do(lambda: _sync_staged(session, attempt, given))
    _look_ahead(session, attempt.step)
    session.disk.begin()
    ending = wait_for(session, launch, launched)
    return launched, Ending(stopped=True, seconds=ending.seconds) if session.models_may_be_signalled else ending


def _look_ahead(session: Session, step: PlannedStep) -> None:
    """While the model keeps us waiting, work out what the next step's attempt takes from the config alone."""
    following = session.coupling.plan.following.get(step.key)
    if (
        following
        and following.key not in session.history.accepted
        and following.model not in session.coupling.plan.loops
    ):
        model = session.coupling.models[following.model]
        if model.adapter is Adapter and not model.takes_values:
            with contextlib.suppress(InputError):  # it is raised again when that step's turn comes
                attempt = attempt_at(session, following, 0, 1)
                for pattern in (*model.declared.outputs, *model.declared.given, *model.declared.state):
                    pattern.year_of(pattern.at(following.year))
                session.programs.files(attempt.adapter, model.source)
                places = (*map(attempt.workdir.at, attempt.outputs), *map(attempt.folder.output, attempt.outputs))
                for path in (*attempt.folder.logs, *places, session.note_of(attempt.marker)):
                    str(path)  # a path spells itself out only once
                attempt.evidence()
                session.ahead = {(*following.key, 0, 1): attempt}


def _sync_staged(session: Session, attempt: Attempt, given: Given) -> None:
    """Put the filled templates and the way to the step's folder on the disk, while the model keeps us waiting."""
    files.sync((attempt.folder.template(kept.path) for kept in given.templates), attempt.folder.path)
    parent = attempt.folder.path.parent
    files.sync_entry(attempt.folder.path, parent if parent in session.synced_folders else session.folder)
    session.synced_folders.add(parent)


def conclude(session: Session, watch: Watch, launch: Launched, ending: Ending) -> Accepted | Failed:
    """Judge a launch that has ended, and record the verdict."""

    def fail(cause: str, interrupted: bool = False) -> Failed:
        key = (*launch.key, launch.round)
        failure = record_failure(session, key, launch.attempt, cause, ending, interrupted, watch.attempt.logs.values())
        take_leftovers(session, watch, failure)
        return failure

    session.store.hashes.doubt_after_launch()
    session.just_accepted_in = None
    result: Accepted | Failed
    if ending.stopped or (ending.exit_code is None and not (ending.error or ending.job_failure or ending.timed_out)):
        result = fail(
            "it was stopped by a signal." if ending.stopped else "it was cut off, and its exit code is not known.", True
        )
    else:
        try:
            result, made = judge(session, watch, launch, ending)
        except InputRejected as error:
            result = fail(with_step_to_redo(session, error, launch.given))
        except (Rejected, InputError) as error:
            result = fail(str(error))
        except OSError:
            # The launch stays open, and resume judges it again, unless the model's own writes may have been cut.
            if shutil.disk_usage(watch.attempt.model.directory).free < _NEARLY_FULL_BYTES:
                files.remove(session.note_of(launch.marker))
            raise
        else:
            session.record(result)
            watch.shelve_spares()
            watch.end(made, None if launch.round else launch.year)
            drop_trials(session, watch.attempt, result)
            watch.attempt.lookout.baseline.hand_over(watch.traces.changed.keys() | watch.traces.removed)
            session.just_accepted_in = watch.attempt.lookout
    session.forget(launch)
    return result
