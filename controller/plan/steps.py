"""The plan: the steps of each year, and which file feeds which."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from controller.config.schema import LoopConfig

StepKey = tuple[int, str]


class Link(NamedTuple):
    """One input of one step."""

    target: str
    """Where the model gets it."""
    file: str
    """Its name among the outputs of its writer, or in the initial folder."""
    writer: str | None = None
    year: int | None = None
    """The year of the step that writes it; None for a file of the initial folder."""
    output: int | None = None
    """Its position in the writer's `outputs`."""
    first_guess: "Link | None" = None
    """Set if a later model of the same loop writes it: the file that the first round starts from."""


class PlannedStep(NamedTuple):
    year: int
    model: str
    previous_year: int | None
    outputs: tuple[str, ...]
    inputs: tuple[Link, ...] = ()

    @property
    def key(self) -> StepKey:
        return self.year, self.model


class Task(NamedTuple):
    """A single step, or the steps that a loop repeats."""

    steps: tuple[PlannedStep, ...]
    loop: LoopConfig | None = None


@dataclass(frozen=True)
class Plan:
    steps: dict[StepKey, PlannedStep]
    """In the order in which they run."""
    loops: dict[str, LoopConfig]
    """The loop of each model that has one."""

    @cached_property
    def following(self) -> dict[StepKey, PlannedStep]:
        return dict(zip(self.steps, list(self.steps.values())[1:], strict=False))

    def years(self) -> Iterator[list[Task]]:
        tasks: list[Task] = []
        for step in self.steps.values():
            if tasks and tasks[0].steps[0].year != step.year:
                yield tasks
                tasks = []
            loop = self.loops.get(step.model)
            if loop and tasks and tasks[-1].loop == loop:
                tasks[-1] = Task((*tasks[-1].steps, step), loop)
            else:
                tasks.append(Task((step,), loop))
        if tasks:
            yield tasks
