"""One attempt at one step, or at one round of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from adapters.base import Adapter
from controller.disk import layout
from controller.disk.store import StepFolder
from controller.engine.session import Session
from controller.engine.workdirs.lookout import Lookout
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Model, Streams
from controller.plan.patterns import normal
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
    lookout: Lookout
    streams: Streams

    @property
    def workdir(self) -> Workdir:
        return self.lookout.workdir

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return tuple(map(normal, self.step.outputs))

    def evidence(self) -> list[str]:
        """Files besides the outputs that must come from this attempt."""
        names = map(normal, (*self.adapter.evidence(), *filter(None, [self.streams.stdout])))
        return [name for name in dict.fromkeys(names) if name not in self.outputs]

    def given_names(self) -> list[str]:
        step = self.adapter.step
        return list(map(normal, (*step.inputs, *step.templates)))


def attempt_at(session: Session, step: PlannedStep, round: int, number: int) -> Attempt:
    folder = session.store.step(step.year, step.model, round)
    model = session.coupling.models[step.model]
    set_aside = layout.found_folder(session.folder, step.year, step.model)
    return Attempt(
        step,
        model,
        session.coupling.adapter(step, number),
        folder,
        round,
        number,
        set_aside,
        session.lookouts[step.model],
        session.coupling.streams(step, number),
    )
