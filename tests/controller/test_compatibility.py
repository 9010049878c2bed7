"""What a release offers stays: its names, and the run folders that it wrote."""

import importlib
import importlib.util
import inspect
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from exchange.contract import Declaration, FileLayout

TESTS = Path(__file__).parents[1]
STORED = sorted(TESTS.glob("stored_runs/format-*"))


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [f"{'*' if p.kind == p.KEYWORD_ONLY else f'{n}:'}{p.name}" for n, p in enumerate(parameters)]


def python_names():
    for package in ("controller", "adapters", "exchange"):
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{package}.{name}"
            if inspect.isfunction(value):
                yield from (f"{package}.{name}({parameter})" for parameter in signature(value))
            else:
                members = {*vars(value), *getattr(value, "__annotations__", ())} - {"model_config"}
                yield from (f"{package}.{name}.{member}" for member in members if not member.startswith("_"))


def public_surface():
    reference = runpy.run_path(str(TESTS.parent / "scripts/reference.py"))
    names = set(python_names())
    for name, command in reference["commands"]():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        names |= {f"controller {name}", *(f"controller {name} {flag}" for flag in flags)}
    for title, schema in (reference["sections"]() | {"contract": Declaration, "contract file": FileLayout}).items():
        names |= {title, *(f"{title}: {field.alias or key}" for key, field in schema.model_fields.items())}
    return names | {f"controller init {path.parent.name}" for path in TESTS.parent.glob("templates/*/config.ini")}


def test_public_names_commands_flags_and_keys_are_pinned():
    pinned, present = set((TESTS / "public_surface.txt").read_text().splitlines()), public_surface()
    assert sorted(pinned - present) == [], "users rely on these"
    assert sorted(present - pinned) == [], "if these are meant to stay for ever, add them to public_surface.txt"


@pytest.fixture(params=STORED, ids=lambda path: path.name)
def stored(request, toy):
    shutil.rmtree(toy.root)
    shutil.copytree(request.param, toy.root)
    return toy


def test_a_stored_finished_run_opens_verifies_and_can_be_extended(stored):
    stored("verify", "runs/finished")
    assert "finished, 2010-2011" in stored("status", "runs/finished")
    assert "rounds" in stored("status", "runs/finished")
    assert "wheat" in stored("show", "runs/finished", 2011, "A")
    stored("resume", "runs/finished", "--end-year", 2012)
    assert stored.launches() == ["A 2012"]
    assert stored.results("runs/finished")["2012/A/state/sum.txt"] == b"106\n"


def test_a_stored_failed_run_shows_its_cause_and_resumes(stored):
    assert "2011 A failed: the model exited with code 7" in stored("status", "runs/failed")
    assert "out of water" in stored("logs", "runs/failed", 2011, "A")
    stored("resume", "runs/failed", "--set", "fail_in=never")
    assert stored.launches() == ["A 2011"]
    assert stored.results("runs/failed") == stored.results("runs/finished")


def test_a_run_from_a_newer_version_is_refused_and_left_alone(toy):
    journal = '{"event":"run","format":999,"in":"another layout"}\n'
    toy.write({"runs/main/journal.jsonl": journal})
    for command in ("status", "resume", "run"):
        assert "written by a newer controller (format 999" in toy(command, "config.ini", code=2)
    assert (toy.run_dir / "journal.jsonl").read_text() == journal


def test_the_module_paths_that_released_projects_and_runs_name_still_work(tmp_path):
    script = "from exchange.semicolon import *; write_exchange('x.csv', {'x': [1]}); print(read_exchange('x.csv'))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "{'x': [1.0]}\n"
    for name in ("convert", "landdata", "biosphere", "economy", "landuse"):
        spec = importlib.util.find_spec(f"adapters.builtin.{name}")
        assert not spec.submodule_search_locations or importlib.util.find_spec(f"{spec.name}.__main__")
    assert importlib.util.find_spec("controller.ensembles.job")


def test_a_stored_run_branches_and_a_new_run_beside_it_starts_from_the_original(stored):
    stored("branch", "runs/finished", "twin", "--year", 2011)
    stored("resume", "runs/twin")
    assert stored.launches() == ["A 2011"]
    assert "as it was before the first run" in stored("run", "config.ini", "--set", "fail_in=never")
    assert stored.results("runs/twin") == stored.results() == stored.results("runs/finished")
