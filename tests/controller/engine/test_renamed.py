"""A model or a state file under another name neither loses its years nor gets those of another."""

import shutil

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("script", "code"), [("", 3), ("# another model\n", 0)])
def test_the_same_command_elsewhere_is_a_rename_only_with_the_same_script(single, script, code):
    single.define("", 'n = 1; write(f"N{year}.csv", "n; 1; 1")')
    single.run("--end-year", 2001)
    shutil.copytree(single.directory, single.root / "n", ignore=shutil.ignore_patterns(".controller", "*.csv"))
    single.write({"n/m.py": script + (single.directory / "m.py").read_text("utf-8")})
    single.edit("config.ini", "[model.M]\ndirectory = m", "[model.N]\ndirectory = n")
    single.resume(code=code)


def test_a_model_that_is_renamed_with_its_folder_and_output_is_known_by_its_readers(single):
    single.define("state = restart")
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "inputs = M@@y.csv -> in")
    single.run()
    single.directory.rename(single.root / "l")
    single.edit("l/m.py", 'f"M{year}.csv"', 'f"L{year}.csv"')
    single.edit("config.ini", "[model.M]\ndirectory = m", "[model.L]\ndirectory = l")
    single.edit("config.ini", "inputs = M", "inputs = L")
    assert "[model.L] has taken the place of [model.M]" in single.resume(code=3)


def test_a_model_whose_command_holds_its_name_is_known_under_another(single):
    single.define("")
    single.toy.add_model("R", 'write(f"{args[0]}{year}.csv", "r; 1; 1")')
    config = (single.root / "config.ini").read_text("utf-8").rstrip()
    single.write({"config.ini": f"{config} WATER\n".replace("[model.R]", "[model.WATER]")})
    single.run()
    single.write({"config.ini": f"{config} RIVER\n".replace("[model.R]", "[model.RIVER]")})
    assert "[model.RIVER] has taken the place of [model.WATER]" in single.resume(code=3)


def test_two_models_that_swap_their_names_are_refused(duo):
    duo.key("A", "outputs = A@@y.csv")
    duo.key("B", "outputs = B@@y.csv")
    duo("run", "config.ini", "--end-year", 2010)
    for old, new in ("AX", "BA", "XB"):
        duo.edit("config.ini", f"[model.{old}]", f"[model.{new}]")
    assert "[model.B] has taken the place of [model.A]" in duo("resume", "config.ini", code=3)


def test_sections_that_are_renumbered_are_refused(duo):
    duo.key("A", "outputs = A@@y.csv")
    duo.key("B", "outputs = B@@y.csv")
    duo("run", "config.ini", "--end-year", 2010)
    duo.edit("config.ini", "[model.B]", "[model.C]")
    duo.edit("config.ini", "[model.A]", "[model.B]")
    assert "[model.B] has taken the place of [model.A]" in duo("resume", "config.ini", code=3)


def regions(single, more, **directories):
    """Models that differ only in the data in their directories."""
    command = f"{single.toy.PYTHON} m.py @@y @@{{k}} 1"
    keys = f"command = {command}\nstate = restart\n{more}\n"
    sections = (f"[model.{name}]\ndirectory = {directory}\n{keys}" for name, directory in directories.items())
    text = "[run]\nstart_year = 2001\nend_year = 2002\n[parameters]\nk = 1\n" + "".join(sections)
    single.write({"config.ini": text})


@pytest.mark.parametrize("more", ["", "copy_directory = true", "ignore = region"])
def test_sections_with_one_script_may_follow_their_folders_but_not_take_each_others(single, more):
    single.define("", single.COUNTER + '\nfor number in "123": write(f"R{number}{year}.csv", "r; 1; 1")')
    for name in ("d1", "d2"):
        shutil.copytree(single.directory, single.root / name)
    single.write({"d2/restart": "100", "d1/region": "north", "d2/region": "south"})
    regions(single, more, R1="d1", R2="d2")
    single.run("--end-year", 2001)
    regions(single, more, R1="d2")
    assert "[model.R1] has taken the place of [model.R2]" in single.resume("--end-year", 2002, code=3)
    regions(single, more, R1="m", R2="d1", R3="d2")
    assert "[model.R2] has taken the place of [model.R1]" in single.resume("--end-year", 2002, code=3)
    (single.root / "d2").rename(single.root / "d3")
    (single.root / "d1").rename(single.root / "d2")
    regions(single, more, R1="d2", R2="d3")
    single.resume("--end-year", 2002)
    assert [int((single.run_dir / f"2002/{name}/state/restart").read_text()) for name in ("R1", "R2")] == [2, 102]


def test_a_model_may_move_into_the_directory_of_one_that_is_gone(single):
    single.define("")
    single.toy.add_model("R", 'write(f"R{year}.csv", "r; 1; 1")')
    single.run("--end-year", 2001)
    head, _, rest = (single.root / "config.ini").read_text("utf-8").partition("[model.M]")
    single.write({"config.ini": head + rest[rest.index("[model.R]") :] + "directory = m\n"})
    assert "2001 R" not in single.resume("--end-year", 2002)
    assert (single.run_dir / "2002/R/R2002.csv").exists()


