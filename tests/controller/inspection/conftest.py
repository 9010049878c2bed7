import shutil

import pytest

CONFIG = """\
[run]
start_year = 2010
end_year = 2014

[parameters]
loss = 0
noise = 0
crash = 0
demand = 900

[model.farm]
directory = farm
command = sh farm.sh @@y @@{loss} @@{noise} @@{crash}
inputs = market@@{y-1}.csv -> price.csv
state = years.txt
contract = contract.ini
file_wait = 0

[model.market]
directory = market
command = sh market.sh @@y
templates = demand.txt.in
inputs = farm@@y.csv -> harvest.csv
outputs = market@@y.csv, remark.txt

[model.census]
directory = census
command = sh census.sh @@y
every = 3
"""
CONTRACT = """\
[dimensions]
crop = maize, =rice()
region = BRA, USA, ROW

[variable.production]
dimensions = crop, region
unit = t
min = 0
description = Harvest

[variable.rent]
dimensions = region
unit = USD/ha
"""
# Value n of production is 100 n + years since 2010. A loss hits Brazil's maize in 2012.
FARM = """\
echo $1 >> years.txt
awk -v y=$1 -v loss=$2 -v noise=$3 -v crash=$4 'BEGIN {
  printf "production; 6"
  for (n = 1; n <= 6; n++) {
    value = (100 * n + y - 2010) * (1 + noise) * (n == 1 && y == 2012 ? 1 - loss : 1)
    printf "; %.12f", n == 2 && y == crash ? -1 : value
  }
  printf "\\nrent; 3; 10; 20; %d\\n", 30 + y - 2010
}' > farm$1.csv
"""
MARKET = """\
awk -F';' -v demand=$(sed -n 's/demand=//p' demand.txt) 'NR == 1 { printf "price; 1; %.12f\\n", demand / $3 }' \\
  harvest.csv > market$1.csv
echo "all is well" > remark.txt
"""
PROJECT = {
    "config.ini": CONFIG,
    "farm/contract.ini": CONTRACT,
    "farm/farm.sh": FARM,
    "farm/years.txt": "",
    "market/market.sh": MARKET,
    "market/demand.txt.in": "year=@@y\ndemand=@@{demand}\n",
    "census/census.sh": 'echo "people; 2; $1; 7" > census$1.csv\n',
    "initial/market2009.csv": "price; 1; 6\n",
}
SCENARIOS = {
    "base": "loss=0",
    "shock": "loss=0.5",
    "noisy": "noise=1e-9",
    "hungry": "demand=990",
    "failed": "crash=2013",
}


def write_project(root):
    for name, text in PROJECT.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def contents(root):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in root.rglob("*")}


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "project")


@pytest.fixture(scope="session")
def farm_runs(tmp_path_factory, cli):
    """Five runs as they arrive from a cluster: moved, and without their project. No test may change them."""
    root = tmp_path_factory.mktemp("farm")
    project = write_project(root / "project")
    for name, setting in SCENARIOS.items():
        result = cli("run", "config.ini", "--set", setting, "--run-dir", f"runs/{name}", cwd=project)
        assert result.returncode == (name == "failed"), result.stderr
    runs = (project / "runs").rename(root / "copied rüns")
    shutil.rmtree(project)
    before = contents(runs)
    yield runs
    assert contents(runs) == before


@pytest.fixture
def command_in(monkeypatch, capsys):
    """Runs a command in a folder, in this process: most of a new one's time would go on imports."""
    from controller.cli import main

    def run(cwd, *args, code=0):
        monkeypatch.chdir(cwd)
        monkeypatch.setattr("sys.argv", ["controller", *map(str, args)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == code, printed.out + printed.err
        return printed.out + printed.err

    return run


@pytest.fixture
def ask(farm_runs, command_in):
    """Runs a command beside the five runs."""
    return lambda *args, code=0, cwd=farm_runs: command_in(cwd, *args, code=code)
