"""What rests on a change is redone, refused before anything moves, or warned of."""

import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def accept_edit(project, name, value, **options):
    project.write({f"runs/main/{name}": f"n; 1; {value}\n"})
    return project("resume", "config.ini", "--accept-edits", **options)


def result(project, year, model):
    return float((project.run_dir / f"{year}/{model}/{model}{year}.csv").read_text().split(";")[2])


def test_a_reader_is_redone_when_one_more_file_fits_its_star(single):
    single.define("", "n = 1")
    plants = 'for i in range(number(f"M{year}.csv")): write(f"plant_{year}_{i}.csv", "v; 1; 1")'
    single.toy.add_model("P", plants, "inputs = M@@y.csv\noutputs = plant_@@y_*.csv")
    count = """write(f"C{year}.csv", f"c; 1; {len(names('plant'))}")"""
    single.toy.add_model("C", count, "inputs = plant_@@y_*.csv")
    single.run("--end-year", 2001)
    accept_edit(single, "2001/M/M2001.csv", 3)
    assert result(single, 2001, "C") == 3


@pytest.mark.parametrize(
    ("state", "action", "before", "after"),
    [("st.*", 'write("st.flag")', 2, 1), ("*", 'write("st.flag")', 2, 1), ("*", 'os.remove("own")', 0, 1)],
)
def test_the_next_year_is_redone_when_a_state_file_is_no_longer_left_or_removed(single, state, action, before, after):
    single.define("", "n = 1", {"s/own": "1"})
    script = (
        """write(f"S{year}.csv", f"s; 1; {len(names('st.flag') + names('own'))}"); write("st.year", year)\n"""
        f'if year == 2001 and number("M2001.csv") == 1: {action}'
    )
    single.toy.add_model("S", script, f"directory = s\ninputs = M@@y.csv\nstate = {state}\ncompare_years = false")
    single.run("--end-year", 2002)
    assert result(single, 2002, "S") == before
    accept_edit(single, "2001/M/M2001.csv", 5)
    assert result(single, 2002, "S") == after


@pytest.fixture
def looped(single):
    """M hands on K and the guess of r; D returns K as d, and halves the gap of r to 1000; E copies d."""
    script = """write(f"R{year}.csv", read(f"D{year}.csv").splitlines()[1]); n = number("K.csv")"""
    first = {"initial/K.csv": "k; 1; 1\n", "initial/D2000.csv": "d; 1; 1\nr; 1; 0\n"}
    single.define("inputs = D@@y.csv, K.csv\noutputs = M@@y.csv, R@@y.csv", script, first)
    back = 'd, r = number("m"), number("r", kind=float)\nwrite(f"D{year}.csv", f"d; 1; {d}\\nr; 1; {r / 2 + 500}")'
    single.toy.add_model("D", back, "inputs = M@@y.csv -> m, R@@y.csv -> r")
    loop = "[loop.L]\nmodels = M, D, E\nwatch = d\nacceleration = relaxation\nrelaxation = 1\n"
    single.toy.add_model("E", 'write(f"E{year}.csv", read("d").splitlines()[0])', f"inputs = D@@y.csv -> d\n{loop}")
    single.edit("config.ini", "2003", "2001")
    return single


def test_a_model_that_left_a_loop_is_redone_with_it(looped):
    looped.run()
    looped.edit("config.ini", "M, D, E", "M, D")
    assert "redoing" not in looped.resume()
    looped.write({"initial/K.csv": "k; 1; 7\n"})
    looped.resume("--accept-edits")
    assert result(looped, 2001, "E") == 7


@pytest.mark.parametrize(("old", "new"), [("watch = d", "watch = d, r"), ("[loop.L]", "[loop.other]")])
def test_residuals_of_another_loop_settle_nothing(looped, old, new):
    looped.write({"initial/K.csv": "k; 1; 1000\n", "initial/D2000.csv": "d; 1; 990\nr; 1; 0\n"})
    looped.edit("config.ini", "watch", "max_iterations = 1\nwatch")
    looped.run(code=1)
    looped.toy.launches()
    looped.edit("config.ini", "max_iterations = 1", "tolerance = 0.1")
    looped.edit("config.ini", old, new)
    looped.resume()
    assert len(looped.toy.launches()) == (4 if "watch" in new else 1)


