"""Reads an INI or TOML config, and goes on after a mistake so that all of them are found in one pass."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from adapters.registry import find_adapter
from controller.config.cluster import read_clusters
from controller.config.disk_names import as_on_disk, with_names_on_disk
from controller.config.schedule import Schedule
from controller.config.schema import (
    MAX_MODELS,
    Config,
    LoopConfig,
    LoopSection,
    ModelConfig,
    ModelSection,
    Overrides,
    RunSection,
    folder_name,
)
from controller.config.shell_habits import ShellHabit, command_habits, env_habits
from controller.config.tokens import BUILT_IN, NOTHING_VARIES, Tokens
from exchange.errors import InputError, Problems, nearest
from exchange.text.ini import Entry, Section, fold, read_sections, unquote
from exchange.text.schema import unknown_key, validate

_SINGLE = ("run", "parameters")
_NAMED = ("model", "loop")
_COMMON_KEYS = {fold(key): key for key in ModelSection.model_fields}
FILLED_FOR_EACH_STEP = (
    *("command", "templates", "inputs", "outputs", "state", "env"),
    *("log_must_contain", "log_must_not_contain", "stdin", "stdout", "appends", "logs"),
)
# Never add to these. Any later key gives way to an adapter's option of its name, so that no adapter breaks.
_KEYS_OF_FIRST_RELEASE = (
    *("adapter", "directory", "copy_directory", "command", "templates", "inputs", "outputs", "state", "contract"),
    *("every", "once", "timeout", "retries", "env", "log_must_contain", "log_must_not_contain", "compare_years"),
    *("file_wait", "stop_grace"),
)


def run_tokens(project: Path, run: RunSection, run_dir: Path) -> dict[str, object]:
    years = {"start_year": run.start_year, "end_year": run.end_year}
    return {**years, "project": project, "run_dir": run_dir, "python": sys.executable}


def tokens_of(config: Config) -> dict[str, Tokens]:
    """For each model."""
    tokens = Tokens().plus(config.parameters | run_tokens(config.project, config.run, config.run_dir))
    return {model.name: replace(tokens, schedule=config.schedule(model)) for model in config.models}


def read_config(path: Path, overrides: Overrides, run_dir: Path | None, problems: list[InputError]) -> Config:
    """The config as far as it can be read; what is wrong is added to `problems`."""
    if path.is_dir():
        raise InputError(f"is a folder. Name the config file, such as {path / 'config.ini'}.", path)
    sections = _known_sections(read_sections(path, problems), path, problems)
    single = {kind: Section(kind, "", None) for kind in _SINGLE} | {s.kind: s for s in sections if not s.name}
    project = Path(os.path.abspath(path.parent))

    declared = _parameters(single["parameters"], path, problems)
    given = _given_parameters(overrides, declared, problems)
    run = _run(single["run"], declared | given, overrides, path, problems)
    readable = run is not None
    run = run or RunSection(name="main", start_year=2000, end_year=2000, initial="initial", keep_every=None)
    run = run.model_copy(update={"initial": as_on_disk(run.initial, project)})
    run_dir = Path(os.path.abspath(run_dir or project / "runs" / run.name))

    built_in = Tokens().plus(run_tokens(project, run, run_dir))
    filled = _filled(single["parameters"], built_in, path, problems)
    parameters = _parameters(filled, path, []) | given
    tokens = built_in.plus(parameters)

    model_sections = [section for section in sections if section.kind == "model"]
    if not model_sections:
        problems.append(InputError("there is no [model.NAME] section.", path))
    if len(model_sections) > MAX_MODELS:
        raise Problems([*problems, InputError(f"has {len(model_sections)} models; the limit is {MAX_MODELS}.", path)])
    written = {name: text for name, text in declared.items() if name not in given}
    models = [model for section in model_sections if (model := _model(section, tokens, written, path, problems))]
    models = [model for model in models if _has_years(model, run if readable else None, path, problems)]
    loops = [
        LoopConfig(section.name, keys, section.line)
        for section in sections
        if section.kind == "loop"
        and (keys := validate(LoopSection, _filled(section, tokens, path, problems), path, problems))
    ]
    of_jobs = [_filled(section, tokens, path, problems) for section in sections if section.kind == "cluster"]
    cluster, step_clusters = read_clusters(of_jobs, [section.name for section in model_sections], path, problems)
    return Config(
        path=path,
        run=run,
        run_dir=run_dir,
        parameters=parameters,
        models=tuple(models),
        loops=tuple(loops),
        cluster=cluster,
        step_clusters=step_clusters,
        overrides=overrides,
        overridden={name: declared[name] for name in given if name in declared}
        | _overridden_end(single["run"], overrides),
        undeclared=tuple(name for name in given if name not in declared),
        whole=readable and len(models) == len(model_sections),
    )


def _has_years(model: ModelConfig, run: RunSection | None, path: Path, problems: list[InputError]) -> bool:
    keys = model.keys
    given = [key for key, is_set in (("once", keys.once), ("at", keys.at), ("every", keys.every != 1)) if is_set]
    if len(given) > 1:
        cause = f"{model.name} has both {given[0]} and {given[1]}; keep one."
        problems.append(InputError(cause, path, model.line(given[1])))
    if not keys.at or (run and Schedule(run.start_year, run.end_year, at=keys.at).years):
        return True
    if run:
        cause = f"{model.name} would never run: at = {keys.at} has no year of {run.start_year}-{run.end_year}."
        problems.append(InputError(cause, path, model.line("at")))
    return False


def read_run_dir(path: Path, overrides: Overrides) -> Path:
    """Reads no more than the run's name, so that a run can be inspected while its config is broken."""
    ignored: list[InputError] = []
    sections = {section.title: section for section in read_sections(path, ignored)}
    declared = _parameters(sections.get("[parameters]", Section("parameters", "", None)), path, ignored)
    section = sections.get("[run]", Section("run", "", None))
    named = replace(section, entries=[entry for entry in section.entries if fold(entry.key) == "name"])
    problems: list[InputError] = []
    run = _run(named, declared | overrides.parameters, Overrides(start_year=0, end_year=0), path, problems)
    if run is None or problems:
        raise Problems(problems)
    return Path(os.path.abspath(path.parent / "runs" / run.name))


