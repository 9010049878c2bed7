"""Describes the config for the journal, and says what has changed since the last description."""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel

from controller.plan.coupling import Coupling, Model
from controller.plan.programs import Programs
from controller.record.events import Configured, ModelInfo, now
from controller.record.history import History
from controller.version import VERSION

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
    )
    if not history.configs:
        return described
    return replace(described, changes=tuple(changes_between(history.config.settings, settings)))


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
        loop=loop.name if loop else None,
        contract=model.contract,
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
    first = coupling.plan.steps[coupling.config.run.start_year, model.name]
    adapter = coupling.adapter(first, 1, model.source)
    for name, sha256 in programs.hashes(adapter, model.source).items():
        # One program can have several names, such as python and python3.
        yield "program" if name == os.path.basename(adapter.command()[0]) else f"file {name}", f"sha256:{sha256}"


def changes_between(old: dict[str, str], new: dict[str, str]) -> Iterator[str]:
    for key in {**old, **new}:
        before, after = old.get(key), new.get(key)
        if before == after:
            continue
        if _HASH.fullmatch(before or after or ""):
            yield f"{key} was {'added' if before is None else 'removed' if after is None else 'edited'}"
        else:
            yield f"{key}: {before or '(not set)'} -> {after or '(not set)'}"
