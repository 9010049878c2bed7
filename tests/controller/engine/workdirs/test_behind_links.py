"""Folders that are linked from a scratch disk: what a launch writes there is seen, and one that is gone is refused."""

import pytest

pytestmark = [pytest.mark.symlinks, pytest.mark.slow]

BEHIND = 'n = number("R/r", 0) + 1; write("R/r", n)'


def test_an_undeclared_restart_behind_a_link_is_warned_of_and_can_be_declared(single):
    single.define("", BEHIND, {"scratch/data": "1"}, {"m/R": "../scratch"})
    assert single.run("--end-year", 2002).count("write `state = R/r`") == 1
    assert "its launches change R/r" in single.resume("--from", 2002)
    single.define("state = R/r", BEHIND)
    single.resume("--from", 2001, "--end-year", 2003)
    assert single.values() == [1, 2, 3]


def test_data_declared_and_ignored_files_behind_a_link_get_no_warning(single):
    script = f'{BEHIND}; write("R/run.log", number("R/data")); write(f"R/o{{year}}.txt", "text")'
    keys = "state = R/r\nignore = *.log\noutputs = M@@y.csv, R/o@@y.txt"
    single.define(keys, script, {"scratch/data": "1"}, {"m/R": "../scratch", "m/up": ".."})
    assert "warning" not in single.run()


@pytest.mark.parametrize(
    ("keys", "link"),
    [
        ("state = R/r", "initial"),
        ("state = R/r", "initial/M"),
        ("state = R/r", "initial/M/R"),
        ("state = R/r\ncopy_directory = true", "m/R"),
        ("state = *", "m/restart"),
    ],
)
def test_a_dead_link_on_the_way_to_the_start_is_refused(single, keys, link):
    single.define(keys, "n = 1", links={link: single.root / "purged"})
    before = single.snapshot()
    assert "where nothing is" in single.run(code=2)
    assert single.snapshot() == before


def test_a_dead_link_that_is_ignored_or_an_editors_is_no_start(single):
    single.define("state = *\nignore = old", links={"m/old": "../purged", "m/.#m.py": "../me@host.1"})
    single.run()
    assert single.values() == [1, 2, 3]
