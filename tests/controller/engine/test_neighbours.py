"""Models that name one directory, in a plain run and in the members of an ensemble."""

import contextlib
import re

import pytest

from controller.record.journal import Journal

pytestmark = pytest.mark.slow

TABLE = {"table.csv": "name,k\none,1\nthree,3\n"}
SPIN_UP = 'write("restart", number("restart", 0) + 100 * int(args[0])); write("S.csv", "s; 1; 1")'
READER = 'write(f"N{year}.csv", f"n; 1; {number(\'restart\')}")'
ADDS_TEN = f'write("restart", number("restart", 0) + 10); {READER}'


def add(single, name, script, keys="", first=False, directory="m"):
    command = single.toy.program(name, script)
    section = f"[model.{name}]\ndirectory = {directory}\ncommand = {command} @@{{k}}\nfile_wait = 0\n{keys}\n"
    text = (single.root / "config.ini").read_text("utf-8")
    single.write({"config.ini": text.replace("[model.M]", f"{section}[model.M]") if first else text + section})


def ensemble(single, *args, **options):
    return single("ensemble", "config.ini", "table.csv", *args, **options)


def of_n(single, run):
    return [int(path.read_text().split(";")[2]) for path in sorted(single.root.glob(f"runs/{run}/2*/N/N*.csv"))]


@pytest.mark.parametrize("state", ["restart", "*"])
@pytest.mark.parametrize("keys", ["outputs = restart", "outputs = S.csv\nstate = restart", "outputs = S.csv"])
def test_a_member_starts_from_its_own_spin_up(single, keys, state):
    single.define(f"state = {state}", files=TABLE)
    add(single, "S", SPIN_UP.replace('number("restart", 0) + ', ""), f"once = true\n{keys}")
    single.run("--set", "k=2")
    ensemble(single)
    assert single.values() == [202, 204, 206]
    assert (single.values("table/one"), single.values("table/three")) == ([101, 102, 103], [303, 306, 309])


def test_a_spin_up_goes_on_from_the_users_restart_and_hands_it_on(single):
    single.define("state = restart", files={**TABLE, "m/restart": "5000"})
    add(single, "S", SPIN_UP, "once = true\noutputs = S.csv\nstate = restart")
    single.run()
    single.run("--run-dir", "runs/second")
    single.resume("--from", 2001, "--set", "k=3")
    ensemble(single)
    assert single.values("second") == single.values("table/one") == [5101, 5102, 5103]
    assert single.values() == single.values("table/three") == [5303, 5306, 5309]
    single("verify", "runs/table/three", "--redo", 2001)


@pytest.mark.parametrize(("first", "seen"), [(False, [101, 102, 103]), (True, [100, 101, 102])])
def test_a_member_reads_its_neighbours_state_as_a_run_does(single, first, seen):
    single.define("state = restart", files={**TABLE, "m/restart": "100"})
    add(single, "N", READER, first=first, directory="./m/")
    single.run()
    ensemble(single)
    ensemble(single, "--branch", "runs/main", "--year", 2002, "--run-dir", "runs/late")
    single("resume", "runs/table/one", "--from", 2002, "--jobs", 2)
    assert of_n(single, "main") == of_n(single, "table/one") == of_n(single, "late/one") == seen
    single("verify", "runs/table/one", "--redo", 2002)


def test_a_member_has_the_users_first_version_of_a_neighbours_output(single):
    single.define("", 'n = number("last.txt") + k', {**TABLE, "m/last.txt": "7"})
    add(single, "N", 'write("last.txt", number(f"M{year}.csv"))', "outputs = last.txt")
    ensemble(single)
    single.run()
    assert single.values("table/one") == single.values() == [8, 9, 10]


def test_copy_directory_keeps_models_apart_in_members_too(single):
    single.define("state = restart", files=TABLE)
    add(single, "S", SPIN_UP, "once = true\noutputs = restart\ncopy_directory = true")
    for said in (single("check", "config.ini"), single.run(), ensemble(single)):
        assert "remove copy_directory from [model.S]" in said
    assert single.values() == single.values("table/one") == [1, 2, 3]


@pytest.mark.parametrize("keys", ["outputs = restart", "outputs = S.csv"])
def test_a_model_in_a_copy_of_its_own_starts_from_the_spin_up_in_its_directory(single, keys):
    single.define("state = restart\ncopy_directory = true", files=TABLE)
    add(single, "S", SPIN_UP.replace('number("restart", 0) + ', ""), f"once = true\n{keys}")
    single.run()
    ensemble(single)
    assert (single.values(), single.values("table/three")) == ([101, 102, 103], [303, 306, 309])


