import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.config.reader import read_config
from controller.config.schema import ModelSection, Overrides
from controller.config.template import read_template
from controller.config.tokens import Tokens
from exchange.errors import InputError

INI = """\
[run]
name = Côte
start_year = 2010
end_year = 2050
[parameters]
title = Côte d'Ivoire
[model.LPJmL]
command = bin\\lpjml "my file; 1.conf" a,b
inputs = G@@{y-1}.csv, x.csv -> y.csv
timeout = 60
env = A=1
"""
TOML = """\
[run]
name = "Côte"
start_year = 2010
end_year = 2050
[parameters]
title = "Côte d'Ivoire"
[model.LPJmL]
command = ['bin\\lpjml', "my file; 1.conf", "a,b"]
inputs = ["G@@{y-1}.csv", "x.csv -> y.csv"]
timeout = 60
env = { A = "1" }
"""
AS_TYPED = """\

; a comment
[ Run ]   # another
NAME="Côte"
  startYear = 2010
END_YEAR\t=\t2050   ; the end

[Parameters]
title = Côte d'Ivoire ; no quote opened here
[Model.LPJmL]
Command = bin\\lpjml "my file; 1.conf"
    a,b
inputs =
    G@@{y-1}.csv,   ; last year's

    x.csv -> y.csv
timeout = 60
env = A = 1
"""


def read(tmp_path, data, name="config.ini"):
    (tmp_path / name).write_bytes(data)
    problems = []
    config = read_config(tmp_path / name, Overrides(), None, problems)
    assert problems == []
    return config.run, config.parameters, config.models


def test_a_command_is_split_by_quotes_and_keeps_backslashes_and_commas(tmp_path):
    _, parameters, (model,) = read(tmp_path, INI.encode())
    assert model.keys.command == ("bin\\lpjml", "my file; 1.conf", "a,b")
    assert parameters == {"title": "Côte d'Ivoire"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("name", "text"), [("config.ini", AS_TYPED), ("config.toml", TOML)])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end, name, text):
    assert read(tmp_path, text.replace("\n", line_end).encode(encoding), name) == read(tmp_path, INI.encode())


def test_a_toml_mistake_has_its_line(tmp_path):
    (tmp_path / "c.toml").write_text(TOML.replace("timeout", "timout"))
    problems = []
    read_config(tmp_path / "c.toml", Overrides(), None, problems)
    assert [(problem.line, problem.cause[:18]) for problem in problems] == [(10, "unknown key timout")]


@given(st.lists(st.text(st.characters(exclude_characters='"\n\r', exclude_categories=["Cs"])), min_size=1))
def test_any_quoted_words_come_back_as_they_are(words):
    assert ModelSection(command=" ".join(f'"{word}"' for word in words)).command == tuple(words)


@given(st.lists(st.sampled_from([*INI.splitlines(), "[loop.x]", "=", "[", "  x", "models = ,", "@@{"]) | st.text()))
def test_no_config_causes_a_crash(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "any.ini"
    path.write_text("\n".join(lines))
    try:
        config = read_config(path, Overrides(), None, problems := [])
    except InputError as error:
        problems, config = [error], None
    assert problems or config.models


@given(st.lists(st.binary().map(lambda data: b"x" + data.replace(b"@", b"").replace(b"\0", b"")), min_size=1))
def test_only_the_tokens_of_a_template_change_whatever_its_bytes(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.in"
    path.write_bytes(b"@@y".join(pieces))
    assert read_template(path, Tokens()).fill(Tokens(), 2031, 1) == b"2031".join(pieces)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_a_value_is_written_in_the_encoding_of_its_template(tmp_path, mark, encoding):
    (tmp_path / "t").write_bytes(mark + "é @@{title} @@{y+5} @@{@@}y\r\n".encode(encoding))
    tokens = Tokens().plus({"title": "Zürich €"})
    assert read_template(tmp_path / "t", tokens).fill(tokens, 2010, 1) == mark + "é Zürich € 2015 @@y\r\n".encode(
        encoding
    )


def test_a_value_that_the_template_cannot_hold_is_an_error(tmp_path):
    (tmp_path / "t").write_bytes("é\n@@{title}".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: a token's value has 'Ł'"):
        read_template(tmp_path / "t", Tokens().plus({"title": "Łódź"}))
