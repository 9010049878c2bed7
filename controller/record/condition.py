"""The condition of a run and of each of its steps, from the record and from what is at work."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from controller.disk import layout
from controller.launch.job_files import JobFiles, JobSight
from controller.plan.steps import StepKey
from controller.record.events import Failed
from controller.record.history import History
from controller.record.locks import is_held

StepState = Literal["accepted", "outdated", "queued", "running", "failed", "interrupted", "waiting"]
RunState = Literal["finished", "running", "failed", "unfinished"]


@dataclass(frozen=True, slots=True)
class StepCondition:
    year: int
    model: str
    state: StepState
    attempts: int = 0
    seconds: float | None = None
    peak_bytes: int | None = None
    cause: str | None = None
    warnings: tuple[str, ...] = ()
    job: str | None = None
    queued_seconds: float | None = None


@dataclass(frozen=True, slots=True)
class Activity:
    """What the record cannot say."""

    in_use: bool = False
    """Whether a controller holds the run, or a model of it is still at work."""
    jobs: Mapping[StepKey, JobSight] = field(default_factory=dict)
    """Of the open launches that are batch jobs."""


def activity_in(folder: Path, history: History) -> Activity:
    launches = history.launched.values()
    files = {one.key: (one.job, JobFiles(layout.note_of(folder, one.marker))) for one in launches if one.job}
    in_use = is_held(folder / layout.LOCK) or any(one.keeper and one.keeper.find() for one in launches)
    if files and not in_use:
        from controller.launch.batch import is_at_work

        in_use = any(is_at_work(*job) for job in files.values())
    return Activity(in_use, {key: own.sight() for key, (_, own) in files.items()})


def step_condition(history: History, key: StepKey, activity: Activity, doubtful: Container[StepKey]) -> StepCondition:
    """`doubtful` is that of the history, which is worked out once for many steps."""
    failures = history.failures.get(key, ())
    if step := history.accepted.get(key):
        state: StepState = "outdated" if key in doubtful else "accepted"
        return StepCondition(
            *key,
            state,
            len(failures) + 1,
            step.seconds,
            step.peak_bytes,
            None,
            step.warnings,
            step.job or None,
            step.queued_seconds,
        )
    if key in history.launched:
        job = activity.jobs.get(key, JobSight())
        state = "interrupted" if not activity.in_use else "queued" if job.is_queued else "running"
        return StepCondition(*key, state, len(failures) + 1, job=job.id, queued_seconds=job.queued_seconds)
    if last := standing_failure(history, key):
        state = "interrupted" if last.kind == "interrupted" else "failed"
        return StepCondition(*key, state, len(failures), last.seconds, last.peak_bytes, last.cause)
    return StepCondition(*key, "waiting")


def step_conditions(history: History, activity: Activity) -> Iterator[StepCondition]:
    doubtful = history.doubtful()
    return (step_condition(history, key, activity, doubtful) for key in history.planned())


def standing_failure(history: History, key: StepKey) -> Failed | None:
    """The step's last failure, unless the step, or the round of a loop in which it failed, has passed since."""
    if key in history.accepted or key in history.launched or not (failures := history.failures.get(key)):
        return None
    last = failures[-1]
    return None if last.round + (last.kind == "loop") in history.rounds.get(key, {}) else last


def run_state(steps: list[StepCondition], in_use: bool) -> RunState:
    states = {step.state for step in steps}
    if states == {"accepted"}:
        return "finished"
    return "running" if in_use else "failed" if "failed" in states else "unfinished"
