"""`verify --redo`, the exact-restart test."""

import os

import pytest


def test_a_year_is_run_again_with_its_own_parameters_and_nothing_changes(single):
    single.define("state = restart", 'n = number("restart") + k + number("../data"); write("restart", n)')
    single.write({"m/restart": "0\n", "data": "10\n"})
    single.run("--end-year", 2002)
    single.resume("--end-year", 2003, "--set", "k=5")
    single.toy.launches()
    before = single.snapshot()
    for year in (2001, 2002, 2003):
        assert f"{year} gives the same outputs" in single("verify", "config.ini", "--redo", year)
    assert single.toy.launches() == ["M 2001", "M 2002", "M 2003"]
    assert single.snapshot() == before
    assert "name a year whose steps are all accepted" in single("verify", "config.ini", "--redo", 2004, code=2)


def test_the_first_value_that_differs_is_named_with_the_likely_cause(single):
    single.define("")
    single.run()
    message = single("verify", "runs/main", "--redo", 2002, code=3)
    assert "n[1] was 2.0 and is now 1.0" in message
    assert "restart, which is not declared" in message


def test_values_count_and_not_their_spelling_but_a_failure_does(single):
    single.define("", "n = 1")
    single.run()
    single.edit("m/m.py", "n = 1", "n = '1.000'")
    single("verify", "config.ini", "--redo", 2002)
    single.edit("m/m.py", "n = '1.000'", "sys.exit('broken')")
    assert "could not be run again" in (message := single("verify", "config.ini", "--redo", 2002, code=3))
    assert "broken" in message


def test_a_step_that_fails_without_its_undeclared_file_is_told_of_that_file(single):
    single.define("", 'n = 1 if year == 2001 else number("restart"); write("restart", n)')
    single.run()
    message = single("verify", "config.ini", "--redo", 2002, code=3)
    assert "could not be run again" in message and "It changes restart, which is not declared" in message


def test_a_difference_in_one_step_hides_none_in_the_next(single):
    single.define("")
    single.toy.add_model("N", 'import time; write(f"N{year}.csv", f"t; 1; {time.time_ns()}")')
    single.run()
    message = single("verify", "config.ini", "--redo", 2002, code=3)
    assert "2002 M gives other outputs" in message and "2002 N gives other outputs" in message


def unchanged_by_redo(single, year=2002):
    single.toy.launches()
    before = single.snapshot()
    said = single("verify", "config.ini", "--redo", year)
    single.toy.launches()
    assert single.snapshot() == before
    return said


@pytest.mark.symlinks
def test_what_a_model_writes_outside_its_directory_stays_as_it_is(single, tmp_path):
    names = ("../results/deep/all.csv", "../results/new{year}", "far/all.csv", "linked.csv", "../../beside/all.csv")
    script = "\n".join([single.COUNTER, *(f'add(f"{name}", time.time())' for name in names)])
    outside = {f"../{name}": "" for name in ("disk/all.csv", "disk/one.csv", "beside/all.csv")}
    links = {"m/far": tmp_path / "disk", "m/linked.csv": tmp_path / "disk/one.csv"}
    single.define("state = restart", script, {"results/deep/all.csv": "", **outside}, links)
    single.run()
    before = [(single.root / name).read_bytes() for name in outside]
    unchanged_by_redo(single)
    assert [(single.root / name).read_bytes() for name in outside] == before


def test_old_data_is_linked_and_not_copied(single):
    single.define("", 'n = number("../data/table"); write(args[2], os.stat("../data/table").st_ino)')
    single.edit("config.ini", "@@{attempt}", f'@@{{attempt}} "{single.root / "seen"}"')
    single.write({"data/table": "1" + " " * 2**20})
    os.utime(single.root / "data/table", (0, 0))
    single.run()
    unchanged_by_redo(single)