def test_a_lost_file_is_not_made_again_with_a_later_parameter(single):
    single.define("state = restart")
    single.run("--end-year", 2002)
    single.resume("--end-year", 2003, "--set", "k=10")
    (single.run_dir / "2002/M/M2002.csv").unlink()
    before = single.snapshot()
    refusal = single.resume("--accept-edits", code=3)
    assert "(k: 1 -> 10)" in refusal
    assert "--from 2002" in refusal
    assert single.snapshot() == before
    single.resume("--accept-edits", "--accept-missing")
    assert single.values() == [1, 12]


def test_a_step_that_is_redone_with_other_settings_says_so(single):
    single.define("state = restart")
    single.run("--end-year", 2002)
    single.edit("m/m.py", "k, attempt", "pass\nk, attempt")
    (single.run_dir / "2001/M/M2001.csv").unlink()
    assert "not with those that it had ([model.M] file m.py was edited)" in single.resume("--accept-edits")
    single.write({"runs/main/2001/M/state/restart": "5\n"})
    said = single.resume("--accept-edits", "--set", "k=10")
    assert "2002 M warning: it is redone with the run's present settings" in said
    assert "k: 1 -> 10" in said


def test_a_step_that_may_have_read_its_changed_last_output_is_named(single):
    single.define("at = 2002-2003", 'n = number(f"M{year - 1}.csv", 0) + 1')
    assert "stays as it was" not in single.run()
    said = accept_edit(single, "2002/M/M2002.csv", 50)
    assert "2003 M warning: it stays as it was" in said
    assert "--from 2003" in said
    assert "stays as it was" not in single.resume()
    single.edit("config.ini", "at = 2002", "at = 2001")
    assert "--from 2002" in single.resume()
    assert "stays as it was" not in single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]


def test_a_last_output_that_is_named_in_inputs_needs_no_warning(single):
    single.define("inputs = M@@{y-1}.csv", 'n = number(f"M{year - 1}.csv") + 1', {"initial/M2000.csv": "n; 1; 0\n"})
    single.run()
    assert "warning" not in accept_edit(single, "2001/M/M2001.csv", 50)
    assert single.values() == [50, 51, 52]


@pytest.mark.posix  # its models are shell scripts
def test_a_run_of_format_1_gets_back_what_earlier_years_were_given_and_left(duo):
    shutil.rmtree(duo.root)
    shutil.copytree(Path(__file__).parents[2] / "stored_runs/format-1", duo.root)
    script = """write(f"C{year}.csv", f"c; 1; {sum(name[-8:-6] == '20' for name in names())}"); write(f"r{year}.bin")"""
    keys = "directory = c\ninputs = A@@y.csv\ntemplates = t.in -> t@@y.txt\nstate = r@@y.bin"
    duo.write({"c/t.in": "@@y"})
    duo.add_model("C", script, keys)
    duo("resume", "runs/finished", "--end-year", 2012)
    duo("run", "config.ini", "--run-dir", "runs/other", "--end-year", 2012, "--set", "fail_in=none")
    duo("resume", "runs/finished", "--end-year", 2013)
    duo.run_dir = duo.root / "runs/finished"
    (duo.run_dir / "2011/C/C2011.csv").unlink()
    duo("resume", "runs/finished", "--end-year", 2014, "--accept-edits")
    assert [result(duo, year, "C") for year in range(2010, 2015)] == [2, 6, 10, 14, 18]


