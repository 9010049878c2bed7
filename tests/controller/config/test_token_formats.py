import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.config.template import read_template
from controller.config.tokens import IN_LAUNCH, Tokens, names_in
from exchange.errors import InputError

TOKENS = Tokens().plus({"start_year": 990, "end_year": 1010, "rate": "2.5", "code": "007", "title": "it's", "env": 3})


@pytest.mark.parametrize(
    ("token", "text"),
    [
        ("@@{y:04d}", "0995"),
        ("@@{y-1:05}", "00994"),
        ("@@{rate:8.2f}", "    2.50"),
        ("@@{rate:.1e}", "2.5e+00"),
        ("@@{code:5}", "  007"),
        ("@@{code:d}", "7"),
        ("@@{title:_<6}", "it's__"),
        ("@@{title:namelist}", "'it''s'"),
        ("@@{title:gams}", '"it\'s"'),
        ("@@{env:02d}", "03"),
    ],
)
def test_formats(token, text):
    assert not list(TOKENS.mistakes(token, IN_LAUNCH))
    assert TOKENS.fill(token, y=995) == text


@pytest.mark.parametrize(
    ("token", "cause"),
    [
        ("@@{y:3d}", "1010 does not fit"),
        ("@@{attempt:1d}", "10 does not fit"),
        ("@@{rate:3.2f}", "2.50 does not fit"),
        ("@@{rate:d}", "not a whole number"),
        ("@@{title:5.1f}", "not a number"),
        ("@@{title:yaml}", "neither a Python format"),
        ("@@{titel:json}", "Did you mean"),
    ],
)
def test_formats_that_cannot_be_met(token, cause):
    [(line, found)] = TOKENS.mistakes(f"\n{token}", IN_LAUNCH, attempts=10)
    assert line == 2
    assert cause in found


def test_a_format_does_not_hide_the_name():
    assert names_in("@@{y-1:04d} @@{Rate:8.2f}") == {"y", "rate"}
    assert TOKENS.split_at_years("r@@{y:04d}.nc") == ["r", ".nc"]


def filled(folder, name, text, value, target=""):
    (folder / name).write_bytes(text.encode())
    tokens = Tokens().plus({"t": value})
    return read_template(folder / name, tokens, target).fill(tokens, 2000, 1).decode()


@pytest.mark.parametrize(
    ("name", "text", "value", "escape"),
    [
        ("c.json.in", '{\n"a": "@@{t}"}', 'x"', "json"),
        ("c.json.in", '/* " */\r\n{"a": "\\"//@@{t}"}', "C:\\new", "json"),
        ("settings", '\ufeff// the "settings\n[{"a": "@@{t}"}]', "a\nb", "json"),
        ("m.gms.in", "* it's\n$set a '@@{t}'", "d'Ivoire", "gams"),
        ("m.gms", "\nSet r farmer's regions / '@@{t}' /;", "d'Ivoire", "gams"),
        ("m.gms", "\nput'@@{t}' 'b';", "d'Ivoire", "gams"),
        ("m.gms", "\nSet r'@@{t}', s farmer's sectors;", "d'Ivoire", "gams"),
        ("m.gms", "\nput' Region: @@{t}' \"it's\" /;", "d'Ivoire", "gams"),
        ("m.gms", "\nSet r (farmers') / '@@{t}' /;", "d'Ivoire", "gams"),
        ("settings", 'Scalar a / 1 /;\nput "@@{t}";', 'x"', "gams"),
        ("a.nml", "! it's\n a = '@@{t}'", "d'Ivoire", "namelist"),
        ("fort.10", "&run a = 'it''s\n @@{t}' /", "d'Ivoire", "namelist"),
        ("a.nml", "&a x=1 / it's over\n&b t='@@{t}' /", "d'Ivoire", "namelist"),
        ("a.nml", "&a x=1/it's over\n&b t='@@{t}' /", "d'Ivoire", "namelist"),
        ("a.nml", "&a\n x=1 / &b t='@@{t}' / it's over", "d'Ivoire", "namelist"),
        ("a.nml", "$a x=1 $ it's over\n$b t='@@{t}' $", "d'Ivoire", "namelist"),
        ("a.nml", "&a folder = in/maps\n t = '@@{t}'\n/", "d'Ivoire", "namelist"),
        ("fort.10", "it's\n&run a = '@@{t:json}' /", "d'Ivoire", "namelist"),
    ],
)
def test_a_value_that_breaks_a_string_is_refused(tmp_path, name, text, value, escape):
    with pytest.raises(InputError, match=rf"{name} line 2: .* Write @@\{{t:{escape}\}}"):
        filled(tmp_path, name, text, value)


def test_the_target_names_the_language_too(tmp_path):
    with pytest.raises(InputError, match="JSON"):
        filled(tmp_path, "template", '"@@{t}"', '"', "conf/run.JSON")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.json", '{"a": @@{t}, "b": 1} // "@@{t}"'),
        ("m.gms", '* "@@{t}"\n$onText\n"@@{t}"\n$offText\n$eolCom #\na = @@{t}; # "@@{t}"\nput \'@@{t}\';'),
        ("a.nml", '"@@{t}"\n&run a = @@{t} ! "@@{t}"\n b = \'@@{t}\'\n/\n"@@{t}"'),
        ("run.sh", 'set -e\necho "@@{t}"'),
    ],
)
def test_values_outside_strings_and_other_quotes_stay(tmp_path, name, text):
    assert filled(tmp_path, name, text, '["a"]') == text.replace("@@{t}", '["a"]')


@given(st.text())
def test_any_text_survives_json(tmp_path_factory, value):
    assert json.loads(filled(tmp_path_factory.getbasetemp(), "c.json", '["@@{t:json}"]', value)) == [value]


def test_gams_and_namelist_strings_keep_their_value(tmp_path):
    assert filled(tmp_path, "t", "a='@@{t:namelist}' b=\"@@{t:namelist}\"", "'\"") == "a='''\"' b=\"'\"\"\""
    assert filled(tmp_path, "t", "put '@@y @@{t:gams}' 'b';", "it's") == "put \"2000 it's\" 'b';"
    with pytest.raises(InputError, match="both kinds of quote"):
        filled(tmp_path, "t", "put '@@{t:gams}';", "'\"")
    with pytest.raises(InputError, match="line end"):
        filled(tmp_path, "t", "a='@@{t:namelist}'", "a\nb")
