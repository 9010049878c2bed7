"""What is not run is still checked: exempt commands, commands named in a sentence, and keys in parts of configs."""

import re
import shlex
import subprocess
import sys
import tomllib

import pytest
import typer

from adapters.registry import find_adapter
from controller.cli import build_app
from controller.config.cluster import ClusterSection
from controller.config.schema import LoopSection, ModelSection, RunSection

from .exemptions import EXEMPT, is_exempt
from .pages import BLOCK, PAGES, ROOT, TYPED, commands, handwritten

pytestmark = pytest.mark.slow

CONTROLLER = typer.main.get_command(build_app())
NOT_RUN = [command.line for page in PAGES for command in commands(handwritten(page)) if is_exempt(command)]


def find_command(words):
    command, words = CONTROLLER, list(words)
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    return command, words


def check_make(words):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert words[0] in targets


def check_pip(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(re.findall(r"\.\[(\w+)\]", " ".join(words))) <= set(extras)


@pytest.mark.parametrize("line", NOT_RUN)
def test_an_exempt_command_names_what_exists(line):
    program, *words = shlex.split(re.sub(r'^\w+=("[^"]*"|\S*) ', "", line), comments=True)
    if program == "controller":
        command, words = find_command(words)
        command.make_context("controller", words)
    elif program == "make":
        check_make(words)
    elif program == "pip":
        check_pip(words)
    elif program == "python":
        usage = subprocess.run([sys.executable, words[0], "--help"], cwd=ROOT, capture_output=True, text=True)
        assert usage.returncode == 0, usage.stderr
        assert all(word in usage.stdout for word in words if word.startswith("--"))
    elif program == ".venv/bin/pytest":
        assert (ROOT / words[0]).exists()
    else:
        assert program in ("source", "export", "cp", "apt-get")


def test_no_exemption_is_left_over():
    assert [rule for rule in EXEMPT if not any(re.search(rule, line) for line in NOT_RUN)] == []


@pytest.mark.parametrize("page", PAGES)
def test_no_command_hides_in_a_block_that_is_not_followed(page):
    text = handwritten(page)
    assert len(re.findall(r"^ *(?:```|~~~)", text, re.MULTILINE)) == 2 * len(BLOCK.findall(text))
    for name, kind, body in BLOCK.findall(text):
        if name or kind not in ("console", *TYPED):
            assert kind in ("text", "ini", "toml", "python", "c", "fortran", "gams")
            assert not re.search(r"^(\$|controller|make|pip|python) ", body, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES)
def test_a_command_in_a_sentence_has_its_flags(page):
    for span in re.findall(r"`([^`]+)`", BLOCK.sub("", handwritten(page))):
        first, *words = span.split() or [""]
        if first == "make" and words:
            check_make(words)
        elif first == "pip":
            check_pip(words)
        elif words and (first == "controller" or first in CONTROLLER.commands):
            command, rest = find_command(words if first == "controller" else [first, *words])
            if hasattr(command, "commands"):
                assert not rest or not re.fullmatch("[a-z-]+", rest[0]) or rest[0].startswith("-"), span
            flags = {"-h", "--help"}.union(*(parameter.opts for parameter in command.params))
            assert {word for word in rest if re.fullmatch("--?[a-z-]+", word)} <= flags, span


@pytest.mark.parametrize("page", PAGES)
def test_the_keys_in_a_part_of_a_config_exist(page):
    schemas = {"run": RunSection, "model": ModelSection, "loop": LoopSection, "cluster": ClusterSection}
    for text in (body for _, kind, body in BLOCK.findall(handwritten(page)) if kind == "ini"):
        for kind, section in re.findall(r"^\[(run|model|loop|cluster)\b.*\n((?:[^\[\n].*\n)*)", text, re.MULTILINE):
            keys = dict(re.findall(r"^(\w+) *= *(\S*)", section, re.MULTILINE))
            fields = schemas[kind].model_fields | find_adapter(keys.get("adapter", "command")).Options.model_fields
            assert set(keys) <= {field.alias or key for key, field in fields.items()}
