import pytest

from controller.engine.appended import header_of

ADD = """
n = year
if not os.path.exists("log.txt"):
    write("log.txt", "Model 2.1\\nyear flow")
add("log.txt", f"{year} {k}")"""


@pytest.mark.slow
def test_new_rows_are_the_output_and_a_failed_attempt_leaves_none_behind(single):
    single.define("appends = log.txt\noutputs = M@@y.csv", ADD)
    single.toy.add_model("R", 'write(f"R{year}.txt", read("log.txt").strip())', "inputs = log.txt\noutputs = R@@y.txt")
    single.toy.hook("M", 2002, "sys.exit(1)")
    single.run(code=1)
    single.toy.hook("M", 2003, "write('log.txt', '2003 5')")
    assert "2003 M failed: it changed or removed earlier rows of log.txt" in single.resume(code=1)
    single.toy.hook("M", 2003, "write('log.txt', read('log.txt').removesuffix('\\n2003 1\\n'))")
    assert "2003 M failed: it added nothing to log.txt" in single.resume(code=1)
    single.toy.hook("M")
    assert "warning" not in single.resume()
    assert (single.directory / "log.txt").read_text() == "Model 2.1\nyear flow\n2001 1\n2002 1\n2003 1\n"
    for year in (2001, 2002, 2003):
        assert (single.run_dir / f"{year}/R/R{year}.txt").read_text() == f"Model 2.1\nyear flow\n{year} 1\n"
    single.resume("--from", 2002, "--set", "k=7")
    assert (single.directory / "log.txt").read_text().endswith("flow\n2001 1\n2002 7\n2003 7\n")
    single("verify", "config.ini", "--redo", 2003)


@pytest.mark.slow
def test_a_file_that_is_named_after_a_parameter_grows_on_under_its_new_name(single):
    single.define("appends = log@@{k}.txt", ADD.replace('"log.txt"', 'f"log{k}.txt"'))
    single.run("--end-year", 2002)
    single.resume("--end-year", 2003, "--set", "k=7")
    assert (single.run_dir / "2003/M/log7.txt").read_text() == "Model 2.1\nyear flow\n2003 7\n"
    assert (single.directory / "log7.txt").read_text().endswith("flow\n2001 1\n2002 1\n2003 7\n")


@pytest.mark.slow
def test_a_branch_under_another_name_leaves_the_users_file_as_the_start(single):
    single.define("appends = log@@{k}.txt", ADD.replace('"log.txt"', 'f"log{k}.txt"'), {"m/log1.txt": "y v\n2000 9\n"})
    single.run()
    single("branch", "config.ini", "high", "--year", 2003, "--set", "k=7")
    single("resume", "runs/high")
    single.run("--run-dir", "runs/two", "--end-year", 2001)
    assert (single.directory / "log1.txt").read_text() == "y v\n2000 9\n2001 1\n"


@pytest.mark.slow
def test_ignore_beside_a_star_does_not_reach_a_growing_file(single):
    single.define("appends = log.txt\nstate = *\nignore = *.txt", ADD)
    single.run()
    assert (single.directory / "log.txt").read_text().endswith("flow\n2001 1\n2002 1\n2003 1\n")


def test_the_rows_that_the_file_had_before_the_run_are_no_output(single):
    single.define("appends = log.txt", ADD, {"m/log.txt": "year flow\n2000 9\n"})
    single.run("--end-year", 2001)
    assert (single.run_dir / "2001/M/log.txt").read_text() == "year flow\n2001 1\n"


@pytest.mark.parametrize(
    ("header", "old", "added"),
    [
        ("", "2001 1.5\n", "2002 NaN\n"),
        ("", "a; 1; 5\n", "a; 1; 6\n"),
        ("", "started\n", "went on\n"),
        ('"year","site","a"\r\n', '2001,"x y",NA\r\n', '2002,"x y",3\r\n'),
        ("# 1 2\nRun 7\n\nday t rain\n - C mm\n", "2001-01-01 1D0 3\n", "2002-01-01 2 3\n"),
        ("year a\n", "", "2001 1\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_the_header_is_what_comes_before_the_first_row(header, old, added, encoding):
    assert header_of((header + old).encode(encoding), added.encode(encoding)) == header.encode(encoding)


@pytest.mark.slow
def test_a_file_grows_once_a_year_in_a_loop_whose_members_share_a_directory(single):
    single.define("appends = log.txt\noutputs = M@@y.csv\ninputs = R@@y.csv", ADD, {"initial/R2000.csv": "r; 1; 0\n"})
    single.toy.add_model("R", 'write(f"R{year}.csv", "r; 1; 1\\n")', "directory = m\ninputs = M@@y.csv")
    single.edit("config.ini", "[model.M]", "[loop.both]\nmodels = M, R\nwatch = r\n[model.M]")
    single.run()
    assert (single.directory / "log.txt").read_text().endswith("flow\n2001 1\n2002 1\n2003 1\n")
