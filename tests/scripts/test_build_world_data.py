"""The shipped world data, and the steps of the script that builds it."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from adapters.world.figures import read_figures
from adapters.world.folder import data_folder
from adapters.world.grid import read_grid
from adapters.world.labels import REGIONS

SCRIPTS = Path(__file__).parents[2] / "scripts"
SHIPPED = data_folder("", SCRIPTS)


@pytest.fixture
def step(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return lambda name: importlib.import_module(f"world_data.{name}")


@pytest.fixture(scope="module")
def grid():
    return read_grid(SHIPPED)


def test_the_shipped_data_stays_under_three_megabytes():
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*.*")) < 3e6


def test_every_region_has_land_and_large_ones_have_their_real_size(grid):
    land_ha = np.bincount(grid.region, grid.land_ha, len(REGIONS))
    statistics_ha = read_figures(SHIPPED).land_ha
    large = statistics_ha > 20e6
    assert (land_ha > 0).all()
    assert land_ha[large] == pytest.approx(statistics_ha[large], rel=0.1)


@pytest.mark.parametrize(
    ("lat", "lon", "region", "january_c", "july_c"),
    [(48.75, 2.25, "FRA", 4, 19), (55.75, 37.75, "RUS", -8, 19), (-3.25, -60.25, "BRA", 26, 27)],
)
def test_known_places_have_their_country_and_about_their_seasons(grid, lat, lon, region, january_c, july_c):
    (cell,) = np.flatnonzero((grid.lat[grid.row] == lat) & (grid.lon[grid.column] == lon))
    assert REGIONS[grid.region[cell]] == region
    # Twice the documented error of this approximate climate.
    assert grid.temperature_c[[0, 6], cell] == pytest.approx([january_c, july_c], abs=7)


def test_the_shipped_figures_are_what_the_script_makes_of_the_statistics(step, shared, tmp_path):
    figures = step("figures")
    figures.write_tables(figures.round_tables(shared / "world/figures"), tmp_path)
    for name in figures.TABLES:
        assert (tmp_path / name).read_text() == (SHIPPED / "figures" / name).read_text()


def test_statistics_are_rounded_to_two_digits_one_price_a_crop_and_growth_by_decade(step, tmp_path):
    figures, full = step("figures"), shutil.copytree(SHIPPED / "figures", tmp_path / "full")
    (full / "crops_base_2000.csv").write_text(
        "region,crop,harvested_area_ha,production_t,price_usd_per_t\nAUS,rice,1234,1000,100\nBRA,rice,5678,3000,204\n"
    )
    (full / figures.POPULATION).write_text(
        "region,year,population,gdp_ppp_intl2017\nAUS,2000,1040,500\nAUS,2005,1,1\nAUS,2010,1270,500\n"
    )
    figures.write_tables(figures.round_tables(full), tmp_path)
    crops, people = ((tmp_path / name).read_text().splitlines() for name in ("crops_base_2000.csv", figures.POPULATION))
    assert crops[2:] == ["AUS,rice,1200,1000,180", "BRA,rice,5700,3000,180"]
    assert people[2:] == ["AUS,2000,1000,500", "AUS,2010,1220,500"]


def test_shipped_base_year_figures_have_two_digits_and_a_credit():
    for path in (SHIPPED / "figures").glob("*_2000.csv"):
        values = pd.read_csv(path, comment="#").select_dtypes("number").fillna(0).to_numpy().ravel()
        assert path.read_text().startswith("# Rounded from")
        assert all(float(f"{value:.2g}") == value for value in values)


def test_what_a_full_cell_cannot_take_goes_to_the_others(step):
    shares = step("geography").spread(100, np.array([8.0, 1, 1, 0]), np.array([50.0, 50, 50, 50]))
    assert shares == pytest.approx([50, 25, 25, 0])


def test_a_country_smaller_than_a_cell_gets_one_and_overseas_land_joins_the_rest(step):
    def square(country, unit, west, side):
        ring = np.array([[west, 1], [west + side, 1], [west + side, 1 + side], [west, 1 + side]])
        return step("packages").Ring(country, unit, side**2, ring)

    outlines = [square("LUX", "LUX", 5, 0.1), square("FRA", "FXX", 0, 10), square("FRA", "GUF", 20, 5)]
    cover = np.zeros((720, 1440), dtype=np.uint8)
    cover[364:384, 720:820] = 12
    region = step("geography").assign_regions(outlines, cover)
    assert (region == REGIONS.index("LUX") + 1).sum() == 1
    assert [REGIONS[region[185, column] - 1] for column in (362, 404)] == ["FRA", "ROW"]


def test_a_missing_source_is_named_without_a_traceback(tmp_path):
    script = [sys.executable, SCRIPTS / "build_world_data.py", tmp_path, SHIPPED / "figures"]
    done = subprocess.run([*script, "--to", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2
    assert "MCD12C1" in done.stderr and "Traceback" not in done.stderr
