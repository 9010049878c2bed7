"""What a launch finds in its directory, and what becomes of the files that it changes."""

import json
import os

import pytest

HIGHEST = 'n = number(max(names("restart."), default="none"), 0) + k; write(f"restart.{year}", n)'
IN_FOLDERS = """
n = number(max(names("r2"), default="none") + "/0.bin", 0) + k
os.makedirs(f"r{year}", exist_ok=True); write(f"r{year}/0.bin", n)"""


@pytest.mark.parametrize(
    ("state", "script"),
    [
        ("restart.@@y", HIGHEST),
        ("restart.*", HIGHEST),
        ("*", HIGHEST),
        ("r@@y/*.bin", IN_FOLDERS),
    ],
)
def test_no_restart_of_another_year_or_run_is_in_reach(single, state, script):
    single.define(f"state = {state}", script, {"table.csv": "name,k\nsame,1\n"})
    single.run()
    single.branch("b", 2002)
    single.run("--run-dir", "runs/again")
    single("ensemble", "config.ini", "table.csv")
    assert [single.values(run) for run in ("main", "b", "again", "table/same")] == [[1, 2, 3]] * 4


@pytest.mark.windows
def test_a_model_may_spell_its_files_in_capitals(single):
    script = 'n = number(f"RESTART.{year - 1}", 0) + k; write(f"RESTART.{year}", n); write("PART_A.DAT")'
    single.define("state = restart.@@y\noutputs = m@@y.CSV, part_*.dat", script)
    assert "warning" not in single.run()
    assert not (single.directory / "RESTART.2001").exists()
    single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]


def test_only_the_last_outputs_stay_and_a_branch_finds_them_too(single):
    single.define("", 'log(*names("M")); n = number(f"M{year - 1}.csv", 0) + k', {"m/M1990.csv": "old"})
    single.run()
    single.branch("b", 2002)
    assert single.values() == single.values("b") == [1, 2, 3]
    assert (single.root / "runs/b/2003/M/stderr.log").read_text().split() == ["M1990.csv", "M2002.csv"]


def test_a_users_file_under_a_declared_name_is_set_aside_and_never_pruned(single):
    single.define("state = restart")
    single.run()
    single.write({"m/M2003.csv": "mine", "runs/main/2003/M/notes.txt": "also mine"})
    single.resume("--from", 2002)
    single("prune", "config.ini", "--yes")
    assert single.has_somewhere("mine")
    assert single.has_somewhere("also mine")
    assert not list(single.run_dir.glob("set-aside/1/**/*.csv"))


@pytest.mark.parametrize("state", ["restart", "*"])
def test_state_that_was_always_rewritten_must_not_be_left_untouched(single, state):
    single.define(
        f"state = {state}", 'n = number("restart"); year == 2003 or write("restart", 5)', {"m/restart": "5\n"}
    )
    assert "2003 M failed: it left its state restart untouched" in single.run(code=1)
    single.toy.key("M", "compare_years = false")
    single.resume()


def test_state_that_is_written_once_is_no_fault(single):
    single.define("state = grid", 'n = 1; os.path.exists("grid") or write("grid", 1)')
    assert single.run().count("untouched") == 1


def test_an_undeclared_file_gets_one_warning_and_is_named_again_on_going_back(single):
    single.define(
        "ignore = *.tmp",
        'n = 1; add("carried"); write(f"log{year}.txt"); os.makedirs("x", exist_ok=True); write("x/a.tmp")',
    )
    (warning,) = [line for line in single.run().splitlines() if "warning" in line]
    assert "`state = carried, log@@y.txt`" in warning
    assert "`ignore = *.tmp, carried, log@@y.txt`" in warning
    assert "its launches change carried" in single.resume("--from", 2003)
    assert "its launches change carried" in single("branch", "config.ini", "b", "--year", 2002)


@pytest.mark.slow
def test_a_star_keeps_all_that_launches_make_change_or_remove(single):
    script = """
        n = number("sum") + k; write("sum", n)
        if os.path.exists("first"):
            os.remove("first"); os.mkdir("made"); n += 1000
        if year == 2002:
            add("data/late", "x")
        n += 10 * read("data/late").count("x") + 100 * len(os.listdir("made")); write(f"made/{year}")
        assert attempt == 2"""
    files = {"m/sum": "0\n", "m/first": "", "m/data/late": "x\n", "table.csv": "name,k\nsame,1\n"}
    single.define("state = *\nretries = 1", script, files)
    assert "warning" not in single.run()
    single.branch("b", 2002)
    single.run("--run-dir", "runs/again")
    single("ensemble", "config.ini", "table.csv")
    single.resume("--from", 2001)
    assert [single.values(run) for run in ("main", "b", "again", "table/same")] == [[1011, 122, 223]] * 4


@pytest.mark.parametrize("keys", ["", "copy_directory = true"])
def test_changes_of_helpers_and_of_what_it_depends_on_are_reported_and_recorded(single, keys):
    single.define(f"depends = data\n{keys}", "n = 1", {"data/rates/a.csv": "1", "m/helper.txt": "1", "m/same": "1"})
    single.run()
    before = (single.directory / "helper.txt").stat()
    single.write({"data/rates/a.csv": "2", "m/helper.txt": "2", "m/same": "1"})
    os.utime(single.directory / "helper.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    for output in (single.resume(), single("status", "config.ini")):
        assert "helper.txt was edited" in output
        assert "data/rates/a.csv was edited" in output
        assert "same" not in output
    assert "Changed" not in single.resume()


def test_a_script_that_is_saved_during_the_run_is_recorded_with_the_steps_that_ran_it(single):
    single.define("", "n = 1")
    single.toy.hook("M", 2001, 'write("../new", read("m.py").replace("n = 1", "n = 2")); os.replace("../new", "m.py")')
    output = single.run()
    assert "m.py was edited" in output
    assert "warning" not in output
    lines = map(json.loads, (single.run_dir / "journal.jsonl").read_text().splitlines())
    first, second, third = (line["given"]["programs"]["m.py"] for line in lines if line["event"] == "accepted")
    assert first != second == third


def test_an_output_folder_that_the_user_made_is_emptied_and_not_removed(single):
    single.define(
        "outputs = M@@y.csv, out",
        'n = len(os.listdir("out")); year == 2003 or write(f"out/{year}")',
        {"m/out/old": "old"},
    )
    assert "its output folder out is empty" in single.run(code=1)
    assert single.values() == [0, 0]
    assert single.has_somewhere("old")
