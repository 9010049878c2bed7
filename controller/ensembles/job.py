"""What a batch job runs: one member, until it ends or the job's time is nearly up."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import cast

from controller.config.reader import read_config
from controller.config.schema import Config
from controller.ensembles import manifest as stored
from controller.ensembles.manifest import JobNote
from controller.ensembles.member_jobs import submit_member
from controller.ensembles.member_run import MemberResult, failure, run_member, task_for
from controller.ensembles.member_warnings import MemberWarnings
from controller.errors import RunFailed, raise_stopped, stopped_by
from controller.record.events import Accepted, Failed, Launched, RoundEnded
from controller.schedulers.jobs import SchedulerError, SchedulerName
from controller.schedulers.queues import own_job, seconds_left
from controller.schedulers.submit import Submitter
from controller.system.identity import identify
from controller.system.signals import on_stop_signal
from exchange.errors import CouplingError, InputError

_SUBMIT_SECONDS = 50
_log = logging.getLogger("controller.job")


class _Logged(MemberWarnings):
    accepted = 0

    def note(self, text: str) -> None:
        _log.info(text)

    def recorded(self, event: Launched | Accepted | Failed | RoundEnded) -> None:
        if isinstance(event, Accepted):
            self.accepted += 1
            _log.info(f"{event.year} {event.model}{f' round {event.round}' if event.round else ''} accepted")
        super().recorded(event)


def working_seconds(limit: float, stop_grace: float) -> float:
    """Leave time for the models to stop and the next job to be submitted, but no more than a quarter."""
    return limit - min(limit / 4, stop_grace + _SUBMIT_SECONDS)


class _Alarm:
    """Stops the member before the scheduler does, whose signal cannot be told from a cancellation."""

    def __init__(self, config: Config, scheduler: SchedulerName, began: float) -> None:
        self.rang = False
        own = config.cluster.keys.wall_time and config.cluster.keys.wall_time - (time.monotonic() - began)
        limits = [limit for limit in (own, seconds_left(scheduler)) if limit is not None]
        grace = max((model.keys.stop_grace for model in config.models), default=0)
        self._timer = threading.Timer(working_seconds(min(limits), grace) if limits else 1e9, self._ring)
        self._timer.daemon = True
        self._timer.start()

    def _ring(self) -> None:
        self.rang = True
        os.kill(os.getpid(), signal.SIGTERM)

    def cancel(self) -> None:
        self._timer.cancel()


def _run(
    scheduler: SchedulerName, folder: Path, name: str, began: float, progress: _Logged
) -> tuple[MemberResult, bool]:
    """Also says whether the member still needs a job that this one could not submit."""
    manifest = stored.read_manifest(folder)
    member = next((member for member in manifest.members if member.name == name), None) if manifest else None
    if not manifest or not member or (folder / stored.CANCELLED).exists():
        raise stopped_by(signal.SIGTERM, "The job was cancelled.")
    task = task_for(folder, manifest, member)
    config = read_config(task.config, task.overrides, task.folder, [])
    alarm = _Alarm(config, scheduler, began)
    result = run_member(task, progress)
    alarm.cancel()
    if not alarm.rang or result.exit_code != 128 + signal.SIGTERM or (folder / stored.CANCELLED).exists():
        return result, False
    if not progress.accepted:
        raise RunFailed("A whole job's time was not enough for one step. Raise wall_time in [cluster].")
    try:
        with contextlib.closing(Submitter(scheduler)) as submitter:
            id = submit_member(submitter, folder, name, config.cluster.keys).id
    except (SchedulerError, InputError) as error:
        return MemberResult(
            name, result.exit_code, f"It ran out of time, and could not submit a new job. {error}"
        ), True
    return MemberResult(name, result.exit_code, f"It ran out of time, and was to go on in the job {id}."), False


def main(scheduler: SchedulerName, folder: Path, name: str) -> int:
    began, me, id = time.monotonic(), identify(os.getpid()), own_job(scheduler)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    _log.setLevel(logging.INFO)
    _log.info(f"Job {id} started on {me.host}.")
    stored.write_note(folder, name, JobNote(process=me, job=id))
    progress = _Logged()
    try:
        with on_stop_signal(raise_stopped):
            result, wants_successor = _run(scheduler, folder, name, began, progress)
    except (CouplingError, OSError) as error:
        result, wants_successor = failure(name, error), False
    _log.info(result.message or "Done.")
    if (note := stored.read_note(folder, name)) is None or note.process == me:  # the successor may have begun
        ended = JobNote(
            process=me,
            job=id,
            exit_code=result.exit_code,
            message=result.message,
            warnings=progress.heard,
            wants_successor=wants_successor,
            stopped=result.stopped,
        )
        stored.write_note(folder, name, ended)
    return result.exit_code


if __name__ == "__main__":
    sys.exit(main(cast(SchedulerName, sys.argv[1]), Path(sys.argv[2]), sys.argv[3]))
