"""People run a model by hand to see why its year failed. What that writes must spoil neither this run nor the next."""

import pytest

pytestmark = pytest.mark.slow

HIGHEST = """
n = number(max(name for name in os.listdir() if name.startswith("r.")), 0) + 1
os.path.exists(f"../fail{year}") and sys.exit(1)
write(f"r.{year}", n)
"""
CHECKPOINTS = """
n = number(max(name for name in os.listdir() if name.startswith("ck")) + "/r") + 1
os.path.exists(f"../fail{year}") and sys.exit(1)
os.mkdir(f"ck{year}"); write(f"ck{year}/r", n)
"""


def fail_then_try_by_hand(single, written):
    single.write({"fail2003": ""})
    single.run(code=1)
    (single.root / "fail2003").unlink()
    for name, text in written.items():
        (single.directory / name).parent.mkdir(exist_ok=True)
        (single.directory / name).write_bytes(text)
    return single.resume()


@pytest.mark.parametrize(
    ("state", "script", "first", "name"),
    [
        ("r.*", HIGHEST, "r.2000", "r.2003"),
        ("*", HIGHEST, "r.2000", "r.2003"),
        ("*", CHECKPOINTS, "ck2000/r", "ck2003/r"),
    ],
    ids=["pattern", "everything", "folders"],
)
def test_a_restart_made_by_hand_reaches_no_run(single, state, script, first, name):
    single.define(f"state = {state}", script, {f"m/{first}": "100"})
    assert name.removesuffix("/r") in fail_then_try_by_hand(single, {name: b"103\n"})
    single.run("--run-dir", "runs/two")
    assert single.values() == single.values("two") == [101, 102, 103]


def test_the_spin_up_stays_the_original_when_a_trial_has_rewritten_the_restart(single):
    script = 'n = number("restart") + 1; os.path.exists(f"../fail{year}") and sys.exit(1); write("restart", n)'
    single.define("state = restart", script, {"m/restart": "100"})
    assert "new runs will not start from it" in fail_then_try_by_hand(single, {"restart": b"103\n"})
    single.run("--run-dir", "runs/two")
    assert single.values() == single.values("two") == [101, 102, 103]


def test_a_file_that_is_added_under_a_pattern_is_named(single):
    single.define("state = r.*", HIGHEST, {"m/r.2000": "100"})
    assert "somebody added m/r.2003" in fail_then_try_by_hand(single, {"r.2003": b"7"}).replace("\\", "/")
    assert single.values() == [101, 102, 103] and single.has_somewhere("7")


def test_later_restarts_leave_the_reach_when_the_directorys_notes_are_lost(single):
    single.define("state = *", HIGHEST, {"m/r.2000": "100"})
    single.run()
    (single.directory / ".controller").rename(single.root / "lost")
    single.resume("--from", 2002)
    assert single.values() == [101, 102, 103]


def test_a_trial_leaves_the_reach_when_all_years_are_redone_and_a_new_run_warns_of_one(single):
    single.define("state = *", HIGHEST, {"m/r.2000": "100"})
    single.run("--end-year", 2002)
    single.write({"m/r.2003": "7"})
    assert "r.2003 is named like state that runs have written" in single("check", "config.ini")
    single.resume("--from", 2001)
    assert single.values() == [101, 102] and single.has_somewhere("7")


def test_data_with_a_number_and_a_new_spin_up_are_no_trial(single):
    script = 'n = number("fort.23", 0); write("fort.10", year); write(f"r.{year}", n)'
    single.define("state = *", script)
    single.run("--end-year", 2002)
    single.write({"m/fort.23": "5", "m/r.2000": "100"})
    assert "warning" not in single.resume("--end-year", 2003)
    assert single.values() == [0, 0, 5] and (single.directory / "r.2000").exists()


def test_a_restart_that_is_deleted_under_a_star_stays_deleted(single):
    single.define("state = *", files={"m/restart": "100", "rows.csv": "name\nplain\n"})
    single.run()
    (single.directory / "restart").unlink()
    single("ensemble", "config.ini", "rows.csv")
    single.run("--run-dir", "runs/two")
    single.resume("--from", 2001)
    assert single.values("two") == single.values("rows/plain") == [1, 2, 3]
    assert single.values() == [101, 102, 103]


def test_an_edit_during_a_launch_is_named_and_outlives_a_prune(single):
    single.define("state = *", 'n = number("rate"); year == 2002 and write("rate", 77)', {"m/rate": "1"})
    assert single.run().count("rate changed for the first time while it ran") == 1
    assert (single.run_dir / "set-aside/found/2002/M/rate").read_text() == "77\n"
