import pytest
from pydantic import create_model

from adapters.base import Adapter
from controller.config import reader
from controller.config.schema import Overrides
from controller.plan.checks import load
from exchange.errors import InputError


def loaded(toy, command="sh a.sh", *keys):
    toy.edit("config.ini", "sh a.sh @@y @@{step} @@{attempt}", "\n".join([command, *keys]))
    coupling = load(toy.root / "config.ini", Overrides())
    return coupling.adapter(coupling.plan.steps[2010, "A"], 1)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("sh a.sh < hook", "stdin = hook"),
        ("sh a.sh <hook >out@@{y:>5}", "stdin = hook and stdout = out@@{y:>5}"),
        ("sh a.sh @@{first:|< r.@@y}", "stdin = @@{first:|r.@@y}"),
        ("sh a.sh @@{first:&& true|}", "so && would reach"),
        ("sh a.sh 2>&1", "kept in the step's logs"),
        ("sh a.sh|cat", 'sh -c "sh a.sh|cat"'),
        ('sh a.sh "a b" && true', "sh -c 'sh a.sh \"a b\" && true'"),
    ],
)
def test_shell_operators_are_refused_with_what_to_write(toy, command, advice):
    with pytest.raises(InputError, match=r"config\.ini line 10") as refusal:
        loaded(toy, command)
    assert advice in str(refusal.value)


def test_quoted_operators_and_formats_are_arguments(toy):
    assert loaded(toy, 'sh -c "a | b" x">"y \'<\' a&b @@{y:>5}').command() == (
        *("sh", "-c", "a | b", "x>y", "<", "a&b", " 2010"),
    )


def test_a_toml_list_may_hold_operators(tmp_path):
    (tmp_path / "c.toml").write_text('[run]\nstart_year=1\nend_year=1\n[model.A]\ncommand=["echo", ">"]')
    assert load(tmp_path / "c.toml", Overrides()).models["A"].keys.command == ("echo", ">")


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("env = P=/opt:$SITE", "@@{env:SITE}"),
        ("env = P=${SITE}/x", "@@{$}{SITE}"),
        ("env = P=${SITE:-/tmp}", "@@{env:SITE|/tmp}"),
        ("env = P=%SITE%", "@@{%}SITE%"),
        ("env = P=@@{env:NOT_SET|$SITE/a}", "@@{env:SITE}"),
        ("env = P=@@{first:a|%SITE%}", "@@{env:SITE}"),
        ("env = FIRST=1, P=$FIRST", "use a parameter"),
        ("env = P=@@{env:NOT_SET}", "@@{env:NOT_SET|DEFAULT}"),
        ("stdout = @@{env:SITE}", "in env only"),
        ("stdout = ../out", "inside the model's directory"),
        ("stdout = sum.txt", "in state and in stdout"),
        ("stdout = a.sh", "in command and in stdout"),
        ("stdin = absent", "the stdin file absent of A is not in"),
        ("stdin = A@@y.csv", "is an output"),
    ],
)
def test_env_and_stream_mistakes_are_refused(toy, monkeypatch, key, advice):
    monkeypatch.setenv("SITE", "secret")
    with pytest.raises(InputError, match=r"config\.ini line 11") as refusal:
        loaded(toy, "sh a.sh", key)
    assert advice in str(refusal.value)
    assert "secret" not in str(refusal.value)


def test_a_variable_in_a_parameter_is_refused_only_where_env_gets_it_from_the_config(toy, monkeypatch):
    monkeypatch.setenv("SITE", "secret")
    toy.edit("config.ini", "step = 1", "step = 1\nlib = $SITE/lib\nplain = @@{$}SITE")
    adapter = loaded(toy, 'sh -c "@@{lib} @@{first:|< r}"', "env = P=@@{plain}, Q=@@{env:NOT_SET|@@{env:SITE}/a}")
    assert adapter.step.env == (("P", "$SITE"), ("Q", "secret/a"))
    toy.edit("config.ini", "P=@@{plain}", "P=@@{LIB}")
    assert "$SITE in the parameter lib" in toy("check", "config.ini", code=2)
    toy("check", "config.ini", "--set", "lib=$SITE")


def test_a_variable_reaches_the_model_and_not_the_record(toy):
    toy.key("A", "env = P=/opt:@@{env:SITE}, Q=@@{env:NOT_SET|/a:/b}, R=@@{$}SITE $NOT_SET")
    toy.write({"a/hook": 'echo "$P $Q $R" > ../seen'})
    toy("run", "config.ini", env={"SITE": "secret"})
    assert toy.wait_for("seen") == "/opt:secret /a:/b $SITE $NOT_SET"
    assert not [path for path in toy.run_dir.rglob("*") if path.is_file() and b"secret" in path.read_bytes()]


def test_an_adapters_option_wins_over_a_new_key(toy, monkeypatch):
    class Own(Adapter):
        Options = create_model("Options", __base__=Adapter.Options, stdout=(str, ""), timeout=(str, ""))

    monkeypatch.setattr(reader, "find_adapter", lambda name: Own)
    toy.key("A", "stdout = loud\ntimeout = 5")
    model = reader.read_config(toy.root / "config.ini", Overrides(), None, []).models[0]
    assert ([entry.key for entry in model.options], model.keys.stdout, model.keys.timeout) == (["stdout"], "", 5)
