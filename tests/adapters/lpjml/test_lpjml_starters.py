import sys

from exchange.contract import read_contract
from exchange.formats.semicolon import read_exchange

DOUBLE = """#!{python}
import re
year = re.search(r"20\\d\\d", open("{settings}").read())[0]
with open(f"{model}{{year}}.csv", "w") as out:
    for name, count in {counts}.items():
        print(name, count, *[1] * count, sep="; ", file=out)
open("restart.lpj", "w").write(year)
print("lpjml successfully terminated")
"""


def test_the_papers_layout_lacks_only_the_users_programs_and_runs_with_them(cli, tmp_path):
    assert cli("init", "polfree", tmp_path / "p").returncode == 0
    project = tmp_path / "p"
    done = cli("check", project / "config.ini")
    assert done.returncode == 2
    assert "2 problems" in done.stderr
    assert "the program bin/lpjml of LPJmL" in done.stderr
    assert "the program Model.exe of GINFORS" in done.stderr

    for model, program, settings, total in (
        ("LPJmL", "lpjml/bin/lpjml", "run_settings.conf", 546),
        ("GINFORS", "ginfors/Model.exe", "solve.conf", 702),
    ):
        variables = read_contract(project / f"contracts/{model.lower()}.ini").variables
        counts = {name: variable.size for name, variable in variables.items()}
        assert sum(counts.values()) == total
        path = project / "models" / program
        path.parent.mkdir(exist_ok=True)
        path.write_text(DOUBLE.format(python=sys.executable, settings=settings, model=model, counts=counts))
        path.chmod(0o755)
    done = cli("run", project / "config.ini", "--end-year", 2011)
    assert done.returncode == 0, done.stderr
    assert len(read_exchange(project / "runs/baseline/2011/GINFORS/GINFORS2011.csv")["land_use"]) == 14 * 39


def test_without_an_installation_the_lpjml_starter_says_which_variable_to_set(cli, tmp_path):
    assert cli("init", "lpjml", tmp_path / "p").returncode == 0
    (tmp_path / "p/initial/LPJmL/restart.lpj").touch()
    done = cli("check", tmp_path / "p/config.ini", env={"LPJROOT": ""})
    assert done.returncode == 2
    problems = done.stderr.splitlines()[1:]
    assert problems
    assert all("Set the environment variable LPJROOT" in problem for problem in problems)
