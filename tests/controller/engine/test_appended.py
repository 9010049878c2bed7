import pytest

from controller.engine.appended import header_of

ADD = 'n=$1\n[ -f log.txt ] || printf "Model 2.1\\nyear flow\\n" > log.txt\necho "$1 $2" >> log.txt\n'


def test_new_rows_are_the_output_and_a_failed_attempt_leaves_none_behind(solo):
    solo.define("appends = log.txt\noutputs = M@@y.csv", ADD)
    reader = "[model.R]\ncommand = cp log.txt R@@y.txt\ninputs = log.txt\noutputs = R@@y.txt\n"
    solo.write({"config.ini": (solo.root / "config.ini").read_text() + reader})
    solo.toy.hook("M", 2002, "exit 1")
    solo.run(code=1)
    solo.toy.hook("M", 2003, "echo '2003 5' > log.txt")
    assert "2003 M failed: it changed or removed earlier rows of log.txt" in solo.resume(code=1)
    solo.toy.hook("M", 2003, "sed -i '$d' log.txt")
    assert "2003 M failed: it added nothing to log.txt" in solo.resume(code=1)
    solo.toy.hook("M")
    assert "warning" not in solo.resume()
    assert (solo.directory / "log.txt").read_text() == "Model 2.1\nyear flow\n2001 1\n2002 1\n2003 1\n"
    for year in (2001, 2002, 2003):
        assert (solo.run_dir / f"{year}/R/R{year}.txt").read_text() == f"Model 2.1\nyear flow\n{year} 1\n"
    solo.resume("--from", 2002, "--set", "k=7")
    assert (solo.directory / "log.txt").read_text().endswith("flow\n2001 1\n2002 7\n2003 7\n")
    solo("verify", "config.ini", "--redo", 2003)


def test_the_rows_that_the_file_had_before_the_run_are_no_output(solo):
    solo.define("appends = log.txt", ADD, {"m/log.txt": "year flow\n2000 9\n"})
    solo.run("--end-year", 2001)
    assert (solo.run_dir / "2001/M/log.txt").read_text() == "year flow\n2001 1\n"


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
