import json
import math
from dataclasses import replace

import pytest

from controller.record.locate import read_history
from controller.record.prune import spare_state

CONFIG = """\
[run]
start_year = 2010
end_year = 2012
[model.supply]
directory = a
command = @@{python} -IS supply.py @@y
inputs = demand@@y.csv -> price.csv
state = years.txt
[model.demand]
directory = b
command = @@{python} -IS demand.py @@y
inputs = supply@@y.csv -> quantity.csv
[loop.market]
models = supply, demand
watch = price
"""
# Supply is 1.5 times as steep as demand, so handing the price back and forth diverges.
SUPPLY = """
add("../launches", f"supply {year}")
add("years.txt", year)
write(f"supply{year}.csv", f"quantity; 1; {100 * number('price.csv', kind=float) ** 0.6:.15f}")
"""
DEMAND = """
add("../launches", f"demand {year}")
price = (number("quantity.csv", kind=float) / (110 + year - 2010)) ** (-1 / 0.4)
write(f"demand{year}.csv", f"price; 1; {price:.15f}")
exec(read("hook"))
"""


@pytest.fixture
def market(duo):
    duo.write({"config.ini": CONFIG, "a/supply.py": duo.KIT + SUPPLY, "b/demand.py": duo.KIT + DEMAND})
    duo.write({"initial/demand2009.csv": "price; 1; 1\n"})
    return duo


def value(path):
    return float(path.read_text().split(";")[2])


def loops(market):
    return json.loads(market("status", "config.ini", "--json"))["loops"]


def test_a_diverging_market_settles_within_six_rounds_and_faster_in_later_years(market):
    market("run", "config.ini")
    rounds = [len(loop["residuals"]) for loop in loops(market)]
    assert rounds[0] <= 6
    assert rounds[2] < rounds[0]
    for year, count in zip((2010, 2011, 2012), rounds, strict=True):
        returned = value(market.run_dir / f"{year}/demand/demand{year}.csv")
        given = value(market.run_dir / f"{year}/_loop.market/round-{count}/demand{year}.csv")
        assert math.isclose(given, returned, rel_tol=1e-6)
        assert math.isclose(returned, (110 + year - 2010) / 100, rel_tol=2e-6)
    assert (market.run_dir / "2010/supply/round-1/supply2010.csv").exists()
    assert (market.run_dir / "2012/supply/state/years.txt").read_text().split() == ["2010", "2011", "2012"]
    assert f"{rounds[0]} rounds, residual" in market("status", "config.ini")


def test_a_loop_that_does_not_settle_fails_with_its_residuals_and_starts_afresh_when_mended(market):
    market.write({"config.ini": CONFIG + "acceleration = relaxation\nrelaxation = 1\nmax_iterations = 3\n"})
    assert "did not settle to 1e-06 in 3 rounds" in (message := market("run", "config.ini", code=1))
    assert "price: 0.21 0.3 0.41" in message
    assert market.results() == {}
    market.write({"config.ini": CONFIG})
    market("resume", "config.ini")
    assert math.isclose(value(market.run_dir / "2010/demand/demand2010.csv"), 1.1, rel_tol=2e-6)


@pytest.mark.parametrize("watch", ["price", "quantity"])
def test_a_small_step_is_not_taken_for_convergence(market, watch):
    tiny = "acceleration = relaxation\nrelaxation = 1e-9\nmax_iterations = 3\n"
    market.write({"config.ini": CONFIG.replace("watch = price", f"watch = {watch}") + tiny})
    assert "did not settle" in market("run", "config.ini", code=1)


@pytest.mark.slow
def test_resume_goes_on_in_the_middle_of_a_loop_and_a_branch_learns_from_the_shared_years(market):
    market("run", "config.ini", "--run-dir", "runs/unbroken")
    unbroken = market.launches()
    market.hook("B", 2011, 'sys.exit(read("../launches").count("demand 2011") == 2)')
    assert "2011 demand failed in round 2" in market("run", "config.ini", code=1)
    market("resume", "config.ini")
    assert sorted(market.launches()) == sorted([*unbroken, "demand 2011"])
    assert market.results() == market.results("runs/unbroken")
    market("branch", "config.ini", "twin", "--year", 2012)
    market("resume", "runs/twin")
    assert market.results("runs/twin") == market.results()
    market("prune", "config.ini", "--yes")
    market("verify", "config.ini")


def test_a_guess_stays_within_the_bounds_of_the_contract(market):
    # Each price comes back nearly as it went, so the secant points far below zero.
    market.edit("a/supply.py", "100 * number('price.csv', kind=float) ** 0.6", "number('price.csv', kind=float)")
    market.edit(
        "b/demand.py",
        'write(f"demand',
        'p = number("quantity.csv", kind=float)\nprice = p - 0.1 * (p - 0.05) / (1 + p)\nwrite(f"demand',
    )
    market.write({"b/contract.ini": "[variable.price]\nmin = 0\n"})
    market.key("demand", "contract = contract.ini")
    market("run", "config.ini", "--end-year", 2010)
    guesses = [value(path) for path in market.run_dir.glob("2010/_loop.market/*/*.csv")]
    assert min(guesses) > 0
    assert math.isclose(value(market.run_dir / "2010/demand/demand2010.csv"), 0.05, rel_tol=1e-4)


def test_status_and_show_agree_on_a_step_that_passed_on_a_retry(duo):
    duo.edit("config.ini", "B@@{y-1}.csv", "B@@y.csv")
    duo.edit("config.ini", "[model.A]\n", "[loop.L]\nmodels = A, B\nwatch = b\n[model.A]\nretries = 1\n")
    duo.hook("A", 2010, "assert args[1] == '2'")
    duo.hook("B", 2010, "sys.exit(1)")
    duo("run", "config.ini", code=1)
    for command in (["status", "config.ini"], ["show", "config.ini", 2010]):
        steps = json.loads(duo(*command, "--json"))["steps"]
        assert [(step["model"], step["state"]) for step in steps[:2]] == [("A", "waiting"), ("B", "failed")]


def test_the_state_of_all_models_of_a_loop_is_needed_when_one_of_its_steps_is_outdated(market):
    market("run", "config.ini", "--end-year", "2011")
    history = read_history(market.run_dir)
    assert (2010, "supply", 0) in spare_state(history, None)
    history.apply(replace(history.config, outdated=((2011, "demand"),)))
    assert (2010, "supply", 0) not in spare_state(history, None)
