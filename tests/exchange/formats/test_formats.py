"""Any array comes back from any format that can hold it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.detect import format_to_read
from exchange.formats.registry import read_arrays, write_arrays

FORMATS = ["cs2", "cs2r", "cs2b", "cs3", "cs3r", "cs4", "cs4r", "cs5", "magpie-csv", "csvr", "m", "mz"]


def axis(names, labels, role):
    chosen = st.lists(st.sampled_from(labels), min_size=1, max_size=3, unique=True)
    return st.builds(Axis, st.sampled_from(names), chosen, st.just(role))


# Many of the data labels look like regions, years, numbers or missing values.
DATA = ["tece", "maïs", "CCS", "GDP", "y2005", "2010", "1", "2", "NA", "a b|c", "value"]
SPACES = st.one_of(
    axis(["region"], ["CHA", "EUR", "USA"], "space"),
    axis(["country"], ["Chad", "NA", "Côte d'Ivoire"], "space"),
    axis(["cell", "cluster"], ["CHA.1", "CHA.2", "EUR.3"], "space"),
    axis(["cell"], ["-179p75.65p25.RUS", "10p25.-0p75.GAB", "10p25.65p25.NOR"], "space"),
    axis(["cell"], ["1", "2", "1995"], "space"),
)


@st.composite
def arrays(draw):
    candidates = [
        axis(["year", "t"], ["850", "1995", "2000"], "year").map(
            lambda years: Axis(years.name, sorted(years.labels, key=int), "year")
        ),
        SPACES,
        axis(["data1", "crop"], DATA, "data"),
        axis(["water"], DATA, "data"),
    ]
    axes = draw(st.permutations([draw(one) for one in candidates if draw(st.booleans())]))
    shape = [len(one) for one in axes]
    values = draw(st.lists(st.floats(width=32), min_size=math.prod(shape), max_size=math.prod(shape)))
    return Labelled("x", axes, np.reshape(values, shape), draw(st.sampled_from(["", "t DM/ha"])))


def assert_same(after, before):
    after = after.transpose(before.dimensions)
    assert (after.axes, after.unit) == (before.axes, before.unit)
    np.testing.assert_array_equal(after.values, before.values)


@pytest.mark.filterwarnings("ignore::exchange.arrays.rows.DataWarning")
@settings(max_examples=40)
@given(before=arrays())
def test_any_array_comes_back_from_any_format(tmp_path_factory, before):
    path = tmp_path_factory.getbasetemp() / "round-trip"
    for format in (*FORMATS, "tidy", "netcdf"):
        wanted = before
        if format == "cs2b" and all(len(one) == 1 for one in before.with_role("data")):
            for one in before.with_role("data"):
                wanted = wanted.pick(one.name, one.labels[0])
        try:
            write_arrays(path, [before], format)
        except InputError as error:
            assert "magclass" in error.cause and format not in ("m", "mz", "tidy", "netcdf")
            continue
        assert_same(read_arrays(path, format)[0], wanted)


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("price; 2; 1.5; 2.5\n", "exchange"),
        ("price; 3; 1.5\n", "exchange"),
        ("value;1;7\n", "exchange"),
        ("region;Value\nEUR;1\n", "tidy"),
        ("sep=;\nPrices\n\nregion;value\nEUR;1\n", "tidy"),
        ("* unit: t\nEUR,1\n", "magpie-csv"),
        ("dummy,value\nEUR,1\n", "magpie-csv"),
        ("tece,1\nmaiz,2\n", "tidy"),
        ("tece,1 * a remark\n", "magpie-csv"),
        ("region;2005;2010\nEUR;1;2\n", "tidy"),
    ],
)
def test_the_content_tells_what_a_csv_file_is(tmp_path, text, format):
    (tmp_path / "x.CSV").write_text(text, encoding="utf-16")
    assert format_to_read(tmp_path / "x.CSV") == format


def test_variables_that_are_alike_share_a_magpie_file_and_others_are_refused(tmp_path):
    regions = (Axis("region", ("EUR", "CHA"), "space"),)
    one, other = Labelled("a", regions, np.array([1.0, 3]), "t"), Labelled("b", regions, np.array([2.0, 4]), "t")
    write_arrays(tmp_path / "x.cs3", [one, other])
    assert (tmp_path / "x.cs3").read_text().endswith("dummy,a,b\nEUR,1,2\nCHA,3,4\n")
    with pytest.raises(InputError, match="differ in dimensions or unit"):
        write_arrays(tmp_path / "x.cs3", [one, Labelled("b", regions, np.array([2.0, 4]), "ha")])


def test_a_missing_value_is_not_passed_into_an_exchange_file(tmp_path):
    with pytest.raises(InputError, match=r"a\[EUR\] is missing"):
        write_arrays(tmp_path / "x.csv", [Labelled("a", (Axis("r", ("EUR",)),), np.array([np.nan]))], "exchange")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "format"), [("x.clm", ""), ("x.bin", ""), ("x.nc", "lpjml-netcdf")])
def test_cells_come_back_from_lpjmls_formats(tmp_path, name, format):
    cells = Axis("cell", ("10p25.50p25", "10p75.50p25"), "space")
    axes = (cells, Axis("year", ("2001",), "year"), Axis("band", ("rice", "maize")))
    before = Labelled("harvest", axes, np.array([[[1, 2.5]], [[3, 4]]]), "gC/m2")
    write_arrays(tmp_path / name, [before], format)
    assert_same(read_arrays(tmp_path / name, format)[0], before)


def test_lpjmls_outputs_are_recognised_and_agree_in_every_format(shared):
    names = ["raw_2002/cftfrac.bin", "clm_2002/cftfrac.clm.json", "txt_2002/cftfrac.csv", "netcdf4_2002/cftfrac.nc"]
    first, *others = (read_arrays(shared / "lpjml" / "samples" / name)[0] for name in names)
    for other in others:
        np.testing.assert_allclose(other.take("cell", first.axis("cell").labels).values, first.values, rtol=1e-5)