def _run(
    section: Section, parameters: dict[str, str], overrides: Overrides, path: Path, problems: list[InputError]
) -> RunSection | None:
    tokens = Tokens().plus({**parameters, "project": os.path.abspath(path.parent)})
    return validate(RunSection, _with_years(_filled(section, tokens, path, problems), overrides), path, problems)


def _known_sections(sections: list[Section], path: Path, problems: list[InputError]) -> list[Section]:
    known = []
    for section in sections:
        try:
            if section.kind in _NAMED and not section.name:
                raise ValueError(f"it needs a name, as in [{section.kind}.NAME]")
            if section.kind in _NAMED:
                folder_name(section.name)
            elif section.kind != "cluster" and (section.kind not in _SINGLE or section.name):
                hint = nearest(section.kind, (*_SINGLE, *_NAMED, "cluster")) or " A model's section is [model.NAME]."
                raise ValueError(f"unknown section.{hint}")
        except ValueError as error:
            problems.append(InputError(f"{section.title}: {error}", path, section.line))
        else:
            known.append(section)
    return known


def _parameters(section: Section, path: Path, problems: list[InputError]) -> dict[str, str]:
    parameters = {}
    for entry in section.entries:
        if cause := _bad_parameter_name(entry.key):
            problems.append(InputError(cause, path, entry.line))
        elif isinstance(entry.value, list | dict):
            problems.append(InputError(f"the parameter {entry.key} must be a single value.", path, entry.line))
        elif isinstance(entry.value, bool):
            parameters[entry.key] = str(entry.value).lower()
        else:
            parameters[entry.key] = str(entry.value) if path.suffix.lower() == ".toml" else unquote(entry.value)
    return parameters


def _bad_parameter_name(name: str) -> str | None:
    if fold(name) in map(fold, BUILT_IN):
        return f"{name} is a built-in token, and cannot be a parameter."
    if not re.fullmatch(r"[^\W\d][\w.-]*", name):
        return f"the parameter '{name}' needs a name of letters, digits and underscores."
    return None


