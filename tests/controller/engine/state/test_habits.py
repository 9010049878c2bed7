"""A restart that is skipped rejects the step, also where no fixed name stands for it."""

import pytest

pytestmark = pytest.mark.slow

HIGHEST = """
n = number(max(name for name in os.listdir() if name.startswith("r.")), 0) + 1
write("clock", year)
year == 2003 or write(f"r.{year}", n)
"""
IN_FOLDER = 'n = number("R/r", 0) + 1; write("R/clock", year); year == 2003 or write("R/r", n)'


@pytest.mark.parametrize("state", ["r.*, clock", "*"])
def test_a_year_without_a_new_dated_restart_is_rejected(single, state):
    single.define(f"state = {state}", HIGHEST, {"m/r.2000": "0"})
    assert "2003 M failed: it wrote no state r.*, which it wrote in every step" in single.run(code=1)
    single.define(f"state = {state}\ncompare_years = false", HIGHEST)
    single.resume()
    assert single.values() == [1, 2, 3]


def test_a_file_in_a_state_folder_that_is_left_untouched_is_rejected_unless_ignored(single):
    single.define("state = R", IN_FOLDER, {"m/R/r": "0"})
    assert "2003 M failed: it left its state R/r untouched" in single.run(code=1)
    single.define("state = R\nignore = R/r", IN_FOLDER)
    single.resume()
    assert single.values() == [1, 2, 3]


def test_a_launch_that_was_taken_over_is_held_to_the_habit_too(single):
    single.define("state = R", IN_FOLDER, {"m/R/r": "0"})
    single.kill_during(2003)
    assert "left its state R/r untouched" in single.resume(code=1)


def test_files_that_are_written_only_in_some_years_are_no_habit(single):
    script = 'n = 1; write("R/r", year); write(f"R/{"ab"[year % 2]}", year); year == 2001 and write("R/grid", 1)'
    single.define("state = R", script.replace('"ab"', "'ab'"), {"m/R/r": "0"})
    assert "warning" not in single.run("--end-year", 2005)


def test_one_of_several_tiles_that_is_left_untouched_is_rejected(single):
    script = 'n = 1; write("R/tile1", year); year == 2003 or write("R/tile2", year)'
    single.define("state = R", script, {"m/R/tile1": "0"})
    assert "left its state R/tile2 untouched" in single.run(code=1)


def test_a_dated_restart_that_is_deleted_without_a_successor_is_rejected(single):
    script = 'n = 1; os.remove(f"r.{year - 1}"); year == 2003 or write(f"r.{year}", n)'
    single.define("state = r.*", script, {"m/r.2000": "0"})
    assert "2003 M failed: it wrote no state r.*" in single.run(code=1)


def test_a_dated_restart_that_is_skipped_in_the_second_step_is_warned_of(single):
    single.define("state = r.*, clock", HIGHEST.replace("2003", "2002"), {"m/r.2000": "0"})
    assert "2002 M warning: it wrote no state r.*" in single.run()


def test_a_series_may_be_numbered_with_and_without_a_point(single):
    single.define("state = *", "n = 1; write(f't_{(year - 2001) * 0.25 + 0.5:g}')")
    assert "warning" not in single.run("--end-year", 2005)


def test_a_series_that_goes_on_under_a_like_name_is_named_and_then_held_to_that(single):
    single.define("state = *", "n = 1; year == 2005 or write(('hist' if year < 2003 else 'ssp') + f'_{year}.rst')")
    said = single.run("--end-year", 2005, code=1)
    assert "2003 M warning: it wrote no state hist_*.rst, but ssp_2003.rst" in said
    assert "2005 M failed: it wrote no state ssp_*.rst" in said


@pytest.mark.parametrize("ending", [".nc.tmp", ".nc.lock", ".nc.4711"])
def test_an_unfinished_restart_does_not_stand_in_for_the_whole_one(single, ending):
    single.define("state = r.*", f'n = 1; write(f"r.{{year}}" + ("{ending}" if year == 2003 else ".nc"))')
    assert "2003 M failed: it wrote no state r.*" in single.run(code=1)


@pytest.mark.parametrize(("state", "script"), [("r.*, clock", HIGHEST), ("R", IN_FOLDER)])
def test_another_parameter_is_no_excuse_for_a_skipped_restart(single, state, script):
    single.define(f"state = {state}", script, {"m/r.2000": "0", "m/R/r": "0"})
    single.run(code=1)
    assert "which it wrote in every step so far" in single.resume("--set", "k=2", code=1)


def test_a_series_may_gain_a_prefix(single):
    single.define("state = *.dat", 'n = 1; write("ssp_" * (year == 2003) + f"r_{year}.dat")')
    assert "warning: it wrote no state r_*.dat, but ssp_r_2003.dat" in single.run()


def test_another_scenario_may_write_other_files(single):
    single.define("state = R", 'n = k; write("R/" + "ab"[k - 1], year)', {"m/R/a": "0"})
    single.run()
    single.branch("again", 2003, "--set", "k=2")
    assert single.values("again") == [1, 1, 2]


def test_a_scenario_is_no_unfinished_file_by_part_of_its_name(single):
    single.define("state = r.*", 'n = k; write(f"r.{year}" + ".renewables" * (k - 1))')
    single.run("--end-year", 2002)
    single.resume("--end-year", 2003, "--set", "k=2")
    assert single.values() == [1, 1, 2]


@pytest.mark.parametrize("reads", [True, False])
def test_another_models_parameter_counts_only_if_it_can_reach_the_model(single, reads):
    keys = "state = R" + "\ninputs = N@@{y-1}.csv" * reads
    script = f'n = 1; write("R/" + ("a" if year < 2003 + {int(reads)} else "b"), year)'
    single.define(keys, script, {"m/R/a": "0", "initial/N2000.csv": "p; 1; 1"})
    single.toy.add_model("N", 'write(f"N{year}.csv", "p; 1; " + os.environ["P"])', "env = P=@@{p}")
    single.edit("config.ini", "k = 1", "k = 1\np = 1")
    single.run("--end-year", 2002)
    said = single.resume("--end-year", 2004, "--set", "p=2", code=0 if reads else 1)
    assert ("left its state R/a untouched" in said) != reads
