"""A folder that a run left as state stays that run's when the user tidies it."""

import shutil

import psutil
import pytest

pytestmark = pytest.mark.slow

LOGGING = 'n = number("R/r", 0) + k; os.makedirs("R", exist_ok=True); write("R/r", n); write(f"R/{year}.log", "text")'
CHECKPOINTS = """
n = number(max((name for name in os.listdir() if name.startswith("ck")), default="none") + "/r", 0) + k
os.mkdir(f"ck{year}"); write(f"ck{year}/r", n); write(f"ck{year}/debug", "text")
"""


def tidy(single):
    for log in single.directory.glob("R/*.log"):
        log.unlink()


@pytest.mark.parametrize("state", ["R", "*"])
@pytest.mark.parametrize("added", [{}, {"m/R/plot.png": "mine"}], ids=["alone", "and a plot added"])
def test_deleted_logs_do_not_make_the_last_state_a_spin_up(single, state, added):
    single.define(f"state = {state}", LOGGING)
    single.run()
    tidy(single)
    single.write({"rows.csv": "name\nplain\n", **added})
    single("ensemble", "config.ini", "rows.csv")
    single.run("--run-dir", "runs/two")
    single.resume("--from", 2001)
    assert single.values() == single.values("two") == single.values("rows/plain") == [1, 2, 3]
    assert single.has_somewhere("mine") == bool(added)


def test_a_run_says_that_it_puts_deleted_files_back(single):
    single.define("state = R", LOGGING)
    single.run("--end-year", 2002)
    tidy(single)
    assert "files were deleted in R. This run goes on from its own state" in single.resume("--end-year", 2003)
    assert (single.run_dir / "2003/M/state/R/2001.log").exists()


def test_a_folder_whose_restart_was_replaced_is_the_new_start_with_a_warning(single):
    single.define("state = R", LOGGING)
    single.run()
    single.write({"m/R/r": "100", "rows.csv": "name\nplain\n"})
    assert "all of it is taken for your new start" in single("ensemble", "config.ini", "rows.csv")
    assert single.values("rows/plain") == [101, 102, 103]


def test_an_earlier_years_folder_that_is_copied_in_is_the_new_start(single):
    single.define("state = R", 'os.makedirs("R", exist_ok=True); write(f"R/{year}-{k}", 1); n = len(os.listdir("R"))')
    single.run()
    shutil.rmtree(single.directory / "R")
    shutil.copytree(single.run_dir / "2001/M/state/R", single.directory / "R")
    single.run("--run-dir", "runs/two", "--set", "k=2")
    assert single.values("two") == [2, 3, 4]


@pytest.mark.parametrize("change", ["delete", "edit"])
def test_a_later_checkpoint_that_the_user_changed_is_out_of_a_branchs_reach(single, change):
    single.define("state = *", CHECKPOINTS)
    single.run()
    debug = single.directory / "ck2003/debug"
    debug.unlink() if change == "delete" else debug.write_text("mine")
    single.branch("again", 2002)
    assert single.values("again") == [1, 2, 3]
    assert single.has_somewhere("mine") == (change == "edit")


def test_a_file_that_changed_in_the_directory_and_in_the_private_copy_is_set_aside(single):
    single.define("copy_directory = true", 'n = number("rate")', {"m/rate": "1"})
    single.run("--end-year", 2001)
    single.write({"runs/main/work/M/rate": "77", "m/rate": "2"})
    assert "changed both in its directory and in this run's copy" in single.resume("--end-year", 2002)
    assert single.values() == [1, 2] and single.has_somewhere("77")


def kill_between_launches(single):
    """While a model of another directory runs."""
    (single.root / "n").mkdir()
    command = single.toy.program("N", "year == 2002 and not os.path.exists('../go') and wait(); write('done', 1)")
    single.write(
        {
            "config.ini": (single.root / "config.ini").read_text()
            + f"[model.N]\ndirectory = n\ncommand = {command}\noutputs = done\n"
        }
    )
    controller = single.start("run", "config.ini")
    keeper = psutil.Process(int(single.toy.wait_for("waiting"))).parent()
    controller.kill()
    controller.wait()
    single.write({"go": "1"})
    keeper.wait()


