"""What launches wrote never passes for the user's start, however `state` was spelled then."""

import pytest

pytestmark = pytest.mark.slow

IN_FOLDER = 'n = number("R/r.bin", 0) + k; os.makedirs("R", exist_ok=True); write("R/r.bin", n)'
SPELLINGS = ["state = R", "state = R/r.bin", "state = R/*.bin", "state = *"]


@pytest.mark.parametrize("late", SPELLINGS)
def test_state_that_is_declared_late_starts_afresh_when_all_years_are_redone(single, late):
    single.define("", IN_FOLDER)
    single.run("--end-year", 2002)
    single.define(late, IN_FOLDER)
    single.resume("--from", 2001)
    assert single.values() == [1, 2]


@pytest.mark.parametrize(("then", "now"), [(0, 2), (0, 1), (1, 0), (3, 0), (3, 1)])
def test_a_new_run_starts_from_the_spin_up_after_state_was_respelled(single, then, now):
    single.define(SPELLINGS[then], IN_FOLDER, {"m/R/r.bin": "100"})
    single.run("--end-year", 2002)
    single.define(SPELLINGS[now], IN_FOLDER)
    for name in ("two", "three"):
        single.run("--end-year", 2002, "--run-dir", f"runs/{name}")
        assert single.values(name) == [101, 102]


@pytest.mark.parametrize("late", ["state = R", "state = *"])
def test_a_spin_up_that_was_overwritten_before_it_was_declared_is_asked_for(single, late):
    single.define("", IN_FOLDER, {"m/R/r.bin": "100"})
    single.run("--end-year", 2002)
    single.define(late, IN_FOLDER)
    assert "the original of this state" in single.resume("--from", 2001, code=2)
    single.write({"m/R/r.bin": "100"})
    single.resume("--from", 2001)
    assert single.values() == [101, 102]


def test_all_of_many_files_are_taken_when_everything_becomes_state(single):
    tiles = 'n = 0\nfor at in range(70):\n    write(f"t{at}", own := number(f"t{at}", 0) + 1); n += own'
    single.define("", tiles)
    single.run("--end-year", 2001)
    single.define("state = *", tiles)
    single.resume("--end-year", 2003)
    single.branch("again", 2002)
    assert single.values() == single.values("again") == [70, 140, 210]


@pytest.mark.parametrize(("state", "start"), [("R", 100), ("*", 0)])
def test_a_stray_file_does_not_make_the_last_state_a_spin_up(single, state, start):
    single.define(f"state = {state}", IN_FOLDER, {"m/R/r.bin": "100"} if start else {})
    single.run("--end-year", 2002)
    single.write({"m/R/plot.png": "mine"})
    assert "set-aside/found/2001/M/R/plot.png" in single.run("--end-year", 2002, "--run-dir", "runs/two")
    assert single.values("two") == [start + 1, start + 2] and single.has_somewhere("mine")


def test_a_spin_up_that_is_redone_writes_the_state_folder_anew(single):
    single.define("state = R", IN_FOLDER)
    script = 'os.makedirs("R", exist_ok=True); write("R/r.bin", 100 * int(args[0])); write("S.csv", "x; 1; 1")'
    command = single.toy.program("S", script)
    section = f"[model.S]\nonce = true\ndirectory = m\ncommand = {command} @@{{k}}\noutputs = S.csv\n"
    single.edit("config.ini", "[model.M]", f"{section}[model.M]")
    single.run("--end-year", 2002)
    single.resume("--from", 2001, "--set", "k=5")
    assert single.values() == [505, 510]
