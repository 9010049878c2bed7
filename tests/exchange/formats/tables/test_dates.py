"""Which dates, and which parts of a date, are dimensions."""

import pytest

from exchange.text.table import UnclearLayout


@pytest.mark.parametrize("title", ["date", "Harvest Date", "time of peak"])
def test_a_date_is_a_dimension_until_it_is_ignored(read, title):
    text = f"crop,{title},value\nmaize,2003-07-03,4\n"
    assert read(text) == f"x(crop,{title}) maize/2003-07-03=4"
    assert read(text, ignore=(title,)) == "x(crop) maize=4"


@pytest.mark.parametrize("header", ["Year,Mon,Day", "YEAR,MO,DY", "year,mm,dd"])
def test_short_titles_of_a_date_are_keys(read, header):
    text = f"{header},flow (t)\n2000,01,30,0.5\n2000,01,31,1\n2000,02,01,2\n"
    assert read(text) == f"flow[t]({header}) 2000/01/30=0.5 2000/01/31=1 2000/02/01=2"


def test_the_same_titles_may_be_values(read):
    assert read("year,mm\n2000,7\n2001,9\n", names=("mm",)) == "mm(year) 2000=7 2001=9"
    for header in ("year,Mon,Tue", "site,mm,flow", "year,min,max"):
        with pytest.raises(UnclearLayout, match="may be values"):
            read(f"{header}\n2000,7,1\n2000,9,2\n")