@pytest.mark.parametrize("moved", [True, False])
def test_going_back_under_a_new_name_for_the_restart_needs_that_years_file(single, moved):
    single.define("state = restart")
    single.run()
    single.edit("config.ini", "state = restart", "state = dump")
    single.edit("m/m.py", single.COUNTER, single.COUNTER.replace("restart", "dump"))
    if moved:
        (single.directory / "restart").rename(single.directory / "dump")
    before = single.snapshot()
    assert "copy it from runs/main/2001/M/state into m under its new name" in single.resume("--from", 2002, code=3)
    assert single.snapshot() == before
    shutil.copy(single.run_dir / "2001/M/state/restart", single.directory / "dump")
    single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]


def test_each_of_two_renamed_state_files_is_asked_for_and_neither_becomes_a_start(single):
    script = 'n = number("a", 0) + number("b", 0) + 1; write("a", n); write("b", n)'
    single.define("state = a, b", script)
    single.run("--end-year", 2002)
    single.edit("config.ini", "state = a, b", "state = c, d")
    single.edit("m/m.py", script, script.replace('"a"', '"c"').replace('"b"', '"d"'))
    (single.directory / "a").rename(single.directory / "c")
    assert "`state` now names d." in single.resume("--end-year", 2003, code=3)
    assert "Name a later year" in single("verify", "config.ini", "--redo", 2002, code=3)
    (single.directory / "b").rename(single.directory / "d")
    single.resume("--end-year", 2003)
    assert single.values() == [1, 3, 7]
    assert "initial/M" in single.run("--run-dir", "runs/two", code=2)


@pytest.mark.parametrize(("state", "lacking"), [("new, ice*", "new"), ("new*", "new*")])
def test_a_renamed_restart_is_missed_beside_or_under_a_pattern(single, state, lacking):
    single.define("state = restart, ice1", single.COUNTER + '; write("ice1", n)')
    single.run("--end-year", 2001)
    single.edit("config.ini", "restart, ice1", state)
    assert f"`state` now names {lacking}." in single.resume("--end-year", 2002, code=3)


@pytest.mark.parametrize(
    ("written", "was", "state", "lacking"),
    [
        ('f"r.{year}"', "ice, r.@@y", "ice, r.@@{next}", "r.2002"),
        ('"r.1"', "ice, r.*", "ice, s.*", "s.*"),
        ('"r"', "*", "ice, s", "s"),
    ],
)
def test_a_new_name_that_fits_no_saved_file_of_that_year_is_asked_for(single, written, was, state, lacking):
    single.define(f"state = {was}", f'n = 1; write("ice", year); write({written}, -year)')
    single.run("--end-year", 2001)
    single.edit("config.ini", f"state = {was}", f"state = {state}")
    assert f"`state` now names {lacking}." in single.resume("--end-year", 2002, code=3)


def test_going_back_under_a_new_pattern_takes_the_file_that_was_put_there(single):
    script = single.COUNTER.replace("restart", "r.1")
    single.define("state = r.*", script)
    single.run("--end-year", 2002)
    single.edit("config.ini", "r.*", "s.*")
    single.edit("m/m.py", script, script.replace("r.1", "s.1"))
    (single.directory / "r.1").rename(single.directory / "s.1")
    single.resume("--end-year", 2003)
    assert "`state` now names s.*." in single.resume("--from", 2002, code=3)
    shutil.copy(single.run_dir / "2001/M/state/r.1", single.directory / "s.1")
    single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]


@pytest.mark.parametrize("state", ["r@@{k}.*", "r@@{k}*\ncompare_years = false"])
def test_a_branch_gets_its_state_under_the_name_that_a_parameter_gives_a_pattern(single, state):
    single.define(f"state = {state}", 'n = number(f"r{k}.1", 0) + 1; write(f"r{k}.1", n)')
    single.run("--set", "k=20")
    single.branch("b", 2002, "--set", "k=2")
    assert single.values("b") == [1, 2, 3]
    assert "nothing was left to do" in single("resume", "runs/b")


def test_a_directory_is_known_in_another_spelling(single):
    single.define("", single.COUNTER + '\nfor number in "12": write(f"R{number}{year}.csv", "r; 1; 1")')
    for name in ("d1", "d2"):
        shutil.copytree(single.directory, single.root / name)
    regions(single, "", R1="d1", R2="d2")
    single.run()
    regions(single, "", R1="./d1/", R2="./d2/")
    assert "nothing was left to do" in single.resume()
    regions(single, "", R1=single.root / "d2")
    assert "[model.R1] has taken the place of [model.R2]" in single.resume(code=3)


def test_absolute_directories_that_are_swapped_are_known_in_a_moved_project(single):
    single.define("", single.COUNTER + '\nfor number in "12": write(f"R{number}{year}.csv", "r; 1; 1")')
    one, other = (shutil.copytree(single.directory, single.root / name) for name in ("d1", "d2"))
    regions(single, "", R1=one, R2=other)
    single.run("--end-year", 2001)
    regions(single, "", R1=other, R2=one)
    (deeper := single.root / "deeper").mkdir()
    for name in ("config.ini", "runs"):
        shutil.move(single.root / name, deeper)
    assert "has taken the place of" in single("resume", deeper / "config.ini", "--end-year", 2002, code=3)