def test_a_member_that_began_with_a_copy_each_goes_on_so_until_it_is_redone(single):
    single.define("", files=TABLE)
    add(single, "N", ADDS_TEN, "copy_directory = true")
    ensemble(single, "--end-year", 2002)
    single.edit("config.ini", "copy_directory = true", "")
    for path in single.root.glob("runs/table/*/journal.jsonl"):  # as earlier releases left it
        events = list(Journal(path).read())
        path.unlink()
        with contextlib.closing(Journal(path)) as journal:
            for event in events:
                getattr(event, "settings", {}).pop("[model.N] copy_directory", None)
                journal.append(event, sync=False)
    assert "began here in a copy each" in ensemble(single)
    assert (single.values("table/one"), of_n(single, "table/one")) == ([1, 2, 3], [10, 20, 30])
    assert "a copy each" not in single("resume", "runs/table/one", "--from", 2001)
    assert "a copy each" not in single("resume", "runs/table/one", "--end-year", 2004)
    assert [n - m for m, n in zip(single.values("table/one"), of_n(single, "table/one"), strict=True)] == [10] * 4


def test_a_model_that_is_added_joins_the_copy_that_is_there(single):
    single.define("", files=TABLE)
    ensemble(single, "--end-year", 2002)
    add(single, "N", READER, first=True)
    ensemble(single)
    assert single.values("table/one") == [1, 2, 3]


def test_state_that_two_models_name_stays_each_ones_own_with_a_warning(single):
    single.define("state = restart", files={"m/restart": "100"})
    add(single, "N", ADDS_TEN, "state = restart")
    for said in (single("check", "config.ini"), single.run()):
        assert "restart is state of M too" in said
    assert single.values() == [101, 102, 103]
    single.edit("config.ini", "[model.N]", "[model.N]\ncopy_directory = true")
    assert "warning" not in single("check", "config.ini")


@pytest.mark.parametrize(("own", "other"), [("*", "*"), ("restart", "*"), ("rest*", "restart")])
def test_a_star_may_not_take_a_neighbours_state(single, own, other):
    single.define(f"state = {own}", files={"m/restart": "100"})
    add(single, "N", ADDS_TEN, f"state = {other}")
    assert "it wrote restart, which is state of M" in single.run(code=1)


def test_the_advised_lines_hand_a_file_to_and_fro(single):
    single.define("state = restart", f'{single.COUNTER}; write("restart.M", n)', {"initial/restart.N": "0"})
    add(single, "N", f'{ADDS_TEN}; write("restart.N", number("restart"))', "ignore = restart.*")
    said = single.run("--run-dir", "runs/first")
    assert "state = restart" not in said
    single.edit("config.ini", "state = restart\n", "")
    single.edit("config.ini", "ignore = restart.*", "")
    for name, inputs, outputs in set(re.findall(r"in \[model.(\w)\]: `(.*)` and `(.*)`", said)):
        single.toy.key(name, f"{inputs}\n{outputs}")
    assert "warning" not in single.run()
    assert single.values() == [1, 12, 23]


def test_a_spin_up_is_advised_to_declare_an_output(single):
    single.define("state = restart")
    add(single, "S", SPIN_UP, "once = true\noutputs = S.csv")
    assert "write `outputs = S.csv, restart` in [model.S]" in single.run()


def test_a_model_that_runs_before_the_owner_of_state_finds_it_as_it_was_then(single):
    single.define("state = restart", files={"m/restart": "100"})
    command = single.toy.program("R", 'write(f"R{year}.csv", f"seen; 1; {number(\'restart\')}")')
    single.edit("config.ini", "[model.M]", f"[model.R]\ndirectory = m\ncommand = {command}\n[model.M]")
    single.run()
    single.branch("again", 2002)
    single.run("--run-dir", "runs/two")
    for run in ("main", "again", "two"):
        seen = [path.read_text().split(";")[2].strip() for path in sorted(single.root.glob(f"runs/{run}/*/R/R*.csv"))]
        assert seen == ["100", "101", "102"]


IN_NEW_FOLDER = 'os.makedirs("out", exist_ok=True); n = number("out/m", 0) + k; write("out/m", n)'


@pytest.mark.parametrize("keys", ["state = *", "outputs = N@@y.csv, out/@@y.txt"])
def test_a_new_folder_that_a_neighbour_writes_into_is_kept_file_by_file(single, keys):
    single.define("state = *", IN_NEW_FOLDER, files=TABLE)
    add(single, "N", 'write(f"out/{year}.txt", "text"); write(f"N{year}.csv", "n; 1; 1")', keys)
    assert "somebody replaced" not in single.run()
    single.run("--run-dir", "runs/second")
    ensemble(single)
    assert single.values() == single.values("second") == single.values("table/one") == [1, 2, 3]
