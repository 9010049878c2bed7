"""GDX symbols as labelled arrays, and back."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile
from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning
from exchange.contract import Variable
from exchange.errors import InputError
from exchange.formats.gdx.reader import read_catalogue, read_symbol
from exchange.formats.gdx.symbols import ACRONYM, EPS, UNDF, Catalogue, Symbol, SymbolKind, SymbolRecords
from exchange.formats.gdx.writer import write_symbols
from exchange.formats.registry import read_arrays, write_arrays

SET, PARAMETER, VARIABLE, _, ALIAS = SymbolKind


def gdx(path, *symbols):
    """Each symbol comes with its records, as {"label label": value}."""
    labels = {label: None for _, records in symbols for key in records for label in key.split()}
    numbers = {label: at for at, label in enumerate(labels)}

    def pieces(symbol):
        records = next(records for other, records in symbols if other == symbol)
        rows = sorted(([numbers[label] for label in key.split()], value) for key, value in records.items())
        keys = np.array([key for key, _ in rows], np.int32).reshape(len(rows), len(symbol.domains))
        return [SymbolRecords(keys, np.array([v for _, v in rows], float).reshape(len(rows), len(symbol.defaults)))]

    write_symbols(path, Catalogue(tuple(symbol for symbol, _ in symbols), tuple(labels)), pieces)
    return path


def members(name, labels):
    return Symbol(name, SET, ("*",)), dict.fromkeys(labels.split(), 0)


def records(path, name):
    catalogue = read_catalogue(path)
    keys, values = read_symbol(path, catalogue, catalogue.find(name))
    return {" ".join(catalogue.labels[at] for at in key): str(row[0]) for key, row in zip(keys, values, strict=True)}


def converted(source, name, wanted=(), **keys):
    target = source.with_name(name)
    wanted = {variable.name: variable for variable in wanted}
    convert(ConvertJob(recipe=Recipe(**keys), sources=(SourceFile(path=source),), target=target, wanted=wanted))
    return target


@pytest.fixture
def model(tmp_path):
    return gdx(
        tmp_path / "model.gdx",
        members("r", "EUR CHA USA"),
        members("t", "y2005 y2010"),
        (Symbol("rr", ALIAS, ("*",), subtype=1), {}),
        (Symbol("rich", SET, ("r",), strict=True), {"USA": 0}),
        (Symbol("tax", PARAMETER, ("t", "r"), "Tax (of 2005)", strict=True), {"y2005 EUR": EPS, "y2010 CHA": 2.5}),
        (Symbol("trade", PARAMETER, ("r", "r"), strict=True), {"EUR CHA": math.inf, "CHA EUR": math.nan}),
        (Symbol("loose", PARAMETER, ("*",)), {"CHA": 4}),
        (Symbol("none", PARAMETER, ("*",)), {}),
        (Symbol("x", VARIABLE, ("rr",), subtype=3, strict=True), {"CHA": (7, 0.5, 1, 9, 1)}),
    )


def test_sets_parameters_and_fields_are_variables_and_absent_records_have_their_defaults(model):
    found = {array.name: array for array in read_arrays(model)}
    assert list(found) == ["r", "t", "rich", "tax", "trade", "loose", "x", "x.m", "x.lo", "x.up", "x.scale"]
    tax = found["tax"]
    assert tax.axes == (Axis("t", ("2005", "2010"), "year"), Axis("r", ("EUR", "CHA", "USA")))
    assert (tax.values.tolist(), tax.unit, tax.description) == ([[0, 0, 0], [0, 2.5, 0]], "", "Tax (of 2005)")
    assert (found["trade"].dimensions, found["loose"].axes) == (("r", "r_2"), (Axis("loose_dim1", ("CHA",)),))
    values = [found[name].values.tolist() for name in ("rich", "x", "x.m", "x.up", "x.scale")]
    assert values == [[0, 0, 1], [0, 7, 0], [0, 0.5, 0], [math.inf, 9, math.inf], [1, 1, 1]]
    assert [(a.name, a.values.max()) for a in read_arrays(model, names=["X.L", "x.lower"])] == [
        ("X.L", 7),
        ("x.lower", 1),
    ]


def test_eps_stays_eps_for_gams_and_is_zero_for_all_others(model):
    keys = {"variables": ("tax -> levy",), "from_unit": ("kt",), "to_unit": ("t",)}
    assert records(converted(model, "out.gdx", **keys), "levy") == {"y2005 EUR": "-0.0", "y2010 CHA": "2500.0"}
    assert "'y2005'.'EUR' EPS" in converted(model, "out.inc", **keys).read_text()
    assert "Parameter r" not in converted(model, "out.inc", variables=("r", "tax")).read_text()
    assert "levy,2005,EUR,t,0\n" in converted(model, "out.csv", **keys).read_text()


def test_a_negative_zero_from_elsewhere_is_no_eps_and_a_row_that_was_left_out_is_no_na(tmp_path):
    values, absent = np.array([-0.0, np.nan, np.nan]), np.array([False, True, False])
    write_arrays(tmp_path / "x.gdx", [Labelled("p", (Axis("i", ("a", "b", "c")),), values, absent=absent)])
    assert records(tmp_path / "x.gdx", "p") == {"c": "nan"}


def test_symbols_keep_their_kind_and_domains_through_arrays(model, tmp_path):
    write_arrays(tmp_path / "out.gdx", read_arrays(model))
    before, after = read_catalogue(model), read_catalogue(tmp_path / "out.gdx")
    for name in ("r", "rich", "tax", "trade", "loose", "x"):
        one, other = before.find(name), after.find(name)
        assert (one.kind, one.subtype, one.domains, one.strict) == (
            other.kind,
            other.subtype,
            other.domains,
            other.strict,
        )
        assert records(model, name) == records(tmp_path / "out.gdx", name)
    assert read_catalogue(converted(model, "level.gdx", variables=("x -> demand",))).find("demand").kind == PARAMETER
    assert read_catalogue(converted(model, "copy.gdx")).find("rr").kind == ALIAS


def test_a_contract_fills_in_what_a_symbol_without_domains_leaves_out(model):
    def variable(name):
        return Variable(name=name, dimensions=("region",), labels=(("eur", "cha"),))

    wanted = [variable("Loose"), variable("none")]
    assert (
        converted(model, "out.csv", wanted, to_format="exchange").read_text()
        == "Loose; 2; 0.0; 4.0\nnone; 2; 0.0; 0.0\n"
    )
    assert converted(model, "out.csv", wanted[1:], to_format="exchange").read_text() == "none; 2; 0.0; 0.0\n"
    [found] = read_arrays(model, contract={"loose": variable("loose")})
    assert (found.dimensions, found.values.tolist()) == (("region",), [0, 4])
    turned = Variable(name="tax", dimensions=("R", "year"), labels=(("CHA", "EUR"), ("2005", "2010")))
    assert read_arrays(model, contract={"tax": turned})[0].values.tolist() == [[0, 2.5], [0, 0]]
    with pytest.raises(InputError, match="rich has region USA, which its contract lacks"):
        read_arrays(model, contract={"rich": variable("rich")})


def test_undf_and_acronyms_are_missing_with_a_warning_and_periods_are_no_years(tmp_path):
    path = gdx(tmp_path / "x.gdx", (Symbol("p", PARAMETER, ("t",)), {"t1": UNDF, "t2": 140 * ACRONYM}))
    with pytest.warns(DataWarning) as caught:
        [found] = read_arrays(path)
    assert [str(one.message)[:19] for one in caught] == ["p[t1] is UNDF, the ", "p[t2] is an acronym"]
    assert (found.axes, np.isnan(found.values).all()) == ((Axis("t", ("t1", "t2")),), True)


def test_sparse_symbols_with_huge_domains_take_little_memory_and_come_back(tmp_path):
    labels = [f"n{at}" for at in range(999)] + ["0.5"]
    diagonal = {" ".join([label] * 4): at + 1.0 for at, label in enumerate(labels)}
    path = gdx(
        tmp_path / "x.gdx",
        members("i", " ".join(labels)),
        (Symbol("few", PARAMETER, ("i",) * 20, strict=True), {" ".join(["n7"] * 20): 3}),
        (Symbol("diagonal", PARAMETER, ("i", "j", "k", "m")), diagonal),
    )
    tracemalloc.start()
    with pytest.warns(DataWarning, match="has only"):
        _, few, listed = read_arrays(path)
    write_arrays(tmp_path / "out.gdx", [few, listed])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (few.values.size, listed.dimensions, peak < 20e6) == (1, ("i.j.k.m",), True)
    assert records(tmp_path / "out.gdx", "diagonal") == records(path, "diagonal")


def test_many_symbols_share_one_limit_on_zeros(tmp_path, monkeypatch):
    monkeypatch.setattr("exchange.formats.gdx.to_arrays.MAX_ZEROS", 25_000)
    square = [(Symbol(f"p{at}", PARAMETER, ("i", "i")), {"1 2": 1}) for at in range(4)]
    with pytest.warns(DataWarning):
        found = read_arrays(gdx(tmp_path / "x.gdx", members("i", " ".join(map(str, range(100)))), *square))
    assert [array.values.size for array in found] == [100, 10_000, 10_000, 1, 1]


def test_the_order_of_each_set_is_kept_where_sets_share_labels(tmp_path):
    late, early = Axis("late", ("c", "d", "e")), Axis("early", ("a", "b", "c"))
    write_arrays(tmp_path / "x.gdx", [Labelled("p", (late, early), np.ones((3, 3)))])
    assert read_catalogue(tmp_path / "x.gdx").labels == tuple("abcde")


@pytest.mark.parametrize(
    ("name", "labels", "value", "cause"),
    [
        ("my-file", ("a",), 1, "cannot be a name in GAMS"),
        ("I", ("a",), 2, "two dimensions or variables are called I"),
        ("p", ("a", "A"), 1, "only in letter case"),
        ("p", ("é" * 32,), 1, "longer than 63 bytes"),
        ("p", ("a",), 1e300, r"p\[a\] is 1e\+300"),
    ],
)
def test_what_gams_cannot_hold_is_refused(tmp_path, name, labels, value, cause):
    with pytest.raises(InputError, match=cause):
        write_arrays(tmp_path / "x.gdx", [Labelled(name, (Axis("i", labels),), np.full(len(labels), value))])
    assert not list(tmp_path.iterdir())


@st.composite
def arrays(draw):
    labels = st.lists(
        st.sampled_from(["a", "b c", "é", "É", "1", "0.5", "it's", "NA"]), min_size=1, max_size=4, unique=True
    )
    axes = [Axis(name, draw(labels)) for name in draw(st.lists(st.sampled_from("abc"), unique=True))]
    size = math.prod(map(len, axes))
    numbers = st.one_of(st.floats(-1e299, 1e299), st.sampled_from([0, 1, -1, 0.5, 2, math.nan, math.inf, -math.inf]))
    values = np.reshape(draw(st.lists(numbers, min_size=size, max_size=size)), list(map(len, axes)))
    return Labelled(
        "p", axes, values, draw(st.sampled_from(["", "t/(ha yr)"])), draw(st.sampled_from(["", "Yield (dry)"]))
    )


@given(arrays())
def test_any_array_comes_back(tmp_path_factory, before):
    path = tmp_path_factory.getbasetemp() / "array.gdx"
    write_arrays(path, [before])
    [after] = read_arrays(path, names=["p"])
    assert (after.dimensions, after.unit, after.description) == (before.dimensions, before.unit, before.description)
    assert after.values.shape == before.values.shape
    for axis in before.axes:
        after = after.take(axis.name, axis.labels)
    np.testing.assert_array_equal(after.values, before.values)
