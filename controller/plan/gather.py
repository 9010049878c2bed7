"""Makes a coupling: finds the adapters, and reads the templates and contracts that a config names."""

import os
from collections.abc import Iterator
from pathlib import Path

from adapters.registry import find_adapter
from controller.config.names import template_pair
from controller.config.reader import tokens_of
from controller.config.schema import Config, ModelConfig
from controller.config.template import read_template
from controller.config.tokens import IN_OUTPUTS, Tokens
from controller.disk.layout import private_folder
from controller.outputs.terms import Share, shares_of
from controller.plan.coupling import Coupling, Model
from controller.plan.declared import Declared
from controller.plan.linking import make_plan
from controller.plan.neighbours import homes
from exchange.contract import Contract, read_contract
from exchange.errors import InputError, flatten


def couple(config: Config, problems: list[InputError]) -> Coupling:
    tokens = tokens_of(config)
    plan = make_plan(config, tokens, problems)
    home = homes(config, {})
    models = {one.name: _model(one, config, tokens[one.name], home[one.name], problems) for one in config.models}
    return Coupling(config, plan, models)


def _model(model: ModelConfig, config: Config, tokens: Tokens, home: str, problems: list[InputError]) -> Model:
    keys = model.keys
    source = Path(os.path.abspath(config.project / keys.directory))
    private = not keys.directory or keys.copy_directory or config.overrides.copy_directories
    templates = {}
    for name, target in _template_sources(model, tokens):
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
        directory=private_folder(config.run_dir, home) if private else source,
        home=home,
        templates=templates,
        shares=_shares(model, contract, config, tokens, problems),
        contract=contract,
        declared=Declared(keys, tokens),
    )


def _template_sources(model: ModelConfig, tokens: Tokens) -> Iterator[tuple[str, str]]:
    for item in model.keys.templates:
        source, target = template_pair(item)
        used = tokens.kinds_in(source)
        years = tokens.schedule.years if used & {*IN_OUTPUTS, "first"} else [0]
        attempts = range(1, model.keys.retries + 2) if "attempt" in used else [1]
        names = dict.fromkeys(tokens.fill(source, y=year, attempt=n) for year in years for n in attempts)
        yield from ((name, target) for name in names)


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


def _shares(
    model: ModelConfig, contract: Contract | None, config: Config, tokens: Tokens, problems: list[InputError]
) -> dict[str, Share]:
    causes: list[str] = []
    shares = shares_of(model.name, model.keys.outputs, contract, tokens, causes)
    problems.extend(InputError(cause, config.path, model.line("contract")) for cause in causes)
    return shares
