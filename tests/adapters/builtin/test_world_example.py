"""The starter projects, through the real command."""

import subprocess
import sys
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.builtin.biosphere import program as biosphere
from adapters.builtin.biosphere.model import base_orders
from adapters.builtin.economy import program as economy
from adapters.world.figures import read_figures
from adapters.world.folder import SHIPPED
from exchange.errors import InputError
from exchange.formats.semicolon import read_exchange, write_exchange

pytestmark = pytest.mark.slow


def project(cli, folder, template="world"):
    assert cli("init", template, folder).returncode == 0
    return folder


def run(cli, config, data, *more):
    done = cli("run", config, "--set", f"data={data}", *more)
    assert done.returncode == 0, done.stderr
    return config.parent / "runs"


@pytest.fixture(scope="module")
def example(cli, tmp_path_factory):
    """Two years on the shipped data."""
    config = project(cli, tmp_path_factory.mktemp("example") / "my world") / "config.ini"
    return run(cli, config, "", "--end-year", 2001, "--set", "gridded=2001") / "main"


def test_the_example_exchanges_the_546_and_702_values_of_the_paper(example):
    harvest = read_exchange(example / "2000/biosphere/biosphere2000.csv")
    plan = read_exchange(example / "2000/economy/economy2000.csv")
    assert {name: len(values) for name, values in harvest.items()} == {"production": 507, "irrigated_area": 39}
    assert [(name, len(values)) for name, values in plan.items()] == [
        ("land_use", 546),
        ("water_abstraction", 117),
        ("land_scarcity", 39),
    ]
    assert_allclose(harvest["production"], read_figures(SHIPPED).production_t.ravel(), rtol=1e-6)
    grown = read_exchange(example / "2001/biosphere/environment2001.csv")["harvested_area"]
    assert_allclose(grown, plan["land_use"][:507], rtol=1e-6)


def test_gridded_results_come_on_request_and_sum_to_the_regions(example):
    (path,) = example.glob("200?/**/*.nc")
    production = np.reshape(read_exchange(example / "2001/biosphere/biosphere2001.csv")["production"], (13, 39))
    with netCDF4.Dataset(path) as maps:
        assert maps.Conventions.startswith("CF-")
        assert netCDF4.num2date(maps["time"][0], maps["time"].units, maps["time"].calendar).year == 2001
        in_india = maps["region"][0].filled(0) == 19
        assert_allclose(maps["production"][:, 0][:, in_india].sum(axis=1), production[:, 18], rtol=1e-5)
        assert 20 < np.average(maps["lat"][:], weights=in_india.sum(axis=1)) < 25


def test_the_programs_give_the_same_bytes_as_each_other_and_the_same_numbers_as_the_models(
    small_data, century, tmp_path, monkeypatch
):
    """The second folder has no baseline, so its biosphere builds one each year."""
    files = []
    for name, handed in (("first", ["input=baseline.npz"]), ("second", [])):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        data = f"data={small_data}"
        biosphere.run(["year=2000", "output=baseline.npz", "output=e1999.csv", data])
        for year in (2000, 2001, 2002):
            both = [f"year={year}", data, *[f"previous_year={year - 1}"] * (year > 2000)]
            outputs = [f"output=b{year}.csv", "output=maps.nc"]
            biosphere.run([*both, *handed, f"input=e{year - 1}.csv", *outputs, "state=b.npz"])
            economy.run([*both, f"input=b{year}.csv", f"output=e{year}.csv", "state=e.csv"])
        files.append({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()})
    assert files[0] == files[1]
    assert_allclose(read_exchange("e2002.csv")["land_use"], century[2002].land_use.ravel(), rtol=1e-12)


def test_check_finds_bad_scenarios_before_any_launch(cli, tmp_path):
    config = project(cli, tmp_path / "w") / "config.ini"
    done = cli("check", config, "--set", "shock_crops=maise", "--set", "tax=20%", "--set", "data=nowhere")
    assert done.returncode == 2
    for cause in ("Did you mean maize?", "'20%' is not a number", "no such folder of world data"):
        assert cause in done.stderr