def _given_parameters(overrides: Overrides, declared: dict[str, str], problems: list[InputError]) -> dict[str, str]:
    spelling = {fold(name): name for name in declared}
    given = {}
    for name, value in overrides.parameters.items():
        if cause := _bad_parameter_name(name):
            problems.append(InputError(f"--set {name}: {cause}"))
        else:
            given[spelling.get(fold(name), name)] = value
    return given


def _overridden_end(section: Section, overrides: Overrides) -> dict[str, str]:
    written = [str(entry.value) for entry in section.entries if fold(entry.key) == fold("end_year")]
    return {"end_year": written[0]} if written and overrides.end_year is not None else {}


def _with_years(section: Section, overrides: Overrides) -> Section:
    years = {"start_year": overrides.start_year, "end_year": overrides.end_year}
    given = [Entry(key, year, None) for key, year in years.items() if year is not None]
    kept = [entry for entry in section.entries if fold(entry.key) not in {fold(new.key) for new in given}]
    return replace(section, entries=kept + given)


def _filled(section: Section, tokens: Tokens, path: Path, problems: list[InputError]) -> Section:
    entries = []
    for entry in section.entries:
        if not isinstance(entry.value, str):
            entries.append(entry)
        elif mistakes := list(tokens.mistakes(entry.value, NOTHING_VARIES)):
            problems.extend(InputError(cause, path, entry.line) for _, cause in mistakes)
        else:
            entries.append(replace(entry, value=tokens.fill(entry.value)))
    return replace(section, entries=entries)


def _model(
    section: Section, tokens: Tokens, written: dict[str, str], path: Path, problems: list[InputError]
) -> ModelConfig | None:
    named = next((entry for entry in section.entries if fold(entry.key) == "adapter"), Entry("", "command", None))
    try:
        adapter = find_adapter(unquote(str(named.value)))
    except InputError as error:
        problems.append(InputError(error.cause, path, named.line))
        return None
    own_keys = {fold(field.alias or key): field.alias or key for key, field in adapter.Options.model_fields.items()}
    shared = {name: key for name, key in _COMMON_KEYS.items() if key in _KEYS_OF_FIRST_RELEASE or name not in own_keys}
    common = {shared[fold(entry.key)]: entry for entry in section.entries if fold(entry.key) in shared}
    lines = {"": section.line} | {key: entry.line for key, entry in common.items()}
    if "command" in common and isinstance(common["command"].value, str):
        habits = command_habits(common["command"].value, tokens)
        problems.extend(ShellHabit(cause, path, lines["command"]) for cause in habits)
    options = []
    for entry in section.entries:
        if fold(entry.key) in own_keys and fold(entry.key) not in shared:
            options.append(entry)
        elif fold(entry.key) not in shared:
            problems.append(unknown_key(entry, section, [*_COMMON_KEYS.values(), *own_keys.values()], path))

    defaults = {"outputs": [] if "appends" in common else [f"{section.name}@@y.csv"], **adapter.defaults(section.name)}
    if "at" in common:
        defaults.pop("every", None)
    for key, value in defaults.items():
        common.setdefault(key, Entry(key, os.fspath(value) if isinstance(value, Path) else value, section.line))
    varying = [entry for key, entry in common.items() if key in FILLED_FOR_EACH_STEP]
    constant = replace(section, entries=[entry for key, entry in common.items() if key not in FILLED_FOR_EACH_STEP])
    entries = _filled(constant, tokens, path, problems).entries + varying
    keys = validate(ModelSection, replace(section, entries=entries), path, problems)
    keys = keys and _with_appended(keys)
    habits = env_habits(keys.env if keys else (), tokens, written)
    problems.extend(ShellHabit(cause, path, lines.get("env")) for cause in habits)
    return ModelConfig(section.name, with_names_on_disk(keys, path.parent), tuple(options), lines) if keys else None


def _with_appended(keys: ModelSection) -> ModelSection:
    """A file that grows is state in the model's directory, and an output in the run."""
    both = {key: tuple(dict.fromkeys((*getattr(keys, key), *keys.appends))) for key in ("state", "outputs")}
    return keys.model_copy(update=both) if keys.appends else keys
