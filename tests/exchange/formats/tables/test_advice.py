"""Each piece of advice in a message, typed as it stands, leads to the right result."""

import re
import shlex

import pytest

from exchange.errors import InputError
from exchange.text.table import UnclearLayout

ADVICE = re.compile(r"""((?:--\w+ (?:"[^"]*"|\S+) )+)\(in a config: """)


def options(flags):
    words = shlex.split(flags)
    pairs = zip(words[::2], words[1::2], strict=True)
    return {flag[2:]: int(text) if flag == "--skip" else tuple(text.split(",")) for flag, text in pairs}


@pytest.mark.parametrize(
    ("text", "given", "results"),
    [
        ("tech,2020\ncoal,5\n", {}, ["x(tech,year) coal/2020=5", "x(data1) tech=2020 coal=5"]),
        (
            "2005 1.5 2.5\n2006 3.5 4.5\n",
            {},
            [
                "x(year,key1) 2005/1.5=2.5 2006/3.5=4.5",
                "value1(year) 2005=1.5 2006=3.5; value2(year) 2005=2.5 2006=4.5",
            ],
        ),
        (
            "size,5,10\nsmall,1,2\n",
            {},
            [
                "x(key1,key2) size/5=10 small/1=2",
                "value1(data1) size=5 small=1; value2(data1) size=10 small=2",
                "5(size) small=1; 10(size) small=2",
            ],
        ),
        ("plant,output\n17,5\n4,6\n", {}, ["output(plant) 17=5 4=6"]),
        ("region,tax rate,gdp\nEUR,0.1,5\nEUR,0.2,6\n", {}, ["gdp(region,tax rate) EUR/0.1=5 EUR/0.2=6"]),
        ('"a, b",gdp\n0.1,5\n0.2,6\n', {}, ["gdp(a, b) 0.1=5 0.2=6"]),
        ("year,rain\nyr,mm\n2005,1\n", {}, ["rain(year) 2005=1"]),
        ("region,,value\nEUR,a,1\n", {}, ["x(region) EUR=1", "x(region,data2) EUR/a=1"]),
        ("Prices,\ntece,1\n", {}, ["x(data1) tece=1"]),
        ("EUR,CCS,1\n", {}, ["x(region,data1) EUR/CCS=1"]),
        ("region,crop,value\nEUR,a,1\nEUR,b,2\n", {"keys": ("region",)}, ["x(region,crop) EUR/a=1 EUR/b=2"]),
        ("a,b\nEUR,1\n", {"header": ("region", "value")}, ["x(region) EUR=1"]),
    ],
)
def test_an_unclear_layout_is_asked_for(read, text, given, results):
    with pytest.raises(UnclearLayout) as caught:
        read(text, **given)
    assert [read(text, **{**given, **options(flags)}) for flags in ADVICE.findall(str(caught.value))] == results


def test_a_column_with_gaps_can_be_ignored(read):
    text = "region,checked,value\nEUR,yes,1\nCHA,,2\n"
    with pytest.raises(InputError, match="line 3: checked is empty") as caught:
        read(text)
    assert read(text, **options(ADVICE.search(str(caught.value))[1])) == "x(region) EUR=1 CHA=2"


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"keys": ("regoin",)}, "keys names regoin, but the header has region, value. Did you mean region"),
        ({"ignore": ("value",)}, "no column holds values"),
        ({"keys": ("region",), "ignore": ("region",)}, "cannot be a key and be ignored"),
        ({"header": ("a", "b", "c")}, "header names 3 columns, but this row has 2"),
    ],
)
def test_hints_that_do_not_fit_are_refused(read, hints, message):
    with pytest.raises(UnclearLayout, match=message):
        read("region,value\nEUR,1\n", **hints)


def test_advice_works_on_the_command_line_and_in_a_config(cli, tmp_path):
    (tmp_path / "rain.txt").write_text("Station 7\nyear  rain\nyr  mm\n2005  1.5\n")
    message = cli("convert", "rain.txt", "out.csv", cwd=tmp_path).stderr
    assert cli("convert", "rain.txt", "out.csv", *shlex.split(ADVICE.search(message)[1]), cwd=tmp_path).returncode == 0
    assert (tmp_path / "out.csv").read_text() == "variable,year,value\nrain,2005,1.5\n"
    keys = re.search(r"in a config: (.*)\)", message)[1].replace("; ", "\n")
    config = f"[run]\nstart_year = 2005\nend_year = 2005\n[model.R]\nadapter = convert\nsources = rain.txt\n{keys}\n"
    (tmp_path / "config.ini").write_text(config)
    assert cli("run", "config.ini", cwd=tmp_path).returncode == 0
    assert (tmp_path / "runs/main/2005/R/R2005.csv").read_text() == "rain; 1; 1.5\n"
