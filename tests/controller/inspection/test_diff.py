import json
import shutil

import pytest


def test_a_copy_agrees_with_its_run(cli, farm_runs, tmp_path):
    copy = shutil.copytree(farm_runs / "base", tmp_path / "base")
    result = cli("diff", farm_runs / "base", copy)
    assert result.returncode == 0
    assert "agree in the 12 steps" in result.stdout


def test_the_first_step_that_parts_is_found_with_its_parameter_and_label(ask):
    found = json.loads(ask("diff", "base", "shock", "--json", code=1))
    assert found["parts_at"] == {"year": 2012, "model": "farm"}
    assert {"kind": "parameter", "name": "loss", "first": "0", "second": "0.5", "lines": []} in found["going_in"]
    (gap,) = found["largest"]
    assert (gap["labels"], gap["first"], gap["second"]) == ({"crop": "maize", "region": "BRA"}, 102, 51)
    assert [(step["year"], step["model"]) for step in found["steps"]] == [(2012, "farm"), (2012, "market")]
    text = ask("diff", "base", "shock", code=1)
    assert "base and shock part at 2012 farm" in text
    assert ["production[maize,", "BRA]", "t", "102", "51", "-50.0%"] in [line.split() for line in text.splitlines()]


def test_a_template_is_shown_with_the_lines_that_differ(ask):
    text = ask("diff", "base", "hungry", code=1)
    assert "part at 2010 market" in text
    assert "template demand.txt" in text
    assert "-demand=900\n    +demand=990" in text


def test_a_changed_program_initial_file_and_other_output_are_named(cli, ask, project):
    (project / "initial/market2009.csv").write_text("price; 1; 7\n")
    script = project / "farm/farm.sh"
    script.write_text(script.read_text().replace("10; 20", "11; 20"))
    script = project / "market/market.sh"
    script.write_text(script.read_text().replace("all is well", "oh dear"))
    assert cli("run", "config.ini", cwd=project).returncode == 0
    text = ask("diff", "base", project / "config.ini", code=1)
    assert "program farm.sh" in text
    assert "input market2009.csv from the initial folder" in text
    assert "2010 market: remark.txt differs" in text
    assert "command" not in text


def test_the_tolerance_decides_the_exit_code(ask):
    ask("diff", "base", "noisy", code=1)
    ask("diff", "base", "noisy", "--tolerance", "1e-10", code=1)
    assert "agree within the tolerance" in ask("diff", "base", "noisy", "--tolerance", "1e-8")
    ask("diff", "base", "noisy", "--absolute", "1e-5")
    ask("diff", "base", "shock", "--tolerance", "0.4", code=1)


def test_only_the_chosen_variables_and_labels_count(ask):
    ask("diff", "base", "shock", "--variable", "rent")
    ask("diff", "base", "shock", "--where", "region=USA")
    ask("diff", "base", "shock", "--where", "region=BRA", code=1)
    ask("diff", "base", "shock", 2011)


def test_two_years_of_one_run(ask):
    found = json.loads(ask("diff", "shock", 2011, 2012, "--top", 1, "--json", code=1))
    assert [(gap["first"], gap["second"]) for gap in found["largest"]] == [(101, 51)]
    assert {cause["kind"] for cause in found["going_in"]} == {"command", "input", "state"}
    assert "Only" not in ask("diff", "base", 2012, 2013, code=1)


def test_a_run_that_stopped_early_is_not_the_same(ask):
    text = ask("diff", "base", "failed", code=1)
    assert "agree in the 7 steps that both have" in text
    assert "Only base has accepted 5 steps: 2013 farm to 2014 market" in text
    assert "2013 farm failed in failed: " in text


def test_files_count_as_they_are_on_disk(ask, farm_runs, tmp_path):
    copy = shutil.copytree(farm_runs / "base", tmp_path / "copy")
    (copy / "2010/market/market2010.csv").write_text("price;1;9.0E0;\n")
    ask("diff", "base", copy)
    (copy / "2010/market/market2010.csv").write_text("price; 2; 9; 1\n")
    assert "price[2]" in ask("diff", "base", copy, code=1)
    (copy / "2010/market/market2010.csv").unlink()
    assert "no such file" in ask("diff", copy, copy, code=1)


@pytest.mark.parametrize(
    "args",
    [
        ("base",),
        ("base", 2011),
        ("base", "nowhere"),
        ("base", 2011, 2050),
        ("base", "shock", "noisy"),
        ("base", "shock", "--tolerance", "nan"),
        ("base", "shock", "--variable", "rant"),
        ("base", "shock", "--where", "region=XXX"),
    ],
)
def test_a_mistake_is_not_taken_for_a_result(ask, args):
    ask("diff", *args, code=2)


def test_netcdf_outputs_are_compared_by_value_and_label(toy, ask):
    from exchange.arrays.labelled import Axis, Labelled
    from exchange.formats.netcdf.writer import write_netcdf

    toy.key("A", "outputs = A@@y.csv, grid@@y.nc")
    toy.write({"a/hook": "cp made.nc grid$1.nc\n"})
    for name, value in (("one", 5.0), ("two", 5.001)):
        write_netcdf(toy.root / "a/made.nc", [Labelled("carbon", (Axis("cell", ("x", "y")),), [1, value], "t")])
        toy("run", "config.ini", "--end-year", 2010, "--run-dir", name)
    assert "carbon[y]" in ask("diff", "one", "two", code=1, cwd=toy.root)
    ask("diff", "one", "two", "--tolerance", "0.001", cwd=toy.root)
