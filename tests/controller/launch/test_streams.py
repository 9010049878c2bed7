import os

import pytest


def test_stdin_is_a_template_or_an_input_and_stdout_an_output_that_the_log_also_gets(toy):
    toy.edit("config.ini", "command = sh b.sh @@y @@{attempt}", "command = sh b.sh\nstdin = in.csv\nstdout = B@@y.csv")
    toy.key("B", "log_must_contain = ^b; 1;")
    toy.key("A", "templates = year.in -> year@@y\nstdin = year@@y")
    toy.write({"b/b.sh": "IFS='; ' read name count x rest; echo \"b; 1; $((x % 7))\"", "a/year.in": "@@y\n"})
    toy.write({"a/hook": 'read year; [ "$year" = $1 ]'})
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()
    assert toy.unbroken()["2012/B/B2012.csv"].decode() in toy("logs", "config.ini", "2012", "B")


def test_a_failure_shows_what_went_to_the_stdout_file(toy):
    toy.key("A", "stdout = logs/printed.txt")
    toy.hook("A", 2011, "echo a long first line; echo no convergence > /dev/stdout; exit 1")
    assert "no convergence" in toy("run", "config.ini", code=1)
    assert (toy.run_dir / "2011/A/failed-1/stdout.log").read_text() == "no convergence\n"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_stdout_is_not_written_through_a_link(toy, link):
    toy.key("A", "stdout = printed")
    toy.write({"precious": "mine", "a/hook": "echo hello"})
    link(toy.root / "precious", toy.root / "a/printed")
    toy("run", "config.ini")
    assert (toy.root / "precious").read_text() == "mine"
    assert (toy.run_dir / "2010/A/stdout.log").read_text() == "hello\n"


def test_a_stdin_file_that_a_later_year_lacks_rejects_that_year(toy):
    toy.key("A", "stdin = answers@@y")
    toy.write({"a/answers2010": ""})
    assert "2011 A failed: its stdin file answers2011 cannot be read" in toy("run", "config.ini", code=1)
