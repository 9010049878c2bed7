import json
import re

import pytest
from typer.testing import CliRunner

from adapters.builtin.landdata.commands import app
from exchange.errors import InputError


@pytest.fixture
def landdata(world, monkeypatch):
    """The commands in this process, which spares each of them the start of numba."""
    monkeypatch.chdir(world.folder)

    def run(*arguments):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_a_newcomer_gets_every_output_marked_as_synthetic(landdata, tmp_path, monkeypatch):
    landdata("synthetic", str(tmp_path / "new"), "--arcmin", "600", "--seed", "4")
    with pytest.raises(InputError, match="exists already"):
        landdata("synthetic", str(tmp_path / "new"))
    monkeypatch.chdir(tmp_path / "new")
    assert "in order" in landdata("check", "moirai_input.txt")
    assert not (tmp_path / "new/outputs").exists()
    assert "0 layers reused and 100 added" in landdata("run", "moirai_input.txt", "--cache", "cache")
    tables = list((tmp_path / "new/outputs").glob("*.csv"))
    assert len(tables) == 11
    assert all("SYNTHETIC" in (text := path.read_text()) and text.count("\n") > 10 for path in tables)
    assert {path.stat().st_size for path in (tmp_path / "new/outputs").glob("*.bil")} == {18 * 36 * 4}
    assert "holds 100 entries" in landdata("cache", "--cache", "cache")
    landdata("cache", "--cache", "cache", "--clear")
    assert "holds 0 entries" in landdata("cache", "--cache", "cache")


def test_a_skeleton_runs_and_is_traced(landdata, world):
    landdata("skeleton", "yields", "mine", "--input", "production", "--input", "aez")
    landdata(
        "build",
        "moirai_input.txt",
        "yields",
        "hyde_cells",
        "--chunks",
        "mine",
        "-o",
        "out",
        "--no-cache",
        "--year",
        "2000",
    )
    assert sorted(path.name for path in (world.folder / "out").iterdir()) == ["hyde_cells.npz", "yields.csv"]
    traced = json.loads(landdata("trace", "production", "--chunks", "mine", "--json"))
    assert [node["name"] for node in traced["down"]] == ["yields"]
    above = {node["name"] for node in traced["up"]}
    assert {"sage_folder", "hyde_folder", "boundaries_file"} <= above
    assert "water_folder" not in above
    assert "Used for:\n  water_grids" in landdata("trace", "water_folder", "--down")
    assert re.search(r"land_rent +split_rents +million USD", landdata("trace"))
    with pytest.raises(InputError, match="Did you mean land_rent"):
        landdata("trace", "landrent")


def test_the_graph_is_drawn(landdata, world):
    assert '"water_grids" -> "water_footprint";' in landdata("graph")
    landdata("graph", "water_footprint", "-o", "water.svg")
    picture = (world.folder / "water.svg").read_text()
    assert "sum_water" in picture
    assert "sum_crops" not in picture


def test_a_mistake_ends_with_code_2_and_no_traceback(world, cli):
    (world.data / "basins.bil").write_bytes(bytes(8))
    done = cli("landdata", "run", "moirai_input.txt", "--no-cache", "--year", "2000", cwd=world.folder)
    assert done.returncode == 2
    assert "basins.bil: has 8 bytes" in done.stderr
    assert "Traceback" not in done.stderr
