import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning
from exchange.errors import InputError
from exchange.formats.registry import read_arrays, write_arrays

pytestmark = pytest.mark.filterwarnings("ignore:R.s magclass will take")
YEARS = Axis("year", ("1995", "2000"), "year")
REGIONS = Axis("region", ("CHA", "EUR"), "space")
CELLS = Axis("cell", ("CHA.1", "EUR.2"), "space")
CROPS = Axis("data1", ("tece", "maiz"))
WATER = Axis("data2", ("rainfed", "irrigated"))
ONE = Axis("data1", ("tece",))


def counted(*axes):
    shape = [len(axis) for axis in axes]
    return Labelled("x", axes, np.arange(1.0, np.prod(shape) + 1).reshape(shape))


@pytest.fixture
def read(tmp_path):
    def read(name, text, encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_arrays(tmp_path / name, **options)[0]

    return read


# Typed from the descriptions of the layouts; a blank separates lines.
LAYOUTS = [
    ("cs2", (YEARS, CELLS), "y1995,CHA_1,1 y1995,EUR_2,2 y2000,CHA_1,3 y2000,EUR_2,4"),
    ("cs2", (CELLS, ONE), "dummy,tece CHA_1,1 EUR_2,2"),
    ("cs2r", (YEARS, CELLS), "1995,CHA_1,1 1995,EUR_2,2 2000,CHA_1,3 2000,EUR_2,4"),
    (
        "cs2",
        (CELLS, CROPS, WATER),
        "dummy,tece.rainfed,tece.irrigated,maiz.rainfed,maiz.irrigated CHA_1,1,2,3,4 EUR_2,5,6,7,8",
    ),
    ("cs2b", (CELLS, CROPS), "dummy,tece,maiz CHA_1,1,2 EUR_2,3,4"),
    (
        "cs3",
        (CELLS, CROPS, WATER),
        "dummy,dummy,rainfed,irrigated CHA_1,tece,1,2 EUR_2,tece,5,6 CHA_1,maiz,3,4 EUR_2,maiz,7,8",
    ),
    ("cs4", (YEARS, CELLS), "y1995,CHA,1,1 y1995,EUR,2,2 y2000,CHA,1,3 y2000,EUR,2,4"),
    ("magpie-csv", (YEARS, REGIONS), "dummy,CHA,EUR y1995,1,2 y2000,3,4"),
    ("csvr", (YEARS, REGIONS), "dummy,CHA,EUR 1995,1,2 2000,3,4"),
    ("magpie-csv", (REGIONS, CROPS), "dummy,tece,maiz CHA,1,2 EUR,3,4"),
    ("magpie-csv", (YEARS, CROPS), "dummy,tece,maiz y1995,1,2 y2000,3,4"),
    ("magpie-csv", (CROPS,), "tece,1 maiz,2"),
    ("magpie-csv", (YEARS, REGIONS, ONE), "dummy,dummy,tece y1995,CHA,1 y1995,EUR,2 y2000,CHA,3 y2000,EUR,4"),
    (
        "magpie-csv",
        (YEARS, CELLS, ONE),
        "dummy,dummy,dummy,tece y1995,CHA,1,1 y1995,EUR,2,2 y2000,CHA,1,3 y2000,EUR,2,4",
    ),
]


@pytest.mark.parametrize(("format", "axes", "lines"), LAYOUTS)
def test_each_layout_is_written_and_read_as_described(tmp_path, read, format, axes, lines):
    array, text = counted(*axes), lines.replace(" ", "\n") + "\n"
    write_arrays(tmp_path / "out", [array], format)
    assert (tmp_path / "out").read_text() == text
    found = read("in", text, format=format)
    assert (found.axes, found.values.tolist()) == (axes, array.values.tolist())


def test_cs2b_drops_a_single_data_label(tmp_path):
    write_arrays(tmp_path / "x.cs2b", [counted(CELLS, ONE)])
    assert (tmp_path / "x.cs2b").read_text() == "CHA_1,1\nEUR_2,2\n"


def test_cs5_declares_bilateral_trade(tmp_path, read):
    text = (
        "* unit: Mt\n*META names: im, ex, t, k, value\n*META dimtype: .spat1, .spat2, .temp1, .data1, .value\n"
        "EUR,CHA,y1995,CCS,1.5\nCHA,EUR,y1995,CCS,2\n"
    )
    array = read("trade.cs5", text)
    assert [(a.name, a.role) for a in array.axes] == [("im", "space"), ("ex", "space"), ("t", "year"), ("k", "data")]
    assert array.pick("im", "CHA").pick("ex", "EUR").values.item() == 2
    write_arrays(tmp_path / "again.cs5", [array])
    assert (tmp_path / "again.cs5").read_text() == text


def test_a_put_file_is_split_on_tabs_and_sorted_by_year(read):
    array = read("x.put", "dummy\tCHA\tEUR\ny2000\t3\t4\ny1995\t1\t2\n")
    assert (array.axes, array.values.tolist()) == ((YEARS, REGIONS), [[1, 2], [3, 4]])


def test_rows_that_a_sparse_file_lacks_stay_out_and_na_stays_na(tmp_path, read):
    text = "y1995,CHA,1\ny1995,EUR,NA\ny2000,EUR,4\n"
    array = read("x.cs4", text)
    write_arrays(tmp_path / "y.cs4", [array])
    assert (tmp_path / "y.cs4").read_text() == text
    with pytest.warns(DataWarning, match="GAMS does not take as zero"):
        write_arrays(tmp_path / "y.csvr", [array])


def test_the_last_of_a_repeated_key_counts_with_a_warning(read):
    with pytest.warns(DataWarning, match="line 3: 1995, CHA is repeated; it is already in line 1"):
        assert read("x.cs4", "y1995,CHA,1\ny1995,EUR,2\ny1995,CHA,3\n").values.tolist() == [[3, 2]]


@pytest.mark.parametrize(
    ("text", "doubt", "columns", "roles"),
    [
        ("y1995,EUR,CCS,1\n", r"2 \(EUR\) and 3 \(CCS\) both look like places", "year,region,tech", "year space data"),
        ("y1995,2005,1\n", "both look like years", "year,vintage", "year data"),
        ("CHA,6,1\nCHA,7,2\n", "may number cells or label data", "region,cell", "space"),
        ("CHA,6,1\nCHA,7,2\n", "may number cells or label data", "region,grade", "space data"),
        ("EUR,CHA,1\n", "both look like places", "from:space,to:space", "space space"),
    ],
)
def test_an_ambiguous_column_is_reported_and_can_be_named(read, text, doubt, columns, roles):
    with pytest.raises(InputError, match=f"{doubt}.*ambiguous.*--columns"):
        read("x.cs4", text)
    assert [axis.role for axis in read("x.cs4", text, columns=columns.split(",")).axes] == roles.split()


def test_numbers_that_every_region_has_are_data(read):
    assert read("x.cs4", "CHA,1,1\nEUR,1,2\nCHA,2,3\nEUR,2,4\n").dimensions == ("region", "data1")


def test_the_parts_of_a_dotted_header_can_be_named(read):
    array = read("x.cs2", "dummy,a.r,a.i\nCHA_1,1,2\n", columns=["cluster", "crop", "water"])
    assert array.dimensions == ("cluster", "crop", "water")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_a_spreadsheet_reads_the_same(read, encoding):
    text = '"* description: Fläche; total";;\r\n* unit: Mha;;\r\nDummy;tece;maiz;\r\nCHA;1,5;NA;\r\n;;\r\nEUR;3;;\r\n'
    array = read("x.cs3", text, encoding)
    assert (array.description, array.unit, array.axes) == ("Fläche; total", "Mha", (REGIONS, CROPS))
    np.testing.assert_array_equal(array.values, [[1.5, np.nan], [3, np.nan]])


def test_an_asterisk_ends_a_line_of_data(read):
    assert read("x.cs4", "CHA,1 * estimate, 2\n* EUR,2\n").values.tolist() == [1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.cs3", "* c\ndummy,a,b\nCHA,1,2\nEUR,3", "line 4: this row has 2 fields, but the table has 3"),
        ("x.cs3", "dummy,a,b\nCHA,1,2O\n", "line 2: '2O' is not a number"),
        ("x.cs3", "dummy,a,a\nCHA,1,2\n", "line 1: the header has the label a twice"),
        ("x.cs3", "y1995,CHA,1,2\ny1995,EUR,3,4\n", "line 1: .* header"),
        ("x.cs3", "dummy,a\n", "no rows of data"),
        ("x.cs4", "CHA,a,1\n,a,2\n", "line 2: a label is missing"),
        ("x.cs2", "CHA_1,0.5,2\n", "values whose header is lost"),
        ("x.cs2", "CHA_1,1\nCHA_1,2\n", "line 2: CHA.1 is repeated"),
        ("x.cs5", "CHA,1\n", "needs the comments"),
        ("x.cs5", "*META names: i, value\n*META dimtype: .value\nCHA,1\n", "each of the 2 names a type"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, text)


@pytest.mark.parametrize("label", ["a,b", "a*b", "=1+1", "$include x", " a", ""])
def test_a_label_that_would_not_stay_a_label_is_refused_and_the_old_file_kept(tmp_path, label):
    (tmp_path / "x.cs4").write_text("old")
    with pytest.raises(InputError, match="cannot hold the label"):
        write_arrays(tmp_path / "x.cs4", [counted(Axis("data1", (label,)))])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def written(tmp_path, name, array):
    with pytest.warns(DataWarning) as caught:
        write_arrays(tmp_path / name, [array])
    rows = [line for line in (tmp_path / name).read_text().splitlines() if not line.startswith("*")]
    return " ".join(rows), " ".join(str(warning.message) for warning in caught)


# What magclass 7.5.0 needs was found by letting it read such files.
def test_a_cs3_of_one_row_is_turned_for_magclass(tmp_path):
    assert written(tmp_path, "x.cs3", counted(CROPS))[0] == "dummy,GLO tece,1 maiz,2"
    assert read_arrays(tmp_path / "x.cs3")[0].axes == (CROPS,)
    array = counted(Axis("year", ("2005",), "year"), Axis("region", ("EUR",), "space"), Axis("s", ("a2.6", "b")))
    rows, warning = written(tmp_path, "x.cs3", array)
    assert rows == "dummy,dummy,EUR y2005,a2.6,1 y2005,b,2"
    assert "a dot separates dimensions" in warning


def test_where_magclass_goes_by_position_no_row_is_left_out(tmp_path, read):
    array = read("x.cs4", "y1995,CHA,a,1\ny2000,EUR,a,2\n")
    assert written(tmp_path, "x.cs2", array)[0] == "dummy,dummy,a y1995,CHA,1 y1995,EUR,NA y2000,CHA,NA y2000,EUR,2"
    assert written(tmp_path, "x.cs2", read("x.cs4", "CHA,NA\nEUR,2\n"))[0] == "CHA,NaN EUR,2"


def test_cells_of_one_region_over_several_years_are_one_column_of_a_csv(tmp_path):
    write_arrays(tmp_path / "x.csv", [counted(YEARS, Axis("cell", ("CHA.1", "CHA.2"), "space"))], "magpie-csv")
    assert (tmp_path / "x.csv").read_text().startswith("y1995,CHA_1,1\n")


@pytest.mark.parametrize(
    ("name", "array", "cause", "instead"),
    [
        ("x.cs3", counted(ONE), "of one value", "cs4"),
        ("x.cs2", counted(REGIONS, Axis("grade", ("1", "2"))), "a header that has numbers", "cs5"),
        ("x.cs2", counted(REGIONS, Axis("tech", ("CCS", "wind"))), "CCS in the header for a region", "cs5"),
        ("x.cs2", counted(Axis("cell", ("4", "7"), "space")), "for values", "cs5"),
        ("x.cs2", counted(REGIONS).with_values([1500, 2005]), "for years", "cs5"),
        ("x.cs4", counted(Axis("country", ("DE", "NA"), "space")), "the label NA", "mz"),
    ],
)
def test_what_magclass_would_misread_is_refused_for_a_format_that_holds_it(tmp_path, name, array, cause, instead):
    with pytest.raises(InputError, match=f"magclass would misread.*{cause}.*Write {instead} instead"):
        write_arrays(tmp_path / name, [array])
    write_arrays(tmp_path / f"x.{instead}", [array])
    assert read_arrays(tmp_path / f"x.{instead}")[0].axes == array.axes


def test_files_as_magclass_and_gams_write_them_are_read(read):
    assert read("x.cs3", "dummy,tece,maiz\n,1.5,2.5\n").axes == (CROPS,)
    assert read("x.cs4", "CHA,Eps\nEUR,+INF\n").values.tolist() == [0, np.inf]
    text = "*META names: year, month, .value\n*META dimtype: .temp1, .temp2, .value\ny2005,jan,1\n"
    assert [(axis.name, axis.role) for axis in read("x.cs5", text).axes] == [("year", "year"), ("month", "data")]
    assert read("x.csv", "* unit: t\nregion,1995,2000\nCHA,1,2\nEUR,3,4\n").axes == (REGIONS, YEARS)
