import zipfile

import numpy as np
import openpyxl
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning
from exchange.errors import InputError
from exchange.formats.registry import read_arrays, write_arrays
from exchange.text.table import read_table

MIF = """\
Model;Scenario;Region;Variable;Unit;2005;2010;
M;Base;EUR;Land|Cropland;million ha;0.30000000000000004;N/A;
M;Base;"Côte d'Ivoire";Land|Cropland;million ha;3;4;
N;Base;World;Price;;5;Inf;
"""
READ = (
    "Land|Cropland[million ha](model,scenario,region,year) M/Base/EUR/2005=0.3 M/Base/EUR/2010=NA "
    "M/Base/Côte d'Ivoire/2005=3 M/Base/Côte d'Ivoire/2010=4; "
    "Price(model,scenario,region,year) N/Base/World/2005=5 N/Base/World/2010=inf"
)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(("name", "format"), [("y.csv", "iamc"), ("y.xlsx", ""), ("y.mif", ""), ("y.csv", "tidy")])
def test_a_report_comes_back_to_the_last_digit(tmp_path, read, name, format):
    assert read(MIF, "x.mif") == READ
    write_arrays(tmp_path / name, read_arrays(tmp_path / "x.mif"), format)
    write_arrays(tmp_path / "z.mif", read_arrays(tmp_path / name))
    assert (tmp_path / "z.mif").read_text(encoding="utf-8") == MIF


def test_further_dimensions_join_the_name_and_years_are_pooled(tmp_path):
    axes = (Axis("crop", ("rice", "=1+1")), Axis("t", ("2010",), "year"), Axis("cell", ("7",), "space"))
    area = Labelled("area", axes, np.array([[[1.5]], [[2]]]), "ha")
    write_arrays(tmp_path / "x.csv", [area, Labelled("=p", (Axis("t", ("850",), "year"),), np.array([3.0]))], "iamc")
    assert (tmp_path / "x.csv").read_text().replace("unspecified,unspecified,", "").splitlines() == [
        "Model,Scenario,Region,Variable,Unit,y0850,2010",
        "7,area|rice,ha,,1.5",
        "7,area|=1+1,ha,,2",
        "World,'=p,,3,",
    ]
    assert read_arrays(tmp_path / "x.csv")[2].name == "=p"
    with pytest.raises(InputError, match="has no dimension of years"):
        write_arrays(tmp_path / "x.mif", [area.pick("t", "2010")])


def test_of_a_workbook_of_pyam_only_the_data_is_read(tmp_path, listed):
    data = [["MODEL", "SCENARIO", "REGION", "VARIABLE", "UNIT", 2005, 2010.0, "Notes"], ["M", "B", "R", "V", "t", 1]]
    path = workbook(tmp_path / "x.xlsx", meta=[["Model", "Scenario", "exclude"], ["M", "B", False]], data=data)
    assert listed(read_arrays(path)) == "V[t](model,scenario,region,year) M/B/R/2005=1 M/B/R/2010=NA"


def test_each_sheet_of_a_plain_workbook_is_a_table(tmp_path, listed):
    area = [[], [None, "Areas; all of them"], [None, "region", 2005], [None, "New Zealand", 1.5], [None, "Source: us"]]
    path = workbook(tmp_path / "x.xlsx", about=[["Read me first"]], area=area, price=[["crop", "value"], ["a", 2]])
    with pytest.warns(DataWarning) as caught:
        assert listed(read_arrays(path)) == "area(region,year) New Zealand/2005=1.5; price(crop) a=2"
    assert "in sheet about" in str(caught[-1].message)


def test_a_plain_workbook_keeps_text_as_text(tmp_path, listed):
    array = Labelled("x", (Axis("kind", ("=1+1", "a<b", "007")),), np.array([0.1 + 0.2, np.nan, 2]), "t")
    write_arrays(tmp_path / "x.xlsx", [array])
    cell = openpyxl.load_workbook(tmp_path / "x.xlsx")["data"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    (back,) = read_arrays(tmp_path / "x.xlsx")
    assert (back.axes, back.unit, back.values[0]) == (array.axes, "t", 0.1 + 0.2)


def test_a_mapping_may_be_a_workbook(tmp_path):
    table = read_table(workbook(tmp_path / "m.xlsx", one=[["Regions"], ["iso", "region"], ["DEU", "EUR"]]))
    assert (table.header, table.texts("region")) == (("iso", "region"), ["EUR"])


def test_a_workbook_that_cannot_give_its_values_is_refused(tmp_path):
    path = workbook(tmp_path / "x.xlsx", one=[["crop", "value"], ["a", "=1+1"]])
    with pytest.raises(InputError, match="the formula in cell B2 has never been computed"):
        read_arrays(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="no xlsx workbook, or a damaged one"):
        read_arrays(path)
    zipfile.ZipFile(path, "w").close()
    with pytest.raises(InputError, match="no xlsx workbook"):
        read_arrays(path)
