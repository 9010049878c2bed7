"""One attempt at one step, or at one round of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from adapters.base import Adapter
from controller.config.names import base_name, lies_in, with_parents
from controller.config.tokens import Tokens
from controller.disk import layout
from controller.disk.store import StepFolder
from controller.engine.session import Session
from controller.engine.workdirs.lookout import Lookout
from controller.engine.workdirs.provenance import is_empty_folder
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Model, StreamFiles
from controller.plan.patterns import Listings, Pattern, normal
from controller.plan.steps import PlannedStep
from controller.system.file_names import in_any_spelling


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
    workdir: Workdir
    streams: StreamFiles
    tokens: Tokens
    marker: str
    """For the processes of its launch."""

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """Those that must be new, and whose names are known before the launch."""
        return tuple(normal(name) for name in self.adapter.step.outputs if "*" not in name)

    def wild_output_of(self, name: str) -> Pattern | None:
        """The pattern by which a file of this name would be an output of this attempt."""
        fitting = next((one for one in self.model.declared.wild_outputs if one.fits(name, self.step.year)), None)
        if fitting is None or name in in_any_spelling((*self.outputs, *self.evidence())):
            return None
        return None if any(model.declared.is_spoken_for(name) for model in self.workdir.models) else fitting

    def matched_outputs(self) -> dict[str, Pattern]:
        """What is in the directory now under the outputs that hold `*`."""
        if not (patterns := self.model.declared.wild_outputs):
            return {}
        listings = Listings(self.workdir.path)
        names = (name for one in patterns for name in one.find(listings) if not is_empty_folder(listings.root / name))
        return {name: pattern for name in names if (pattern := self.wild_output_of(name))}

    @cached_property
    def logs(self) -> dict[str, str]:
        """The model's own logs, each with the place in the step's folder that it will be kept in."""
        places, outputs = {}, in_any_spelling(self.outputs)
        for name in map(normal, filter(None, self.model.fill(self.model.keys.logs, self.step.year, self.number))):
            output = next((part for part in with_parents(name) if part in outputs), None)
            places[name] = base_name(output) + name.removeprefix(output) if output else f"{layout.EVIDENCE}/{name}"
        return places

    def evidence(self) -> list[str]:
        """Files besides the outputs that must come from this attempt."""
        if not (own := self.adapter.evidence()) and not self.logs and not self.streams.stdout:
            return []
        logs = (name for name in self.logs if not lies_in(name, in_any_spelling(self.outputs)))
        names = map(normal, (*own, *filter(None, [self.streams.stdout]), *logs))
        return [name for name in dict.fromkeys(names) if name not in self.outputs]

    def given_names(self) -> list[str]:
        step = self.adapter.step
        return list(map(normal, (*step.inputs, *step.templates)))


def attempt_at(session: Session, step: PlannedStep, round: int, number: int) -> Attempt:
    folder = session.store.step(step.year, step.model, round)
    model = session.coupling.models[step.model]
    return Attempt(
        step,
        model,
        session.coupling.adapter(step, number),
        folder,
        round,
        number,
        layout.found_folder(session.folder, step.year, step.model),
        session.lookouts[step.model],
        session.workdir(step.model),
        session.coupling.streams(step, number),
        model.tokens,
        session.new_marker(),
    )