@pytest.mark.symlinks
@pytest.mark.parametrize(("folder", "way"), [("shared", "../shared"), ("shared", "ex"), ("m/ex", "ex")])
def test_models_share_a_linked_folder_as_they_did_in_the_run(single, folder, way):
    links = {"n/ex": f"../{folder}"} | ({"m/ex": "../shared"} if folder == "shared" else {})
    keys = "state = ex/restart\noutputs = M@@y.csv, ex/sub/n.txt"
    script = 'n = number("ex/restart", 0) + k; write("ex/restart", n); write("ex/sub/n.txt", n)'
    single.define(keys, script, {f"{folder}/sub/keep": ""}, links)
    single.toy.add_model("N", f'write(f"N{{year}}.csv", "m; 1; %d" % number("{way}/sub/n.txt"))', "directory = n")
    single.run()
    unchanged_by_redo(single)


@pytest.mark.symlinks
def test_a_linked_output_folder_is_found_by_its_other_name(single):
    script = f'{single.COUNTER}; write("out/n.txt", n)'
    (single.root / "scratch").mkdir()
    single.define("state = restart\noutputs = M@@y.csv, out", script, links={"m/out": "../scratch"})
    single.toy.add_model("N", 'write(f"N{year}.csv", "m; 1; %d" % number("../scratch/n.txt"))', "directory = n")
    single.write({"n/keep": ""})
    single.run()
    unchanged_by_redo(single)


def test_state_with_other_bytes_is_judged_by_the_next_step(single):
    single.define("state = restart, stamp", f'{single.COUNTER}; write("stamp", time.time_ns())')
    single.run()
    assert "2003 gives the same outputs from them" in unchanged_by_redo(single)
    assert "try an earlier year" in unchanged_by_redo(single, 2003)
    single.edit("m/m.py", 'write("restart", n)', 'write("restart", n + 1)')
    said = single("verify", "config.ini", "--redo", 2002, code=3)
    assert "other bytes to its state restart" in said and "n[1] was 3.0 and is now 4.0" in said


def test_each_step_has_its_own_parameters(single):
    single.define("state = restart")
    single.toy.add_model("N", 'write(f"N{year}.csv", f"k; 1; {args[0]}"); sys.exit((year, args[0]) == (2002, "1"))')
    single.edit("config.ini", "N.py @@y", "N.py @@y @@{k}")
    single.run(code=1)
    single.resume("--set", "k=2")
    unchanged_by_redo(single)


def test_the_model_is_not_blamed_for_an_output_that_is_archived_or_edited(single):
    single.define("state = restart")
    single.run()
    (single.run_dir / "2001/M/M2001.csv").unlink()
    single.resume("--accept-missing")
    assert "M2001.csv is archived or lost" in single("verify", "config.ini", "--redo", 2001, code=3)
    single.write({"runs/main/2003/M/M2003.csv": "n; 1; 9\n"})
    assert "M2003.csv was edited" in single("verify", "config.ini", "--redo", 2003, code=3)
    single.resume("--accept-edits")
    assert "corrected by hand" in single("verify", "config.ini", "--redo", 2003, code=3)


def test_a_stopped_test_gives_no_advice_about_its_scratch_folder(single):
    single.define("state = restart")
    single.run()
    single.toy.hook("M", 2002, f"write({str(single.root / 'up')!a}, 1); time.sleep(60)")
    test = single.start("verify", "config.ini", "--redo", "2002")
    single.toy.wait_for("up")
    single.toy.send(test)
    assert test.stdout.read().strip() == "Stopped by SIGINT. 2002 was not compared; the run is as it was."
    assert os.listdir(single.run_dir.parent) == ["main"]


def test_two_copies_of_one_directory_stay_apart(single):
    single.define("state = restart\ncopy_directory = true")
    command = single.toy.program("N", 'write(f"N{year}.csv", f"seen; 1; {len(names(\'restart\'))}")')
    section = f"[model.N]\ndirectory = m\ncopy_directory = true\ncommand = {command}\n"
    single.write({"config.ini": (single.root / "config.ini").read_text("utf-8") + section})
    single.run()
    single("verify", "config.ini", "--redo", 2002)


def age(root):
    for path in root.rglob("*"):
        os.utime(path, (10**9, 10**9))


def test_a_script_that_finds_the_project_by_its_own_path_stays_in_the_copy(single):
    single.define("state = restart", files={"m/restart": "100"})
    script = 'os.chdir(os.path.dirname(os.path.realpath(__file__)) + "/../m")\nexec(read("m.py"))'
    single.edit("config.ini", f"{single.toy.PYTHON} m.py @@y", single.toy.program("M", script))
    age(single.root)
    single.run()
    before = single.snapshot()
    single("verify", "config.ini", "--redo", 2002)
    assert {path.name for path, _ in single.snapshot().items() - before.items()} == {"launches"}


