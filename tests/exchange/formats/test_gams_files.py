"""Include files for GAMS, and its long CSV files."""

import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.contract import Variable
from exchange.errors import InputError
from exchange.formats.gams import read_long, write_include

CROP, REGION = Axis("crop", ("wheat", "sugar cane")), Axis("region", ("USA", "Côte d'Ivoire"))
AREA = Variable(name="area", dimensions=("crop", "region"), labels=(CROP.labels, REGION.labels), unit="ha")
CONTRACT = {"area": AREA, "profit": Variable(name="profit")}


def included(tmp_path, *arrays):
    write_include(tmp_path / "in.inc", arrays)
    return (tmp_path / "in.inc").read_text(encoding="utf-8")


def long(tmp_path, text, variables=CONTRACT, encoding="utf-8"):
    (tmp_path / "out.csv").write_bytes(text.encode(encoding))
    return {array.name: array for array in read_long(tmp_path / "out.csv", variables)}


def test_an_include_file_declares_each_set_once_and_keeps_every_digit(tmp_path):
    area = Labelled("area", (CROP, REGION), [[0.1 + 0.2, 0], [1e-30, np.nan]], "ha", 'The "sown"\narea')
    text = included(tmp_path, area, Labelled("cap", (CROP,), [np.inf, -2]), Labelled("rate", (), 0.05))
    assert text.count("Set crop") == 1
    assert "$ifThen not defined crop\nSet crop /\n  'wheat'\n  'sugar cane'\n/;\n$endIf\n" in text
    assert (
        "Parameter area(crop, region) \"The 'sown' area (ha)\" /\n"
        "  'wheat'.'USA' 0.30000000000000004\n"
        "  'wheat'.\"Côte d'Ivoire\" 0.0\n"
        "  'sugar cane'.'USA' 1e-30\n"
        "  'sugar cane'.\"Côte d'Ivoire\" NA\n/;\n"
    ) in text
    assert "'wheat' INF" in text
    assert "Scalar rate /\n   0.05\n/;" in text
    assert text.index("$onMultiR") < text.index("Parameter")


@pytest.mark.parametrize(
    ("name", "labels", "words"),
    [
        ("land use", ("a",), "cannot be a name"),
        ("Sum", ("a",), "reserved"),
        ("CROP", ("a",), "ignores letter case"),
        ("x", ("a", "A"), "only in letter case"),
        ("x", ("a" * 64,), "longer than 63"),
        ("x", ("a'b\"c",), "both kinds of quote"),
        ("x", ("a\nb",), "control character"),
        ("x", ("%year%",), "compile-time variable"),
    ],
)
def test_what_gams_would_misread_is_refused_and_nothing_is_written(tmp_path, name, labels, words):
    with pytest.raises(InputError, match=words):
        included(tmp_path, Labelled(name, (Axis("crop", labels),), np.ones(len(labels))))
    assert not (tmp_path / "in.inc").exists()


def test_one_set_cannot_have_two_lists_of_labels(tmp_path):
    with pytest.raises(InputError, match="other labels in b"):
        included(tmp_path, Labelled("a", (CROP,), [1, 2]), Labelled("b", (Axis("crop", ("rye",)),), [1]))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        '"profit",7.0E+00\r\n"AREA","Sugar Cane","usa",  2.5E+00\r\n"area","wheat","Côte d\'Ivoire",Eps\r\n',
        "variable,region,crop,value\narea,USA,sugar cane,2.5\nprofit,,,7\n",
        "variable;i;j;Val\narea;sugar cane;USA;2,5\nprofit;7\n",
    ],
)
def test_a_long_file_comes_back_in_the_contracts_order_with_zeros_for_rows_left_out(tmp_path, text, encoding):
    arrays = long(tmp_path, text, encoding=encoding)
    assert list(arrays) == ["area", "profit"]
    assert (arrays["area"].axes, arrays["area"].unit) == ((CROP, REGION), "ha")
    assert arrays["area"].values.tolist() == [[0, 0], [2.5, 0]]
    assert arrays["profit"].values == 7


@pytest.mark.parametrize("header", ['"Dim1","Dim2","Val"\n', ""])
def test_a_file_of_one_variable_needs_no_name_column(tmp_path, header):
    arrays = long(tmp_path, f'{header}"wheat","USA",4\n', {"area": AREA})
    assert arrays["area"].values.tolist() == [[4, 0], [0, 0]]


def test_without_a_contract_rows_left_out_stay_out_on_the_way_back(tmp_path):
    area = long(tmp_path, "variable,crop,region,value\narea,rye,POL,1\narea,oats,FIN,NA\n", None)["area"]
    assert area.axes == (Axis("crop", ("rye", "oats")), Axis("region", ("POL", "FIN")))
    assert "/\n  'rye'.'POL' 1.0\n  'oats'.'FIN' NA\n/;" in included(tmp_path, area)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("area,whaet,USA,1", "line 1: whaet is not a label of crop. Did you mean wheat"),
        ("area,wheat,1", r"line 1: area has the dimensions \(crop, region\)"),
        ("aera,wheat,USA,1", "line 1: aera is not in the contract"),
        ("area,wheat,USA,1\narea,WHEAT,USA,2", "line 2: .* already in line 1"),
        ("area,wheat,USA,1.2****", "line 1: asterisks"),
        ("area,wheat,USA,UNDF", "line 1: the value is UNDF"),
        ("area,wheat,USA,NA", r"line 1: area\[wheat, USA\] is NA"),
        ("area,wheat,USA,+INF", "line 1: .* is infinite"),
        ("area,wheat,USA,", "line 1: 'USA' is not a number"),
        ("", "no row for area"),
    ],
)
def test_a_broken_long_file_is_refused_with_line_and_cause(tmp_path, row, words):
    with pytest.raises(InputError, match=words):
        long(tmp_path, f"{row}\nprofit,1\n")


def test_of_all_fields_that_gdxdump_writes_the_level_is_read(tmp_path):
    head = '"i","Val","Marginal","Lower","Upper","Scale"\n"a",50,Eps,0,+Inf,1\n'
    (tmp_path / "x.csv").write_text(head + '"b",300,0,0,+Inf,1\n')
    [found] = read_long(tmp_path / "x.csv")
    assert (found.axes, found.values.tolist()) == ((Axis("i", ("a", "b")),), [50, 300])
    (tmp_path / "x.csv").write_text(head + '"b",300,0\n')
    with pytest.raises(InputError, match="line 3: this row has 3 fields"):
        read_long(tmp_path / "x.csv")
