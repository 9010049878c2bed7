"""A crop model whose one-row summary has the date of the harvest. In the dry run, that of 2001 is early and poor."""

import json

import pytest

CONFIG = """\
[run]
start_year = 2000
end_year = 2002
[parameters]
dry = 0
[model.crop]
directory = crop
command = sh crop.sh @@y @@{dry}
outputs = crop@@y.csv, season.csv, rain.csv
"""
MODEL = """\
day=09-10 yield=$((10 + $2))
[ $1$2 = 20011 ] && day=08-23 yield=1
printf 'crop,Harvest Date,yield (t/ha)\\nmaize,%s,%s\\n' $1-$day $yield > season.csv
printf 'month,rain (mm)\\n06,3.5\\n07,4.5\\n' > rain.csv
echo 'area; 1; 3' > crop$1.csv
"""


@pytest.fixture(scope="module")
def root(tmp_path_factory, cli):
    """The members `wet` and `dry` of `runs/dated` have the date as a key; those of `runs/plain` ignore it."""
    root = tmp_path_factory.mktemp("crop")
    (root / "crop").mkdir()
    (root / "crop/crop.sh").write_text(MODEL)
    (root / "crop/contract.ini").write_text("[file.season.csv]\nignore = Harvest Date\n")
    for name, key in (("dated", ""), ("plain", "contract = contract.ini\n")):
        (root / "config.ini").write_text(CONFIG + key)
        (root / f"{name}.csv").write_text("name,dry\nwet,0\ndry,1\n")
        done = cli("ensemble", "config.ini", f"{name}.csv", cwd=root)
        assert done.returncode == 0, done.stderr
        assert ("`ignore = Harvest Date` under [file.season.csv]" in done.stdout) == (name == "dated")
    return root


@pytest.fixture
def ask(root, command_in):
    return lambda *args, code=0: command_in(root / "runs", *args, code=code)


def test_the_date_does_not_split_the_series(ask, tmp_path):
    ask("export", "plain/dry", "-o", tmp_path / "y.mif", "--variable", "yield")
    assert (tmp_path / "y.mif").read_text().splitlines()[1:] == ["crop;dry;World;yield|maize;t/ha;11;1;11;"]


def test_diff_finds_the_poor_harvest(ask):
    (found,) = json.loads(ask("diff", "plain/wet", "plain/dry", "--json", code=1))["variables"]
    assert (found["year"], found["first"], found["second"]) == (2001, 10, 1)


def test_diff_counts_what_it_cannot_pair(ask):
    told = ask("diff", "dated/wet", "dated/dry", code=1)
    assert "may lie here:\n  crop yield: 2 values that only one side has, in 2001\n" in told
    told = ask("diff", "dated/wet", "dated/dry", 2001, code=1)
    assert "yield: 2 of 2 values, with 2 values that only one side has" in told
    steps = json.loads(ask("diff", "dated/wet", "dated/dry", "--json", code=1))["steps"]
    assert [step["remarks"] for step in steps] == [[], ["yield: 2 values that only one side has"], []]


def test_where_finds_a_number_however_it_is_spelled(ask):
    told = ask("show", "plain/wet", 2001, "rain", "--where", "month=7")
    assert "4.5" in told and "3.5" not in told
    assert "month has no label 8" in ask("show", "plain/wet", 2001, "rain", "--where", "month=8", code=2)


def test_export_says_what_it_left_out(ask, tmp_path):
    last = ask("export", "plain/wet", "-o", tmp_path / "a.csv").splitlines()[-1]
    assert last.startswith("Left out") and "yield, rain." in last and "--variable" in last
    assert "Left out" not in ask("export", "plain/wet", "-o", tmp_path / "b.csv", "--variable", "area")


@pytest.mark.parametrize(
    "words", ["show plain all yield", "logs plain 2000 crop", "trace plain 2000 area", "diff plain dated"]
)
def test_an_ensemble_is_not_one_run(ask, words):
    assert "is an ensemble, not one run. Name a member, as in plain/dry. It has: dry, wet." in ask(
        *words.split(), code=2
    )
