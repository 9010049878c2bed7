"""Which dates, and which parts of a date, are dimensions."""

import pytest

from exchange.text.table import UnclearLayout


@pytest.mark.parametrize(
    ("title", "date"),
    [
        ("Harvest Date (YYYY/MM/DD)", "2003-07-03"),
        ("plantingDate", "03.05.2003"),
        ("time of peak", "07/03/2003 14:30:00"),
        ("Time of Max", "14:30"),
        ("maturity", "3-Jul"),
    ],
)
def test_a_date_that_is_a_result_is_no_dimension(read, title, date):
    text = f"crop,{title},yield (t)\nmaize,{date},4\n"
    assert read(text) == "yield[t](crop) maize=4"
    assert read(text + "rice,NA,2\n") == "yield[t](crop) maize=4 rice=2"
    assert read(text, keys=("crop", title)) == f"yield[t](crop,{title}) maize/{date}=4"


@pytest.mark.parametrize("title", ["date", "Date/Time", "start date", "sample_date", "Datum"])
def test_the_time_of_the_row_is_one(read, title):
    assert read(f"crop,{title},value\nmaize,2003-07-03,4\n") == f"x(crop,{title}) maize/2003-07-03=4"


@pytest.mark.parametrize(
    ("text", "dimensions"),
    [
        ("crop,harvest date,value\nhay,2003-06-03,4\nhay,2003-08-03,2\n", "crop,harvest date"),
        ("crop,planting date,value\nhay,early,4\n", "crop,planting date"),
        ("variable,harvest date,value\nx,2003-06-03,4\n", "harvest date"),
        ("harvest date,value\n2003-06-03,4\n", ""),
    ],
)
def test_a_date_goes_only_if_it_is_spare_and_not_written_by_us(read, text, dimensions):
    assert read(text).startswith(f"x({dimensions})")


def test_a_plain_table_stays_one_variable(read):
    text = "crop,harvest date,grain,straw\nrye,2003-06-03,4,5\n"
    assert read(text) == "x(crop,data2) rye/grain=4 rye/straw=5"
    assert read(text, columns=("a", "b", "c")).startswith("x(a,b,c)")
    assert read("harvest date,grain,straw\n2003-06-03,4,5\n") == "x(data1) grain=4 straw=5"


@pytest.mark.parametrize("header", ["Year,Mon,Day", "YEAR,MO,DY", "year,mm,dd"])
def test_short_titles_of_a_date_are_keys(read, header):
    text = f"{header},flow (t)\n2000,01,30,0.5\n2000,01,31,1\n2000,02,01,2\n"
    assert read(text) == f"flow[t]({header}) 2000/01/30=0.5 2000/01/31=1 2000/02/01=2"


def test_the_same_titles_may_be_values(read):
    assert read("year,mm\n2000,7\n2001,9\n", names=("mm",)) == "mm(year) 2000=7 2001=9"
    for header in ("year,Mon,Tue", "site,mm,flow", "year,min,max"):
        with pytest.raises(UnclearLayout, match="may be values"):
            read(f"{header}\n2000,7,1\n2000,9,2\n")
