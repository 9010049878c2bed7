import os

import pytest


def test_stdin_is_a_template_or_an_input_and_stdout_an_output_that_the_log_also_gets(duo):
    duo.edit("config.ini", "b.py @@y @@{attempt}", "b.py\nstdin = in.csv\nstdout = B@@y.csv")
    duo.key("B", "log_must_contain = ^b; 1;")
    duo.key("A", "templates = year.in -> year@@y\nstdin = year@@y")
    duo.write({"b/b.py": "import os; os.write(1, b'b; 1; %d\\n' % (int(input().split(';')[2]) % 7))"})
    duo.write({"a/year.in": "@@y\n", "a/hook": "assert int(input()) == year"})
    duo("run", "config.ini")
    assert duo.results() == duo.unbroken()
    assert duo.unbroken()["2012/B/B2012.csv"].decode() in duo("logs", "config.ini", "2012", "B")


def test_a_failure_shows_what_went_to_the_stdout_file(duo):
    duo.key("A", "stdout = logs/printed.txt")
    duo.hook("A", 2011, "os.write(1, b'a long first line'); write('logs/printed.txt', 'no convergence'); sys.exit(1)")
    assert "no convergence" in duo("run", "config.ini", code=1)
    assert (duo.run_dir / "2011/A/failed-1/stdout.log").read_text() == "no convergence\n"


@pytest.mark.parametrize("link", [pytest.param(os.symlink, marks=pytest.mark.symlinks), os.link])
def test_stdout_is_not_written_through_a_link(duo, link):
    duo.key("A", "stdout = printed")
    duo.write({"precious": "mine", "a/hook": "print('hello')"})
    link(duo.root / "precious", duo.root / "a/printed")
    duo("run", "config.ini")
    assert (duo.root / "precious").read_text() == "mine"
    assert (duo.run_dir / "2010/A/stdout.log").read_text() == "hello\n"


def test_a_stdin_file_that_a_later_year_lacks_rejects_that_year(duo):
    duo.key("A", "stdin = answers@@y")
    duo.write({"a/answers2010": ""})
    assert "2011 A failed: its stdin file answers2011 cannot be read" in duo("run", "config.ini", code=1)