def test_small_data_beside_a_new_file_is_no_link(single):
    single.define("", 'n = sum(not os.path.islink(f"../data/{name}") for name in names("d", "../data"))')
    single.write({"data/d1": "1", "data/d2": "2"})
    age(single.root)
    single.run()
    single.write({"data/README": "mine"})
    single("verify", "config.ini", "--redo", 2002)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "said"),
    [(("'aa'", "'ax'"), "t_2002_a.bin differs"), (("'ab'", "'abc'"), "t_2002_c.bin is only in the rerun")],
)
def test_each_file_under_a_star_is_compared(single, edit, said):
    script = "n = 1\nfor part in 'ab':\n    write(f't_{year}_{part}.bin', '\\0' + ('aa' if part == 'a' else 'bb'))"
    single.define("outputs = M@@y.csv, t_@@y_*.bin", script)
    single.run()
    single("verify", "config.ini", "--redo", 2002)
    single.edit("m/m.py", *edit)
    assert said in single("verify", "config.ini", "--redo", 2002, code=3)


NETCDF = """
import netCDF4
n = 1
with netCDF4.Dataset("o.nc", "w") as file:
    file.history = str(os.getpid())
    file.createDimension("time", 1)
    times = file.createVariable("time", "f8", ("time",))
    times.units, times[:] = "days since 2001-01-01", [380]
    file.createVariable("w", "f8", ("time",))[:] = [1]
    file.createGroup("soil").createVariable("carbon", "f8")[...] = 7
"""


@pytest.mark.slow
@pytest.mark.posix
def test_netcdfs_dates_and_groups_count_but_not_its_history(single):
    single.define("outputs = M@@y.csv, o.nc", NETCDF)
    single.edit("config.ini", single.toy.PYTHON, "@@{python}")
    single.run("--end-year", 2001)
    single("verify", "config.ini", "--redo", 2001)
    single.edit("m/m.py", "[...] = 7", "[...] = 8")
    assert "In o.nc, soil/carbon was 7.0 and is now 8.0" in single("verify", "config.ini", "--redo", 2001, code=3)
    single.edit("m/m.py", "[380]", "[400]")
    assert "time[1] was 380.0 and is now 400.0" in single("verify", "config.ini", "--redo", 2001, code=3)


@pytest.mark.slow
def test_other_text_beside_the_same_values_is_shown(single):
    single.define("outputs = M@@y.csv, t.csv", 'n = 1; write("t.csv", "plant,cost,status\\np,1,optimal\\nq,2,optimal")')
    single.run("--end-year", 2001)
    single.edit("m/m.py", "2,optimal", "2,infeasible")
    assert "line 3: 'q,2,optimal' -> 'q,2,infeasible'" in single("verify", "config.ini", "--redo", 2001)


@pytest.mark.slow
def test_a_year_is_not_run_again_under_other_years_or_from_pruned_state(single):
    single.define("state = restart\nevery = 2")
    single.run("--end-year", 2005)
    single.toy.launches()
    single.edit("config.ini", "every = 2", "every = 1")
    assert "now has other years for M" in single("verify", "config.ini", "--redo", 2003, code=3)
    single.edit("config.ini", "every = 1", "every = 2")
    single("prune", "config.ini", "--keep-every", 100, "--yes")
    assert "2005 cannot be run again: the state of M in 2003" in single("verify", "config.ini", "--redo", 2005, code=3)
    assert not single.toy.launches()


@pytest.mark.slow
def test_outputs_that_are_named_by_their_process_are_paired(single):
    name = "f't_{os.urandom(6).hex()}.bin'"
    single.define("outputs = M@@y.csv, t_*.bin", f"n = 1; write({name}, '\\0a'); write({name}, '\\0b')")
    single.run("--end-year", 2001)
    single("verify", "config.ini", "--redo", 2001)
    single.edit("m/m.py", "0b')", "0c')")
    assert single("verify", "config.ini", "--redo", 2001, code=3).count(".bin differs") == 1
