import csv
import importlib.util
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.world.labels import CROPS, REGIONS
from adapters.world.trends import read_trends


def test_the_hindcast_on_all_cells_starts_at_the_statistics_and_errs_by_at_most_15_percent(shared, observed_world):
    years = observed_world.run(2010)
    assert observed_world.base.region.size == 67_420
    assert_allclose(years[2000].production, observed_world.figures.production_t, rtol=1e-6)
    with (shared / "world/figures/crops_observed_2001_2010.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["year"] == "2010" and float(row["production_t"] or 0)]
    observed = np.array([float(row["production_t"]) for row in rows])
    pairs = [CROPS.index(row["crop"]) for row in rows], [REGIONS.index(row["region"]) for row in rows]
    persistence, hindcast = (np.abs(years[y].production[pairs] - observed).sum() / observed.sum() for y in (2000, 2010))
    assert persistence == pytest.approx(0.246, abs=0.001)
    assert hindcast <= 0.15


def test_no_parameter_is_fitted_by_pair_or_on_years_after_2010():
    trends = read_trends()
    assert trends.last_year == [2010]
    assert {getattr(trends, field.name).size for field in fields(trends)} == {1, len(CROPS), len(REGIONS)}


def test_the_fit_finds_the_trend_behind_a_made_up_history(small):
    spec = importlib.util.spec_from_file_location("fit_world", Path(__file__).parents[3] / "scripts/fit_world.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    script.COUPLED_RUNS, script.PRIOR_WEIGHT = 1, 1e-6
    expected = script.trends_from(np.zeros(script.prior(1).size), 2001)
    true = replace(expected, yield_rate_by_region=0.03 * (np.array(REGIONS) == "CHN"))
    history = script.hindcast(replace(small.world, trends=true), script.on_the_grid(small.base, true), 2001)
    found = script.fit(small.world, small.base, history, 2001).yield_rate_by_region
    assert REGIONS[found.argmax()] == "CHN"
    assert found.max() - np.median(found) == pytest.approx(0.03, abs=0.012)