KILLS = {"in a launch": lambda single: single.kill_during(2002), "between launches": kill_between_launches}


@pytest.mark.posix
@pytest.mark.parametrize("kill", KILLS)
@pytest.mark.parametrize(("resumed", "added"), [(True, {}), (False, {}), (True, {"m/R/plot.png": "mine"})])
def test_logs_deleted_after_a_kill_do_not_make_the_state_a_spin_up(single, kill, resumed, added):
    single.define("state = R", LOGGING)
    KILLS[kill](single)
    tidy(single)
    single.write(added)
    if resumed:
        single.resume()
    single.run("--run-dir", "runs/two")
    single.resume()
    assert single.values() == single.values("two") == [1, 2, 3]
    assert single.has_somewhere("mine") == bool(added)


@pytest.mark.posix
def test_a_folder_that_a_cut_off_first_launch_made_is_no_start_once_it_is_tidied(single):
    single.define("state = R", LOGGING)
    single.kill_during(2001)
    tidy(single)
    single.resume()
    assert single.values() == [1, 2, 3]


@pytest.mark.parametrize("kill", KILLS)
def test_a_restart_that_is_edited_after_a_kill_is_the_new_start(single, kill):
    single.define("state = R", LOGGING)
    KILLS[kill](single)
    single.write({"m/R/r": "100"})
    single.run("--run-dir", "runs/two")
    assert single.values("two") == [101, 102, 103]


@pytest.mark.parametrize("kill", KILLS)
def test_an_old_folder_that_is_moved_in_after_a_kill_is_the_new_start(single, kill):
    single.define("state = R", LOGGING, {"spin-up/r": "100"})
    KILLS[kill](single)
    shutil.rmtree(single.directory / "R")
    (single.root / "spin-up").rename(single.directory / "R")
    single.resume()
    single.run("--run-dir", "runs/two")
    assert (single.values(), single.values("two")) == ([1, 2, 3], [101, 102, 103])


@pytest.mark.posix
def test_a_restart_that_is_put_behind_a_link_after_a_kill_is_the_new_start(single):
    (single.root / "scratch").mkdir()
    single.define("state = R", single.COUNTER.replace("restart", "R/r"), links={"m/R": "../scratch"})
    single.kill_during(2002)
    (single.root / "scratch/r").unlink()
    single.write({"scratch/r": "100"})
    single.run("--run-dir", "runs/two")
    assert single.values("two") == [101, 102, 103]


ENDS = {"whole": lambda single: single.run(), **KILLS}


def on_scratch(single, end):
    (single.root / "scratch").mkdir()
    single.define("state = R", LOGGING, links={"m/R": "../scratch"})
    ENDS[end](single)


@pytest.mark.posix
@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize("added", [{}, {"scratch/plot.png": "mine"}], ids=["alone", "and a plot added"])
def test_a_folder_on_another_disk_may_be_tidied_too(single, end, added):
    on_scratch(single, end)
    tidy(single)
    single.write(added)
    single.run("--run-dir", "runs/two")
    single.resume()
    assert single.values() == single.values("two") == [1, 2, 3]
    assert single.has_somewhere("mine") == bool(added) and (single.directory / "R").is_symlink()


@pytest.mark.posix
@pytest.mark.parametrize("end", ["whole", "in a launch"])
@pytest.mark.parametrize("place", ["scratch", "spin-up"])
def test_a_restart_that_is_edited_on_another_disk_or_linked_anew_is_the_new_start(single, end, place):
    single.write({"spin-up/r": "100"})
    on_scratch(single, end)
    if place == "scratch":
        single.write({"scratch/r": "100"})
    else:
        (single.directory / "R").unlink()
        (single.directory / "R").symlink_to("../spin-up")
    single.run("--run-dir", "runs/two")
    assert single.values("two") == [101, 102, 103]
    assert (single.root / "spin-up/r").read_text() == "100"
