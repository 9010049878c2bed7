"""templates/landuse through the real command: two rates of steps, a failed solve, and going on."""

import csv
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest

from exchange.formats.semicolon import read_exchange

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def story(cli, tmp_path_factory):
    """A run that meets an impossible target in 2005, and is resumed with an easier one."""
    project = tmp_path_factory.mktemp("landuse") / "project"
    assert cli("init", "landuse", project).returncode == 0
    config = project / "config.ini"
    failed = cli("run", config, "--end-year", 2006, "--set", "nature_target=2000:0 2005:0.9")
    resumed = cli("resume", config, "--set", "nature_target=2000:0 2005:0.63")
    return SimpleNamespace(run=project / "runs/main", failed=failed, resumed=resumed)


def values(story, year, model, name, file=None):
    return np.array(read_exchange(story.run / f"{year}/{model}/{file or model}{year}.csv")[name])


def test_an_impossible_target_stops_the_run_with_the_model_status_and_the_way_out(story):
    message = " ".join(story.failed.stderr.split())
    assert story.failed.returncode == 1
    assert "2005 landuse failed" in message
    assert "model status 4" in message and "nfeasible" in message
    assert "nature_target is 0.9, but at most 0.6" in message
    (status,) = (story.run / "2005/landuse/failed-1").rglob("landuse-status.txt")
    assert status.read_text() == "ModelStatus 4\nSolverStatus 1\n"


def test_resume_finishes_once_the_target_is_eased_and_repeats_no_year(story):
    assert story.resumed.returncode == 0, story.resumed.stderr
    assert "2004 biosphere" in story.failed.stdout
    assert "2004 biosphere" not in story.resumed.stdout
    cover = values(story, 2005, "landuse", "land_cover").reshape(4, -1)
    assert cover[2:].sum() / cover.sum() >= 0.63 - 1e-9


def test_the_biosphere_farms_the_latest_plan(story):
    for year, planned in ((2001, 2000), (2005, 2000), (2006, 2005)):
        harvested = values(story, year, "biosphere", "harvested_area", "environment")
        assert harvested == pytest.approx(values(story, planned, "landuse", "land_use")[: harvested.size], abs=1)


def test_the_optimiser_reads_all_harvests_since_its_last_step(story):
    assert "5 harvests read" in (story.run / "2005/landuse/stdout.log").read_text()
    assert np.ptp(values(story, 2005, "landuse", "yield_correction")) > 0.01


def test_the_solution_has_level_marginal_and_bounds_and_gives_the_prices(story):
    with (story.run / "2005/landuse/landuse-solution2005.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(float(r["lower"]) - 1e-4 <= float(r["level"]) <= float(r["upper"]) + 1e-4 for r in rows)
    (maize,) = (row for row in rows if (row["name"], row["index"]) == ("demand", "USA.maize"))
    price = values(story, 2005, "landuse", "price").reshape(13, 39)[2, 37]
    assert float(maize["marginal"]) == pytest.approx(price)
    assert 50 < price < 500


def test_the_map_holds_the_same_land_as_the_regions(story):
    totals = values(story, 2005, "landuse", "land_cover").reshape(4, -1).sum(axis=1)
    with netCDF4.Dataset(story.run / "2005/landuse/landuse2005.nc") as file:
        mapped = [file[name][:].astype(float).sum() for name in ("cropland", "pasture", "forest", "other")]
        assert file["cluster"][:].max() == 200
    assert mapped == pytest.approx(totals, rel=1e-6)


def test_the_first_step_gives_the_same_bytes_again_with_other_threads(story, tmp_path):
    shutil.copy(story.run / "2000/baseline/baseline.npz", tmp_path)
    shutil.copy(story.run / "2000/biosphere/biosphere2000.csv", tmp_path)
    outputs = ("landuse2000.csv", "landuse-solution2000.csv", "landuse2000.nc")
    arguments = ["year=2000", "every=5", "input=baseline.npz", "input=biosphere2000.csv", "state=landuse-state.bin"]
    subprocess.run(
        [sys.executable, "-m", "adapters.builtin.landuse", *arguments, *(f"output={name}" for name in outputs)],
        cwd=tmp_path,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "3", "OMP_NUM_THREADS": "3"},
        check=True,
    )
    for name in (*outputs, "landuse-state.bin"):
        (kept,) = (story.run / "2000/landuse").rglob(name)
        assert kept.read_bytes() == (tmp_path / name).read_bytes(), name


@pytest.mark.parametrize(
    ("line", "cause"),
    [("clusters = 12", "each of the 39 regions needs one"), ("nature_target = 70", "70 is not between 0 and 1")],
)
def test_check_names_too_few_clusters_and_a_target_in_percent(cli, tmp_path, line, cause):
    config = tmp_path / "config.ini"
    config.write_text(f"[run]\nstart_year = 2000\nend_year = 2000\n[model.plan]\nadapter = landuse\n{line}\n")
    done = cli("check", config)
    assert done.returncode == 2
    assert cause in " ".join(done.stderr.split())
