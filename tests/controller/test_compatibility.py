"""What a release offers stays: its names here, and the run folders that it wrote in `test_stored_runs.py`."""

import importlib
import importlib.util
import inspect
import runpy
import subprocess
import sys
import tomllib
from dataclasses import is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin

from controller.config import tokens
from controller.config.token_formats import ESCAPES
from exchange.contract import Declaration, FileLayout
from exchange.formats.names import FORMATS

TESTS = Path(__file__).parents[1]
ROOT = TESTS.parent


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [f"{'*' if p.kind == p.KEYWORD_ONLY else f'{n}:'}{p.name}" for n, p in enumerate(parameters)]


def python_names():
    for package in ("controller", "adapters", "exchange"):
        module = importlib.import_module(package)
        for name in module.__all__:
            named = {f"{package}.{name}": (value := getattr(module, name))}
            if inspect.isclass(value):
                members = {*vars(value), *getattr(value, "__annotations__", ())} - {"model_config"}
                named |= {f"{package}.{name}.{m}": getattr(value, m, None) for m in members if not m.startswith("_")}
            for title, one in named.items():
                yield title
                if inspect.isroutine(one) or (inspect.isclass(one) and is_dataclass(one)):
                    yield from (f"{title}({parameter})" for parameter in signature(one) if parameter != "0:self")


def command_names(commands):
    for name, command in commands:
        yield f"controller {name}"
        for option in (option for option in command.params if option.param_type_name == "option"):
            for flag in option.opts:
                yield f"controller {name} {flag}"
            if "|" in (option.metavar or ""):
                yield from (f"controller {name} {option.opts[0]} {word}" for word in option.metavar.split("|"))
    yield from (f"controller init {path.parent.name}" for path in ROOT.glob("templates/*/config.ini"))
    yield from (f"format {name}" for name in FORMATS)


def config_names(sections):
    further = {"[cluster.MODEL]": sections["[cluster]"], "contract": Declaration, "contract file": FileLayout}
    for title, schema in (sections | further).items():
        yield title
        for key, field in schema.model_fields.items():
            yield f"{title}: {field.alias or key}"
            if get_origin(field.annotation) is Literal:
                yield from (f"{title}: {field.alias or key} = {word}" for word in get_args(field.annotation))
    yield from (f"token {name}" for name in {*tokens.BUILT_IN, *tokens.IN_INPUTS, *tokens.IN_ENV})
    yield from (f"token format {name}" for name in ESCAPES)


def module_names():
    """The entry points, and the programs that journals and the scripts of queued jobs name."""
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["entry-points"]
    yield from (f"entry point {group}: {name}" for group, names in groups.items() for name in names)
    mains = [*ROOT.glob("controller/__main__.py"), *ROOT.glob("adapters/**/__main__.py")]
    programs = [".".join(path.parent.relative_to(ROOT).parts) for path in mains]
    for name in ("adapters.builtin.convert", "controller.ensembles.job", "controller.launch.job_keeper"):
        if (spec := importlib.util.find_spec(name)) and '"__main__"' in Path(spec.origin).read_text(encoding="utf-8"):
            programs.append(name)
    yield from (f"python -m {name}" for name in programs)


def public_surface():
    reference = runpy.run_path(str(ROOT / "scripts/reference.py"))
    commands, sections = reference["commands"](), reference["sections"]()
    return {*python_names(), *command_names(commands), *config_names(sections), *module_names()}


def test_public_names_commands_flags_and_keys_are_pinned():
    pinned, present = set((TESTS / "public_surface.txt").read_text().splitlines()), public_surface()
    assert sorted(pinned - present) == [], "users rely on these"
    assert sorted(present - pinned) == [], "if these are meant to stay for ever, add them to public_surface.txt"


def test_the_module_path_that_released_starters_import_still_works(tmp_path):
    script = "from exchange.semicolon import *; write_exchange('x.csv', {'x': [1]}); print(read_exchange('x.csv'))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "{'x': [1.0]}\n"
