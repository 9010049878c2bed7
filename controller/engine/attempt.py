"""One attempt at one step, or at one round of it."""

from dataclasses import dataclass
from pathlib import Path

from adapters.base import Adapter
from controller.disk import layout
from controller.disk.store import StepFolder
from controller.engine.session import Session
from controller.plan.coupling import Model
from controller.plan.steps import PlannedStep


@dataclass(frozen=True)
class Attempt:
    step: PlannedStep
    model: Model
    adapter: Adapter
    folder: StepFolder
    round: int
    number: int
    set_aside: Path


def attempt_at(session: Session, step: PlannedStep, round: int, number: int) -> Attempt:
    folder = session.store.step(step.year, step.model, round)
    model = session.coupling.models[step.model]
    set_aside = layout.found_folder(session.folder, step.year, step.model)
    return Attempt(step, model, session.coupling.adapter(step, number), folder, round, number, set_aside)
