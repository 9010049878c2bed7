"""`help()` on any public name tells what each parameter is, and its example works."""

import doctest
import inspect
import re

import pytest

import adapters
import controller
import exchange
from controller.config.starters import write_starter

PACKAGES = {"controller": controller, "adapters": adapters, "exchange": exchange}


def public_objects():
    for package, module in PACKAGES.items():
        for name in module.__all__:
            yield f"{package}.{name}", (value := getattr(module, name))
            for member in vars(value) if inspect.isclass(value) else ():
                found = getattr(value, member, None) if not member.startswith("_") else None
                if inspect.isroutine(found) or inspect.isclass(found) or isinstance(found, property):
                    yield f"{package}.{name}.{member}", found


PUBLIC = dict(public_objects())


def parameters(value):
    if hasattr(value, "model_fields"):
        return list(value.model_fields)
    if isinstance(value, property) or (inspect.isclass(value) and not inspect.isfunction(value.__init__)):
        return []
    return [name for name in inspect.signature(value).parameters if name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_every_parameter_and_no_other(name):
    text, wanted = PUBLIC[name].__doc__ or "", parameters(PUBLIC[name])
    assert text and not text.startswith(f"{name.rpartition('.')[2]}("), "a dataclass makes up such a docstring"
    listed = re.findall(r"^ +([a-z_]+): \S", text, re.MULTILINE)
    assert [one for one in wanted if one not in listed and f"`{one}`" not in text] == []
    assert [one for one in listed if one not in wanted] == []


def test_the_examples_work_in_the_minimal_starter(tmp_path, monkeypatch):
    write_starter("minimal", tmp_path)
    monkeypatch.chdir(tmp_path)
    controller.run("config.ini", end_year=2020)
    runner = doctest.DocTestRunner(verbose=False)
    for name, value in PUBLIC.items():
        runner.run(doctest.DocTestParser().get_doctest(value.__doc__, dict(PACKAGES), name, None, None))
    assert runner.tries and not runner.failures
