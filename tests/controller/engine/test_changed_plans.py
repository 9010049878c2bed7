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


def test_an_undeclared_restart_is_named_when_a_year_leaves_the_plan(single):
    single.define("")
    single.run()
    single.toy.key("M", "every = 2")
    assert "its launches change restart, which is not declared" in single.resume()


def test_a_step_that_a_branch_adds_before_its_year_is_named_with_its_parameters(single):
    single.define("state = restart\nevery = 2")
    single.run()
    single.edit("config.ini", "every = 2", "every = 1")
    assert "2002 M warning: the parent run lacks this step" in single.branch("b", 2003, "--set", "k=10")


def test_an_undeclared_restart_is_named_again_when_a_failed_year_is_retried(single):
    single.define("")
    single.toy.hook("M", 2002, "sys.exit(1)")
    single.run(code=1)
    single.write({"m/hook": ""})
    assert "its launches change restart, which is not declared" in single.resume()


@pytest.mark.posix
def test_a_run_of_format_1_goes_on_with_a_shell_habit_that_a_new_one_is_refused_for(duo):
    shutil.rmtree(duo.root)
    shutil.copytree(Path(__file__).parents[2] / "stored_runs/format-1", duo.root)
    duo.add_model("C", 'write(f"C{year}.csv", "c; 1; 1")', "env = TOOLS=$PATH")
    duo("resume", "runs/finished", "--end-year", 2013)
    duo("branch", "runs/finished", "b", "--year", 2012)
    duo("resume", "runs/b")
    assert "as plain text" in duo("run", "config.ini", "--run-dir", "runs/new", code=2)


@pytest.mark.parametrize(
    ("inputs", "read"),
    [
        ("M@@{y-1}.csv -> in", [0, 1, 2]),
        ("M@@{start_year}.csv -> in", [1, 1, 1]),
        ("@@{first:M2000.csv|M@@{y-1}.csv} -> in", [0, 1, 2]),
        ("M@@{y-1}.csv -> in, M@@y.csv -> more", [0, 1, 2]),
        ("M@@y.csv -> in, M@@{y-1}.csv -> more", None),
    ],
)
def test_an_input_of_another_year_redoes_its_reader_and_a_further_one_does_not(single, inputs, read):
    single.define("state = restart", files={"initial/M2000.csv": "n; 1; 0\n"})
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "inputs = M@@y.csv -> in")
    single.run("--end-year", 2002)
    single.edit("config.ini", "M@@y.csv -> in", inputs)
    assert ("redoing it" in single.resume("--end-year", 2003)) == bool(read)
    assert [result(single, year, "R") for year in (2001, 2002, 2003)] == (read or [1, 2, 3])


def test_a_number_in_a_scenarios_file_names_is_not_taken_for_a_year(single):
    forcing = {f"initial/rcp{k}_{year}.csv": f"f; 1; {k}\n" for k in (1, 85) for year in range(2000, 2004)}
    single.define("inputs = rcp@@{k}_@@y.csv, rcp@@{k}_@@{y-1}.csv", "n = k", forcing)
    single.run()
    single.branch("b", 2003, "--set", "k=85")
    assert single.values("b") == [1, 1, 85]


def test_a_loop_starts_afresh_if_the_guess_of_an_unfinished_year_is_lost(looped):
    looped.edit("config.ini", "watch = d", "watch = r")
    looped.toy.hook("M", 2001, 'os.path.exists("../runs/main/2001/D/round-1") and sys.exit(1)')
    looped.run(code=1)
    looped.write({"m/hook": ""})
    shutil.rmtree(looped.run_dir / "2001/_loop.L")
    looped.resume()
    assert result(looped, 2001, "E") == 1


@pytest.mark.parametrize(
    ("output", "inputs"),
    [("f_{year}1231.txt", "f_@@y1231.txt"), ("f_{year}_1.txt", "f_@@y_*.txt"), ("f_{year}_north.txt", "f_@@y_*.txt")],
)
def test_an_input_of_another_year_is_known_in_any_name_and_beside_a_new_parameter(single, output, inputs):
    single.define(f"outputs = M@@y.csv, {inputs}", f'n = 1; write(f"{output}", f"f; 1; {{year}}")')
    earlier = inputs.replace("@@y", "@@{y-1}")
    keys = f"at = 2002-2010\ninputs = {earlier} -> in@@{{k}}"
    single.toy.add_model("R", 'write(f"R{year}.csv", read(sorted(names("in"))[-1]))', keys)
    single.run("--end-year", 2002)
    assert result(single, 2002, "R") == 2001
    single.edit("config.ini", earlier, inputs)
    single.resume("--end-year", 2003, "--set", "k=2")
    assert [result(single, year, "R") for year in (2002, 2003)] == [2002, 2003]


