"""The lines of the journal. This is a stored format: fields may be added with a default, and never changed."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

from controller.config.schedule import Schedule
from controller.config.schema import Overrides
from controller.record.kept import Given, Kept, KeptOutput, KeptStart, KeptState
from controller.schedulers.jobs import JobName
from controller.system.identity import ProcessId
from exchange.contract import Contract

FORMAT = 2


def seconds_of(time: str) -> float:
    """What `now` gave, as files are stamped."""
    return datetime.fromisoformat(time).timestamp()


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    event: Literal["run"] = "run"
    format: int
    id: str
    time: str
    parent: str | None = None
    """For a branch: the name of the run that it left, in `branch_year`."""
    branch_year: int | None = None
    keeps_past: bool = False
    """For a branch of a run of format 1, whose models may rely on finding the files of all earlier years."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelInfo:
    name: str
    adapter: str
    every: int = 1
    once: bool = False
    at: str = ""
    loop: str | None = None
    contract: Contract | None = None
    home: str = ""
    """The model whose private copy it shares."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Configured:
    """The config that holds from here on. Written when a run begins, and whenever something has changed."""

    event: Literal["configured"] = "configured"
    time: str
    version: str
    config: tuple[str, ...]
    """The config file: relative to the run folder, where that is possible, and absolute."""
    name: str
    start_year: int
    end_year: int
    overrides: Overrides
    parameters: dict[str, str]
    models: tuple[ModelInfo, ...]
    """In the order in which they run."""
    settings: dict[str, str]
    """Every key, and the hash of every template, contract and program."""
    changes: tuple[str, ...] = ()
    keep_every: int | None = None
    outdated: tuple[tuple[int, str], ...] = ()
    """Accepted steps that this plan feeds from other steps than they were."""
    overridden: dict[str, str] = field(default_factory=dict)
    """What the config file itself says where `overrides` win."""

    def schedules(self) -> dict[str, Schedule]:
        """Of each model, in the order in which they run."""
        return {m.name: Schedule(self.start_year, self.end_year, m.every, m.once, m.at) for m in self.models}

    def new_values(self, then: "Configured") -> list[tuple[str, str]]:
        """Each old value with its new one: of the parameters and the run's name, after which models name files."""
        pairs = ((value, self.parameters.get(name, value)) for name, value in then.parameters.items())
        return [(old, new) for old, new in (*pairs, (then.name, self.name)) if old != new]


@dataclass(frozen=True, slots=True, kw_only=True)
class StepEvent:
    year: int
    model: str
    round: int = 0
    """Counts from 1 within a loop; 0 is the step itself."""
    attempt: int = 1
    time: str

    @property
    def key(self) -> tuple[int, str]:
        return self.year, self.model


@dataclass(frozen=True, slots=True, kw_only=True)
class Launched(StepEvent):
    event: Literal["launched"] = "launched"
    given: Given
    marker: str
    keeper: ProcessId | None = None
    job: JobName | None = None
    """Instead of a keeper on this machine."""

    @property
    def handle(self) -> ProcessId | JobName:
        found = self.job or self.keeper
        assert found
        return found


@dataclass(frozen=True, slots=True, kw_only=True)
class Accepted(StepEvent):
    event: Literal["accepted"] = "accepted"
    given: Given
    outputs: tuple[KeptOutput, ...] = ()
    evidence: tuple[Kept, ...] = ()
    logs: tuple[str, ...] = ()
    """Where in its folder the model's own logs are, if it wrote them."""
    state: tuple[KeptState, ...] = ()
    removed: tuple[str, ...] = ()
    """Under `state = *`: the directory's own files that this launch or an earlier one removed."""
    always_wrote: tuple[str, ...] = ()
    """What each of the model's steps so far wrote: files in state folders, and series with `*` for the number."""
    undeclared: dict[str, str] = field(default_factory=dict)
    """Files that the launch changed and that are not kept, each with a signature of what it left there."""
    surveyed: bool = False
    """Whether those are all of them."""
    seconds: float
    peak_bytes: int | None = None
    job: str = ""
    queued_seconds: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Failed(StepEvent):
    event: Literal["failed"] = "failed"
    kind: Literal["rejected", "interrupted", "loop"] = "rejected"
    cause: str
    folder: str
    """What it left behind, relative to the run folder."""
    outputs: tuple[str, ...] = ()
    """The names that its outputs have there."""
    logs: tuple[str, ...] = ()
    exit_code: int | None = None
    seconds: float | None = None
    peak_bytes: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class RoundEnded:
    event: Literal["round"] = "round"
    year: int
    loop: str
    round: int
    residuals: dict[str, float]
    """The largest relative gap of each watched variable."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settled:
    """One line accepts all the steps of a loop, so that none is accepted without the others."""

    event: Literal["settled"] = "settled"
    steps: tuple[Accepted, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class InitialKept:
    event: Literal["initial"] = "initial"
    file: Kept


@dataclass(frozen=True, slots=True, kw_only=True)
class Started:
    """The state that a model's first step starts from, which the run folder now holds."""

    event: Literal["started"] = "started"
    model: str
    year: int
    patterns: tuple[str, ...]
    """The model's `state`, filled for that year."""
    files: tuple[KeptStart, ...] = ()
    lacked: tuple[str, ...] = ()
    """Under `state = *`: what was not there at the start, although the directory may have it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SourcesChanged:
    """Somebody changed programs or data that a model may read."""

    event: Literal["sources"] = "sources"
    time: str
    model: str
    changes: tuple[str, ...]
    hashes: dict[str, str] = field(default_factory=dict)
    """The new ones, as far as the files were read."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Archived:
    """The user took these files away, and the run goes on without them."""

    event: Literal["archived"] = "archived"
    time: str
    paths: tuple[str, ...]
    """Relative to the run folder."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SetAside:
    """Steps leave the record. Their files then move to `folder`, and `Cleared` says that this is done."""

    event: Literal["set_aside"] = "set_aside"
    time: str
    year: int
    models: tuple[str, ...] = ()
    """None named: every step of `year` and of all later years."""
    loop: str | None = None
    folder: str
    config: Configured | None = None
    """Holds from here on. In one line, so that a kill leaves neither without the other."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Cleared:
    event: Literal["cleared"] = "cleared"


@dataclass(frozen=True, slots=True, kw_only=True)
class Edited:
    """The user changed files of an accepted step; `step` describes them as they are now."""

    event: Literal["edited"] = "edited"
    time: str
    step: Accepted
    files: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Pruned:
    event: Literal["pruned"] = "pruned"
    time: str
    state: tuple[tuple[int, str, int], ...]
    """Year, model and round of each step whose state is gone."""


Event = (
    Header
    | Configured
    | Launched
    | Accepted
    | Failed
    | RoundEnded
    | Settled
    | InitialKept
    | Started
    | SourcesChanged
    | Archived
    | SetAside
    | Cleared
    | Edited
    | Pruned
)
