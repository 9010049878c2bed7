import json
import signal

import psutil
import pytest

from controller.ensembles.members import member_folders

pytestmark = pytest.mark.slow


def test_a_failure_stops_no_other_member_and_the_same_command_finishes_it(project):
    project.table("name;rate;fail_in;title", "bad;2;2001", "low;0,5;;$(touch ran) @@y", "base")
    printed = project.ensemble("--jobs", 1, code=1)
    assert "bad: 2001 stock failed" in printed
    assert "no solution" in printed
    assert (project.level("low"), project.level("base")) == (101.5, 103)
    assert (project.folder / "low/2000/stock/templates/title.txt").read_text() == "$(touch ran) @@y"
    status = project.controller("status", project.folder)
    assert "1 failed, 2 finished" in status
    assert "bad: 2001 stock failed" in status

    project.launches()
    project.mend()
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write("# mended\n")
    assert "3 of the members keep years from before this change" in project.ensemble()
    assert project.launches() == ["bad 2001", "bad 2002"]
    assert project.level("bad") == 106
    assert member_folders(project.folder) == [project.folder / name for name in ("bad", "low", "base")]
    assert member_folders(project.folder / "low") is None
    assert member_folders(project.path / "config.ini") is None
    # The members ran in copies.
    assert sorted(path.name for path in (project.path / "stock").iterdir()) == ["level", "stock.sh", "title.txt.in"]
    assert (project.path / "stock" / "level").read_text() == "100\n"


def test_every_row_is_checked_before_the_first_launch(project):
    with (project.path / "config.ini").open("a") as config:
        config.write("timeout = @@{limit}\ncolour = red\n")
    project.table("name,rat,limit,end_year", "good,,5", "typo,2,5", "slow,,never", "good,,5", "long,,5,2050")
    printed = project.ensemble(code=2)
    assert "5 problems" in printed
    assert "scenarios.csv line 3: typo: config.ini: there is no parameter rat to set. Did you mean rate?" in printed
    assert "scenarios.csv line 4: slow: config.ini line 17: timeout = never" in printed
    assert "scenarios.csv line 5: the name good is taken" in printed
    assert "scenarios.csv line 6: long: column end_year" in printed
    assert "\n  config.ini line 18: unknown key colour" in printed
    assert not (project.path / "runs").exists()


def test_a_changed_row_never_mixes_two_scenarios(project):
    project.table("name,rate,fail_in", "half,1,2002", "none,1,2000", "same,,", "gone,1")
    project.ensemble(code=1)
    project.launches()
    project.table("name,rate,fail_in", "half,5,", "none,7,", "same,1,", "new,2")
    printed = project.ensemble(code=3)
    assert "line 2: half: rate was 1 and is now 5; fail_in was 2002 and is now 0" in printed
    assert "line 3" not in printed  # it has no accepted year
    assert "line 4" not in printed  # the value is the config's
    assert project.launches() == []

    assert "left as they are in runs/scenarios: gone" in project.ensemble("--redo-changed")
    assert {launch.split()[0] for launch in project.launches()} == {"half", "none", "new"}
    assert [project.level(name) for name in ("half", "none", "new", "gone")] == [115, 121, 106, 103]
    assert list((project.folder / "half").rglob("set-aside/**/stock2001.csv"))

    project.table("name", "same")
    project.ensemble("--end-year", 2003)
    assert project.launches() == ["same 2003"]


def test_ten_scenarios_branched_at_2040_launch_only_the_years_from_2040(project):
    project.controller("run", "config.ini", "--end-year", 2050, "--set", "rate=2")
    project.launches()
    project.table("name,rate", "s0,", *(f"s{rate},{rate}" for rate in range(1, 10)))
    project.ensemble("--branch", "runs/main", "--year", 2040)
    assert project.launches() == [f"s{rate} {year}" for rate in range(10) for year in range(2040, 2051)]
    assert [project.level(f"s{rate}", 2050) for rate in range(10)] == [180 + 11 * (rate or 2) for rate in range(10)]

    def results(folder, name):
        return {path.parts[1:]: data for path, data in project.results(folder).items() if path.parts[0] == name}

    parent = results(project.path / "runs", "main")
    assert len(parent) == 51 * 3
    assert results(project.folder, "s0") == parent
    assert "branched in 2040, and is now to be not branched" in project.ensemble(code=3)