def test_a_small_number_in_the_name_of_an_input_is_no_year(single):
    single.define("outputs = M@@y.csv, p2.csv", 'n = 1; write("p2.csv", "p; 1; 2")', {"initial/p1.csv": "p; 1; 1"})
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "inputs = p1.csv -> in")
    single.run("--start-year", 1, "--end-year", 1)
    single.edit("config.ini", "p1.csv ->", "p2.csv ->")
    single.resume("--end-year", 2)
    assert [result(single, year, "R") for year in (1, 2)] == [1, 2]


def test_a_year_that_became_a_parameter_changes_only_from_the_branch_on(single):
    single.define("state = restart")
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in"))', "at = 2002-2010\ninputs = M2002.csv -> in")
    single.run()
    single.edit("config.ini", "M2002.csv", "M@@{base}.csv")
    single.edit("config.ini", "[parameters]", "[parameters]\nbase = 2002")
    assert "redoing it" not in single.branch("b", 2003, "--set", "base=2001")
    assert [(single.root / f"runs/b/{year}/R/R{year}.csv").read_text().split()[-1] for year in (2002, 2003)] == [
        "2",
        "1",
    ]


def test_one_of_two_files_under_a_star_is_known_when_it_is_read_from_another_year(single):
    script = 'n = 1\nfor name in "ab": write(f"{name}_{year}.txt", f"f; 1; {year}")'
    single.define("outputs = M@@y.csv, *_@@y.txt", script)
    keys = "at = 2002-2010\ninputs = a_@@y.txt, b_@@{y-1}.txt"
    single.toy.add_model("R", 'write(f"R{year}.csv", read(max(names("b_"))))', keys)
    single.run()
    single.edit("config.ini", "b_@@{y-1}", "b_@@y")
    single.resume()
    assert [result(single, year, "R") for year in (2002, 2003)] == [2002, 2003]


def test_other_numbered_files_of_the_same_years_redo_nothing(single):
    script = 'n = 1\nfor name in ("pm10", "pm25"): write(f"{name}_{year}.txt", "f; 1; 1")'
    single.define("outputs = M@@y.csv, *_@@y.txt", script)
    inputs = "pm10_@@y.txt, pm10_@@{y-1}.txt"
    single.toy.add_model("R", 'write(f"R{year}.csv", "r; 1; 1")', f"at = 2002-2010\ninputs = {inputs}")
    single.run()
    single.edit("config.ini", inputs, inputs.replace("pm10", "pm25"))
    assert "nothing was left to do" in single.resume()


def test_an_arrow_inside_a_token_is_refused(single):
    single.define("inputs = @@{first:k.csv -> in|M@@{y-1}.csv -> in}", files={"initial/k.csv": "k; 1; 1"})
    assert "has -> inside a token" in single.run(code=2)


@pytest.mark.parametrize(
    ("output", "name"),
    [
        ("p_@@y_*", "p_{0}_{1}"),
        ("p_*-@@y", "p_2001-{0}"),
        ("p_@@y*", "p_{0}0701-{1}0630"),
        ("p_@@y_*", "p_{0}_2001_{1}"),
    ],
)
def test_another_year_is_known_where_a_second_year_stands_under_the_star(single, output, name):
    single.define(f"outputs = M@@y.csv, {output}", f"n = 1; write({name!r}.format(year, year + 1), year)")
    this_years, last_years = name.format("@@y", "@@{y+1}"), name.format("@@{y-1}", "@@y")
    keys = f"at = 2002-2010\ninputs = {this_years} -> in"
    single.toy.add_model("R", 'write(f"R{year}.csv", "r; 1; " + read("in"))', keys)
    single.run()
    single.edit("config.ini", f"{this_years} ->", f"{last_years} ->")
    single.resume()
    assert [result(single, year, "R") for year in (2002, 2003)] == [2001, 2002]
