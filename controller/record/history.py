"""What the journal adds up to. Pure: events go in, and questions about the run are answered."""

import copy
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.config.names import kind_of
from controller.plan.steps import StepKey
from controller.record import events
from controller.record.events import Accepted, Configured, Failed, Header, Launched, SetAside
from controller.record.kept import Kept
from controller.record.sources import Sources, loose_sources

RoundKey = tuple[int, str, int]


class Dropped(NamedTuple):
    """What left the record with one `SetAside`."""

    event: SetAside
    steps: list[Accepted]
    failures: list[Failed]
    loops: list[tuple[int, str]]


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
        self.schedulers: dict[str, str] = {}
        """By model, if its latest launch was a batch job."""
        self.initial: dict[str, Kept] = {}
        self.edited: dict[StepKey, tuple[str, ...]] = {}
        self.pruned: set[RoundKey] = set()
        self.starts: dict[str, events.Started] = {}
        self.archived: set[str] = set()
        self.source_changes: list[events.SourcesChanged] = []
        self.launch_config: dict[RoundKey, Configured] = {}
        """The config under which each open launch, and each round of an unsettled loop, began."""
        self.stale_rounds: set[RoundKey] = set()
        """Those of them whose model's programs or data have changed since."""
        self.undeclared: dict[str, dict[str, int]] = {}
        """By model: each file that its launches changed and that is not kept, with the last year in which one did."""
        self.undeclared_kinds: dict[str, set[str]] = {}
        self.latest_year: dict[str, int] = {}
        """Of each model's accepted steps, also of those that were set aside."""
        self.dropped: list[Dropped] = []
        self.clearing: Dropped | None = None
        """The latest of them, while its files have not all moved yet."""
        self._replanned: set[StepKey] = set()
        self._relying: dict[StepKey, set[StepKey]] = {}
        """For each step, those that have had it as a loose source."""
        self._replaced: dict[StepKey, dict[StepKey, Accepted]] = {}
        """For each step, its loose sources that were set aside without it."""
        self._revised = False
        for event in journal:
            self.apply(event)

    @property
    def config(self) -> Configured:
        return self.configs[-1]

    @property
    def keeps_past(self) -> bool:
        """Runs of format 1 left the files of earlier years in a model's reach, and their models may rely on that."""
        return self.header is not None and (self.header.format == 1 or self.header.keeps_past)

    def after(self, further: Iterable[events.Event]) -> "History":
        """What these events would make of this history, which stays as it is."""
        trial = copy.copy(self)
        for name, table in vars(self).items():
            if isinstance(table, dict):
                table = {key: copy.copy(v) if isinstance(v, dict | list | set) else v for key, v in table.items()}
            setattr(trial, name, copy.copy(table))
        for event in further:
            trial.apply(event)
        return trial

    def apply(self, event: events.Event) -> None:
        match event:
            case Launched():
                self.launched[event.key] = event
                if event.job:
                    self.schedulers[event.model] = event.job.scheduler
                else:
                    self.schedulers.pop(event.model, None)
                self.launch_config[event.year, event.model, event.round] = self.config
                self.stale_rounds.discard((event.year, event.model, event.round))
            case Accepted():
                self._accept(event)
            case Failed():
                self.launched.pop(event.key, None)
                self.failures.setdefault(event.key, []).append(event)
            case Header():
                self.header = event
            case Configured():
                self._configure(event)
            case events.RoundEnded():
                self.residuals.setdefault((event.year, event.loop), []).append(event.residuals)
            case events.Settled():
                for step in event.steps:
                    self._accept(step)
            case events.InitialKept():
                self._revised |= event.file.path in self.initial
                self.initial[event.file.path] = event.file
            case events.Started():
                self._revised |= event.model in self.starts
                self.starts[event.model] = event
            case events.SourcesChanged():
                self.source_changes.append(event)
                self.stale_rounds.update(key for key in self.launch_config if key[1] == event.model)
            case events.Archived():
                self.archived.update(event.paths)
            case SetAside():
                self._set_aside(event)
            case events.Cleared():
                self.clearing = None
            case events.Edited():
                self._edit(event)
            case events.Pruned():
                self.pruned.update(event.state)

    def _configure(self, config: Configured) -> None:
        self.configs.append(config)
        self._replanned = set(config.outdated)
        self._revised |= bool(config.outdated)

    def _accept(self, step: Accepted) -> None:
        self.launched.pop(step.key, None)
        self._replaced.pop(step.key, None)
        for source in loose_sources(step):
            self._relying.setdefault(source, set()).add(step.key)
        if step.round:
            self.rounds.setdefault(step.key, {})[step.round] = step
        else:
            self.accepted[step.key] = step
            self.config_of[step.key] = self.config
            self.latest_year[step.model] = max(step.year, self.latest_year.get(step.model, 0))
            for name in step.undeclared:
                self.undeclared.setdefault(step.model, {})[name] = step.year
                self.undeclared_kinds.setdefault(step.model, set()).add(kind_of(name))
            for round in (0, *self.rounds.get(step.key, ())):
                self.launch_config.pop((*step.key, round), None)

    def _edit(self, event: events.Edited) -> None:
        step, self._revised = event.step, True
        if step.round:
            self.rounds[step.key][step.round] = step
        else:
            self.accepted[step.key] = step
        if event.files:
            self.edited[step.key] = (*self.edited.get(step.key, ()), *event.files)

    def _set_aside(self, event: SetAside) -> None:
        def leaves(year: int, name: str) -> bool:
            return year == event.year and name in event.models if event.models else year >= event.year

        keys = [(event.year, model) for model in event.models] or [
            key for key in {**self.accepted, **self.rounds, **self.failures} if leaves(*key)
        ]
        gone = [self.accepted[key] for key in keys if key in self.accepted]
        gone += [step for key in keys for step in self.rounds.get(key, {}).values()]
        failures = [failure for key in keys for failure in self.failures.get(key, ())]
        loops = [
            key for key in self.residuals if (key == (event.year, event.loop) if event.models else key[0] >= event.year)
        ]
        for key in loops:
            del self.residuals[key]
        self._replanned.difference_update(keys)
        for key in keys:
            for table in (self.accepted, self.config_of, self.rounds, self.failures, self.edited, self._replaced):
                table.pop(key, None)
        for step in (step for step in gone if not step.round):
            for key in self._relying.get(step.key, ()):
                if key in self.accepted or key in self.rounds:
                    self._replaced.setdefault(key, {}).setdefault(step.key, step)
        self.pruned = {key for key in self.pruned if not leaves(*key[:2])}
        places = ((path, path.split("/")) for path in self.archived)
        self.archived = {
            path for path, (year, model, *_) in places if not (year.isdecimal() and leaves(int(year), model))
        }
        self.clearing, self._revised = Dropped(event, gone, failures, loops), True
        self.dropped.append(self.clearing)
        if event.config:
            self._configure(event.config)

    def planned(self) -> Iterator[StepKey]:
        """The steps of the latest config, in order."""
        steps = [(year, name) for name, schedule in self.config.schedules().items() for year in schedule.years]
        return iter(sorted(steps, key=lambda key: key[0]))

    def is_outdated(self, step: Accepted) -> bool:
        """Whether an input or the state that this step started from has changed since, or its source in the plan."""
        if not self._revised:
            return False
        start, replaced = self.starts.get(step.model), self._replaced.get(step.key, {})
        return step.key in self._replanned or Sources(step, self.accepted, self.initial, start, replaced).have_changed()

    def doubtful(self) -> set[StepKey]:
        """Accepted steps that are outdated, or rest on one that is. `resume` redoes those that really changed."""
        found: set[StepKey] = set()
        if not self._revised:
            return found
        place = {model.name: index for index, model in enumerate(self.config.models)}
        for step in sorted(self.accepted.values(), key=lambda step: (step.year, place.get(step.model, len(place)))):
            sources = [(given.year, given.model) for given in step.given.inputs]
            sources.append((step.given.state_year, step.model))
            if self.is_outdated(step) or any(source in found for source in sources):
                found.add(step.key)
                # A loop is redone as a whole.
                loop = next((model.loop for model in self.config.models if model.name == step.model), None)
                mates = ((step.year, model.name) for model in self.config.models if loop and model.loop == loop)
                found.update(filter(self.accepted.__contains__, mates))
        return found

    def open_steps(self) -> list[StepKey]:
        doubtful = self.doubtful()
        return [key for key in self.planned() if key not in self.accepted or key in doubtful]

    def safe_years(self) -> range:
        """The years from the first on in which every step is accepted."""
        unfinished = self.open_steps()
        return range(self.config.start_year, unfinished[0][0] if unfinished else self.config.end_year + 1)
