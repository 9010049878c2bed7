"""Describes the config for the journal, and says what has changed since the last description."""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel

from controller.config.names import arrow, starred_parts
from controller.config.tokens import names_in
from controller.engine.rewired import reads_other_year
from controller.plan.coupling import Coupling, Model
from controller.plan.programs import Programs
from controller.plan.steps import PlannedStep
from controller.record.events import Accepted, Configured, Launched, ModelInfo, now
from controller.record.history import History
from controller.record.kept import Given
from controller.system.file_names import folded
from controller.version import VERSION
from exchange.text.ini import fold

_NO_BEARING = (
    *("timeout", "retries", "file_wait", "stop_grace", "compare_years"),
    *("logs", "log_must_contain", "log_must_not_contain", "contract", "ignore", "depends"),
)
_CALLED = "called program "
_CODE = re.compile(r"\] (program$|file )")
_HASH = re.compile(r"sha256:\w+")


def describe(coupling: Coupling, history: History, programs: Programs) -> Configured:
    config = coupling.config
    settings = {"end_year": str(config.run.end_year), "start_year": str(config.run.start_year)}
    settings |= {f"parameter {name}": value for name, value in config.parameters.items()}
    for model in coupling.models.values():
        settings |= {f"[model.{model.name}] {key}": value for key, value in _model_settings(coupling, model, programs)}
    for loop in config.loops:
        settings |= {f"[loop.{loop.name}] {key}": value for key, value in _keys(loop.keys)}
    in_order = sorted(coupling.models.values(), key=lambda model: not model.keys.once)
    settings["order of the models"] = ", ".join(model.name for model in in_order)
    described = Configured(
        time=now(),
        version=VERSION,
        config=config_places(config.path, config.run_dir),
        name=config.run_dir.name,
        start_year=config.run.start_year,
        end_year=config.run.end_year,
        overrides=config.overrides,
        parameters=config.parameters,
        models=tuple(_info(coupling, model) for model in in_order),
        settings=settings,
        keep_every=config.run.keep_every,
        overridden=config.overridden,
    )
    if not history.configs:
        return described
    latest = (history.accepted.get((year, model)) for model, year in history.latest_year.items())
    steps = (*filter(None, latest), *(step for rounds in history.rounds.values() for step in rounds.values()))
    before = {key: value for step in sorted(steps, key=lambda step: step.year) for key, value in _called_in(step)}
    return replace(described, changes=tuple(changes_between(before | history.config.settings, settings)))


def _called_in(step: Launched | Accepted) -> Iterator[tuple[str, str]]:
    """As settings. A program that an earlier model builds was not there when the config was first described."""
    for name, sha256 in step.given.programs.items():
        if "/" in name:
            yield f"[model.{step.model}] {_CALLED}{name}", f"sha256:{sha256}"


def config_places(config: Path, run_dir: Path) -> tuple[str, ...]:
    """The relative path holds when the project moves as a whole; the absolute one, when the run folder moves alone."""
    places = [os.path.abspath(config)]
    with contextlib.suppress(ValueError):  # on another drive
        places.insert(0, os.path.relpath(config, run_dir).replace(os.sep, "/"))
    return tuple(places)


def _info(coupling: Coupling, model: Model) -> ModelInfo:
    loop = coupling.plan.loops.get(model.name)
    return ModelInfo(
        name=model.name,
        adapter=model.keys.adapter,
        every=model.keys.every,
        once=model.keys.once,
        at=model.keys.at,
        loop=loop.name if loop else None,
        contract=model.contract,
        home="" if model.home == model.name else model.home,
    )


def _keys(section: BaseModel) -> Iterator[tuple[str, str]]:
    for key, declared in type(section).model_fields.items():
        value = getattr(section, key)
        if value != declared.default:
            yield key, (" " if key == "command" else ", ").join(value) if isinstance(value, tuple) else str(value)


def _model_settings(coupling: Coupling, model: Model, programs: Programs) -> Iterator[tuple[str, str]]:
    yield from ((key, value) for key, value in _keys(model.keys) if key not in ("env", "contract"))
    yield from ((entry.key, str(entry.value)) for entry in model.config.options)
    for assignment in model.keys.env:
        # Enough to see that a value changed, and too little to recover a secret from.
        yield f"env {assignment.partition('=')[0]}", f"sha256:{hashlib.sha256(assignment.encode()).hexdigest()[:3]}"
    for name, template in model.templates.items():
        yield f"template {name}", f"sha256:{template.sha256}"
    if model.contract:
        text = model.contract.model_dump_json(exclude_defaults=True)
        yield "contract", f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"
    first = coupling.first_step(model.name)
    adapter = coupling.adapter(first, 1, model.source)
    for name, sha256 in programs.hashes(adapter, model.source, coupling.is_declared).items():
        # One program can have several names, such as python and python3.
        yield "program" if name == os.path.basename(adapter.command()[0]) else f"file {name}", f"sha256:{sha256}"
    for name, sha256 in programs.called_hashes(adapter, model.source, coupling.is_declared).items():
        yield f"{_CALLED}{name}", f"sha256:{sha256}"


