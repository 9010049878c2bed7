"""Tables by month and day, and tables that end in text."""

from datetime import date, timedelta

import pytest


def daily(year, header="Year,Mon,Day", form="%Y,%m,%d", without=()):
    days = (date(year, 1, 1) + timedelta(n) for n in range(366))
    rows = (f"{day:{form}},1.5\n" for day in days if day.year == year and (day.month, day.day) not in without)
    return f"{header},flow\n{''.join(rows)}"


@pytest.mark.parametrize("layout", [(), ("month,day", "%b,%d"), ("year,doy", "%Y,%j")])
def test_days_that_a_year_lacks_are_not_missing(steps, layout):
    model = steps("flow.csv")
    assert [model.accept(daily(year, *layout)) for year in range(2011, 2015)] == [""] * 4
    assert list(model.variables()) == ["flow"]


@pytest.mark.parametrize("year", [2012, 2013, 2014])
def test_a_day_that_is_lost_is(steps, year):
    model = steps("flow.csv")
    model.accept(daily(year - 1))
    assert "2 values are missing; the step before lacked 0" in model.accept(daily(year, without=[(7, 3), (7, 4)]))


def test_advice_names_the_section_that_is_there(steps):
    message = steps("plants.csv", "[file.pl*.csv]\nskip = 0\n").reject("plant,output\n17,5\n4,6\n")
    assert "'keys = plant'. Change [file.pl*.csv] in the model's contract" in message


def flows(days, last_words=""):
    return "day flow depth\n" + "".join(f"{day} 2.5 1.5\n" for day in range(1, days + 1)) + last_words


@pytest.mark.parametrize(
    ("days", "last_words"),
    [
        (200, "Program received signal SIGFPE"),
        (365, "ERROR: mass balance violated, so the results are void"),
        (200, "We give up at this point"),
    ],
)
def test_the_last_words_of_a_model_are_no_footer(steps, days, last_words):
    model = steps("flow.csv")
    model.accept(flows(365))
    assert "flow.csv" in model.reject(flows(days, f"\n{last_words}\n"))


def test_a_footer_that_every_step_has_is_sound(steps):
    model = steps("flow.csv")
    assert [model.accept(flows(days, "\nAnalysis ended on: Monday\n")) for days in (366, 365)] == ["", ""]
    assert "shrunk" in model.accept(flows(200, "\nAnalysis ended on: Monday\n"))