def test_an_input_that_its_new_writer_never_kept_is_refused_before_anything_moves(duo):
    duo.edit("config.ini", "inputs = A@@y.csv", "inputs = X@@y.csv")
    duo.edit("a/a.py", "exec(", 'write(f"X{year}.csv", "x; 1; 1")\nexec(')
    duo.key("A", "outputs = A@@y.csv, X@@y.csv")
    other = duo.program("W", 'write(f"W{year}.csv", "w; 1; 1"); write(f"X{year}.csv", "x; 1; 2")')
    duo.edit("config.ini", "[model.A]", f"[model.W]\ncommand = {other}\noutputs = W@@y.csv\n[model.A]")
    duo("run", "config.ini", "--end-year", 2010)
    duo.edit("config.ini", "A@@y.csv, X@@y.csv", "A@@y.csv")
    duo.edit("config.ini", "W@@y.csv", "W@@y.csv, X@@y.csv")
    journal = (duo.run_dir / "journal.jsonl").read_bytes()
    assert "--from 2010" in duo("resume", "config.ini", code=3)
    assert (duo.run_dir / "journal.jsonl").read_bytes() == journal
    duo("resume", "config.ini", "--from", 2010)
    assert result(duo, 2010, "B") == 2


def test_an_edit_whose_effects_would_need_an_archived_file_is_refused_before_anything_moves(single):
    single.define("")
    total = 'n = number("sum", 0) + number(f"M{year}.csv"); write("sum", n); write(f"S{year}.csv", f"s; 1; {n}")'
    single.toy.add_model("S", total, "inputs = M@@y.csv\nstate = sum")
    single.run()
    (single.run_dir / "2003/M/M2003.csv").unlink()
    single.resume("--accept-missing")
    single.write({"runs/main/2001/M/M2001.csv": "n; 1; 50\n"})
    before = single.snapshot()
    assert "--from 2003 --accept-edits" in single.resume("--accept-edits", code=3)
    assert single.snapshot() == before
    single.resume("--from", 2003, "--accept-edits")


@pytest.mark.parametrize(("script", "code"), [("", 3), ("# another model\n", 0)])
def test_the_same_command_elsewhere_is_a_rename_only_with_the_same_script(single, script, code):
    single.define("", 'n = 1; write(f"N{year}.csv", "n; 1; 1")')
    single.run("--end-year", 2001)
    shutil.copytree(single.directory, single.root / "n", ignore=shutil.ignore_patterns(".controller", "*.csv"))
    single.write({"n/m.py": script + (single.directory / "m.py").read_text("utf-8")})
    single.edit("config.ini", "[model.M]\ndirectory = m", "[model.N]\ndirectory = n")
    single.resume(code=code)


@pytest.mark.slow
def test_an_undeclared_restart_is_named_when_a_year_leaves_the_plan(single):
    single.define("")
    single.run()
    single.toy.key("M", "every = 2")
    assert "its launches change restart, which is not declared" in single.resume()


@pytest.mark.slow
def test_a_model_that_is_renamed_with_its_folder_and_output_is_known_by_its_readers(single):
    single.define("state = restart")
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "inputs = M@@y.csv -> in")
    single.run()
    single.directory.rename(single.root / "l")
    single.edit("l/m.py", 'f"M{year}.csv"', 'f"L{year}.csv"')
    single.edit("config.ini", "[model.M]\ndirectory = m", "[model.L]\ndirectory = l")
    single.edit("config.ini", "inputs = M", "inputs = L")
    assert "[model.L] has taken the place of [model.M]" in single.resume(code=3)


@pytest.mark.slow
def test_a_model_whose_command_holds_its_name_is_known_under_another(single):
    single.define("")
    single.toy.add_model("R", 'write(f"{args[0]}{year}.csv", "r; 1; 1")')
    config = (single.root / "config.ini").read_text("utf-8").rstrip()
    single.write({"config.ini": f"{config} WATER\n".replace("[model.R]", "[model.WATER]")})
    single.run()
    single.write({"config.ini": f"{config} RIVER\n".replace("[model.R]", "[model.RIVER]")})
    assert "[model.RIVER] has taken the place of [model.WATER]" in single.resume(code=3)


@pytest.mark.slow
def test_two_models_that_swap_their_names_are_refused(duo):
    duo.key("A", "outputs = A@@y.csv")
    duo.key("B", "outputs = B@@y.csv")
    duo("run", "config.ini", "--end-year", 2010)
    for old, new in ("AX", "BA", "XB"):
        duo.edit("config.ini", f"[model.{old}]", f"[model.{new}]")
    assert "[model.B] has taken the place of [model.A]" in duo("resume", "config.ini", code=3)


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_step_that_a_branch_adds_before_its_year_is_named_with_its_parameters(single):
    single.define("state = restart\nevery = 2")
    single.run()
    single.edit("config.ini", "every = 2", "every = 1")
    assert "2002 M warning: the parent run lacks this step" in single.branch("b", 2003, "--set", "k=10")


