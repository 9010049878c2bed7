"""The condition of a run and of each of its steps, from the record alone."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from controller.disk import layout
from controller.plan.steps import StepKey
from controller.record.events import Failed
from controller.record.history import History
from controller.record.locks import is_held

StepState = Literal["accepted", "outdated", "running", "failed", "interrupted", "waiting"]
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


def is_in_use(folder: Path, history: History) -> bool:
    """Whether a controller holds the run, or a model of it is still at work."""
    return is_held(folder / layout.LOCK) or any(launch.keeper.find() for launch in history.launched.values())


def step_condition(history: History, key: StepKey, in_use: bool, doubtful: Container[StepKey]) -> StepCondition:
    """`doubtful` is that of the history, which is worked out once for many steps."""
    failures = history.failures.get(key, ())
    if step := history.accepted.get(key):
        state: StepState = "outdated" if key in doubtful else "accepted"
        return StepCondition(*key, state, len(failures) + 1, step.seconds, step.peak_bytes, None, step.warnings)
    if key in history.launched:
        return StepCondition(*key, "running" if in_use else "interrupted", len(failures) + 1)
    if last := standing_failure(history, key):
        state = "interrupted" if last.kind == "interrupted" else "failed"
        return StepCondition(*key, state, len(failures), last.seconds, last.peak_bytes, last.cause)
    return StepCondition(*key, "waiting")


def step_conditions(history: History, in_use: bool) -> Iterator[StepCondition]:
    doubtful = history.doubtful()
    return (step_condition(history, key, in_use, doubtful) for key in history.planned())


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
