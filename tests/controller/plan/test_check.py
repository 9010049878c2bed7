import json

import pytest

from controller.config.schema import Overrides
from controller.plan.checks import load
from exchange.errors import InputError


def problems(toy, **parameters):
    with pytest.raises(InputError) as caught:
        load(toy.root / "config.ini", Overrides(parameters=parameters))
    return str(caught.value)


def test_all_problems_are_listed_at_once_and_nothing_is_launched(toy):
    broken = """\
[run]
start_year = 2010
end_year = 2013
[model.A]
directory = a
command = lpjml-not-there
templates = gone.in, conf.in
inputs = B@@y.csv, B@@{y-2}.csv, nobody@@y.csv
timout = 5
[model.B]
directory = b
command = sh b.sh @@{titel}
outputs = B@@y.csv, A@@y.csv
[parameters]
title = x
"""
    toy.write({"config.ini": broken, "a/conf.in": "year @@y\r\nfrom @@{yr}\r\n"})
    for command in ("check", "run"):
        message = toy(command, "config.ini", code=2)
        for expected in (
            "config.ini line 6: the program lpjml-not-there",
            "config.ini line 7: the template gone.in",
            "config.ini line 8: A reads B2010.csv in 2010, but that is written too late",
            "config.ini line 8: the first-year file B2008.csv",
            "config.ini line 8: A reads nobody2010.csv in 2010, but nobody writes it",
            "config.ini line 9: unknown key timout in [model.A]. Did you mean timeout?",
            "config.ini line 12: unknown token @@{titel}. Did you mean title?",
            "config.ini line 13: two writers of one file: A2010.csv",
            "conf.in line 2: unknown token @@{yr}",
        ):
            assert expected in message
        assert message.startswith("9 problems")
    assert toy.launches() == []
    assert not (toy.root / "runs").exists()


def test_check_shows_which_file_feeds_which(toy):
    assert "in.csv  <- 2010 B (B2010.csv)" in toy("check", "config.ini")
    step = json.loads(toy("check", "config.ini", "--json"))["steps"][2]
    assert step["inputs"] == [{"target": "in.csv", "file": "B2010.csv", "model": "B", "year": 2010}]
    assert step["command"] == ["sh", "a.sh", "2011", "1", "1"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[run]", "[run]\nname = ../../elsewhere", "line 2: name = ../../elsewhere"),
        ("[model.B]", "[model.../B]", "a name starts with a letter or digit"),
        ("[model.B]", "[model.a]", "is already in line 8"),
        ("[model.B]", "[modle.B]", "Did you mean model?"),
        ("2013", "2009", "end_year 2009 is before start_year 2010"),
        ("2013", "1000000000", "less than or equal to 99999"),
        ("2013", "twenty", "line 3: end_year = twenty in [run]: it should be a valid integer."),
        ("end_year = 2013", "", "[run] needs the key end_year"),
        ("sum.txt", "sum.txt\ntimeout = 1,5", "decimal comma"),
        ("sum.txt", "sum.txt\nadapter = gam", "unknown adapter gam. Did you mean gams?"),
        ("sum.txt", "sum.txt\nstate = more", "state is already set in line 12"),
        ("sum.txt", "A@@y.csv", "An output must be new in every launch"),
        ("sum.txt", "/etc/hosts", "must name a file inside the model's directory"),
        ("sum.txt", "sum.txt\ntemplates = hook", "would overwrite itself"),
        ("sum.txt", "sum.txt\noutputs = stdout.log, A@@y.csv", "the run folder uses that name"),
        ("sum.txt", "sum.txt\nlog_must_contain = (", "not a regular expression"),
        ("sum.txt", "sum_@@{attempt}", "@@{attempt} cannot be used here"),
        ("sh a.sh @@y", "sh a.sh @@Y", "The year is @@y"),
        ("sh a.sh @@y", 'sh "a.sh @@y', "a quote is not closed"),
        ("sh a.sh", "sh gone.sh", "the script gone.sh"),
        ("sh a.sh", "a.sh", "chmod +x"),
        ("directory = a\ncommand = sh a.sh", "command = sh a/a.sh", "Write @@{project}/a/a.sh"),
        ("directory = a", "directory = z", "the directory of A does not exist"),
        ("B@@{y-1}", "B@@{y+1}", "written too late: B writes it in 2011"),
        ("step = 1", "step 1", "line 6: expected 'key = value'"),
        ("[model.A]", "[loop.x]\nmodels = A, C\nwatch = a\n[model.A]", "there is no model C"),
        ("[model.A]", "[loop.x]\nmodels = A, B\nwatch = a\n[model.A]", "no round could differ"),
    ],
)
def test_a_mistake_is_named(toy, old, new, expected):
    toy.edit("config.ini", old, new)
    assert expected in problems(toy)


def test_a_parameter_cannot_lead_out_of_the_run_folder_or_the_directory(toy):
    toy.edit("config.ini", "[run]", "[run]\nname = @@{step}")
    toy.key("B", "outputs = @@{step}/B@@y.csv")
    message = problems(toy, step="../../x")
    assert "name = ../../x" in message
    assert "must name a file inside the model's directory" in message


def test_setting_a_parameter_that_nothing_uses_is_an_error(toy):
    assert "no parameter stpe to set. Did you mean step?" in problems(toy, stpe="2")


def test_a_run_past_the_limits_is_refused_at_once(toy):
    models = "".join(f"[model.m{number}]\ncommand = true\n" for number in range(20))
    toy.write({"config.ini": f"[run]\nstart_year = 0\nend_year = 99999\n{models}"})
    assert "2,000,000 steps; the limit is 1,000,000" in problems(toy)
    toy.write({"config.ini": "".join(f"[model.m{number}]\n" for number in range(1001))})
    assert "1001 models; the limit is 1000" in problems(toy)


def test_a_broken_first_year_file_is_found_before_the_launch(toy):
    toy.write({"initial/B2009.csv": "b; 1; 5,5\n"})
    assert "B2009.csv line 1: b[1] is '5,5', with a decimal comma" in problems(toy)


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ("k = p, q\n[input.a]\ndimensions = k\nunit = ha", "written in Mha and wanted in ha"),
        ("k = p, q\n[input.a]\ndimensions = k\nunit = t", "the units differ"),
        ("k = q, p\n[input.a]\ndimensions = k\nunit = Mha", "the labels of k differ (p, against q)"),
        ("j = p, q\n[input.a]\ndimensions = j\nunit = Mha", "the dimensions differ (k, against j)"),
    ],
)
def test_a_link_whose_contracts_disagree_is_refused(toy, wanted, expected):
    toy.write({"a/c.ini": "[dimensions]\nk = p, q\n[variable.a]\ndimensions = k\nunit = Mha\n"})
    toy.write({"b/c.ini": f"[dimensions]\n{wanted}\n"})
    toy.key("A", "contract = c.ini")
    toy.key("B", "contract = c.ini")
    assert expected in problems(toy)


def test_the_first_line_of_check_counts_the_warnings_below_the_plan(duo):
    assert duo("check", "config.ini").startswith("No problems. ")
    duo.write({"initial/A/summ.txt": "1"})
    assert duo("check", "config.ini").startswith("No problems in the config, but 1 warning below. ")
