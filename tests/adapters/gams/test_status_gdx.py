"""Solve statuses from a GDX file, and GDX on both sides of a GAMS model."""

import sys

import numpy as np
import pytest

from adapters.base import Outcome, Rejected, Step
from adapters.gams.adapter import Gams
from exchange import Axis, Labelled, write_arrays


def verdict(folder, values, cut=0, **keys):
    years = Axis("t", ("y2005", "y2010"))
    arrays = [Labelled(name, (years,) * np.ndim(value), np.array(value)) for name, value in values.items()]
    write_arrays(folder / "all.gdx", arrays)
    (folder / "all.gdx").write_bytes((folder / "all.gdx").read_bytes()[: -cut or None])
    step = Step(model="M", directory=folder, project=folder, year=2010, start_year=2010, end_year=2010)
    try:
        Gams(step, Gams.Options(status_file="all.gdx", **keys)).judge(
            Outcome(exit_code=0, stdout=folder, stderr=folder)
        )
    except Rejected as rejection:
        return str(rejection)
    return "accepted"


@pytest.mark.parametrize(
    ("values", "keys", "wanted"),
    [
        ({"solvestat": 1, "MODELSTAT": 2}, {}, "accepted"),
        ({"SolverStatus": 1}, {}, "accepted"),
        ({"solveStat": 1, "modelStat": 5}, {}, "all.gdx: the solve ended with solver status 1 (normal completion) and"),
        ({"solveStat": 0, "modelStat": 1}, {}, "solver status 0"),
        ({"solveStat": 1, "modelStat": np.nan}, {}, "model status NA"),
        ({"modelStat": 1}, {}, "there is no scalar solveStat"),
        ({"solveStat": 1}, {"cut": 1}, "all.gdx: the file is cut short"),
        ({"ss": 1, "mst": 1}, {"solver_status_symbol": "ss", "model_status_symbol": "ms"}, "Did you mean mst?"),
        ({"p80": [2, 7]}, {"model_status_symbol": "p80"}, "accepted"),
        ({"p80": [2, 7]}, {"model_status_symbol": "p80", "rule": "paper"}, "no solver status"),
        ({"p80": [4, 2]}, {"model_status_symbol": "p80"}, "solve 1 of 2 (y2005)"),
        ({"p80": [4, 2]}, {"model_status_symbol": "p80", "last_solve_only": True}, "accepted"),
        ({"p80": [0, 0]}, {"model_status_symbol": "p80"}, "holds no solver status"),
        ({"solveStat": [1, 1], "modelStat": [1, 0]}, {}, "model status 0"),
    ],
)
def test_the_status_is_taken_from_parameters(tmp_path, values, keys, wanted):
    assert wanted in verdict(tmp_path, values, **keys)


FILES = {
    "config.ini": f"""
[run]
start_year = 2001
end_year = 2002

[model.to_gams]
adapter = convert
sources = yields.csv
years = @@y
outputs = in@@y.gdx

[model.economy]
adapter = gams
command = "{sys.executable}" @@{{project}}/model.py @@y
inputs = in@@y.gdx
outputs = out@@y.gdx
status_file = out@@y.gdx

[model.results]
adapter = convert
inputs = out@@y.gdx
contract = results.ini
""",
    "yields.csv": "variable,crop,year,unit,value\nyields,wheat,2001,t,2\nyields,wheat,2002,t,9\n",
    "results.ini": "[dimensions]\ncrop = maize, wheat\n[variable.harvest]\ndimensions = crop\nunit = kg\n",
    "model.py": """
import dataclasses, sys, exchange
[given] = exchange.read_arrays(f"in{sys.argv[1]}.gdx", names=["yields"])
status = [exchange.Labelled("solveStat", (), 1), exchange.Labelled("modelStat", (), 1 if given.values < 5 else 4)]
exchange.write_arrays(f"out{sys.argv[1]}.gdx", [dataclasses.replace(given, name="Harvest"), *status])
""",
}


def test_a_run_hands_gdx_to_a_model_and_judges_and_converts_the_one_it_gets_back(cli, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    done = cli("run", "config.ini", cwd=tmp_path)
    assert (done.returncode, "model status 4 (infeasible)" in done.stderr) == (1, True), done.stderr
    assert (tmp_path / "runs/main/2001/results/results2001.csv").read_text() == "harvest; 2; 0.0; 2000.0\n"
