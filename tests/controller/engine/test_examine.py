"""The present plan decides what is outdated, and a refused command changes nothing."""

import shutil

import pytest


@pytest.fixture
def looped(solo):
    """M = k + D and D = M / 2, in whole numbers."""
    solo.define("inputs = D@@y.csv", 'n=$(( $2 + $(cut -d";" -f3 D$1.csv | cut -d. -f1) ))')
    model = "[model.D]\ndirectory = d\ncommand = sh d.sh @@y\ninputs = M@@y.csv\n"
    loop = "[loop.L]\nmodels = M, D\nwatch = d\nacceleration = relaxation\nrelaxation = 1\n"
    script = 'echo "d; 1; $(( $(cut -d";" -f3 M$1.csv) / 2 ))" > D$1.csv'
    config = (solo.root / "config.ini").read_text().replace("2003", "2001") + model + loop
    solo.write({"config.ini": config, "d/d.sh": script, "initial/D2000.csv": "d; 1; 0\n"})
    return solo


@pytest.mark.parametrize(("old", "new", "values"), [(2, 1, [1, 2, 3]), (1, 2, [1, 2])])
def test_a_change_of_every_redoes_what_rests_on_other_steps_now(solo, old, new, values):
    solo.define(f"state = restart\nevery = {old}")
    solo.run()
    solo.toy.launches()
    solo.edit("config.ini", f"every = {old}", f"every = {new}")
    assert "controller resume" in solo.run(code=3)
    solo.resume()
    assert solo.values() == values
    assert "M 2001" not in solo.toy.launches()


def test_a_slower_writer_outdates_its_readers_but_another_input_keeps_their_years(toy):
    toy("run", "config.ini")
    toy.launches()
    toy.edit("config.ini", "inputs = A@@y.csv -> in.csv", "inputs = A@@y.csv -> in.csv, B@@{y-1}.csv -> own.csv")
    toy("resume", "config.ini")
    assert toy.launches() == []
    toy.key("B", "every = 2")
    toy("resume", "config.ini")
    toy("run", "config.ini", "--run-dir", "fresh")
    assert toy.results() == toy.results("fresh")


def test_a_renamed_model_is_refused_with_both_ways_on(solo):
    solo.define("state = restart\noutputs = M@@y.csv")
    solo.run()
    solo.edit("config.ini", "[model.M]", "[model.Land]")
    assert "call the section [model.M] again" in solo.resume(code=3)
    solo.resume("--from", 2001)
    assert (solo.run_dir / "2003/Land/M2003.csv").read_text() == "n; 1; 3\n"


def test_an_edit_of_what_a_loop_agreed_on_is_refused(looped):
    looped.run("--set", "k=4")
    looped.write({"runs/main/2001/M/M2001.csv": "n; 1; 1000\n"})
    assert "D read it in a loop" in looped.resume("--accept-edits", code=3)
    looped.resume("--from", 2001)
    assert looped.values() == [7]


def test_rounds_made_with_another_parameter_are_not_accepted(looped):
    looped.edit("config.ini", "watch", "max_iterations = 2\nwatch")
    looped.run("--set", "k=4", code=1)
    looped.edit("config.ini", "max_iterations = 2", "tolerance = 0.5")
    looped.resume("--set", "k=400")
    assert looped.values() == [600]


@pytest.mark.parametrize(("name", "value", "launched"), [("k", 50, ["M 2001"]), ("unused", 2, [])])
def test_a_launch_that_outlived_its_controller_is_redone_only_if_a_change_bears_on_it(solo, name, value, launched):
    solo.define("state = restart")
    solo.edit("config.ini", "k = 1", "k = 1\nunused = 1")
    solo.kill_during(2001)
    solo.run("--set", f"{name}={value}", "--end-year", 2001)
    assert solo.toy.launches() == launched
    assert solo.values() == [value if launched else 1]


def test_refused_commands_change_nothing(solo):
    solo.define("state = restart")
    solo.run()
    solo("prune", "config.ini", "--yes")
    solo.write({"runs/main/2001/M/M2001.csv": "n; 2; 7\n"})
    before = solo.snapshot()
    assert "was edited" in solo.resume("--from", 2003, "--set", "k=50", code=3)
    assert "cannot be accepted" in solo.resume("--from", 2003, "--accept-edits", code=2)
    assert solo.snapshot() == before
    solo.write({"runs/main/2001/M/M2001.csv": "n; 1; 7\n"})
    before = solo.snapshot()
    assert "was pruned" in solo.resume("--from", 2003, "--accept-edits", code=3)
    assert solo.snapshot() == before


def test_what_the_command_line_overrides_is_said_when_the_config_changes(solo):
    solo.define("state = restart")
    solo.run("--end-year", 2001, "--set", "k=2")
    solo.edit("config.ini", "k = 1", "k = 9")
    output = solo.resume()
    assert "remembers --end-year 2001" in output
    assert "remembers --set k=2" in output


def test_years_past_a_lowered_end_are_known_to_be_outdated(solo):
    solo.define("state = restart")
    solo.run()
    solo.write({"runs/main/2001/M/state/restart": "50\n"})
    solo.resume("--end-year", 2002, "--accept-edits")
    assert "rest on files changed since" in solo("export", "config.ini", "-o", "all.csv")
    solo.resume("--end-year", 2003)
    assert solo.values() == [1, 51, 52]


def test_a_run_goes_on_without_archived_files_that_no_later_step_needs(toy):
    toy("run", "config.ini", "--end-year", 2012)
    toy.launches()
    for year in ("2010", "2012"):
        shutil.move(toy.run_dir / year, toy.root / f"tape-{year}")
    assert "--accept-missing" in toy("resume", "config.ini", "--end-year", 2013, code=3)
    assert "2013 A needs" in toy("resume", "config.ini", "--end-year", 2013, "--accept-missing", code=3)
    shutil.move(toy.root / "tape-2012", toy.run_dir / "2012")
    toy("resume", "config.ini", "--end-year", 2013, "--accept-missing")
    assert toy.launches() == ["A 2013", "B 2013"]
    toy("verify", "config.ini")
    toy("branch", "config.ini", "b", "--year", 2013)
    assert "2011 A needs" in toy("resume", "config.ini", "--from", 2011, code=3)
    shutil.move(toy.root / "tape-2010", toy.run_dir / "2010")
    toy("resume", "config.ini", "--from", 2011)
    assert toy.results() == toy.unbroken()


def test_only_what_the_record_names_is_deleted(solo):
    solo.define(
        "state = restart\noutputs = M@@y.csv, failed-crops.txt", "n=1; echo $1 > restart; echo 7 > failed-crops.txt"
    )
    mine = {f"runs/main/{name}": name for name in ("running/notes", "set-aside/1/notes")}
    solo.write(mine)
    solo.run()
    mine |= {"runs/main/2001/M/state/notes": "a", "runs/main/2001/M/failed-1/notes": "b"}
    solo.write(mine)
    solo("prune", "config.ini", "--yes")
    solo("verify", "config.ini")
    assert all((solo.root / name).exists() for name in mine)
    assert not (solo.run_dir / "2001/M/state/restart").exists()


def test_an_ensemble_is_not_reported_done_for_another_origin(solo):
    solo.define("state = restart", files={"table.csv": "name,k\nlow,2\n"})
    solo.run()
    solo.run("--run-dir", "runs/other", "--set", "k=9")
    ensemble = ["ensemble", "config.ini", "table.csv", "--year", 2003, "--branch"]
    solo(*ensemble, "runs/main")
    assert "are not those that the other members were branched from" in solo(*ensemble, "runs/other", code=3)
