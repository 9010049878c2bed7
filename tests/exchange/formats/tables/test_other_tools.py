"""Tables in the forms that pandas, R, numpy, GCAM and the statistical offices give them."""

import pandas as pd
import pytest
from openpyxl import Workbook

from exchange.errors import InputError
from exchange.formats.registry import read_arrays

BY_YEAR = "x(region,year) EUR/2005=1 EUR/2010=2 CHA/2005=3 CHA/2010=4"
FRAME = pd.DataFrame({"region": ["EUR", "EUR", "CHA", "CHA"], "year": [2005, 2010] * 2, "value": [1.0, 2, 3, 4]})
UNSTACKED = FRAME.set_index(["region", "year"]).unstack(sort=False)
IAMC = "Model,Scenario,Region,Variable,Unit"


@pytest.mark.parametrize(
    "text",
    [
        UNSTACKED.to_csv(),
        FRAME.reset_index().to_csv(),
        FRAME.reset_index(names="Unnamed: 0").reset_index(names="Unnamed: 0.1").to_csv(),
        "region year value\nEUR 2005. 1\nEUR 2010. 2\nCHA 2005. 3\nCHA 2010. 4\n",
        "region year value\nEUR 2.00500e+03 1\nEUR 2.01000e+03 2\nCHA 0.2005E+04 3\nCHA 0.2010E+04 4\n",
        "| region | 2005 | 2010 |\n|---|:---|---:|\n| EUR | 1 | 2 |\n| CHA | 3 | 4 |\n",
        "region,2005,2010*\nEUR,1,2\nCHA,3,4\nData are provisional,,\n",
        "region,size,2005,2010\nEUR,0.5,1,2\nCHA,1.5,3,4\n",
    ],
)
def test_these_are_one_table(read, text):
    assert read(text) == BY_YEAR


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("region,year,0\nEUR,2005,1.5\nCHA,2005,2\n", "x(region,year,data1) EUR/2005/0=1.5 CHA/2005/0=2"),
        (",area,yield\n,sum,mean\nregion,,\nEUR,1,2\n", "x(region,data1) EUR/area|sum=1 EUR/yield|mean=2"),
        ("crop,a\nmaize,1\nitem,\nrice,2\n", "x(crop,data2) maize/a=1 item/a=NA rice/a=2"),
        ("cell,value\n99999,1\n1e+05,2\n", "x(cell) 99999=1 100000=2"),
        ("i,t,Val\nEUR,2005,1.5\nCHA,2005,2\n", "x(i,t,data1) EUR/2005/Val=1.5 CHA/2005/Val=2"),
        ("Dim1,Dim2,Val\n1,2005,1.5\n2,2005,2\n", "Val(Dim1,Dim2) 1/2005=1.5 2/2005=2"),
        ("region,850,1850\nEUR,1,2\nregion,850,1850\n", "x(region,year) EUR/850=1 EUR/1850=2"),
        ("region,500,1000,2000\nEUR,1,2,3\n", "x(region,data1) EUR/500=1 EUR/1000=2 EUR/2000=3"),
        ("region,2005,value\nEUR,1,2\n", "x(region) EUR=2; 2005(region) EUR=1"),
        ("Area Code (M49),Value\n'004,1\n", "x(Area Code (M49)) 004=1"),
        ("iso2c,country,value\nNA,Namibia,1\nDE,Germany,2\n", "x(country) Namibia=1 Germany=2"),
        ("Partner Country Code,Partner Countries,Value\n4,Algeria,1\n", "x(Partner Countries) Algeria=1"),
        ("Time,Time Code,People [SP.POP.TOTL]\n2000,YR2000,1\n2001,YR2001,2\n", "SP.POP.TOTL(Time) 2000=1 2001=2"),
        ("unit,geo,OBS_VALUE\nT,DE,1\nPC,DE,2\n", "x (T)[T](geo) DE=1; x (PC)[PC](geo) DE=2"),
        (f"{IAMC},2010-01-01 00:00:00\nM,S,World,A,t,1\n", "A[t](model,scenario,region,year) M/S/World/2010=1"),
    ],
)
def test_no_title_becomes_data_and_no_value_a_label(read, text, wanted):
    assert read(text) == wanted


def test_short_tables_of_a_batch_of_queries_each_have_their_own_width(read):
    narrow = "scenario,region,1990,Units,\nRef,USA,3,km2,\n"
    text = "forcing\nscenario,region,gas,1980,1990,Units,\nRef,Global,all,1,2,W,\n"
    found = read(text + "".join(f"{title}\n{narrow}" for title in ("land", "forest", "pasture")))
    assert found.startswith("forcing[W](scenario,region,gas,year) Ref/Global/all/1980=1 Ref/Global/all/1990=2; land")
    assert found.endswith("pasture[km2](scenario,region,year) Ref/USA/1990=3")


@pytest.mark.parametrize("hints", [{}, {"keys": ("region",)}])
def test_a_second_header_with_other_years_is_no_row(read, hints):
    with pytest.raises(InputError, match="line 3: this header has other years than that in line 1"):
        read("region,2005,2010\nEUR,1,2\nregion,2015,2020\nCHA,3,4\n", **hints)


def test_a_pointer_of_git_lfs_is_named_as_such(read):
    with pytest.raises(InputError, match="git lfs pull"):
        read("version https://git-lfs.github.com/spec/v1\noid sha256:0a\nsize 12\n")


@pytest.mark.parametrize("frame", [FRAME.set_index(["region", "year"]), UNSTACKED])
def test_the_merged_cells_of_a_workbook_from_pandas_are_filled_in(tmp_path, listed, frame):
    frame.to_excel(tmp_path / "x.xlsx")
    assert listed(read_arrays(tmp_path / "x.xlsx")) == BY_YEAR


def test_a_merged_value_counts_once(tmp_path, listed):
    book = Workbook()
    for row in (["region", "value"], ["EUR", 5], ["CHA"]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "x.xlsx")
    assert listed(read_arrays(tmp_path / "x.xlsx")) == "x(region) EUR=5 CHA=NA"
