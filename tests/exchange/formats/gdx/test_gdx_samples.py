"""Files that GAMS wrote, against what GAMS's own library reads from them and from ours."""

import json
import math
import os
import subprocess

import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.gdx.reader import read_catalogue, read_symbol
from exchange.formats.gdx.symbols import ACRONYM, SymbolKind, is_acronym, is_eps, is_undf
from exchange.formats.gdx.writer import copy_gdx
from exchange.formats.registry import read_arrays, write_arrays

pytestmark = pytest.mark.filterwarnings("ignore::exchange.arrays.rows.DataWarning")


@pytest.fixture
def samples(shared):
    found = sorted((shared / "gams/gdx/samples").glob("*.gdx"))
    assert len(found) >= 13
    return found


def spelled(value, catalogue):
    one = np.array([value])
    if is_acronym(one):
        return {"acronym": next(a.name for a in catalogue.acronyms if a.number == round(value / ACRONYM))}
    if math.isnan(value):
        return "UNDF" if is_undf(one) else "NA"
    return "EPS" if is_eps(one) else {math.inf: "+INF", -math.inf: "-INF"}.get(value, value)


def assert_as_expected(path, expected):
    catalogue = read_catalogue(path)
    assert catalogue.compressed == expected["compressed"]
    assert len(catalogue.labels) == expected.get("label_count") or list(catalogue.labels) == expected["labels"]
    assert {a.name: {"text": a.text, "number": a.number} for a in catalogue.acronyms} == expected.get("acronyms", {})
    assert [symbol.name for symbol in catalogue.symbols] == list(expected["symbols"])
    for symbol, wanted in zip(catalogue.symbols, expected["symbols"].values(), strict=True):
        assert (symbol.kind.name.lower(), symbol.text) == (wanted["kind"], wanted["text"])
        if symbol.kind == SymbolKind.ALIAS:
            assert getattr(catalogue.behind(symbol), "name", "*") == wanted["of"]
            continue
        assert (list(symbol.domains), symbol.subtype) == (wanted["domains"], wanted.get("subtype", 0))
        assert symbol.strict == (wanted["domain_info"] == "strict")
        keys, values = read_symbol(path, catalogue, symbol)
        rows = [
            [catalogue.labels[at] for at in key]
            + [catalogue.texts[int(v)] if symbol.kind == SymbolKind.SET else spelled(v, catalogue) for v in row]
            for key, row in zip(keys.tolist(), values.tolist(), strict=True)
        ]
        if "records" in wanted:
            assert rows == wanted["records"]
        else:
            assert (len(rows), rows[0], rows[-1]) == (wanted["count"], wanted["first"], wanted["last"])
            assert values.sum() == pytest.approx(wanted["sum"])


def test_every_sample_reads_to_its_values_and_so_does_its_copy(samples, tmp_path):
    for path in samples:
        expected = json.loads(path.with_suffix(".expected.json").read_text())
        assert read_catalogue(path).version == expected["version"]
        assert_as_expected(path, expected)
        copy_gdx(path, tmp_path / "copy.gdx")
        assert_as_expected(tmp_path / "copy.gdx", expected)


def test_every_sample_comes_back_from_arrays(samples, tmp_path):
    for path in samples:
        before = read_arrays(path)
        write_arrays(tmp_path / "again.gdx", before)
        after = {array.name: array for array in read_arrays(tmp_path / "again.gdx")}
        for whole in before:
            found, wanted = after[whole.name], whole
            assert (found.gams, found.description) == (wanted.gams, wanted.description)
            for axis, other in zip(wanted.axes, found.axes, strict=True):
                # Without a domain, a label that has only zeros is gone.
                kept = [label for label in axis.labels if label in other.labels]
                found, wanted = found.take(other.name, kept), wanted.take(axis.name, kept)
            assert found.values.tobytes() == wanted.values.tobytes(), (path.name, wanted.name)
            assert np.count_nonzero(after[wanted.name].values) == np.count_nonzero(whole.values)


def test_a_sample_is_refused_at_any_cut(samples, tmp_path):
    for path in samples:
        cut = tmp_path / path.name
        cut.write_bytes(path.read_bytes())
        size = cut.stat().st_size
        for length in reversed(
            range(size) if size < 2000 else [*range(0, size - 12, size // 20), *range(size - 12, size)]
        ):
            os.truncate(cut, length)
            with pytest.raises(InputError, match="cut short"):
                read_catalogue(cut)


# polars-gdx carries GAMS's own library. It shows EPS as 0, and NA and UNDF as NaN.
DUMP = """
import json, sys, polars_gdx as gdx
def dump(path):
    found = {}
    for name, kind, _, count, domains, text in gdx.list_symbols(path).rows():
        fields = ["level", "marginal", "lower", "upper", "scale"] if kind in ("Var", "Variable", "Equation") else [None]
        tables = [gdx.read_gdx(path, symbol=name, value_field=field).rows() for field in fields if kind != "Alias"]
        found[name] = [kind, count, domains, text, [[[*row[:-1], repr(row[-1])] for row in rows] for rows in tables]]
    return found
print(json.dumps([dump(path) for path in sys.argv[1:]]))
"""


@pytest.fixture
def peer():
    if not (python := os.environ.get("CONTROLLER_GDX_PYTHON")):
        pytest.skip("CONTROLLER_GDX_PYTHON names no Python that has polars-gdx")
    return lambda *paths: json.loads(subprocess.check_output([python, "-c", DUMP, *paths], timeout=240))


def test_polars_gdx_reads_our_copies_as_it_reads_the_originals(peer, samples, tmp_path):
    copies = [tmp_path / path.name for path in samples]
    for path, copy in zip(samples, copies, strict=True):
        copy_gdx(path, copy)
    found = peer(*samples, *copies)
    assert found[: len(samples)] == found[len(samples) :]


def test_polars_gdx_reads_the_arrays_that_we_write(peer, tmp_path):
    crops, years = Axis("crop", ("maïs", "rice")), Axis("year", ("2005", "2010"), "year")
    cells = Axis("cell", tuple(f"c{at}" for at in range(70000)))
    sparse = np.zeros((70000, 2))
    sparse[[0, 1, 300, 69999], [0, 1, 0, 1]] = 0.5, 2.25, -1, 7
    arrays = [
        Labelled("area", (crops, years), np.array([[1.5, 0], [np.nan, -np.inf]]), "Mha", "Area"),
        Labelled("far", (crops, cells), sparse.T),
        Labelled("tax", (), np.array(0.0)),
        Labelled("x", (crops,), np.array([3.0, 0])),
        Labelled("x.m", (crops,), np.array([0, 0.25])),
    ]
    write_arrays(tmp_path / "ours.gdx", arrays)
    [found] = peer(tmp_path / "ours.gdx")
    area = [["maïs", "2005", "1.5"], ["rice", "2005", "nan"], ["rice", "2010", "-inf"]]
    assert found["area"] == ["Parameter", 3, ["crop", "year"], "Area (unit: Mha)", [area]]
    far = [["maïs", "c0", "0.5"], ["maïs", "c300", "-1.0"], ["rice", "c1", "2.25"], ["rice", "c69999", "7.0"]]
    assert (found["far"][4], found["tax"][4], found["cell"][:3]) == ([far], [[["0.0"]]], ["Set", 70000, ["*"]])
    assert found["x"][4][:2] == [[["maïs", "3.0"], ["rice", "0.0"]], [["maïs", "0.0"], ["rice", "0.25"]]]
