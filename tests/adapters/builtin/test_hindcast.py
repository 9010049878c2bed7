import csv
import importlib.util
import re
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.world.labels import CROPS, REGIONS
from adapters.world.trends import read_trends

ROOT = Path(__file__).parents[3]


def documented_errors():
    """Of persistence, of the fit on all years and of that on five, as the manual prints them."""
    section = (ROOT / "docs/built-in-models.md").read_text(encoding="utf-8").partition("## Hindcast")[2]
    figures = re.findall(r"^\|.*\| ([\d.]+%) \|$", section, re.MULTILINE)
    return dict(zip(("persistence", "in sample", "out of sample"), figures, strict=True))


def test_the_hindcast_on_all_cells_starts_at_the_statistics_and_errs_as_the_manual_says(shared, observed_world):
    years = observed_world.run(2010)
    assert observed_world.base.region.size == 67_420
    assert_allclose(years[2000].production, observed_world.figures.production_t, rtol=1e-6)
    with (shared / "world/figures/crops_observed_2001_2010.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["year"] == "2010" and float(row["production_t"] or 0)]
    observed = np.array([float(row["production_t"]) for row in rows])
    pairs = [CROPS.index(row["crop"]) for row in rows], [REGIONS.index(row["region"]) for row in rows]
    for forecast, year in (("persistence", 2000), ("in sample", 2010)):
        error = np.abs(years[year].production[pairs] - observed).sum() / observed.sum()
        assert f"{error:.1%}" == documented_errors()[forecast]


@pytest.mark.slow
def test_a_fit_on_five_years_errs_as_the_manual_says(shared):
    command = [sys.executable, ROOT / "scripts/fit_world.py", shared / "world", "--until", "2005"]
    last_row = subprocess.check_output(command, text=True).splitlines()[-1].split()
    assert last_row[:2] == ["2010", documented_errors()["out of sample"]]


def test_the_models_are_those_whose_errors_the_manual_gives(small):
    """The observations may not ship, so this holds the models to their results at the time of those figures.

    If it fails after a deliberate change, measure the errors again with scripts/fit_world.py, and put both here.
    """
    assert list(documented_errors().values()) == ["24.6%", "6.5%", "13.3%"]
    million_t = small.run(2010)[2010].production.sum(axis=1) / 1e6
    expected = [845.23, 694.57, 856.85, 101.58, 74.285, 257.4, 243.13, 31.529, 249.57, 41.886, 50.158, 1689.9, 2783.4]
    assert million_t.tolist() == pytest.approx(expected, rel=3e-4)


def test_no_parameter_is_fitted_by_pair_or_on_years_after_2010():
    trends = read_trends()
    assert trends.last_year == [2010]
    assert {getattr(trends, field.name).size for field in fields(trends)} == {1, len(CROPS), len(REGIONS)}


def test_the_fit_finds_the_trend_behind_a_made_up_history(small):
    spec = importlib.util.spec_from_file_location("fit_world", ROOT / "scripts/fit_world.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    script.COUPLED_RUNS, script.PRIOR_WEIGHT = 1, 1e-6
    expected = script.trends_from(np.zeros(script.prior(1).size), 2001)
    true = replace(expected, yield_rate_by_region=0.03 * (np.array(REGIONS) == "CHN"))
    history = script.hindcast(replace(small.world, trends=true), script.on_the_grid(small.base, true), 2001)
    found = script.fit(small.world, small.base, history, 2001).yield_rate_by_region
    assert REGIONS[found.argmax()] == "CHN"
    assert found.max() - np.median(found) == pytest.approx(0.03, abs=0.012)