def test_the_economy_fails_past_max_iterations(cli, tmp_path, small_data):
    config = project(cli, tmp_path / "w") / "config.ini"
    done = cli("run", config, "--set", f"data={small_data}", "--set", "max_iterations=2", "--set", "shock_years=2000")
    assert done.returncode == 1
    assert "2000 economy failed: no solution within maxIterations = 2" in done.stderr


def test_the_economy_runs_alone_on_given_prices(cli, tmp_path):
    config = project(cli, tmp_path / "w") / "standalone.ini"
    runs = run(cli, config, "", "--end-year", 2001, "--set", "prices=1.2")
    assert_allclose(read_exchange(runs / "standalone/2001/economy/price_index2001.csv")["price_index"], 1.2)


def test_in_the_loop_variant_prices_and_harvests_agree_and_farmers_soften_a_shock(cli, tmp_path, small_data, small):
    config = project(cli, tmp_path / "w", "world-loop") / "config.ini"
    runs = run(cli, config, small_data, "--end-year", 2000, "--set", "shock_years=2000", "--set", "shock_loss=0.05")
    price = np.array(read_exchange(runs / "main/2000/economy/price_index2000.csv")["price_index"])
    production = read_exchange(runs / "main/2000/biosphere/biosphere2000.csv")["production"]
    orders = replace(base_orders(small.base), price_index=price)
    at_these_prices = small.grow(orders=orders, price_response=0.3, shock_years=2000, shock_loss=0.05)
    assert_allclose(production, at_these_prices.production.ravel(), rtol=1e-6)
    without_loop = small.run(2000, shock_years=2000, shock_loss=0.05)[2000].price_index
    assert (price > 1).all() and (price < without_loop).all()


@pytest.mark.parametrize(
    ("variables", "more", "message"),
    [
        ({"production": [1] * 506}, [], "production has 506 values; expected 13 × 39"),
        ({"production": [1] * 40 + [-1] * 467}, [], r"production\[rice, AUT\] is negative"),
        ({"harvest": [1]}, [], "no input holds production"),
        ({"production": [1] * 507}, ["previous_year=1999", "state=in.csv"], "not a state of the economy"),
        ({"production": [1] * 507}, ["conf=fixed.conf"], "line 2: startYear is 2010, but the year is 2000"),
        ({"production": [1] * 507}, ["conf=typo.conf"], "line 2: unknown key maxIteration. Did you mean max_iter"),
    ],
)
def test_the_economy_names_what_is_wrong_with_its_files(tmp_path, monkeypatch, variables, more, message):
    monkeypatch.chdir(tmp_path)
    write_exchange("in.csv", variables)
    (tmp_path / "fixed.conf").write_text("[solve]\nstartYear=2010\n")
    (tmp_path / "typo.conf").write_text("[solve]\nmaxIteration=10\n")
    with pytest.raises(InputError, match=message):
        economy.run(["year=2000", "input=in.csv", "output=out.csv", *more])


def test_the_biosphere_refuses_a_broken_baseline_and_a_state_from_another_grid(example, small_data, tmp_path):
    broken = tmp_path / "baseline.npz"
    broken.write_bytes((example / "2000/baseline/baseline.npz").read_bytes()[:100_000])
    launch = ["year=2002", f"output={tmp_path / 'out.csv'}"]
    with pytest.raises(InputError, match="cannot be read as the biosphere's baseline"):
        biosphere.run([*launch, f"input={broken}"])
    state = next((example / "2001").rglob("biosphere-state.npz"))
    with pytest.raises(InputError, match="from another grid"):
        biosphere.run([*launch, "previous_year=2001", f"state={state}", f"data={small_data}"])


def test_the_adapters_load_no_numpy_and_the_yearly_programs_nothing_heavier():
    code = """
import sys
import adapters.builtin.biosphere.{0}, adapters.builtin.economy.{0}
print(*sorted({{"numpy", "pandas", "pydantic", "netCDF4"}} & set(sys.modules)))
"""
    for module, expected in (("adapter", "pydantic"), ("program", "numpy")):
        assert subprocess.check_output([sys.executable, "-c", code.format(module)], text=True).strip() == expected
