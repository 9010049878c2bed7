"""Tables by month and day, and tables with a date among their results."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from controller.outputs.check import Earlier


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


def test_a_date_that_was_recorded_as_a_dimension_stays_one(steps):
    text = "crop,Harvest Date,yield (t)\nmaize,{}-09-10,4\n"
    model = steps("season.csv", "[file.season.csv]\nkeys = crop, Harvest Date\n")
    model.accept(text.format(2010))
    recorded = replace(model.findings, contents=(replace(model.findings.contents[0], layout=None),))
    resumed = steps("season.csv")
    resumed.earlier, resumed.year = Earlier(model.earlier.path, recorded), 2011
    assert resumed.accept(text.format(2011)) == ""
    assert resumed.findings.contents[0].dimensions == ("crop", "Harvest Date")


def test_advice_names_the_section_that_is_there(steps):
    message = steps("plants.csv", "[file.pl*.csv]\nskip = 0\n").reject("plant,output\n17,5\n4,6\n")
    assert "'keys = plant'. Change [file.pl*.csv] in the model's contract" in message
