import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.errors import InputError
from exchange.text.table import cell_text, label_text, read_table


@pytest.fixture
def table(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", ["name", "area"])

    return table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'name,area\n"Côte, Nord",1.5\nB,2\n',
        "Name;AREA;;\r\nCôte, Nord;1,5;;\r\n;;;\r\nB;2\r\n",
        "name\tarea\rCôte, Nord\t1.5\r\rB\t2",
        'sep=,\nAreas of 2020,\n\n name , area\n "Côte, Nord" , "1,5"\nB, 2E0\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, text, encoding):
    found = table(text, encoding)
    assert (found.texts("name"), found.numbers("area")) == (["Côte, Nord", "B"], [1.5, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;area\nA;1,234\n", "line 2: the comma in 1,234 may be a decimal mark or a thousands separator"),
        ("name;area\nA;0,5\nB;1.234\n", "line 3: 1.234 has a point"),
        ('name,area\n"two\nlines",1\n\nB,1_0\n', "line 5: '1_0' is not a number"),
        ("name,area\nA,1,5\n", "line 2: this row has 3 fields but the header has 2"),
        ('name,area\nA,1\n"B,2\nC,3\n', "line 3: a quote in this row is misplaced"),
        ("name,area\nA\n", "line 2: this row has 1 field, but the table has 2"),
        ("name,area\nA,\n", "line 2: a number is missing"),
        ("name,size\nA,1\n", "line 1: there is no column area"),
        ("name,area,area\n", "the column area twice"),
        ("\n,,\n", "the table is empty"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_its_line(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("area")


def test_formulas_are_kept_as_text_and_numbers_stay_numbers():
    labels = ["=1+1", "@x", "-a", "+inf", "-1.5", "maize"]
    assert list(map(cell_text, labels)) == ["'=1+1", "'@x", "'-a", "'+inf", "-1.5", "maize"]


@given(st.text("'=-1a \t", max_size=5))
def test_any_label_comes_back_from_its_cell(label):
    assert label_text(cell_text(label)) == label


@pytest.mark.parametrize(
    "text",
    [
        "# File: t.csv\n# Title: Areas, names, IDs\nname,area\nA,1\n# B,2\n",
        "# name area\nA 1\n",
        ",name,area\n0,A,1\n",
        "name,area\nA,1\n\nMade for the workshop\n",
        "name;area\nA;1\nSource: FAO;\n",
    ],
)
def test_comments_an_index_and_a_footer_are_no_rows(table, text):
    assert (table(text).texts("name"), table(text).numbers("area")) == (["A"], [1])


def test_a_row_of_an_open_ended_table_may_be_short_unless_it_is_cut_or_prose(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name,a,b\nbase\nhigh,2\nNote: more to come\n")
    assert [row.fields for row in read_table(path, open_ended=True).rows] == [("base", "", ""), ("high", "2", "")]
    for last in ("high,2", "More to come\n"):
        path.write_text(f"name,a,b\nlow,1,1\n{last}")
        with pytest.raises(InputError, match="line 3: this row has"):
            read_table(path, open_ended=True)
