"""Runs a real LPJmL 6.0.6, where the environment variable LPJROOT names its folder."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from adapters.world.labels import REGIONS
from exchange.formats.lpjml.files import read_cells, read_grid, write_clm
from exchange.formats.semicolon import read_exchange

pytestmark = pytest.mark.skipif(not os.environ.get("LPJROOT"), reason="LPJROOT names no LPJmL installation")

YEARS = range(2001, 2006)
TIMELESS = ("grid.bin", "country.bin", "terr_area.bin")
SPINUP = """
[run]
start_year = 2000
end_year = 2000
[model.natural]
adapter = lpjml
spinup = true
overrides = common.json, spinup_natural.json
inpath = {case}
outputs = restart/natural_1980.lpj
[model.farmed]
adapter = lpjml
spinup = true
overrides = common.json, spinup_landuse.json
inpath = {case}
inputs = natural_1980.lpj -> restart/natural_1980.lpj
outputs = restart/state_2000.lpj
"""
CHAIN = """
[run]
start_year = 2001
end_year = 2005
[model.LPJmL]
adapter = lpjml
command = "{root}/bin/lpjml" -pedantic lpjml.json
templates = year.json.in
overrides = common.json, year.json
inpath = {case}
inputs = state_@@{{y-1}}.lpj -> restart/state_@@{{y-1}}.lpj
outputs = output/@@y, restart/state_@@y.lpj
"""


@pytest.fixture(scope="module")
def case(shared):
    return shared / "lpjml" / "case"


@pytest.fixture(scope="module")
def stages(case):
    return json.loads((case / "overrides.json").read_text())


@pytest.fixture(scope="module")
def restart(cli, case, stages, tmp_path_factory):
    """The state after 2000, from two spin-up steps."""
    folder = tmp_path_factory.mktemp("spinup")
    for name in ("common", "spinup_natural", "spinup_landuse"):
        (folder / f"{name}.json").write_text(json.dumps(stages[name]))
    (folder / "config.ini").write_text(SPINUP.format(case=case))
    done = cli("run", folder / "config.ini")
    assert done.returncode == 0, done.stderr
    return folder / "runs/main/2000/farmed/state_2000.lpj"


@pytest.fixture(scope="module")
def one_go(case, stages, restart, tmp_path_factory):
    """The outputs of five years in one process, made without the controller."""
    folder, root = tmp_path_factory.mktemp("one_go"), Path(os.environ["LPJROOT"])
    stock = subprocess.check_output(["cpp", "-P", "-DFROM_RESTART", root / "lpjml_config.cjson"])
    config = json.loads(stock) | stages["common"] | stages["one_go"] | {"inpath": str(case)}
    (folder / "config.json").write_text(json.dumps(config, indent=1))
    (folder / "output/one_go").mkdir(parents=True)
    (folder / "restart").mkdir()
    shutil.copy(restart, folder / "restart")
    subprocess.run([root / "bin/lpjml", "-pedantic", "config.json"], cwd=folder, check=True, capture_output=True)
    return {path.name: path.read_bytes() for path in (folder / "output/one_go").glob("*.bin")}


@pytest.fixture
def chain(case, stages, restart, tmp_path):
    (tmp_path / "common.json").write_text(json.dumps(stages["common"]))
    (tmp_path / "year.json.in").write_text(json.dumps(stages["one_year"]).replace('"@@y"', "@@y"))
    (tmp_path / "config.ini").write_text(CHAIN.format(case=case, root=os.environ["LPJROOT"]))
    (tmp_path / "initial").mkdir()
    shutil.copy(restart, tmp_path / "initial")
    return tmp_path / "config.ini"


def joined(config):
    """Each output with its years one after the other."""
    folders = [config.parent / f"runs/main/{year}/LPJmL/{year}" for year in YEARS]
    parts = {path.name: [(each / path.name).read_bytes() for each in folders] for path in folders[0].glob("*.bin")}
    assert all(len(set(parts[name])) == 1 for name in TIMELESS)
    return {name: years[0] if name in TIMELESS else b"".join(years) for name, years in parts.items()}


def test_five_years_under_the_controller_equal_one_process_byte_for_byte(cli, chain, one_go):
    done = cli("run", chain)
    assert done.returncode == 0, done.stderr
    assert len(one_go) == 12
    assert joined(chain) == one_go


def test_they_still_do_after_a_kill_in_the_third_year(cli, chain, one_go):
    command = [sys.executable, "-P", "-m", "controller", "run", str(chain)]
    running = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not any(chain.parent.glob("runs/main/**/output/2003/npp.bin")):
        assert running.poll() is None
        time.sleep(0.01)
    family = [running, *running.children(recursive=True)]
    assert "lpjml" in [process.name() for process in family]
    for process in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    running.wait()
    done = cli("resume", chain)
    assert done.returncode == 0, done.stderr
    assert joined(chain) == one_go
    assert [path.parts[-3] for path in chain.parent.glob("runs/main/*/LPJmL/failed-*")] == ["2003"]


def test_a_year_after_the_climate_is_rejected_although_lpjml_exits_with_0(cli, chain, case):
    temperature = read_cells(case / "input/temp.clm", 2000)
    write_clm(chain.parent / "temp.clm", temperature, "LPJCLIM", version=3)
    common = json.loads((chain.parent / "common.json").read_text())
    common["input"]["temp"]["name"] = str(chain.parent / "temp.clm")
    (chain.parent / "common.json").write_text(json.dumps(common))
    done = cli("run", chain)
    assert done.returncode == 1
    assert "2001 LPJmL failed: ERROR" in done.stderr
    assert "exited with code 0" in done.stderr


def coupled(cli, folder, site, case, restart, end_year):
    assert cli("init", "lpjml", folder).returncode == 0
    (folder / "site.json").write_text(json.dumps(site))
    shutil.copy(restart, folder / "initial/LPJmL/restart.lpj")
    done = cli("run", folder / "config.ini", "--set", f"inpath={case}", "--end-year", end_year)
    assert done.returncode == 0, done.stderr
    return folder / "runs/main"


def variable(run, year, model, name, file=None):
    return np.reshape(read_exchange(run / f"{year}/{model}/{file or model}{year}.csv")[name], (-1, len(REGIONS)))


def test_the_template_runs_five_years_and_land_use_answers_to_lpjmls_harvests(cli, case, stages, restart, tmp_path):
    usual = coupled(cli, tmp_path / "usual", stages["common"], case, restart, 2005)
    latitude = read_grid(case / "input/grid.clm").coordinates[:, 1]
    cell_ha = (111194.9 * 0.5) ** 2 * np.cos(np.radians(latitude)) / 1e4
    germany = REGIONS.index("DEU")
    for year in YEARS[1:]:
        fractions = read_cells(usual / f"{year}/allocation/landuse{year}.clm", year).values.reshape(4, 16, -1)
        in_cells_ha = (fractions.sum(axis=0) * cell_ha)[:14, :2].sum(axis=1)
        outside_ha = variable(usual, year, "allocation", "land_use", "outside")[:, germany]
        assert in_cells_ha + outside_ha == pytest.approx(variable(usual, year - 1, "economy", "land_use")[:, germany])

    rain = read_cells(case / "input/prec.clm")
    rain.values[rain.years.index(2002)] *= 0.2
    write_clm(tmp_path / "drought.clm", rain, "LPJCLIM", version=3)
    site = stages["common"] | {"input.prec": {"fmt": "clm", "name": str(tmp_path / "drought.clm")}}
    dry = coupled(cli, tmp_path / "dry", site, case, restart, 2003)

    def change(year, model, name, file=None):
        return variable(dry, year, model, name, file) - variable(usual, year, model, name, file)

    assert not change(2001, "economy", "land_use").any()
    assert change(2002, "harvest", "production")[0, germany] < -10_000, "the drought costs German wheat"
    assert change(2002, "economy", "land_use")[0, REGIONS.index("USA")] > 0, "so more is sown where no cell lies"
    assert (dry / "2003/allocation/landuse2003.clm").read_bytes() != (
        usual / "2003/allocation/landuse2003.clm"
    ).read_bytes()


def test_the_template_holds_the_livestock_density_and_leaves_lakes_their_room(cli, case, stages, one_year, tmp_path):
    cells = read_grid(case / "input/grid.clm").cells
    write_clm(tmp_path / "lsuha.clm", one_year([[0.5] * cells], 2000), "LPJLSUH", version=3)
    write_clm(tmp_path / "lakes.clm", one_year([[0.5] * cells], 2000), "LPJLAKE", version=3)
    inputs = {"grassland_lsuha": "lsuha.clm", "lakes": "lakes.clm"}
    more = {f"input.{key}": {"fmt": "clm", "name": str(tmp_path / name)} for key, name in inputs.items()}
    site = stages["common"] | more | {"prescribe_lsuha": True, "with_lakes": True}
    for name in ("spinup_natural", "spinup_landuse"):
        (tmp_path / f"{name}.json").write_text(json.dumps(stages[name]))
    (tmp_path / "common.json").write_text(json.dumps(site))
    (tmp_path / "config.ini").write_text(
        SPINUP.format(case=case).replace("spinup = true", "spinup = true\nallow_warnings = 4")
    )
    done = cli("run", tmp_path / "config.ini")
    assert done.returncode == 0, done.stderr
    run = coupled(cli, tmp_path / "c", site, case, tmp_path / "runs/main/2000/farmed/state_2000.lpj", 2001)
    assert "Last year in livestock density" in (run / "2001/LPJmL/stderr.log").read_text()
    assert read_cells(run / "2001/allocation/landuse2001.clm", 2001).values[0, 0].sum(axis=0).max() == pytest.approx(
        0.5
    )
    assert "ha less" not in (run / "journal.jsonl").read_text()

    config = tmp_path / "c/config.ini"
    (tmp_path / "c/dry.json").write_text('{"with_lakes": false}')
    config.write_text(config.read_text().replace("overrides = site.json\n", "overrides = site.json, dry.json\n"))
    done = cli("resume", config, "--from", 2001)
    assert "ha less than" in done.stdout + done.stderr
