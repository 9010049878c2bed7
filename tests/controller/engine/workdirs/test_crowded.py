"""Among many files, the survey after one launch also serves before the next. Nothing may come out otherwise."""

import pytest

pytestmark = pytest.mark.slow

CROWD = {f"m/data/{number}": "1" for number in range(3000)}


@pytest.mark.parametrize("state", ["restart", "*"])
def test_a_data_file_that_another_model_rewrites_is_reported_and_used(single, state):
    single.define(f"state = {state}", 'n = number("restart", 0) + number("data/7"); write("restart", n)', CROWD)
    command = single.toy.program("S", 'write("../m/data/7", year - 2000); write("S.csv", "s; 1; 1")')
    (single.root / "s").mkdir()
    single.edit("config.ini", "[model.M]", f"[model.S]\ndirectory = s\ncommand = {command}\noutputs = S.csv\n[model.M]")
    said = single.run()
    assert "data/7 was edited" in said and "M warning" not in said
    assert single.values() == [1, 3, 6]


def test_a_data_file_that_a_later_launch_changes_is_put_back_for_a_retry_and_for_going_back(single):
    script = """
    n = number("data/7") + k
    if year > 2001:
        write("data/7", n)
    if (year, attempt) == (2002, 1):
        raise SystemExit(1)
    """
    single.define("state = *\nretries = 1", script, CROWD)
    single.run()
    assert single.values() == [2, 2, 3]
    single.resume("--from", 2002, "--set", "k=10")
    assert single.values() == [2, 11, 21]


def test_an_undeclared_change_in_a_later_year_is_warned_of(single):
    single.define("", 'n = 1\nif year == 2003: write("data/7", 22)', CROWD)
    assert "2003 M warning: data/7 changed while it ran" in single.run()
