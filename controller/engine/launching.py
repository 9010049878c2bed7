"""Hands an attempt to the launcher, here or as a batch job, and waits for it or for one of an earlier controller."""

from dataclasses import asdict, replace
from typing import get_args

from controller.config.schema import Config
from controller.disk import layout
from controller.engine.attempt import Attempt
from controller.engine.messages import what_next
from controller.engine.session import Session
from controller.errors import RunConflict, stopped_by
from controller.launch.base import Ending, Handle, JobRequest, Launch, LaunchRequest
from controller.record.events import Launched, now
from controller.record.kept import Given
from controller.schedulers.jobs import JobName, SchedulerError, SchedulerName
from exchange.errors import InputError


def check_scheduler(config: Config, scheduler: SchedulerName) -> None:
    """Raises what would keep the steps from being submitted."""
    from controller.schedulers.options import refuse_contradictions
    from controller.schedulers.submit import require_scheduler

    if scheduler not in get_args(SchedulerName):
        raise InputError(f"there is no scheduler {scheduler}. Name one of {', '.join(get_args(SchedulerName))}.")
    if not config.step_clusters:
        cause = f"--on {scheduler} submits the steps of each model that has a [cluster.MODEL] section, and none has."
        raise InputError(f"{cause} Add one, such as [cluster.{config.models[0].name}]", config.path)
    refuse_contradictions(scheduler, config.job_clusters)
    require_scheduler(scheduler)


def _job_request(session: Session, year: int, model: str) -> JobRequest | None:
    if cluster := session.coupling.config.step_clusters.get(model):
        if session.scheduler:
            return JobRequest(session.scheduler, cluster.keys, f"{model}-{year}")
        if before := session.history.schedulers.get(model):
            session.note(f"{model} has run in batch jobs so far. Without --on {before}, it runs on this machine.")
    return None


def start_launch(session: Session, attempt: Attempt, given: Given) -> tuple[Launch, Launched]:
    marker, step, keys = attempt.marker, attempt.adapter.step, attempt.model.keys
    ledger = attempt.workdir.ledger
    request = LaunchRequest(
        command=given.command,
        directory=step.directory,
        env=dict(step.env),
        stdout=attempt.folder.logs[0],
        stderr=attempt.folder.logs[1],
        stdin_file=attempt.streams.stdin,
        stdout_file=attempt.streams.stdout,
        leaves_daemon=keys.leaves_daemon,
        timeout=keys.timeout,
        grace=keys.stop_grace,
        marker=marker,
        note=session.note_of(marker),
        spent_note=session.spent_note(),
        end_mark=ledger.path,
        in_doubt=ledger.in_doubt,
        job=_job_request(session, step.year, step.model),
    )

    def record(handle: Handle) -> None:
        session.stop_if_asked()
        if isinstance(handle, JobName):
            ledger.note(job={**asdict(handle), "note": str(request.note)}, sync=True)
        session.record(
            Launched(
                year=step.year,
                model=step.model,
                round=attempt.round,
                attempt=attempt.number,
                time=now(),
                given=given,
                marker=marker,
                keeper=None if isinstance(handle, JobName) else handle,
                job=handle if isinstance(handle, JobName) else None,
            )
        )

    return session.launcher.start(request, record), session.history.launched[attempt.step.key]


def wait_for(session: Session, launch: Launch, launched: Launched) -> Ending:
    """If it raises, the launch stays open and its directory untouched."""
    name = f"{launched.year} {launched.model}"
    try:
        return launch.wait(lambda text: session.note(f"{name} {text}"))
    except (RunConflict, SchedulerError) as error:
        message = f"{name}{':' if isinstance(error, SchedulerError) else ''} {error}\n  {what_next(session)}"
        if session.stop_signal:
            raise stopped_by(session.stop_signal, message) from None
        raise (RunConflict if isinstance(error, RunConflict) else SchedulerError)(message) from None


def outlast(session: Session, launched: Launched) -> Ending:
    """Wait for a model that an earlier controller launched. The config may no longer have it."""
    logs = session.store.of(launched).logs
    request = LaunchRequest(
        command=launched.given.command,
        directory=session.folder,
        env={},
        stdout=logs[0],
        stderr=logs[1],
        timeout=None,
        grace=0,
        marker=launched.marker,
        note=session.note_of(launched.marker),
        in_doubt=session.folder / layout.RUNNING / layout.IN_DOUBT,
    )
    if model := session.coupling.models.get(launched.model):
        workdir, keys = session.workdir(model.name), model.keys
        request = replace(
            request,
            directory=workdir.path,
            timeout=keys.timeout,
            grace=keys.stop_grace,
            leaves_daemon=keys.leaves_daemon,
        )
        if workdir.last_used_by_this_run:
            request = replace(request, end_mark=workdir.ledger.path, in_doubt=workdir.ledger.in_doubt)
    ending = wait_for(session, session.launcher.find_again(launched.handle, request), launched)
    if request.end_mark:
        session.workdir(launched.model).ledger.read_end()
    return ending
