"""A model that goes on from its highest checkpoint folder must find none of another year, attempt or run."""

import signal

import psutil
import pytest

pytestmark = pytest.mark.slow

CHECKPOINTS = """
last = max((name for name in os.listdir() if name.startswith("step")), default="none")
n = number(f"{last}/r", 0) + k
os.mkdir(f"step{year}")
write(f"step{year}/r", n)
"""
STATES = ["state = *", "state = step*/r"]


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("log", ["", 'write(f"step{year}/run.log", "text")'], ids=["alone", "beside a log"])
def test_a_branch_and_a_retry_find_no_later_folder(single, state, log):
    single.define(f"{state}\nignore = *.log\nretries = 1", CHECKPOINTS + log)
    single.toy.hook("M", 2002, "sys.exit(attempt == 1)")
    single.run()
    single.branch("again", 2002)
    assert single.values() == single.values("again") == [1, 2, 3]


@pytest.mark.parametrize("state", STATES)
def test_the_folder_of_a_stopped_launch_is_gone(single, state):
    single.define(state, CHECKPOINTS)
    single.toy.hook("M", 2002, single.WAIT)
    controller = single.start("run", "config.ini")
    single.toy.wait_for("waiting")
    single.toy.send(controller, signal.SIGTERM)
    controller.wait(60)
    single.write({"go": "1"})
    single.resume()
    assert single.values() == [1, 2, 3]


@pytest.mark.posix
@pytest.mark.parametrize("state", STATES)
def test_the_folder_of_a_launch_that_died_with_its_keeper_is_gone(single, state):
    single.define(state, CHECKPOINTS)
    single.toy.hook("M", 2002, single.WAIT)
    controller = single.start("run", "config.ini")
    model = psutil.Process(int(single.toy.wait_for("waiting")))
    for process in (controller, model.parent(), model):
        process.kill()
    controller.wait()
    single.write({"go": "1"})
    single.resume()
    assert single.values() == [1, 2, 3]


@pytest.mark.parametrize("state", STATES)
def test_the_folder_of_a_launch_that_was_taken_over_does_not_reach_the_next_run(single, state):
    single.define(state, CHECKPOINTS)
    single.kill_during(2003)
    single.resume()
    single.run("--run-dir", "runs/two")
    assert single.values() == single.values("two") == [1, 2, 3]


def test_a_folder_that_a_launch_renamed_is_saved_after_a_kill(single):
    script = 'os.rename(f"gen{year - 1}", f"gen{year}"); n = number(f"gen{year}/base") + year - 2000'
    single.define("state = *", script, {"m/gen2000/base": "100"})
    single.kill_during(2001)
    single.resume()
    single.branch("again", 2002)
    single.run("--run-dir", "runs/two")
    assert single.values() == single.values("again") == single.values("two") == [101, 102, 103]


def test_a_cache_that_a_launch_made_stays(single):
    script = (
        'os.makedirs("cache", exist_ok=True); n = number("cache/n.tmp", 0) + 1; write("cache/n.tmp", n); write("r", n)'
    )
    single.define("state = *\nignore = *.tmp", script)
    single.run()
    single.resume("--from", 2002)
    assert single.values() == [1, 4, 5]


def test_a_models_own_journal_does_not_hide_its_folder(single):
    script = 'n = number("db/r") + k; write("db/r", n); add("db/journal.jsonl", "{}")'
    single.define("state = *", script, {"m/db/r": "100", "m/db/journal.jsonl": ""})
    single.run()
    single.branch("again", 2002)
    assert single.values("again") == [101, 102, 103]


@pytest.mark.parametrize("state", STATES)
def test_a_retry_and_a_member_find_no_folder_that_holds_only_a_log(single, state):
    logged = 'write(f"step{year}/run.log"); (year, attempt) == (2002, 1) and sys.exit(1)\nwrite(f"step{year}/r", n)'
    single.define(f"{state}\nignore = *.log\nretries = 1", CHECKPOINTS.replace('write(f"step{year}/r", n)', logged))
    single.write({"rows.csv": "name\nplain\n"})
    single.run()
    single("ensemble", "config.ini", "rows.csv")
    assert single.values() == single.values("rows/plain") == [1, 2, 3]


@pytest.mark.parametrize("state", STATES)
def test_folders_from_before_state_was_declared_go_too(single, state):
    single.define("", CHECKPOINTS)
    single.write({"rows.csv": "name\nplain\n"})
    single.run()
    single.define(state, CHECKPOINTS)
    single("ensemble", "config.ini", "rows.csv")
    assert "step2001/r" in single.resume("--from", 2001)
    assert single.values() == single.values("rows/plain") == [1, 2, 3]


def test_an_empty_folder_stays_for_the_later_years(single):
    script = (
        'year == 2001 and [os.mkdir(name) for name in ("tmp", "R")]\nn = len(os.listdir("tmp")); write("R/r", year)'
    )
    single.define("state = */r", script)
    single.run()
    single.branch("again", 2002)
    assert single.values("again") == [0, 0, 0]


@pytest.mark.parametrize("state", ["step@@y/r", "step@@y/*"])
def test_a_folder_that_is_named_by_year_goes_with_its_ignored_log(single, state):
    single.define(f"state = {state}\nignore = *.log", CHECKPOINTS + 'write(f"step{year}/run.log", "text")')
    single.run()
    single.branch("again", 2002)
    single.run("--run-dir", "runs/two")
    assert single.values("again") == single.values("two") == [1, 2, 3]


@pytest.mark.parametrize("state", ["step*/r", "step@@y/r"])
def test_half_a_checkpoint_of_a_failed_attempt_is_set_aside(single, state):
    half = '(year, attempt) == (2002, 1) and (write(f"step{year}/r.tmp", "half"), sys.exit(1))\nwrite('
    single.define(f"state = {state}\nretries = 1", CHECKPOINTS.replace("write(", half))
    single.run()
    assert single.values() == [1, 2, 3] and single.has_somewhere("half\n")


@pytest.mark.parametrize("state", STATES)
def test_a_folder_that_was_made_for_a_later_years_output_goes(single, state):
    script = CHECKPOINTS.replace('startswith("step")', 'startswith("step") and name != f"step{year}"')
    script = script.replace('os.mkdir(f"step{year}")', 'write(f"step{year}/note.txt", "text")')
    single.define(f"{state}\noutputs = M@@y.csv, step@@y/note.txt", script)
    single.run()
    single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]


def test_a_state_folder_that_is_made_for_an_output_gets_a_warning_whose_advice_works(single):
    script = CHECKPOINTS.replace('os.mkdir(f"step{year}")', 'os.makedirs(f"step{year}", exist_ok=True)')
    script += 'write(f"step{year}/note{year}.txt", "text")'
    single.define("state = step@@y/r\noutputs = M@@y.csv, step@@y/note@@y.txt", script)
    warning = "the folder step@@y is made before each launch"
    assert warning in single("check", "config.ini")
    assert warning in single.run()
    single.edit("config.ini", "step@@y/note", "step*/note")
    assert warning not in single.run("--run-dir", "runs/two")
    assert single.values("two") == [1, 2, 3]


@pytest.mark.parametrize(
    ("key", "warns"),
    [("logs = step@@y/log", True), ("stdout = step@@y/log", True), ("logs = logs@@y/log", False)],
)
def test_check_warns_of_a_state_folder_that_is_made_for_a_log(single, key, warns):
    single.define(f"state = step@@y/r\n{key}")
    assert ("keep that file outside the folder" in single("check", "config.ini")) == warns
