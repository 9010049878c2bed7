"""A config with all that it refers to: adapters, templates, contracts and the plan."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from adapters.base import Adapter, Step
from adapters.registry import find_adapter
from controller.config.names import base_name, template_pair
from controller.config.reader import tokens_of
from controller.config.schema import Config, ModelConfig, ModelSection
from controller.config.template import Template, read_template
from controller.config.tokens import Tokens, names_in
from controller.disk.layout import private_folder
from controller.plan.declared import Declared
from controller.plan.steps import Link, Plan, PlannedStep, make_plan
from exchange.contract import Contract, read_contract
from exchange.errors import InputError, Problems, flatten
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
    templates: dict[str, Template]
    """By source name."""
    exchange_files: dict[int, Contract | None]
    """The outputs that are parsed, by position, each with its share of the contract."""
    contract: Contract | None
    declared: Declared

    @property
    def name(self) -> str:
        return self.config.name

    @property
    def keys(self) -> ModelSection:
        return self.config.keys

    @property
    def in_place(self) -> bool:
        return self.source == self.directory

    def contract_for(self, pattern: str) -> Contract | None:
        """For a recorded output, which the config may no longer have."""
        return self.exchange_files.get(self.keys.outputs.index(pattern)) if pattern in self.keys.outputs else None


class Streams(NamedTuple):
    """Files in the model's directory. None where the config names none."""

    stdin: str | None
    stdout: str | None


@dataclass(frozen=True)
class Coupling:
    config: Config
    tokens: Tokens
    plan: Plan
    models: dict[str, Model]

    @cached_property
    def initial(self) -> Path:
        return self.config.project / self.config.run.initial

    def fill(self, items: tuple[str, ...], year: int, attempt: int = 1) -> tuple[str, ...]:
        return tuple(self.tokens.fill(item, y=year, attempt=attempt) for item in items)

    def templates(self, step: PlannedStep, attempt: int) -> Iterator[tuple[str, str]]:
        """The source and target of each template."""
        for item in self.models[step.model].keys.templates:
            source, target = self.fill(template_pair(item), step.year, attempt)
            yield source, target

    def streams(self, step: PlannedStep, attempt: int) -> Streams:
        keys = self.models[step.model].keys
        return Streams(*(name or None for name in self.fill((keys.stdin, keys.stdout), step.year, attempt)))

    def contract_of(self, link: Link) -> Contract | None:
        if link.writer is None or link.output is None:
            return None
        return self.models[link.writer].exchange_files.get(link.output)

    def adapter(self, step: PlannedStep, attempt: int, directory: Path | None = None) -> Adapter:
        """The model's adapter for one attempt at one step."""
        model, run = self.models[step.model], self.config.run
        assignments = (item.partition("=") for item in self.fill(model.keys.env, step.year, attempt))
        filled = Step(
            model=step.model,
            year=step.year,
            start_year=run.start_year,
            end_year=run.end_year,
            directory=directory or model.directory,
            project=self.config.project,
            initial=self.initial,
            command=self.fill(tuple(model.keys.command), step.year, attempt),
            inputs=tuple(link.target for link in step.inputs),
            outputs=step.outputs,
            templates=tuple(target for _, target in self.templates(step, attempt)),
            state=self.fill(model.keys.state, step.year),
            every=model.keys.every,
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
            return self.tokens.fill(value, y=year, attempt=attempt) if isinstance(value, str) else value

        schema = model.adapter.Options
        entries = [replace(entry, value=fill(entry.value)) for entry in model.config.options]
        section = Section("model", model.name, model.config.line(), entries)
        problems: list[InputError] = []
        options = validate(schema, section, self.config.path, problems)
        if options is None or problems:
            raise Problems(problems)
        return options


def couple(config: Config, problems: list[InputError]) -> Coupling:
    tokens = tokens_of(config)
    plan = make_plan(config, tokens, problems)
    models = {model.name: _model(model, config, tokens, plan, problems) for model in config.models}
    return Coupling(config, tokens, plan, models)


def _model(model: ModelConfig, config: Config, tokens: Tokens, plan: Plan, problems: list[InputError]) -> Model:
    keys = model.keys
    source = Path(os.path.abspath(config.project / keys.directory))
    private = not keys.directory or keys.copy_directory or config.overrides.copy_directories
    templates = {}
    for name, target in _template_sources(model, tokens, plan):
        try:
            if not (source / name).is_file():
                cause = f"the template {name} of {model.name} is not in {source}."
                raise InputError(cause, config.path, model.line("templates"))
            templates[name] = read_template(source / name, tokens, target, keys.retries + 1)
        except InputError as error:
            problems.extend(flatten(error))
    contract = _contract(model, config, source, problems)
    return Model(
        config=model,
        adapter=find_adapter(keys.adapter),
        source=source,
        directory=private_folder(config.run_dir, model.name) if private else source,
        templates=templates,
        exchange_files=_exchange_files(model, contract, config, tokens, problems),
        contract=contract,
        declared=Declared(keys, tokens, range(config.run.start_year, config.run.end_year + 1)),
    )


def _template_sources(model: ModelConfig, tokens: Tokens, plan: Plan) -> Iterator[tuple[str, str]]:
    for item in model.keys.templates:
        source, target = template_pair(item)
        used = names_in(source)
        years = [year for year, name in plan.steps if name == model.name] if "y" in used else [0]
        attempts = range(1, model.keys.retries + 2) if "attempt" in used else [1]
        yield from ((tokens.fill(source, y=year, attempt=n), target) for year in years for n in attempts)


def _contract(model: ModelConfig, config: Config, source: Path, problems: list[InputError]) -> Contract | None:
    if not model.keys.contract:
        return None
    places = [folder / model.keys.contract for folder in (config.project, source)]
    try:
        for path in reversed(places):
            if path.is_file():
                return read_contract(path)
        cause = f"the contract {model.keys.contract} of {model.name} is not in {source} or beside the config."
        raise InputError(cause, config.path, model.line("contract"))
    except InputError as error:
        problems.extend(flatten(error))
        return None


def _exchange_files(
    model: ModelConfig, contract: Contract | None, config: Config, tokens: Tokens, problems: list[InputError]
) -> dict[int, Contract | None]:
    def name(pattern: str) -> str:
        return base_name(tokens.fill(pattern, y=config.run.start_year)).lower()

    position = {name(pattern): index for index, pattern in enumerate(model.keys.outputs)}
    main = position.get(name(f"{model.name}@@y.csv"))
    files: dict[int, Contract | None] = {} if main is None else {main: None}
    for variable in contract.variables.values() if contract else ():
        index = position.get(name(variable.file)) if variable.file else (main or 0) if position else None
        if index is None:
            cause = f"the contract puts {variable.name} in {variable.file or 'an output'}, which {model.name} lacks."
            problems.append(InputError(cause, config.path, model.line("contract")))
            continue
        share = files.get(index) or Contract()
        files[index] = Contract(variables={**share.variables, variable.name: variable})
    return files
