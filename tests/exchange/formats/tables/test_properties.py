"""Seeded properties of the table reader."""

import csv
import io
import warnings
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.errors import InputError
from exchange.formats import by_column
from exchange.formats.registry import read_arrays

pytestmark = pytest.mark.filterwarnings("ignore::exchange.arrays.rows.DataWarning")
LABELS = {
    "region": ["EUR", "NA", "Côte d'Ivoire", "Korea, Rep.", "a;b"],
    "crop": ["maize", "rice 2", 'a "b"', "7"],
    "cell": ["3", "1", "2005"],
    "year": ["1995", "2005", "2010"],
}


@st.composite
def tables(draw):
    """The text of a table in some layout, and its values by their labels."""
    names = [*draw(st.lists(st.sampled_from(["region", "crop", "cell"]), min_size=1, unique=True)), "year"]
    labels = [draw(st.lists(st.sampled_from(LABELS[name]), min_size=1, unique=True)) for name in names]
    numbers = st.one_of(st.integers(-9, 2100).map(float), st.floats(allow_nan=False, allow_infinity=False))
    values = {key: draw(numbers) for key in product(*labels)}
    separator = draw(st.sampled_from(",;\t "))
    mark = draw(st.sampled_from(".,")) if separator in ";\t" else "."
    texts = {key: f"{value:.17e}".replace(".", mark) if value % 1 else f"{value:.0f}" for key, value in values.items()}
    if draw(st.booleans()):
        prefix = draw(st.sampled_from(["", "y", "X"]))
        rows = [[*names[:-1], *(prefix + year for year in labels[-1])]]
        rows += [[*key, *(texts[*key, year] for year in labels[-1])] for key in product(*labels[:-1])]
    else:
        rows = [[*names, "Value"], *([*key, texts[key]] for key in draw(st.permutations(list(values))))]
    if draw(st.booleans()):
        rows = [[*row, "Flag" if at == 0 else "AE"[at % 2]] for at, row in enumerate(rows)]
    if draw(st.booleans()):
        rows = [["" if at == 0 else str(at), *row] for at, row in enumerate(rows)]
    quoting = csv.QUOTE_ALL if separator == " " or draw(st.booleans()) else csv.QUOTE_MINIMAL
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    above = draw(st.sampled_from(["", "A title\n\n", "# one, two; three\n#\n"]))
    return above + text.getvalue() + draw(st.sampled_from(["", "\nSource: ours\n", "# the end\n"])), values


def values_of(path):
    (array,) = read_arrays(path)
    return dict(zip(product(*(axis.labels for axis in array.axes)), array.values.flat, strict=True))


def outcome(path):
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            arrays = read_arrays(path)
    except InputError as error:
        return str(error)
    return [(a.name, a.axes, repr(a.values.tolist())) for a in arrays], [str(w.message) for w in caught]


@settings(max_examples=150)
@given(tables(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), st.sampled_from(["\n", "\r\n", "\r"]))
def test_any_layout_gives_its_values(tmp_path_factory, table, encoding, end):
    path = tmp_path_factory.getbasetemp() / "layout.csv"
    path.write_bytes(table[0].replace("\n", end).encode(encoding))
    assert values_of(path) == table[1]


@given(st.integers(1, 4), st.integers(1, 3), st.sampled_from(",;\t "), st.data())
def test_a_row_that_is_cut_before_its_last_field_is_refused(tmp_path_factory, count, years, separator, data):
    rows = [["region", *map(str, range(2001, 2001 + years))], *([f"R{n}", *["1.5"] * years] for n in range(count + 1))]
    *whole, last = map(separator.join, rows)
    path = tmp_path_factory.getbasetemp() / "cut.csv"
    path.write_text("\n".join([*whole, last[: data.draw(st.integers(1, last.rindex(separator)))]]))
    with pytest.raises(InputError, match=f"line {len(rows)}: this row has"):
        read_arrays(path)


@settings(max_examples=200)
@given(st.lists(st.sampled_from(["region", "value", "2005", "1,5", "unit", "a", "NA", *',,;\t "#*\n\n\n', "variable"])))
def test_any_text_gives_values_or_a_clear_error(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(parts))
    found = outcome(path)
    assert not isinstance(found, str) or found.startswith(str(path))


ODD = ["", "{}", "#{}|1|2", " {} |1|2", "{}|1", "{}|1|2|3", "{}||", "||", "{}|True|2", "{}|1D3|NA", "{}|Eps|inf"]
ODD += [
    '"{}|x"|1|2',
    '"{}\ny"|1|2',
    '"{}|1|2',
    "region|2005|2010",
    "{}|1_0|2",
    '{}|"0,5"|2',
    "Source: {}||",
    "é{}|−1|2",
]


@settings(max_examples=100)
@given(
    st.dictionaries(st.integers(0, 119), st.sampled_from(ODD), max_size=2),
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "|\n", "|\r\n", "\r"]),
)
def test_a_large_file_reads_as_a_small_one_does(tmp_path_factory, odd, separator, end):
    numbers = np.random.default_rng(1).random(120).tolist()
    rows = [odd.get(at, f"{{}}|{at % 2}|{number!r}").format(f"R{at}") for at, number in enumerate(numbers)]
    path = tmp_path_factory.getbasetemp() / "large.csv"
    path.write_bytes(end.join(["region|2005|2010", *rows, ""]).replace("|", separator).encode())
    small = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_column, "BLOCK_CHARACTERS", 1400)
        large = outcome(path)
    has_two_faults = len(odd) > 1 and isinstance(small, str) and isinstance(large, str)  # either may be met first
    assert large == small or has_two_faults or ("quote" in small and "quote" in large)


def test_a_comma_within_quotes_does_not_make_it_the_separator(tmp_path):
    (path := tmp_path / "one.csv").write_text('"crop" "region" "year" "Value"\n"maize" "Korea, Rep." "1995" "3"\n')
    assert values_of(path) == {("maize", "Korea, Rep.", "1995"): 3}
