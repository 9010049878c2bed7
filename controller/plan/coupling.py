"""A config with all that it refers to: adapters, templates, contracts and the plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from adapters.base import Adapter, Step
from controller.config.names import template_pair
from controller.config.reader import FILLED_FOR_EACH_STEP
from controller.config.schedule import Schedule
from controller.config.schema import Config, ModelConfig, ModelSection, split_arguments
from controller.config.template import Template
from controller.config.tokens import FROM_INPUTS, Tokens
from controller.outputs.terms import Share
from controller.plan.declared import Declared
from controller.plan.steps import Link, Plan, PlannedStep
from exchange.contract import Contract
from exchange.errors import InputError, Problems
from exchange.text.ini import Section
from exchange.text.schema import validate


@dataclass(frozen=True)
class Model:
    config: ModelConfig
    adapter: type[Adapter]
    source: Path
    """Where its templates, contract and program come from."""
    directory: Path
    """Where it runs."""
    home: str
    """The model after which its private folder is named."""
    templates: dict[str, Template]
    """By source name."""
    shares: dict[str, Share]
    """For each entry of `outputs`, its share of the contract."""
    contract: Contract | None
    declared: Declared

    @cached_property
    def name(self) -> str:
        return self.config.name

    @cached_property
    def keys(self) -> ModelSection:
        return self.config.keys

    @cached_property
    def tokens(self) -> Tokens:
        return self.declared.tokens

    @cached_property
    def schedule(self) -> Schedule:
        return self.tokens.schedule

    @cached_property
    def token_kinds(self) -> set[str]:
        """Of the tokens in all its keys and templates."""
        keys = (getattr(self.keys, key) for key in FILLED_FOR_EACH_STEP)
        texts = [text for value in keys for text in ([value] if isinstance(value, str) else value)]
        texts += [str(entry.value) for entry in self.config.options]
        return set().union(*map(self.tokens.kinds_in, (*texts, *(one.text for one in self.templates.values()))))

    @cached_property
    def takes_values(self) -> bool:
        return not FROM_INPUTS.isdisjoint(self.token_kinds)

    def fill(self, items: tuple[str, ...], year: int, attempt: int = 1) -> tuple[str, ...]:
        return tuple(self.tokens.fill(item, y=year, attempt=attempt) for item in items) if items else ()

    @cached_property
    def in_place(self) -> bool:
        return self.source == self.directory

    def declares(self, path: str | Path, in_state: bool = True) -> bool:
        return any(self.declared.covers(path, directory, in_state) for directory in {self.source, self.directory})

    def share(self, pattern: str) -> Share:
        """Also for a recorded output, which the config may no longer have."""
        return self.shares.get(pattern) or Share(pattern)


class StreamFiles(NamedTuple):
    """Files in the model's directory. None where the config names none."""

    stdin: str | None
    stdout: str | None


@dataclass(frozen=True)
class Coupling:
    config: Config
    plan: Plan
    models: dict[str, Model]

    @cached_property
    def initial(self) -> Path:
        return self.config.project / self.config.run.initial

    def is_declared(self, path: str | Path) -> bool:
        return any(model.declares(path, in_state=False) for model in self.models.values())

    def first_step(self, model: str) -> PlannedStep:
        return self.plan.steps[self.models[model].schedule.first, model]

    def templates(self, step: PlannedStep, attempt: int) -> Iterator[tuple[str, str]]:
        """The source and target of each template."""
        for item in self.models[step.model].keys.templates:
            source, target = self.models[step.model].fill(template_pair(item), step.year, attempt)
            yield source, target

    def streams(self, step: PlannedStep, attempt: int) -> StreamFiles:
        model = self.models[step.model]
        fill = partial(model.tokens.fill, y=step.year, attempt=attempt)
        return StreamFiles(fill(model.keys.stdin) or None, fill(model.keys.stdout) or None)

    def share_of(self, link: Link) -> Share:
        """What the writer's config says of an input."""
        if link.writer is None or link.output is None:
            return Share()
        writer = self.models[link.writer]
        return writer.share(writer.keys.outputs[link.output])

    def contract_of(self, link: Link) -> Contract | None:
        return self.share_of(link).contract

    def adapter(
        self, step: PlannedStep, attempt: int, directory: Path | None = None, tokens: Tokens | None = None
    ) -> Adapter:
        """The model's adapter for one attempt at one step. `tokens` are the model's, with the values of its inputs."""
        model, run = self.models[step.model], self.config.run
        fill = partial((tokens or model.tokens).fill, y=step.year, attempt=attempt)
        assignments = (fill(item).partition("=") for item in model.keys.env)
        filled = Step(
            model=step.model,
            year=step.year,
            start_year=run.start_year,
            end_year=run.end_year,
            directory=directory or model.directory,
            project=self.config.project,
            initial=self.initial,
            command=tuple(map(fill, _arguments(model, step.year))),
            inputs=tuple(link.target for link in step.inputs),
            outputs=tuple(
                name
                for name, text in zip(step.outputs, model.keys.outputs, strict=True)
                if text not in model.keys.appends
            ),
            templates=tuple(target for _, target in self.templates(step, attempt)),
            state=model.fill(model.keys.state, step.year),
            every=model.schedule.after(step.year) - step.year,
            previous_year=step.previous_year,
            env=tuple((name, value) for name, _, value in assignments),
            contract=model.contract,
            input_contracts=tuple(map(self.contract_of, step.inputs)),
        )
        return model.adapter(filled, self._options(model, step.year, attempt))

    def _options(self, model: Model, year: int, attempt: int) -> BaseModel:
        def fill(value: Any) -> Any:
            if isinstance(value, list):
                return [fill(item) for item in value]
            return model.tokens.fill(value, y=year, attempt=attempt) if isinstance(value, str) else value

        schema = model.adapter.Options
        entries = [replace(entry, value=fill(entry.value)) for entry in model.config.options]
        section = Section("model", model.name, model.config.line(), entries)
        problems: list[InputError] = []
        options = validate(schema, section, self.config.path, problems)
        if options is None or problems:
            raise Problems(problems)
        return options


def _arguments(model: Model, year: int) -> Iterator[str]:
    """An argument that is a `first` token becomes as many as its text has, or none."""
    for word in model.keys.command:
        chosen = model.tokens.choice(word, year)
        try:
            yield from [word] if chosen is None else split_arguments(chosen)
        except ValueError as error:
            raise InputError(f"in {word}, {error}.") from None
