import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.config.schedule import Schedule, listed_years
from controller.config.schema import split_arguments
from controller.config.tokens import IN_OUTPUTS, IN_TEXTS, Tokens
from controller.plan.patterns import Pattern

UNEVEN = Schedule(2010, 2080, at="2005-2060/5, 2070-2100/10")
TOKENS = Tokens(schedule=UNEVEN).plus({"name": "Zed"})


def test_at_is_read_as_people_write_it():
    assert listed_years("2030 2010 \u2013 2020 / 5,\n2020, 2001-2002") == (2001, 2002, 2010, 2015, 2020, 2030)


@pytest.mark.parametrize("text", ["2010-2023/5", "2020-2010", "2010/5", "2010-2020/0", "soon", "100000"])
def test_years_that_cannot_be_meant_are_refused(text):
    with pytest.raises(ValueError, match=r"\w"):
        listed_years(text)


@given(st.sets(st.integers(1990, 2030), min_size=1), st.integers(1980, 2040))
def test_before_and_after_are_neighbours_on_one_line_of_years(years, year):
    schedule = Schedule(min(years), 2030, at=" ".join(map(str, years)))
    after = schedule.after(year)
    assert schedule.before(after) <= year < after == schedule.after(schedule.before(after))
    if min(years) <= year < max(years):
        assert after == min(one for one in years if one > year)


@pytest.mark.parametrize(
    ("text", "year", "filled"),
    [
        ("@@{previous} @@{next} @@{step}", 2060, "2055 2070 10"),
        ("@@{previous} @@{next-1} @@{step:02d}", 2010, "2005 2014 05"),
        ("@@{next}", 2080, "2090"),
        ("@@{next}", 2100, "2110"),
        ("@@{days} @@{days-1}", 2020, "366 365"),
        ("@@{days}", 2100, "365"),
        ("@@{cycle:1901-1930} @@{cycle:2011-2020:05d}", 2020, "1930 02020"),
        ("@@{first:cold|r.@@{previous} @@{name}}", 2010, "cold"),
        ("@@{first:cold|r.@@{previous} @@{name}}", 2015, "r.2010 Zed"),
        ("@@{first:@@{first:a|b}|c|d}", 2015, "c|d"),
    ],
)
def test_tokens_follow_the_real_years(text, year, filled):
    assert not list(TOKENS.mistakes(text, IN_TEXTS))
    assert TOKENS.fill(text, y=year) == filled


def test_a_parameter_wins_over_a_new_token():
    tokens = TOKENS.plus({"step": "x", "next-1": "n", "first": "f", "value": 1.5})
    assert tokens.fill("@@{step} @@{next-1} @@{next} @@{first:>2} @@{value:.2f}", y=2010) == "x n 2015  f 1.50"
    assert tokens.split_at_years("r@@{step}.@@{next}") == ["r@@{step}.", ""]
    assert list(tokens.mistakes("@@{step+1}", IN_TEXTS))


@pytest.mark.parametrize(
    "text", ["@@{first:a}", "@@{first:a|@@{nme}}", "@@{cycle:1930}", "@@{step:1d}", "@@{value}", "@@{value:a:zz}"]
)
def test_mistakes_are_found_before_any_year(text):
    assert list(TOKENS.mistakes(text, IN_TEXTS))
    assert list(TOKENS.mistakes("@@{value:a}", IN_OUTPUTS))


@pytest.mark.parametrize(("text", "year"), [("r.@@{next}", 2060), ("r@@{next-1}12", 2055), ("@@{previous}-@@y", 2070)])
def test_a_dated_name_leads_back_to_its_step(text, year):
    pattern = Pattern(text, TOKENS, range(2010, 2081))
    assert pattern.year_of(pattern.at(year)) == year


def test_a_token_is_one_argument():
    assert split_arguments('m -p=@@{value:p[a, b]} "a @@{x}"') == ("m", "-p=@@{value:p[a, b]}", "a @@{x}")
