"""The starter `chain`: land data, biosphere and economy in one run."""

import json
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from adapters.builtin.base.base_year import base_figures
from adapters.builtin.base.settings import DataSettings
from adapters.builtin.biosphere.baseline import build_baseline, with_room
from adapters.builtin.economy.program import read_world
from adapters.builtin.economy.settings import EconomySettings
from adapters.builtin.landdata.crop_groups import MIRCA, SAGE, read_crop_groups
from adapters.world.figures import read_figures
from adapters.world.folder import SHIPPED
from adapters.world.grid import read_grid
from adapters.world.labels import CROPS, REGIONS
from exchange.errors import InputError
from exchange.formats.semicolon import read_exchange, write_exchange

pytestmark = pytest.mark.slow

MAIZE, MALTA, LUXEMBOURG = CROPS.index("maize"), REGIONS.index("MLT"), REGIONS.index("LUX")


@pytest.fixture(scope="module")
def chain(cli, tmp_path_factory):
    """The project, after its first year."""
    project = tmp_path_factory.mktemp("chain") / "my chain"
    assert cli("init", "chain", project).returncode == 0
    config = project / "config.ini"
    config.write_text(config.read_text().replace("adapter = landdata", "adapter = landdata\ncache = none"))
    done = cli("run", config, "--end-year", 2000)
    assert done.returncode == 0, done.stderr
    assert "land warning: SYNTHETIC: generated from the shipped world" in done.stdout
    assert "kept unread" not in done.stdout and "Changed" not in done.stdout and "lacks" not in done.stdout
    return project


def prices(project, run):
    return np.array(read_exchange(project / f"runs/{run}/2000/economy/price_index2000.csv")["price_index"])


def test_the_generated_maps_add_up_to_the_statistics_and_the_models_start_from_them(chain):
    statistics = read_figures(SHIPPED)
    found = base_figures(SHIPPED, DataSettings(land_data=str(chain / "runs/main/2000/land/land.csv")))
    for name in ("harvested_ha", "production_t", "cropland_ha", "pasture_ha", "irrigated_ha"):
        assert_allclose(getattr(found, name), getattr(statistics, name), rtol=0.01, atol=500, err_msg=name)
    assert found.forest_ha.sum() == pytest.approx(statistics.forest_ha.sum(), rel=0.05)
    harvest = read_exchange(chain / "runs/main/2000/biosphere/biosphere2000.csv")["production"]
    assert_allclose(harvest, found.production_t.ravel(), rtol=1e-6)
    assert_allclose(prices(chain, "main"), 1, atol=0.001)


def test_trace_follows_a_price_back_to_a_chunk(cli, chain):
    assert "product   production, chunk sum_crops" in cli("trace", chain / "config.ini", 2000, "price").stdout


def test_an_edited_map_is_recorded_and_shows_in_prices_also_in_a_folder_of_ones_own(cli, chain, tmp_path):
    project = shutil.copytree(chain, tmp_path / "project")
    with netCDF4.Dataset(project / "generated/indata/sage/maize_AreaYieldProduction.nc", "a") as dataset:
        yields = dataset["maizeData"][0, 1]
        dataset["maizeData"][0, 1] = np.where(yields < 1e19, 0.8 * yields, yields)
    done = cli("resume", project / "config.ini", "--end-year", 2001)
    assert "maize_AreaYieldProduction.nc" in done.stdout, done.stderr
    assert "moirai_input.txt" not in done.stdout
    events = map(json.loads, (project / "runs/main/journal.jsonl").read_text().splitlines())
    assert any(len(changes) == 1 and "maize_Area" in changes[0] for changes in (e.get("changes", ()) for e in events))

    own = (project / "generated").rename(tmp_path / "my moirai")
    (own / "SYNTHETIC.txt").unlink()
    (project / "generated/indata").mkdir(parents=True)
    paths = ("--set", f"moirai_folder={own}", "--set", f"moirai_input={own / 'moirai_input.txt'}")
    done = cli("run", project / "config.ini", "--run-dir", project / "runs/own", "--end-year", 2000, *paths)
    assert done.returncode == 0, done.stderr
    assert prices(project, "own").argmax() == MAIZE
    assert prices(project, "own")[MAIZE] > 1.2


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("land.contract.ini", "AUS, AUT", "AUT, AUS", "land_data needs land.csv to have harvested_area by crop and"),
        ("land.contract.ini", "unit = t", "unit = Mt", "to have production by crop and region, in t,"),
        ("config.ini", "biosphere@@y.csv, land.csv", "biosphere@@y.csv", "names land.csv, which is not among the"),
        ("crops.csv", "sage,Barley", "sage,wheat,rice\nsage,Barley", "sage wheat needs exactly one crop"),
    ],
)
def test_check_names_what_would_hand_over_the_wrong_numbers(cli, tmp_path, name, old, new, message):
    assert cli("init", "chain", tmp_path).returncode == 0
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert message in cli("check", tmp_path / "config.ini").stderr