@pytest.mark.slow
def test_an_undeclared_restart_is_named_again_when_a_failed_year_is_retried(single):
    single.define("")
    single.toy.hook("M", 2002, "sys.exit(1)")
    single.run(code=1)
    single.write({"m/hook": ""})
    assert "its launches change restart, which is not declared" in single.resume()


@pytest.mark.slow
@pytest.mark.posix
def test_a_run_of_format_1_goes_on_with_a_shell_habit_that_a_new_one_is_refused_for(duo):
    shutil.rmtree(duo.root)
    shutil.copytree(Path(__file__).parents[2] / "stored_runs/format-1", duo.root)
    duo.add_model("C", 'write(f"C{year}.csv", "c; 1; 1")', "env = TOOLS=$PATH")
    duo("resume", "runs/finished", "--end-year", 2013)
    duo("branch", "runs/finished", "b", "--year", 2012)
    duo("resume", "runs/b")
    assert "as plain text" in duo("run", "config.ini", "--run-dir", "runs/new", code=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "read"), [("M@@{y-1}.csv -> in", [0, 1, 2]), ("M@@{y-1}.csv -> in, M@@y.csv -> more", [1, 2, 2])]
)
def test_an_input_of_another_year_redoes_its_reader_and_a_further_one_does_not(single, inputs, read):
    single.define("state = restart", files={"initial/M2000.csv": "n; 1; 0\n"})
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "inputs = M@@y.csv -> in")
    single.run("--end-year", 2002)
    single.edit("config.ini", "M@@y.csv -> in", inputs)
    single.resume("--end-year", 2003)
    assert [result(single, year, "R") for year in (2001, 2002, 2003)] == read


@pytest.mark.slow
def test_a_number_in_a_scenarios_file_names_is_not_taken_for_a_year(single):
    forcing = {f"initial/rcp{k}_{year}.csv": f"f; 1; {k}\n" for k in (1, 85) for year in range(2000, 2004)}
    single.define("inputs = rcp@@{k}_@@y.csv, rcp@@{k}_@@{y-1}.csv", "n = k", forcing)
    single.run()
    single.branch("b", 2003, "--set", "k=85")
    assert single.values("b") == [1, 1, 85]


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_loop_starts_afresh_if_the_guess_of_an_unfinished_year_is_lost(looped):
    looped.edit("config.ini", "watch = d", "watch = r")
    looped.toy.hook("M", 2001, 'os.path.exists("../runs/main/2001/D/round-1") and sys.exit(1)')
    looped.run(code=1)
    looped.write({"m/hook": ""})
    shutil.rmtree(looped.run_dir / "2001/_loop.L")
    looped.resume()
    assert result(looped, 2001, "E") == 1


@pytest.mark.slow
def test_sections_that_are_renumbered_are_refused(duo):
    duo.key("A", "outputs = A@@y.csv")
    duo.key("B", "outputs = B@@y.csv")
    duo("run", "config.ini", "--end-year", 2010)
    duo.edit("config.ini", "[model.B]", "[model.C]")
    duo.edit("config.ini", "[model.A]", "[model.B]")
    assert "[model.B] has taken the place of [model.A]" in duo("resume", "config.ini", code=3)


@pytest.mark.slow
@pytest.mark.parametrize(("state", "lacking"), [("new, ice*", "new"), ("new*", "new*")])
def test_a_renamed_restart_is_missed_beside_or_under_a_pattern(single, state, lacking):
    single.define("state = restart, ice1", single.COUNTER + '; write("ice1", n)')
    single.run("--end-year", 2001)
    single.edit("config.ini", "restart, ice1", state)
    assert f"`state` now names {lacking}." in single.resume("--end-year", 2002, code=3)
