"""Everything that can be known to be wrong before the first launch."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from adapters.base import Rejected, Step
from controller.config.names import base_name, leaves_directory
from controller.config.reader import FILLED_FOR_EACH_STEP, read_config
from controller.config.schema import Overrides
from controller.config.shell_habits import ShellHabit
from controller.config.tokens import IN_ENV, IN_INPUTS, IN_LAUNCH, IN_OUTPUTS, IN_TEXTS, masked, names_in
from controller.disk.layout import is_reserved
from controller.plan.coupling import Coupling, Model
from controller.plan.gather import couple
from controller.plan.link_checks import link_problems
from controller.plan.patterns import EVERYTHING, normal
from controller.plan.programs import scripts_in, staged_names, why_unfit
from controller.plan.steps import PlannedStep
from controller.plan.stream_checks import stream_problems
from controller.system.file_names import why_impossible
from exchange.errors import InputError, Problems, flatten, nearest
from exchange.text.ini import fold

_VARYING = {"inputs": IN_INPUTS, "outputs": IN_OUTPUTS, "state": IN_OUTPUTS, "env": IN_ENV, "command": IN_TEXTS}


def load(
    path: Path, overrides: Overrides, run_dir: Path | None = None, kept: Iterable[str] = (), of_format_1: bool = False
) -> Coupling:
    """Read and check a config, or raise all its problems at once. `kept` are first-year files that a run holds."""
    problems: list[InputError] = []
    config = read_config(path, overrides, run_dir, problems)
    problems = [one for one in problems if not (of_format_1 and isinstance(one, ShellHabit))]
    if cause := why_impossible(str(run_dir or "")):
        problems.append(InputError(f"{cause}.", run_dir))
    try:
        coupling = couple(config, problems)
    except InputError as error:
        raise Problems([*problems, error]) from None
    for model in coupling.models.values():
        problems.extend(_model_problems(coupling, model))
    problems.extend(_unused_parameters(coupling))
    if config.whole:
        problems.extend(link_problems(coupling, set(kept)))
    if problems:
        raise Problems(sorted(problems, key=lambda found: (found.path != path, str(found.path), found.line or 0)))
    return coupling


def _texts(model: Model) -> Iterator[tuple[str, str, int | None]]:
    """Each text that is filled for every step, with its key and line."""
    for key in FILLED_FOR_EACH_STEP:
        texts = getattr(model.keys, key)
        yield from ((key, text, model.config.line(key)) for text in ([texts] if isinstance(texts, str) else texts))
    yield from ((entry.key, str(entry.value), entry.line) for entry in model.config.options)


def _unused_parameters(coupling: Coupling) -> Iterator[InputError]:
    config = coupling.config
    if not config.undeclared:
        return
    from exchange.text.decoding import read_text

    texts = [template.text for model in coupling.models.values() for template in model.templates.values()]
    used = set().union(*map(names_in, (read_text(config.path), *texts)))
    declared = [name for name in config.parameters if name not in config.undeclared]
    for name in config.undeclared:
        if fold(name) not in used:
            hint = nearest(name, declared) or f" It has: {', '.join(declared) or 'none'}."
            yield InputError(f"there is no parameter {name} to set.{hint}", config.path)


def _model_problems(coupling: Coupling, model: Model) -> Iterator[InputError]:
    path = coupling.config.path

    def at(key: str, cause: str) -> InputError:
        return InputError(cause, path, model.config.line(key))

    for key, text, line in _texts(model):
        for _, cause in model.tokens.mistakes(text, _VARYING.get(key, IN_LAUNCH), model.keys.retries + 1):
            yield InputError(cause, path, line)
    for text in (text for text in model.keys.inputs if text.count("->") > masked(text).count("->")):
        yield at("inputs", f"{text} has -> inside a token. Put it behind, as in @@{{first:a.csv|b.csv}} -> in.csv")
    for text in model.keys.appends:
        if "*" in text or model.tokens.kinds_in(text) - {""}:
            yield at("appends", f"{text} must be one file that has the same name in every year.")
    if any(normal(text) == EVERYTHING for text in model.keys.outputs):
        yield at("outputs", "* alone would take every file for an output. Write a pattern, such as *.nc or out/*")
    if model.takes_values and not model.keys.inputs:
        yield at("", f"{model.name} has a value or rows token, but no inputs to take the numbers from.")
    if not model.source.is_dir():
        yield at("directory", f"the directory of {model.name} does not exist: {model.source}")
    elif model.in_place and model.source.is_relative_to(coupling.config.run_dir):
        yield at("directory", "this lies in the run folder. Leave the key out for a private folder.")
    elif model.in_place and not os.access(model.source, os.W_OK):
        yield at("directory", f"{model.source} cannot be written. Set copy_directory = true to run in a copy.")
    for name, place in model.declared.depends(model.source, coupling.config.project).items():
        if not place.exists():
            yield at("depends", f"{model.name} depends on {name}, which is not in {model.source} or beside the config.")
    first = coupling.first_step(model.name)
    try:
        adapter = coupling.adapter(first, 1, model.source)
        yield from (at(key, cause) for key, cause in _name_problems(coupling, first, adapter.step, adapter.evidence()))
        yield from (at(key, cause) for key, cause in stream_problems(coupling, first, adapter.step))
        yield from (
            at("command", cause) for cause in _program_problems(coupling, model, adapter.step, list(adapter.command()))
        )
        yield from (at("", f"{model.name}: {cause}") for cause in adapter.check())
    except InputError as error:
        yield from (found if found.path else at("", f"{model.name}: {found}") for found in flatten(error))
    except Rejected as error:
        yield at("", f"{model.name}: {error}")


def _program_problems(coupling: Coupling, model: Model, step: Step, command: list[str]) -> Iterator[str]:
    if not command:
        yield f"[model.{model.name}] needs the key command."
        return
    program = command[0]
    if (
        "@@" in program
        or os.path.normpath(program) in staged_names(step)
        or coupling.is_declared(model.source / program)
    ):
        return
    if cause := why_unfit(command, step, model.source):
        yield f"the program {program} of {model.name} {cause}"
    for argument, script in scripts_in(command[:2], step, staged_names(step)):
        if "@@" in argument or "=" in argument or argument.startswith("-") or coupling.is_declared(script):
            continue
        if not script.is_file():
            yield f"the script {argument} of {model.name} is not in {model.source}."
        elif not model.keys.directory and not os.path.isabs(argument):
            yield (
                f"{model.name} runs in a private folder, where {argument} will not be. "
                f"Write @@{{project}}/{argument}, or set directory."
            )


def _name_problems(
    coupling: Coupling, planned: PlannedStep, step: Step, evidence: Iterable[str]
) -> Iterator[tuple[str, str]]:
    named = {"inputs": step.inputs, "templates": step.templates, "state": step.state, "outputs": step.outputs}
    seen: dict[Path, str] = {}
    for key, names in named.items():
        for name in names:
            if name == EVERYTHING and key == "state":
                continue
            if leaves_directory(name):
                yield key, f"'{name}' must name a file inside the model's directory."
                continue
            if "@@" not in name and (cause := why_impossible(name.replace("*", "x"))):
                yield key, f"'{name}': {cause}."
            path = Path(name)
            other = next((k for p, k in seen.items() if p.is_relative_to(path) or path.is_relative_to(p)), None)
            if other:
                why = " An output must be new in every launch." if key == "outputs" else ""
                yield key, f"{name} is named twice: in {other} and in {key}.{why}"
            seen[path] = key
    for name in filter(leaves_directory, evidence):
        yield "", f"'{name}' must name a file inside the model's directory."
    for name in filter(is_reserved, map(base_name, planned.outputs)):
        yield "outputs", f"an output cannot be called {name}: the run folder uses that name."
    for source, target in coupling.templates(planned, 1):
        if Path(source) == Path(target):
            yield "templates", f"the template {source} would overwrite itself. Write {source}.in -> {target}"
