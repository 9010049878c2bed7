"""What the journal adds up to. Pure: events go in, and questions about the run are answered."""

from collections.abc import Iterable, Iterator

from controller.config.names import base_name
from controller.plan.steps import StepKey, years_of
from controller.record import events
from controller.record.events import Accepted, Configured, Failed, Header, Input, Kept, KeptOutput, Launched, SetAside

RoundKey = tuple[int, str, int]


def output_named(step: Accepted, name: str) -> KeptOutput | None:
    return next((output for output in step.outputs if base_name(output.path) == name), None)


class History:
    def __init__(self, journal: Iterable[events.Event] = ()) -> None:
        self.header: Header | None = None
        self.configs: list[Configured] = []
        self.accepted: dict[StepKey, Accepted] = {}
        self.config_of: dict[StepKey, Configured] = {}
        """The config under which each step was accepted."""
        self.rounds: dict[StepKey, dict[int, Accepted]] = {}
        self.residuals: dict[tuple[int, str], list[dict[str, float]]] = {}
        """By year and loop, one entry a round."""
        self.failures: dict[StepKey, list[Failed]] = {}
        self.launched: dict[StepKey, Launched] = {}
        """Launches whose end is not recorded."""
        self.initial: dict[str, Kept] = {}
        self.edited: dict[StepKey, tuple[str, ...]] = {}
        self.pruned: set[RoundKey] = set()
        self.clearing: tuple[SetAside, list[Accepted]] | None = None
        """Steps that left the record, while their files have not all moved yet."""
        self.held: set[str] = set()
        """Hashes of what the run folder has a copy of."""
        self._revised = False
        for event in journal:
            self.apply(event)

    @property
    def config(self) -> Configured:
        return self.configs[-1]

    def apply(self, event: events.Event) -> None:
        match event:
            case Launched():
                self.launched[event.key] = event
            case Accepted():
                self._accept(event)
            case Failed():
                self.launched.pop(event.key, None)
                self.failures.setdefault(event.key, []).append(event)
            case Header():
                self.header = event
            case Configured():
                self.configs.append(event)
            case events.RoundEnded():
                self.residuals.setdefault((event.year, event.loop), []).append(event.residuals)
            case events.Settled():
                for step in event.steps:
                    self._accept(step)
            case events.InitialKept():
                self._revised |= event.file.path in self.initial
                self.initial[event.file.path] = event.file
                self.held.add(event.file.sha256)
            case SetAside():
                self._set_aside(event)
            case events.Cleared():
                self.clearing = None
            case events.Edited():
                self._edit(event)
            case events.Pruned():
                self.pruned.update(event.state)

    def _accept(self, step: Accepted) -> None:
        self.launched.pop(step.key, None)
        self.held.update(kept.sha256 for kept in (*step.outputs, *step.state, *step.evidence, *step.given.templates))
        if step.round:
            self.rounds.setdefault(step.key, {})[step.round] = step
        else:
            self.accepted[step.key] = step
            self.config_of[step.key] = self.config

    def _edit(self, event: events.Edited) -> None:
        step, self._revised = event.step, True
        before = self.rounds[step.key][step.round] if step.round else self.accepted[step.key]
        # The run folder no longer holds the old content, so a copy of it elsewhere must not be dropped.
        self.held -= {kept.sha256 for kept in (*before.outputs, *before.state)}
        config = self.config_of.get(step.key)
        self._accept(step)
        if config:
            self.config_of[step.key] = config
        self.edited[step.key] = (*self.edited.get(step.key, ()), *event.files)

    def _set_aside(self, event: SetAside) -> None:
        def leaves(year: int, name: str) -> bool:
            return year == event.year and name in event.models if event.models else year >= event.year

        keys = [(event.year, model) for model in event.models] or [
            key for key in {**self.accepted, **self.rounds, **self.failures} if leaves(*key)
        ]
        gone = [self.accepted[key] for key in keys if key in self.accepted]
        gone += [step for key in keys for step in self.rounds.get(key, {}).values()]
        for key in keys:
            for table in (self.accepted, self.config_of, self.rounds, self.failures, self.edited):
                table.pop(key, None)
        self.pruned = {key for key in self.pruned if not leaves(*key[:2])}
        if event.models:
            self.residuals.pop((event.year, event.loop or ""), None)
        else:
            self.residuals = {key: rounds for key, rounds in self.residuals.items() if key[0] < event.year}
        self.clearing, self._revised = (event, gone), True

    def planned(self) -> Iterator[StepKey]:
        """The steps of the latest config, in order."""
        first, last = self.config.start_year, self.config.end_year
        models = [(model.name, years_of(first, last, model.every, model.once)) for model in self.config.models]
        return ((year, name) for year in range(first, last + 1) for name, years in models if year in years)

    def _present_hash(self, given: Input) -> str | None:
        if given.year is None or given.model is None:
            kept = self.initial.get(given.file)
        else:
            writer = self.accepted.get((given.year, given.model))
            kept = output_named(writer, given.file) if writer else None
        return kept.sha256 if kept else None

    def is_outdated(self, step: Accepted) -> bool:
        """Whether an input or the state that this step started from has changed since."""
        if not self._revised:
            return False
        if any(not given.in_loop and self._present_hash(given) != given.sha256 for given in step.given.inputs):
            return True
        if step.given.state_year is None or not step.given.state:
            return False
        before = self.accepted.get((step.given.state_year, step.model))
        return before is None or any(step.given.state.get(kept.path) != kept.sha256 for kept in before.state)

    def doubtful(self) -> set[StepKey]:
        """Accepted steps that are outdated, or rest on one that is. `resume` redoes those that really changed."""
        found: set[StepKey] = set()
        for key in self.planned() if self._revised else ():
            if step := self.accepted.get(key):
                sources = [(given.year, given.model) for given in step.given.inputs]
                sources += [(step.given.state_year, step.model)] if step.given.state else []
                if self.is_outdated(step) or any(source in found for source in sources):
                    found.add(key)
        return found

    def open_steps(self) -> list[StepKey]:
        doubtful = self.doubtful()
        return [key for key in self.planned() if key not in self.accepted or key in doubtful]

    def safe_years(self) -> range:
        """The years from the first on in which every step is accepted."""
        unfinished = self.open_steps()
        return range(self.config.start_year, unfinished[0][0] if unfinished else self.config.end_year + 1)
