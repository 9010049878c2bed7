"""A run owns its start, and says where it came from."""

import shutil

import pytest

HIGHEST = 'n=$(( $(cat "$(ls restart.* | sort | tail -1)" 2>/dev/null || echo 0) + $2 )); echo $n > restart.$1'


def test_check_and_run_say_where_the_start_comes_from_and_name_an_unused_file(solo):
    solo.define("state = restart", files={"initial/M/restart": "100\n", "initial/M/Restart.bak": "7\n"})
    for output in (solo("check", "config.ini"), solo.run()):
        assert "from initial/M/restart." in output
        assert "Restart.bak in initial/M is not used" in output
    assert solo.values() == [101, 102, 103]


def test_a_new_spin_up_is_for_new_runs_and_survives_the_old_one(solo):
    solo.define("state = restart", files={"m/restart": "100\n"})
    solo.run()
    solo.write({"m/restart": "500\n"})
    assert "somebody replaced m/restart" in solo.resume("--from", 2001)
    solo.run("--run-dir", "runs/new")
    assert (solo.values(), solo.values("new")) == ([101, 102, 103], [501, 502, 503])
    assert solo.has_somewhere("100\n")


def test_an_edit_of_the_given_start_is_an_edit_of_a_first_year_file(solo):
    solo.define("state = restart", files={"initial/M/restart": "100\n"})
    solo.run()
    solo.write({"initial/M/restart": "500\n"})
    assert "initial/M/restart was edited" in solo.resume(code=3)
    solo.resume("--accept-edits")
    assert solo.values() == [501, 502, 503]


def test_state_that_was_lacking_can_be_supplied_until_a_step_is_accepted(solo):
    solo.define("state = restart", "read n < restart || exit 1; echo $((n += $2)) > restart")
    solo.run(code=1)
    solo.write({"m/restart": "100\n"})
    solo.resume()
    assert solo.values() == [101, 102, 103]


@pytest.mark.parametrize("place", ["initial/M/restart", "m/restart"])
def test_a_dead_link_is_refused_before_anything_is_made(solo, place):
    solo.define("state = restart", links={place: "../nowhere"})
    before = solo.snapshot()
    assert "where nothing is" in solo.run(code=2)
    assert solo.snapshot() == before


def test_a_lost_original_is_refused_and_the_advice_leads_on(solo):
    solo.define("state = restart", files={"m/restart": "100\n"})
    solo.run()
    (solo.directory / ".controller/original/restart").unlink()
    assert "the original of this state is lost" in solo.run("--run-dir", "runs/second", code=2)
    (solo.directory / "restart").unlink()
    assert "starts afresh" in solo.run("--run-dir", "runs/second")
    assert solo.values("second") == [1, 2, 3]


def test_a_directory_that_lost_its_notes_does_not_pass_a_runs_end_off_as_the_original(solo):
    solo.define("state = restart", files={"m/restart": "100\n"})
    solo.run()
    shutil.rmtree(solo.directory / ".controller")
    solo.resume("--end-year", 2004)
    assert "is lost" in solo.run("--run-dir", "runs/second", code=2)


@pytest.mark.parametrize("place", ["initial/M", "m"])
def test_a_restart_named_by_year_starts_the_first_year_and_stays_the_users(solo, place):
    solo.define("state = restart.@@y", HIGHEST, {f"{place}/restart.2000": "100\n", f"{place}/restart.1990": "90\n"})
    solo.run()
    solo.run("--run-dir", "runs/second")
    assert solo.values() == solo.values("second") == [101, 102, 103]
    assert (solo.root / place / "restart.2000").read_text() == "100\n"


def test_state_that_is_carried_across_a_gap_gets_a_warning(solo):
    solo.define("state = restart.@@y", HIGHEST)
    solo.run()
    output = solo.run("--run-dir", "runs/late", "--start-year", 2010, "--end-year", 2010)
    assert "is that of 2003, and is carried on across the gap to 2010" in output
    assert solo.values("late") == [4]


def test_a_file_put_there_after_a_kill_is_not_taken_for_the_models_result(solo):
    solo.define("state = restart", files={"m/restart": "100\n"})
    solo.kill_during(2002)
    solo.write({"m/restart": "500\n"})
    solo.resume()
    solo.run("--run-dir", "runs/new")
    assert (solo.values(), solo.values("new")) == ([101, 102, 103], [501, 502, 503])


def test_a_spin_up_model_in_the_same_directory_supplies_the_start(solo):
    solo.define("state = restart")
    spin_up = "[model.S]\nonce = true\ndirectory = m\ncommand = sh -c 'echo @@{k}00 > restart'\noutputs = restart\n"
    solo.edit("config.ini", "[model.M]", f"{spin_up}[model.M]")
    solo.run()
    assert solo.values() == [101, 102, 103]
    solo.resume("--from", 2001, "--set", "k=2")
    assert solo.values() == [202, 204, 206]


def test_state_declared_late_goes_on_but_not_back(solo):
    solo.define("", files={"m/restart": "100\n"})
    solo.run()
    solo.toy.key("M", "state = restart")
    assert "was never saved" in solo.resume("--from", 2002, code=3)
    assert "restart is saved as its state after 2003" in solo.resume("--end-year", 2005)
    solo.resume("--from", 2004)
    assert solo.values() == [101, 102, 103, 104, 105]
    assert "the original of this state" in solo.resume("--from", 2001, code=2)


def test_state_declared_after_a_failed_attempt_harmed_it_is_refused(solo):
    solo.define("")
    solo.toy.hook("M", 2003, "exit 1")
    solo.run(code=1)
    solo.toy.hook("M")
    solo.toy.key("M", "state = restart")
    assert "no longer has it as that year left it" in solo.resume(code=3)
    solo.resume("--from", 2001)
    assert solo.values() == [1, 2, 3]
