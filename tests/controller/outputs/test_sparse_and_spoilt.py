import numpy as np
import pytest

from controller.engine.appended import header_of
from controller.engine.values import Absent, one_value, rows, select
from exchange.formats.lpjml.cells import CellData
from exchange.formats.lpjml.files import write_clm, write_raw

HEAD = "REGION,TECHNOLOGY,FUEL,VALUE\n"


def test_rows_of_sparse_tables_come_and_go(steps):
    model = steps("results")
    model.accept({"use.csv": HEAD + "R,a,x,1.5\nR,b,y,2.5\n", "new.csv": HEAD + "R,a,x,1.5\n"})
    assert model.accept({"use.csv": HEAD + "R,a,x,1.5\nR,c,z,2.5\n", "new.csv": HEAD + "R,b,x,1.5\n"}) == ""
    assert model.accept({"use.csv": HEAD + "R,a,x,1.5\n", "new.csv": HEAD}) == ""


def test_a_full_table_that_loses_a_row_is_warned_of(steps):
    model, rows = steps("use.csv"), HEAD + "R,a,x,1.5\nR,a,y,2.5\nR,b,x,3.5\n"
    model.accept(rows + "R,b,y,4.5\n")
    assert "missing" in model.accept(rows)


@pytest.mark.parametrize("name", ["r.csv", "r.txt"])
@pytest.mark.parametrize("word", ["-1.#IND", "-nan(ind)", "UNDF"])
def test_a_failed_number_in_the_first_row_is_no_header(steps, name, word):
    model = steps(name)
    model.accept("t,v\n1,1.5\n2,2.5\n")
    assert model.reject(f"t,v\n1,{word}\n2,2.5\n").endswith("is not a number.")


def test_a_message_in_place_of_a_table(steps):
    model = steps("r.txt")
    model.accept("t v\n1 1.5\n2 2.5\n")
    assert "vanished" in model.reject("Error: no convergence\n")


def test_a_token_finds_a_number_however_it_is_spelled(steps):
    model = steps("r.csv")
    model.accept("month,price\n01,1.5\n02,2.5\n")
    assert one_value(select(model.variables()["price"], ["2"])) == 2.5


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        (b"t,v\n", b"a,1\n", b"a,NaN\n"),
        (b"t,k,v\n", b"a,b,NA\n", b"a,b,1\n"),
        (b"year,1,2\n", b"2010,1,2\n", b"2011,1,3\n"),
    ],
)
def test_the_header_of_a_growing_file(header, old, new):
    assert header_of(header + old, new) == header


@pytest.mark.parametrize("name", ["npp.clm", "npp.bin"])
def test_lpjml_binary_outputs_are_judged(steps, name):
    def output(value, lost=0):
        def write(folder):
            folder.mkdir(exist_ok=True)
            path = folder / name
            data = CellData(values=np.full((1, 1, 2, 3), value), years=range(2010, 2011), name="npp")
            write_clm(path, data, "LPJ_OUT") if name.endswith("clm") else write_raw(path, data)
            path.write_bytes(path.read_bytes()[: -lost or None])

        return write

    model = steps("output")
    assert "cut short" in model.reject(output(1.5, lost=4))
    assert model.accept(output(1.5)) == ""
    assert model.variables()["npp"].values.sum() == 9
    assert "NaN" in model.reject(output(np.nan))
    assert "cut short" in model.reject(output(1.5, lost=4))


def test_only_a_header_with_titles_of_the_users_own(steps):
    model = steps("r.csv")
    assert model.accept("tech,v\n") == ""
    assert model.variables()["v"].values.size == 0
    assert model.accept("tech,v\na,1.5\n") == ""


def test_an_exchange_file_meets_its_contract_in_any_letter_case(steps):
    model = steps("M@@y.csv", "[dimensions]\na = x, y\n[variable.price]\ndimensions = a\nmax_change = 0.5\n")
    model.accept("Price;2;1;2\n")
    assert one_value(select(model.variables()["Price"], ["y"])) == 2
    assert "price[y] went from 2 to 9" in model.reject("PRICE;2;1;9\n")


def test_a_default_stands_in_for_a_lacking_row_but_not_for_nan(steps):
    model = steps("r.csv")
    model.accept("from,to,x\na,b,NaN\nc,d,2.5\n")
    with pytest.raises(Absent):
        one_value(select(model.variables()["x"], ["a", "d"]))
    with pytest.raises(ValueError, match="is NaN") as caught:
        one_value(select(model.variables()["x"], ["a", "b"]))
    assert not isinstance(caught.value, Absent)


def test_rows_leave_out_a_lacking_row_but_refuse_nan(steps):
    model = steps("r.csv")
    model.accept("from,to,x\na,b,NaN\nc,d,2.5\n")
    assert rows(select(model.variables()["x"], ["c"]), "", " ") == "d 2.5"
    with pytest.raises(ValueError, match=r"x\[a, b\] is NaN"):
        rows(model.variables()["x"], "", " ")
