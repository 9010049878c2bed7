"""The present plan decides what is outdated, and a refused command changes nothing."""

import shutil

import pytest


@pytest.fixture
def looped(single):
    """M = k + D and D = M / 2, in whole numbers."""
    single.define("inputs = D@@y.csv", 'n = k + int(number(f"D{year}.csv", kind=float))')
    single.toy.add_model("D", 'write(f"D{year}.csv", f"d; 1; {number(f\'M{year}.csv\') // 2}")', "inputs = M@@y.csv")
    loop = "[loop.L]\nmodels = M, D\nwatch = d\nacceleration = relaxation\nrelaxation = 1\n"
    config = (single.root / "config.ini").read_text().replace("2003", "2001") + loop
    single.write({"config.ini": config, "initial/D2000.csv": "d; 1; 0\n"})
    return single


@pytest.mark.parametrize(("old", "new", "values"), [(2, 1, [1, 2, 3]), (1, 2, [1, 2])])
def test_a_change_of_every_redoes_what_rests_on_other_steps_now(single, old, new, values):
    single.define(f"state = restart\nevery = {old}")
    single.run()
    single.toy.launches()
    single.edit("config.ini", f"every = {old}", f"every = {new}")
    assert "controller resume" in single.run(code=3)
    single.resume()
    assert single.values() == values
    assert "M 2001" not in single.toy.launches()


def test_a_slower_writer_outdates_its_readers_but_another_input_keeps_their_years(duo):
    duo("run", "config.ini")
    duo.launches()
    duo.edit("config.ini", "inputs = A@@y.csv -> in.csv", "inputs = A@@y.csv -> in.csv, B@@{y-1}.csv -> own.csv")
    duo("resume", "config.ini")
    assert duo.launches() == []
    duo.key("B", "every = 2")
    duo("resume", "config.ini")
    duo("run", "config.ini", "--run-dir", "fresh")
    assert duo.results() == duo.results("fresh")


def test_a_renamed_model_is_refused_with_both_ways_on(single):
    single.define("state = restart\noutputs = M@@y.csv")
    single.run()
    single.edit("config.ini", "[model.M]", "[model.Land]")
    assert "call the section [model.M] again" in single.resume(code=3)
    single.resume("--from", 2001)
    assert (single.run_dir / "2003/Land/M2003.csv").read_text() == "n; 1; 3\n"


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
def test_a_launch_that_outlived_its_controller_is_redone_only_if_a_change_bears_on_it(single, name, value, launched):
    single.define("state = restart")
    single.edit("config.ini", "k = 1", "k = 1\nunused = 1")
    single.kill_during(2001)
    single.run("--set", f"{name}={value}", "--end-year", 2001)
    assert single.toy.launches() == launched
    assert single.values() == [value if launched else 1]


def test_refused_commands_change_nothing(single):
    single.define("state = restart")
    single.run()
    single("prune", "config.ini", "--yes")
    single.write({"runs/main/2001/M/M2001.csv": "n; 2; 7\n"})
    before = single.snapshot()
    assert "was edited" in single.resume("--from", 2003, "--set", "k=50", code=3)
    assert "cannot be accepted" in single.resume("--from", 2003, "--accept-edits", code=2)
    assert single.snapshot() == before
    single.write({"runs/main/2001/M/M2001.csv": "n; 1; 7\n"})
    before = single.snapshot()
    assert "was pruned" in single.resume("--from", 2003, "--accept-edits", code=3)
    assert single.snapshot() == before


def test_what_the_command_line_overrides_is_said_when_the_config_changes(single):
    single.define("state = restart")
    single.run("--end-year", 2001, "--set", "k=2")
    single.edit("config.ini", "k = 1", "k = 9")
    output = single.resume()
    assert "remembers --end-year 2001" in output
    assert "remembers --set k=2" in output


def test_years_past_a_lowered_end_are_known_to_be_outdated(single):
    single.define("state = restart")
    single.run()
    single.write({"runs/main/2001/M/state/restart": "50\n"})
    single.resume("--end-year", 2002, "--accept-edits")
    assert "rest on files changed since" in single("export", "config.ini", "-o", "all.csv")
    single.resume("--end-year", 2003)
    assert single.values() == [1, 51, 52]


@pytest.mark.slow
def test_a_run_goes_on_without_archived_files_that_no_later_step_needs(duo):
    duo("run", "config.ini", "--end-year", 2012)
    duo.launches()
    for year in ("2010", "2012"):
        shutil.move(duo.run_dir / year, duo.root / f"tape-{year}")
    assert "--accept-missing" in duo("resume", "config.ini", "--end-year", 2013, code=3)
    assert "2013 A needs" in duo("resume", "config.ini", "--end-year", 2013, "--accept-missing", code=3)
    shutil.move(duo.root / "tape-2012", duo.run_dir / "2012")
    duo("resume", "config.ini", "--end-year", 2013, "--accept-missing")
    assert duo.launches() == ["A 2013", "B 2013"]
    duo("verify", "config.ini")
    duo("branch", "config.ini", "b", "--year", 2013)
    assert "2011 A needs" in duo("resume", "config.ini", "--from", 2011, code=3)
    shutil.move(duo.root / "tape-2010", duo.run_dir / "2010")
    duo("resume", "config.ini", "--from", 2011)
    assert duo.results() == duo.unbroken()


def test_only_what_the_record_names_is_deleted(single):
    single.define(
        "state = restart\noutputs = M@@y.csv, failed-crops.txt",
        'n = 1; write("restart", year); write("failed-crops.txt", 7)',
    )
    mine = {f"runs/main/{name}": name for name in ("running/notes", "set-aside/1/notes")}
    single.write(mine)
    single.run()
    mine |= {"runs/main/2001/M/state/notes": "a", "runs/main/2001/M/failed-1/notes": "b"}
    single.write(mine)
    single("prune", "config.ini", "--yes")
    single("verify", "config.ini")
    assert all((single.root / name).exists() for name in mine)
    assert not (single.run_dir / "2001/M/state/restart").exists()


def test_an_ensemble_is_not_reported_done_for_another_origin(single):
    single.define("state = restart", files={"table.csv": "name,k\nlow,2\n"})
    single.run()
    single.run("--run-dir", "runs/other", "--set", "k=9")
    ensemble = ["ensemble", "config.ini", "table.csv", "--year", 2003, "--branch"]
    single(*ensemble, "runs/main")
    assert "are not those that the other members were branched from" in single(*ensemble, "runs/other", code=3)
