"""A run owns its start, and says where it came from."""

import os
import shutil

import pytest

HIGHEST = 'n = number(max(names("restart."), default="none"), 0) + k; write(f"restart.{year}", n)'


def test_check_and_run_say_where_the_start_comes_from_and_name_an_unused_file(single):
    single.define("state = restart", files={"initial/M/restart": "100\n", "initial/M/Restart.bak": "7\n"})
    for output in (single("check", "config.ini"), single.run()):
        assert "from initial/M/restart." in output
        assert "Restart.bak in initial/M is not used" in output
    assert single.values() == [101, 102, 103]


def test_a_new_spin_up_is_for_new_runs_and_survives_the_old_one(single):
    single.define("state = restart", files={"m/restart": "100\n"})
    single.run()
    single.write({"m/restart": "500\n"})
    assert "somebody replaced m/restart" in single.resume("--from", 2001)
    single.run("--run-dir", "runs/new")
    assert (single.values(), single.values("new")) == ([101, 102, 103], [501, 502, 503])
    assert single.has_somewhere("100\n")


def test_an_edit_of_the_given_start_is_an_edit_of_a_first_year_file(single):
    single.define("state = restart", files={"initial/M/restart": "100\n"})
    single.run()
    single.write({"initial/M/restart": "500\n"})
    assert "initial/M/restart was edited" in single.resume(code=3)
    single.resume("--accept-edits")
    assert single.values() == [501, 502, 503]


def test_state_that_was_lacking_can_be_supplied_until_a_step_is_accepted(single):
    single.define("state = restart", 'n = number("restart") + k; write("restart", n)')
    single.run(code=1)
    single.write({"m/restart": "100\n"})
    single.resume()
    assert single.values() == [101, 102, 103]


@pytest.mark.parametrize("place", ["initial/M/restart", "m/restart"])
@pytest.mark.symlinks
def test_a_dead_link_is_refused_before_anything_is_made(single, place):
    single.define("state = restart", links={place: "../nowhere"})
    before = single.snapshot()
    assert "where nothing is" in single.run(code=2)
    assert single.snapshot() == before


def test_a_lost_original_is_refused_and_the_advice_leads_on(single):
    single.define("state = restart", files={"m/restart": "100\n"})
    single.run()
    (single.directory / ".controller/original/restart").unlink()
    assert "the original of this state is lost" in single.run("--run-dir", "runs/second", code=2)
    (single.directory / "restart").unlink()
    assert "starts afresh" in single.run("--run-dir", "runs/second")
    assert single.values("second") == [1, 2, 3]


def test_a_directory_that_lost_its_notes_does_not_pass_a_runs_end_off_as_the_original(single):
    single.define("state = restart", files={"m/restart": "100\n"})
    single.run()
    shutil.rmtree(single.directory / ".controller")
    single.resume("--end-year", 2004)
    assert "is lost" in single.run("--run-dir", "runs/second", code=2)


@pytest.mark.parametrize("place", ["initial/M", "m"])
def test_a_restart_named_by_year_starts_the_first_year_and_stays_the_users(single, place):
    single.define("state = restart.@@y", HIGHEST, {f"{place}/restart.2000": "100\n", f"{place}/restart.1990": "90\n"})
    single.run()
    single.run("--run-dir", "runs/second")
    assert single.values() == single.values("second") == [101, 102, 103]
    assert (single.root / place / "restart.2000").read_text() == "100\n"


def test_state_that_is_carried_across_a_gap_gets_a_warning(single):
    single.define("state = restart.@@y", HIGHEST)
    single.run()
    output = single.run("--run-dir", "runs/late", "--start-year", 2010, "--end-year", 2010)
    assert "is that of 2003, and is carried on across the gap to 2010" in output
    assert single.values("late") == [4]


def test_a_file_put_there_after_a_kill_is_not_taken_for_the_models_result(single):
    single.define("state = restart", files={"m/restart": "100\n"})
    single.kill_during(2002)
    single.write({"m/restart": "500\n"})
    single.resume()
    single.run("--run-dir", "runs/new")
    assert (single.values(), single.values("new")) == ([101, 102, 103], [501, 502, 503])


def test_a_spin_up_model_in_the_same_directory_supplies_the_start(single):
    single.define("state = restart")
    single.add_spin_up("@@{k}00")
    single.run()
    assert single.values() == [101, 102, 103]
    single.resume("--from", 2001, "--set", "k=2")
    assert single.values() == [202, 204, 206]


def test_state_declared_late_goes_on_but_not_back(single):
    single.define("", files={"m/restart": "100\n"})
    single.run()
    single.toy.key("M", "state = restart")
    assert "was never saved" in single.resume("--from", 2002, code=3)
    assert "restart is saved as its state after 2003" in single.resume("--end-year", 2005)
    single.resume("--from", 2004)
    assert single.values() == [101, 102, 103, 104, 105]
    assert "the original of this state" in single.resume("--from", 2001, code=2)


def test_state_declared_after_a_failed_attempt_harmed_it_is_refused(single):
    single.define("")
    single.toy.hook("M", 2003, "sys.exit(1)")
    single.run(code=1)
    single.toy.hook("M")
    single.toy.key("M", "state = restart")
    assert "no longer has it as that year left it" in single.resume(code=3)
    single.resume("--from", 2001)
    assert single.values() == [1, 2, 3]


@pytest.mark.parametrize("state", ["restart", "*"])
def test_a_spin_up_under_a_name_that_no_model_has_is_warned_of(single, state):
    single.define(f"state = {state}", files={"initial/Old/restart": "100"})
    assert "Old is not used, as no model has that name" in single("check", "config.ini")


@pytest.mark.slow
def test_a_run_that_carries_on_names_the_run_that_was_there_last(single):
    single.define("state = restart")
    single.run("--run-dir", "runs/history")
    said = single.run("--start-year", 2004, "--end-year", 2004)
    assert f"left it after 2003 (the last run there was {os.path.join('runs', 'history')})" in said
