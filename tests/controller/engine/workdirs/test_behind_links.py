"""Folders that are linked from a scratch disk: what a launch writes there is seen, and one that is gone is refused."""

import shutil

import pytest

pytestmark = [pytest.mark.symlinks, pytest.mark.slow]

BEHIND = 'n = number("R/r", 0) + 1; write("R/r", n)'


def test_an_undeclared_restart_behind_a_link_is_warned_of_and_can_be_declared(single):
    single.define("", BEHIND, {"scratch/data": "1"}, {"m/R": "../scratch"})
    assert single.run("--end-year", 2002).count("write `state = R/r`") == 1
    assert "its launches change R/r" in single.resume("--from", 2002)
    single.define("state = R/r", BEHIND)
    single.resume("--from", 2001, "--end-year", 2003)
    assert single.values() == [1, 2, 3]


def test_data_declared_and_ignored_files_behind_a_link_get_no_warning(single):
    script = f'{BEHIND}; write("R/run.log", number("R/data")); write(f"R/o{{year}}.txt", "text")'
    keys = "state = R/r\nignore = *.log\noutputs = M@@y.csv, R/o@@y.txt"
    single.define(keys, script, {"scratch/data": "1"}, {"m/R": "../scratch", "m/up": ".."})
    assert "warning" not in single.run()


@pytest.mark.parametrize(
    ("keys", "link"),
    [
        ("state = R/r", "initial"),
        ("state = R/r", "initial/M"),
        ("state = R/r", "initial/M/R"),
        ("state = R/r\ncopy_directory = true", "m/R"),
        ("state = *", "m/restart"),
    ],
)
def test_a_dead_link_on_the_way_to_the_start_is_refused(single, keys, link):
    shutil.rmtree(single.root / "initial")
    single.define(keys, "n = 1", links={link: single.root / "purged"})
    before = single.snapshot()
    assert "where nothing is" in single.run(code=2)
    assert single.snapshot() == before


def test_a_dead_link_that_is_ignored_or_an_editors_is_no_start(single):
    single.define("state = *\nignore = old", links={"m/old": "../purged", "m/.#m.py": "../me@host.1"})
    single.run()
    assert single.values() == [1, 2, 3]


def test_a_link_to_what_another_model_will_write_is_neither_dead_nor_blamed(single):
    single.define("state = *", 'n = int(read("in.csv").split(";")[2])', links={"m/in.csv": "../s/S.csv"})
    command = single.toy.program("S", 'write("S.csv", f"s; 1; {year}")')
    (single.root / "s").mkdir()
    single.edit("config.ini", "[model.M]", f"[model.S]\ndirectory = s\ncommand = {command}\noutputs = S.csv\n[model.M]")
    assert "warning" not in single.run()
    assert single.values() == [2001, 2002, 2003]


def side_by_side(single, keys, script):
    """M and N each have a link R to one scratch folder."""
    single.define(keys.format("M"), f'name = "M"\n{script}', {"scratch/data": "1"}, {"m/R": "../scratch"})
    command = single.toy.program("N", f'name, k = "N", 10\n{script}\nwrite(f"N{{year}}.csv", f"n; 1; {{n}}")')
    (single.root / "n").mkdir()
    (single.root / "n/R").symlink_to("../scratch")
    section = f"[model.N]\ndirectory = n\ncommand = {command}\n{keys.format('N')}\n"
    single.edit("config.ini", "[model.M]", f"{section}[model.M]")
    return single.run("--jobs", 2)


def test_models_with_the_same_state_file_behind_links_run_in_turn_and_get_a_warning(single):
    script = 'import time; n = number("R/r", 0) + k; write("R/r", n); time.sleep(0.3)'
    (single.root / "initial/M/R").mkdir(parents=True)
    single.write({"initial/M/R/r": "0"})
    assert "M warning: N writes into its state R/r" in side_by_side(single, "state = R/r", script)
    assert single.values() == [1, 2, 3]


def test_models_with_their_own_files_in_one_scratch_folder_run_together_and_get_no_warning(single):
    script = """import os, time
n = 1; write(f"R/{name}{year}", 1)
while not all(os.path.exists(f"R/{one}{year}") for one in "MN"): time.sleep(0.02)"""
    assert "warning" not in side_by_side(single, "outputs = {0}@@y.csv, R/{0}@@y\ntimeout = 60", script)


@pytest.mark.parametrize("keys", ["templates = ../own{0} -> R/own", "logs = R/own"])
def test_models_that_get_or_log_to_the_same_file_behind_links_run_in_turn(single, keys):
    single.write({"ownM": "1", "ownN": "10"})
    script = 'import time; write("R/own", k); time.sleep(0.3); n = number("R/own")'
    side_by_side(single, keys, script)
    assert single.values() == [1, 1, 1]


@pytest.mark.parametrize("keys", ["logs = R/{0}.log", "ignore = R/{0}.log"])
def test_a_neighbours_log_in_a_scratch_folder_is_not_this_models_doing(single, keys):
    script = 'import time; n = 1; time.sleep(0.3); write(f"R/{name}.log", year); time.sleep(0.3)'
    assert "warning" not in side_by_side(single, keys, script)


def test_a_state_folder_into_which_another_model_writes_is_warned_of(single):
    (single.root / "scratch").mkdir()
    single.define("state = R", 'n = 1; write("R/r", year)', links={"m/R": "../scratch", "n/out": "../scratch"})
    section = f"[model.N]\ndirectory = n\ncommand = {single.toy.program('N', 'pass')}\noutputs = out/n.csv\n"
    single.edit("config.ini", "[model.M]", f"{section}[model.M]")
    assert "M warning: N writes into its state R" in single("check", "config.ini")


@pytest.mark.parametrize("key", ["logs", "stdout"])
def test_a_private_copy_keeps_its_logs_out_of_a_linked_folder(single, key):
    script = "n = 1" + '; write("R/log", "ours")' * (key == "logs")
    single.define(f"{key} = R/log\ncopy_directory = true", script, {"scratch/log": "yours"}, {"m/R": "../scratch"})
    single.run()
    assert (single.root / "scratch/log").read_text() == "yours"
