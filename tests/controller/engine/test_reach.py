"""What a launch finds in its directory, and what becomes of the files that it changes."""

import json
import os

import pytest

HIGHEST = 'n=$(( $(cat "$(ls {0} | sort | tail -1)" 2>/dev/null || echo 0) + $2 )); mkdir -p {2}; echo $n > {1}'


@pytest.mark.parametrize(
    ("state", "script"),
    [
        ("restart.@@y", HIGHEST.format("restart.*", "restart.$1", ".")),
        ("restart.*", HIGHEST.format("restart.*", "restart.$1", ".")),
        ("*", HIGHEST.format("restart.*", "restart.$1", ".")),
        ("r@@y/*.bin", HIGHEST.format("-d r2*", "r$1/0.bin", "r$1").replace('tail -1)"', 'tail -1)/0.bin"')),
    ],
)
def test_no_restart_of_another_year_or_run_is_in_reach(solo, state, script):
    solo.define(f"state = {state}", script, {"table.csv": "name,k\nsame,1\n"})
    solo.run()
    solo.branch("b", 2002)
    solo.run("--run-dir", "runs/again")
    solo("ensemble", "config.ini", "table.csv")
    assert [solo.values(run) for run in ("main", "b", "again", "table/same")] == [[1, 2, 3]] * 4


def test_only_the_last_outputs_stay_and_a_branch_finds_them_too(solo):
    solo.define("", 'ls M*.csv >&2; n=$(( $(cut -d";" -f3 M$(($1 - 1)).csv || echo 0) + $2 ))', {"m/M1990.csv": "old"})
    solo.run()
    solo.branch("b", 2002)
    assert solo.values() == solo.values("b") == [1, 2, 3]
    assert (solo.root / "runs/b/2003/M/stderr.log").read_text().split() == ["M1990.csv", "M2002.csv"]


def test_a_users_file_under_a_declared_name_is_set_aside_and_never_pruned(solo):
    solo.define("state = restart")
    solo.run()
    solo.write({"m/M2003.csv": "mine", "runs/main/2003/M/notes.txt": "also mine"})
    solo.resume("--from", 2002)
    solo("prune", "config.ini", "--yes")
    assert solo.has_somewhere("mine")
    assert solo.has_somewhere("also mine")
    assert not list(solo.run_dir.glob("set-aside/1/**/*.csv"))


@pytest.mark.parametrize("state", ["restart", "*"])
def test_state_that_was_always_rewritten_must_not_be_left_untouched(solo, state):
    solo.define(f"state = {state}", "read n < restart; [ $1 = 2003 ] || echo 5 > restart", {"m/restart": "5\n"})
    assert "2003 M failed: it left its state restart untouched" in solo.run(code=1)
    solo.toy.key("M", "compare_years = false")
    solo.resume()


def test_state_that_is_written_once_is_no_fault(solo):
    solo.define("state = grid", "n=1; [ -e grid ] || echo 1 > grid")
    assert solo.run().count("untouched") == 1


def test_an_undeclared_file_gets_one_warning_and_is_named_again_on_going_back(solo):
    solo.define("ignore = *.tmp", "n=1; echo >> carried; echo > log$1.txt; mkdir -p x; echo > x/a.tmp")
    (warning,) = [line for line in solo.run().splitlines() if "warning" in line]
    assert "`state = carried, log@@y.txt`" in warning
    assert "`ignore = *.tmp, carried, log@@y.txt`" in warning
    assert "its launches change carried" in solo.resume("--from", 2003)
    assert "its launches change carried" in solo("branch", "config.ini", "b", "--year", 2002)


def test_a_star_keeps_all_that_launches_make_change_or_remove(solo):
    script = """
        read n < sum; n=$((n + $2)); echo $n > sum
        [ -e first ] && { rm first; mkdir made; n=$((n + 1000)); }
        [ $1 = 2002 ] && echo x >> data/late
        n=$((n + 10 * $(wc -l < data/late) + 100 * $(ls made | wc -l))); echo > made/$1
        [ $3 = 2 ] || exit 1"""
    files = {"m/sum": "0\n", "m/first": "", "m/data/late": "x\n", "table.csv": "name,k\nsame,1\n"}
    solo.define("state = *\nretries = 1", script, files)
    assert "warning" not in solo.run()
    solo.branch("b", 2002)
    solo.run("--run-dir", "runs/again")
    solo("ensemble", "config.ini", "table.csv")
    solo.resume("--from", 2001)
    assert [solo.values(run) for run in ("main", "b", "again", "table/same")] == [[1011, 122, 223]] * 4


@pytest.mark.parametrize("keys", ["", "copy_directory = true"])
def test_changes_of_helpers_and_of_what_it_depends_on_are_reported_and_recorded(solo, keys):
    solo.define(f"depends = data\n{keys}", "n=1", {"data/rates/a.csv": "1", "m/helper.txt": "1", "m/same": "1"})
    solo.run()
    before = (solo.directory / "helper.txt").stat()
    solo.write({"data/rates/a.csv": "2", "m/helper.txt": "2", "m/same": "1"})
    os.utime(solo.directory / "helper.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    for output in (solo.resume(), solo("status", "config.ini")):
        assert "helper.txt was edited" in output
        assert "data/rates/a.csv was edited" in output
        assert "same" not in output
    assert "Changed" not in solo.resume()


def test_a_script_that_is_saved_during_the_run_is_recorded_with_the_steps_that_ran_it(solo):
    solo.define("", "n=1")
    solo.toy.hook("M", 2001, "sed s/n=1/n=2/ m.sh > ../new; mv ../new m.sh")
    output = solo.run()
    assert "m.sh was edited" in output
    assert "warning" not in output
    lines = map(json.loads, (solo.run_dir / "journal.jsonl").read_text().splitlines())
    first, second, third = (line["given"]["programs"]["m.sh"] for line in lines if line["event"] == "accepted")
    assert first != second == third


def test_an_output_folder_that_the_user_made_is_emptied_and_not_removed(solo):
    solo.define("outputs = M@@y.csv, out", "n=$(ls out | wc -l); [ $1 = 2003 ] || echo > out/$1", {"m/out/old": "old"})
    assert "its output folder out is empty" in solo.run(code=1)
    assert solo.values() == [0, 0]
    assert solo.has_somewhere("old")