def test_members_added_later_share_the_same_earlier_years(project):
    branched = ("--branch", "config.ini", "--year", 2002)
    project.controller("run", "config.ini")
    project.table("name,rate", "a,5")
    project.ensemble(*branched)
    project.controller("resume", "config.ini", "--from", 2000, "--set", "rate=3")
    project.table("name,rate", "a,6", "b,7")
    assert "not those that the other members were branched from" in project.ensemble(*branched, code=3)
    project.launches()
    project.ensemble("--branch", project.folder / "a", "--year", 2002, "--redo-changed")
    assert project.launches() == ["a 2002", "b 2002"]
    assert (project.level("a"), project.level("b")) == (108, 109)


def test_ctrl_c_stops_the_members_cleanly_and_starts_no_more(project):
    project.table("name,hang_in", "a,2001", "b,2001", "c,")
    process = project.start_ensemble("--jobs", 2)
    models = [project.hanging("a"), project.hanging("b")]
    assert project.states() == {"a": "running", "b": "running", "c": "waiting"}
    assert "is in use" in project.ensemble(code=3)
    process.send_signal(signal.SIGINT)
    printed = "".join(process.communicate(timeout=60))
    assert process.returncode == 130
    assert "Stopped by SIGINT" in printed
    assert not any(map(psutil.pid_exists, models))
    assert project.launches() == ["a 2000", "a 2001", "b 2000", "b 2001"]
    assert member_folders(project.folder) == [project.folder / "a", project.folder / "b"]
    project.mend()
    project.ensemble("--jobs", 1)
    assert project.launches() == ["a 2001", "a 2002", "b 2001", "b 2002", "c 2000", "c 2001", "c 2002"]
    assert [project.level(name) for name in "abc"] == [103] * 3


def test_after_a_kill_no_year_is_launched_twice(project):
    project.table("name,pause", "a,1")
    process = project.start_ensemble("--end-year", 2001)
    project.wait_until((project.path / "launches").exists)
    process.kill()
    process.communicate()
    project.ensemble("--end-year", 2001)
    assert project.launches() == ["a 2000", "a 2001"]
    assert project.level("a", 2001) == 102


def test_a_worker_that_dies_takes_only_its_member_along(project):
    project.table("name,hang_in", "a,2000", "b,")
    process = project.start_ensemble("--jobs", 1)
    model = psutil.Process(project.hanging("a"))
    [worker] = psutil.Process(process.pid).children()
    worker.kill()
    model.kill()
    printed = "".join(process.communicate(timeout=60))
    assert process.returncode == 1
    assert "a: Its controller died" in printed
    assert project.level("b") == 103


def test_a_folder_with_other_things_in_it_is_not_taken(project):
    project.table("name", "stock")
    assert "is not empty" in project.ensemble("--run-dir", ".", code=2)


def test_a_record_of_a_newer_format_or_a_damaged_one_is_named(project):
    project.table("name", "a")
    project.ensemble()
    record = project.folder / "_ensemble" / "record.json"
    assert json.loads(record.read_text())["format"] == 1
    record.write_text('{"format": 2}')
    assert "newer controller" in project.ensemble(code=2)
    record.write_text('{"form')
    assert "delete it" in project.ensemble(code=3)
    record.unlink()
    assert "none to run" in project.ensemble()


def test_a_warning_that_all_members_have_is_printed_once(project):
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write('echo "$1" >>memory.txt\n')
    project.table("name;rate", "low;1", "high;2", "base")
    printed = project.ensemble("--jobs", 1)
    assert printed.count("memory.txt changed while it ran") == 1
    assert "low: 2000 stock warning: memory.txt" in printed


def test_members_that_branch_off_are_warned_of_what_cannot_be_put_back(project):
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write('echo "$1" >>memory.txt\n')
    project.controller("run", "config.ini")
    project.table("name;rate", "low;1", "high;2")
    assert project.ensemble("--branch", "runs/main", "--year", 2001).count("cannot be put back") == 1


def test_data_that_changed_under_an_unfinished_member_is_reported(project):
    (project.path / "stock" / "soil.txt").write_text("clay")
    project.table("name;fail_in", "bad;2001")
    project.ensemble(code=1)
    project.mend()
    (project.path / "stock" / "soil.txt").write_text("sand")
    assert "bad: Changed: [model.stock] soil.txt was edited" in project.ensemble()
