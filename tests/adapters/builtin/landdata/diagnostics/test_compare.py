"""Comparing a table with a reference."""

import json
import math

import pandas as pd
import pytest
from matplotlib.image import imread

from adapters.builtin.landdata.diagnostics.plots import file_names
from adapters.builtin.landdata.diagnostics.statistics import compare, mean_regression
from adapters.builtin.landdata.diagnostics.tables import line_up
from exchange.errors import InputError

ODD = "../$\\x$"


def tables(folder, ours=None, theirs=None):
    """Wheat is 2x + 4 over two zones; rye lies wholly above its reference; one crop is ours alone."""
    ours = ours or "# File: a, b\nctry_iso,glu_code,SAGE_crop,value\n" + "".join(
        f"c{n},1,Wheat,{n}\nc{n},2,Wheat,{n + 4}\nc{n},1,Rye,{100 + 3 * n}\nc{n},1,{ODD},1\n" for n in range(1, 6)
    )
    theirs = theirs or "iso3,GTAP_crop,aez,area_ha\nC9,rye,1,0\n" + "".join(
        f"C{n},wheat,1,{n}\nC{n},rye,1,{10 + n}\n" for n in range(1, 6)
    )
    (folder / "ours.csv").write_text(ours)
    (folder / "theirs.csv").write_text(theirs)
    return folder / "ours.csv", folder / "theirs.csv"


def test_the_statistics_are_those_worked_out_by_hand(tmp_path):
    found = compare(line_up(*tables(tmp_path), by_zone=False))
    wheat, rye, odd = (found.set_index("item").loc[name] for name in ("Wheat", "Rye", ODD))
    assert list(wheat[["pairs", "slope", "intercept", "r_squared"]]) == pytest.approx([5, 2, 4, 1])
    # Of the 252 ways to order five and five values, two keep the samples wholly apart.
    assert list(rye[["reference_places", "ks_statistic", "ks_p_value"]]) == pytest.approx([5, 1, 2 / 252])
    assert odd["pairs"] == 0 and math.isnan(odd["ks_statistic"])
    mean = mean_regression(found, min_pairs=5)
    assert (mean.items, mean.slope, mean.slope_margin) == pytest.approx((2, 2.5, 12.706 * 0.5), rel=1e-4)
    assert mean_regression(found, min_pairs=6) is None


def test_by_zone_only_the_same_zone_makes_a_pair(tmp_path):
    wheat = compare(line_up(*tables(tmp_path), by_zone=True)).set_index("item").loc["Wheat"]
    assert list(wheat[["places", "pairs", "slope", "ks_statistic"]]) == pytest.approx([10, 5, 1, 0.4])


def test_the_command_writes_statistics_and_plots_whatever_the_labels(cli, tmp_path):
    done = cli("landdata", "compare", *tables(tmp_path), "-o", tmp_path / "out", "--json", "--min-pairs", 3)
    assert (done.returncode, done.stderr) == (0, "")
    assert [row["slope"] for row in json.loads(done.stdout)] == [pytest.approx(3), pytest.approx(2), None]
    assert list(pd.read_csv(tmp_path / "out/statistics.csv")["item"]) == ["Rye", "Wheat", ODD]
    plots = sorted((tmp_path / "out").glob("*.png"))
    assert [path.name for path in plots] == ["Rye.png", "Wheat.png", "summary.png", "x.png"]
    assert all(imread(path).std() > 0.03 for path in plots)


def test_no_two_plots_share_a_file():
    assert list(file_names(["a/b", "A b", "summary", "NUL", "?"]).values()) == [
        *("a_b.png", "A_b-2.png", "summary-2.png", "NUL-2.png", "item.png")
    ]


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        ("country,crop,value\nFrance,wheat,1\n", "no row in common .* Wheat in France"),
        ("country,sector,value\nc1,wht,1\n", "names its items by sector"),
        ("country,crop,value\nc1,wheat,lots\n", "line 2: 'lots' is not a number"),
    ],
)
def test_tables_that_cannot_be_compared_are_refused(tmp_path, theirs, words):
    with pytest.raises(InputError, match=words):
        line_up(*tables(tmp_path, theirs=theirs), by_zone=False)


def test_moirais_published_wheat_area_agrees_with_gtaps(shared):
    moirai, gtap = shared / "moirai/published/LDS_ag_HA_ha.csv.gz", shared / "gtap/gtap_harvested_area.csv.gz"
    wheat = compare(line_up(moirai, gtap, by_zone=False).loc[["Wheat"]]).iloc[0]
    assert wheat["ks_p_value"] > 0.05 and wheat["r_squared"] > 0.95
    assert wheat["slope"] == pytest.approx(1, abs=0.05)
