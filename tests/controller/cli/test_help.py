"""Every command's help page, as an 80-column terminal shows it. The examples on the pages are typed."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import pytest
import typer
from typer.testing import CliRunner

from adapters.builtin.landdata import commands as landdata
from controller import cli as command_line
from controller.cli import _help, build_app


def walk(command, words=()):
    yield " ".join(words), command
    for name, below in getattr(command, "commands", {}).items():
        yield from walk(below, (*words, name))


COMMANDS = dict(walk(typer.main.get_command(build_app())))


def page(name, flag="-h"):
    words = name.split()
    result = CliRunner().invoke(build_app(*words[:1]), [*words, flag], prog_name="controller", terminal_width=78)
    assert result.exit_code == 0, result.output
    return result.output


def examples_on(name):
    return [shlex.split(line) for line in page(name).partition("\nExamples:\n")[2].splitlines()]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_page_fits_explains_all_and_shows_nothing_that_is_not_typed(name):
    text = page(name)
    assert text.startswith(f"Usage: controller {name}")
    assert text == page(name, "--help")
    assert max(map(len, text.splitlines())) < 80
    assert not re.search(r"<[\w\[\]| ]+>|[{}]|\[\[|x>=", text)
    for parameter in COMMANDS[name].params:
        assert re.search(rf"^  {re.escape(_help.spelling(parameter))}\s+\S", text, re.MULTILINE)
        assert _help.meaning(COMMANDS[name], parameter)[:1].strip(), f"{parameter.name} has no help"


@pytest.mark.parametrize("name", COMMANDS)
def test_a_page_has_examples_of_its_command_that_parse(name):
    examples = examples_on(name)
    assert " ".join(examples[0]).startswith(f"controller {name}")
    for _, *words in examples:
        depth = 2 if " ".join(words[:2]) in COMMANDS else 1
        COMMANDS[" ".join(words[:depth])].make_context("controller", words[depth:])


@pytest.mark.parametrize(("name", "package"), [("", command_line), ("landdata", landdata)])
def test_every_command_file_is_listed_under_a_task(name, package):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", page(name), re.MULTILINE))
    del sections["Options"], sections["Examples"]
    listed = re.findall(r"^  (\S+)", "".join(sections.values()), re.MULTILINE)
    files = [path.stem.replace("_", "-") for path in Path(package.__file__).parent.glob("[a-z]*.py")]
    assert sorted(listed) == sorted(files + ([] if name else ["landdata"]))
    assert len(sections) > 2 and "Other commands" not in sections


def test_no_command_gives_the_help_and_a_mistake_gives_the_usage(cli):
    bare, mistaken = cli(), cli("init")
    assert (bare.returncode, mistaken.returncode) == (2, 2)
    assert "Set up a project:" in bare.stdout and "\x1b" not in bare.stdout
    assert mistaken.stderr.startswith("Usage: controller init TEMPLATE FOLDER [OPTIONS]\n")


def test_run_imports_no_other_command():
    script = "import sys, controller.cli as c; c.build_app('run'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in modules if re.match(r"controller\.cli\.[a-z]|.*landdata|numpy", name)] == [
        "controller.cli.run"
    ]


def type_examples(names):
    for name in names:
        for _, *words in examples_on(name):
            result = CliRunner().invoke(build_app(words[0]), words, catch_exceptions=False)
            assert result.exit_code == (words[0] == "diff"), f"{words}: {result.output}"


@pytest.mark.slow
def test_the_examples_work_one_after_the_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    type_examples(["", "init"])
    monkeypatch.chdir("my-project")
    for table in ("scenarios.csv", "late.csv"):
        Path(table).write_text("name,demand\nlow,100\n")
    type_examples(name for name in command_line.COMMANDS if name != "init")


@pytest.mark.slow
def test_the_examples_of_landdata_work_one_after_the_other(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.builtin.landdata.cache.default_folder", lambda: tmp_path / "cache")
    monkeypatch.chdir(tmp_path)
    type_examples(["landdata"])
    assert examples_on("landdata synthetic")[0] in examples_on("landdata")
    monkeypatch.chdir("my-land")
    tables = {
        "area.csv": "country,crop,zone,value\nUSA,wheat,9,10\n",
        "national.csv": "country,crop,area_ha,production_t\nUSA,wheat,10,30\n",
        "tonnes.csv": "country,crop,zone,value\nUSA,wheat,9,30\n",
        "rents.csv": "region,sector,value\nUSA,wht,5\n",
        "payments.csv": "region,sector,factor,value\nUSA,oap,land,1\nUSA,wht,land,5\nUSA,wht,capital,5\n",
    }
    for name, text in tables.items():
        Path(name).write_text(text)
    for name, value in (("days", 200), ("climate", 2)):
        with netCDF4.Dataset(f"{name}.nc", "w") as dataset:
            for axis, centres in (("lat", [45, -45]), ("lon", [-135, -45, 45, 135])):
                dataset.createDimension(axis, len(centres))
                dataset.createVariable(axis, "f8", (axis,))[:] = centres
            dataset.createVariable(name, "i4", ("lat", "lon"))[:] = value
    names = [name for name in COMMANDS if name.startswith("landdata ")][1:]
    before = names.index("landdata compare")
    type_examples(names[:before])
    shutil.copy("out/MOIRAI_ag_HA_ha.csv", "reference.csv")
    type_examples(names[before:])