def changes_between(old: dict[str, str], new: dict[str, str]) -> Iterator[str]:
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        # Earlier releases recorded no called programs, and did record code that a model writes.
        if before == after or (None in (before, after) and f"] {_CALLED}" in key) or (not after and _CODE.search(key)):
            continue
        if _HASH.fullmatch(before or after or ""):
            yield f"{key} was {'added' if before is None else 'removed' if after is None else 'edited'}"
        else:
            yield f"{key}: {before or '(not set)'} -> {after or '(not set)'}"


def setting_of(config: Configured, model: str, key: str) -> str:
    return config.settings.get(f"[model.{model}] {key}", "")


def _values_used(config: Configured, texts: Iterable[str]) -> dict[str, str]:
    used = set().union(*map(names_in, texts))
    values = {**config.parameters, "start_year": str(config.start_year), "end_year": str(config.end_year)}
    return {fold(name): value for name, value in values.items() if fold(name) in used}


def _recipe(config: Configured, model: Model) -> dict[str, str]:
    """All in a config that bears on what the model computes."""
    own = f"[model.{model.name}] "
    settings = {key: value for key, value in config.settings.items() if key.startswith(own)}
    settings = {key: value for key, value in settings.items() if key.removeprefix(own) not in _NO_BEARING}
    texts = (*settings.values(), *model.keys.env, *(template.text for template in model.templates.values()))
    return settings | _values_used(config, texts)


def changes_for(model: Model, then: Configured, config: Configured) -> list[str]:
    """Those that bear on what it computes in a year."""
    timing = [f"[model.{model.name}] {key}" for key in ("every", "once", "at")]
    old, new = ({k: v for k, v in _recipe(side, model).items() if k not in timing} for side in (then, config))
    return list(changes_between(old, new))


def parameter_changes_for(model: Model, then: Configured, config: Configured) -> list[str]:
    shared = set(map(fold, then.parameters)) & set(map(fold, config.parameters))
    old, new = (_recipe(side, model) for side in (then, config))
    names = sorted(shared & old.keys() & new.keys())
    return list(changes_between({name: old[name] for name in names}, {name: new[name] for name in names}))


def loop_recipe(config: Configured, loop: str) -> dict[str, str]:
    """All that bears on a loop's guesses and residuals. The other keys only say when to stop."""
    own = f"[loop.{loop}] "
    settings = {key.removeprefix(own): value for key, value in config.settings.items() if key.startswith(own)}
    return {key: value for key, value in settings.items() if key not in ("tolerance", "max_iterations")}


def _or_pattern(file: str, wild: list[str]) -> str:
    """The plan knows the files of an input with `*` by that name only."""
    return folded(next((pattern for pattern in wild if starred_parts(pattern, file)), file))


def is_fed_otherwise(
    coupling: Coupling, planned: PlannedStep, given: Given, then: Configured, config: Configured
) -> bool:
    """Whether the plan gives this step its state or a file from another step than it had them from.

    Naming other files in `inputs` is an edit like any other, which holds from then on. Naming another year's is not.
    """
    if given.state_year is not None and given.state_year != planned.previous_year:
        return True
    wild = [link.file for link in planned.inputs if "*" in link.file]
    had = {(_or_pattern(one.file, wild), one.model, one.year) for one in given.inputs}
    gets = {
        (_or_pattern(link.file, wild), None if link.year is None else link.writer, link.year) for link in planned.inputs
    }
    old, new = (setting_of(side, planned.model, "inputs") for side in (then, config))
    if old == new and (had == gets or _values_used(then, [old]) == _values_used(config, [new])):
        return had != gets
    if not {file for file, _, _ in had - gets}.isdisjoint(file for file, _, _ in gets - had):
        return True
    # A change of a parameter holds from then on, also where it chooses the year.
    edited = (entry for entry in coupling.models[planned.model].keys.inputs if f", {entry}, " not in f", {old}, ")
    steady = (
        entry for entry in edited if _values_used(then, arrow(entry)[:1]) == _values_used(config, arrow(entry)[:1])
    )
    return reads_other_year(coupling, planned, given, steady)


def is_timed_otherwise(model: Model, year: int, then: Configured) -> bool:
    """Whether the model's other years have changed so that a token of this step, or its start, is another."""
    keys, new = model.keys, model.schedule
    info = next((info for info in then.models if info.name == model.name), None)
    if info is None or (info.every, info.once, info.at) == (keys.every, keys.once, keys.at):
        return False
    old, kinds = then.schedules()[model.name], model.token_kinds
    if ("first" in kinds or keys.state) and (old.first == year) != (new.first == year):
        return True
    if "previous" in kinds and old.before(year) != new.before(year):
        return True
    return bool(kinds & {"next", "step"}) and old.after(year) != new.after(year)


def was_made_otherwise(
    coupling: Coupling, history: History, step: Launched | Accepted, config: Configured | None = None
) -> bool:
    """Whether a launch or round, on which no accepted year rests yet, would come out otherwise under this config."""
    config = config or history.config
    then, planned = history.launch_config.get((*step.key, step.round), config), coupling.plan.steps.get(step.key)
    if planned is None or bool(step.round) != (step.model in coupling.plan.loops):
        return True
    model = coupling.models[step.model]
    changes = changes_between(dict(_called_in(step)) | _recipe(then, model), _recipe(config, model))
    return any(changes) or is_fed_otherwise(coupling, planned, step.given, then, config)