def edited_land(chain, path, edit):
    variables = read_exchange(chain / "runs/main/2000/land/land.csv")
    arrays = {name: np.reshape(values, (-1, len(REGIONS))) for name, values in variables.items()}
    edit(arrays)
    write_exchange(path, {name: values.ravel().tolist() for name, values in arrays.items()})
    return base_figures(SHIPPED, DataSettings(land_data=str(path)))


def test_a_region_off_the_maps_keeps_its_statistics_and_one_that_outgrows_its_cells_gets_room(chain, tmp_path, capsys):
    def edit(arrays):
        arrays["production"][:, MALTA] = 0
        arrays["land"][:, LUXEMBOURG] *= 3

    figures = edited_land(chain, tmp_path / "land.csv", edit)
    assert "no cropland in MLT; the statistics are kept there" in capsys.readouterr().out
    assert_allclose(figures.production_t[:, MALTA], read_figures(SHIPPED).production_t[:, MALTA])
    base = build_baseline(with_room(read_grid(SHIPPED), figures), figures)
    assert base.cropland_ha[base.region == LUXEMBOURG].sum() == pytest.approx(3 * 63000, rel=0.01)


def test_calibrated_demand_meets_the_harvests_of_the_land_data(chain, tmp_path):
    edited_land(chain, tmp_path / "land.csv", lambda arrays: arrays["production"][MAIZE].fill(1e6))
    figures = read_world(EconomySettings(land_data=str(tmp_path / "land.csv"), calibrate_demand=True)).figures
    assert_allclose(figures.demand_t.sum(axis=(0, 2)), figures.production_t.sum(axis=1))


def test_a_crop_that_nobody_grows_is_refused(chain, tmp_path):
    with pytest.raises(InputError, match="no region produces maize"):
        edited_land(chain, tmp_path / "land.csv", lambda arrays: arrays["production"][MAIZE].fill(0))


def test_the_table_of_crops_fits_moirais_published_tables(chain, shared):
    groups, statistics = read_crop_groups(chain / "crops.csv"), read_figures(SHIPPED)
    area = pd.read_csv(shared / "moirai/published/LDS_ag_HA_ha.csv.gz", comment="#")
    assert {name for source, name in groups.groups if source == SAGE} <= {"*", *area["SAGE_crop"].str.lower()}
    sums = area.groupby(area["SAGE_crop"].map(groups.of(SAGE, area["SAGE_crop"])))["value"].sum()
    assert_allclose(sums[list(CROPS)], statistics.harvested_ha.sum(axis=1), rtol=0.1)
    watered = pd.read_csv(shared / "moirai/published/MIRCA_irrHA_ha.csv.gz", comment="#", dtype={"mirca_crop": str})
    sums = watered.groupby(watered["mirca_crop"].map(groups.of(MIRCA, watered["mirca_crop"])))["value"].sum()
    expected = (statistics.irrigated_share * statistics.harvested_ha).sum(axis=1)
    assert_allclose(sums[list(CROPS)], expected, rtol=0.15, atol=2e5)
