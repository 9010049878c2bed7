"""Which files a pattern under `state` stands for, and the patterns that warnings advise."""

import re

import pytest

from controller.plan.commands import code_in

LATEST = 'n = sum(map(number, names("case")[-1:])) + k; write(f"{name}", n)'


@pytest.mark.parametrize(
    ("state", "name", "first"),
    [
        ("*@@y*.rst", "case_{year}1231.rst", "case_20001231.rst"),
        ("*@@y*.rst", "case_3112{year}.rst", "case_31122000.rst"),
        ("*@@y*.rst", "case_1850_{year}1231_2300.rst", "case_1850_20001231_2300.rst"),
        ("*@@{next}*.rst", "case_{year + 1}0101_2300.rst", "case_20010101_2300.rst"),
    ],
)
def test_the_year_is_found_among_other_digits(single, state, name, first):
    single.define(f"state = {state}", LATEST.replace("{name}", name), {f"m/{first}": "100"})
    single.run()
    assert single.values() == [101, 102, 103]


def test_a_year_that_shows_by_chance_inside_a_date_is_passed_over(single):
    single.define("state = *@@y*.rst", LATEST.replace("{name}", "case_{year}1231.rst"), {"m/case_20121231.rst": "100"})
    assert "case_20121231.rst" in single("check", "config.ini", "--start-year", 2013, "--end-year", 2200)


def test_a_star_takes_no_script_or_contract(single):
    script = 'n = number("m.rst", 0) + int(input()) + int(read("m.lib.py")) + 0; write("m.rst", n)'
    files = {"m/rate": "1\n", "m/m.lib.py": "0", "m/m.ini": "[variable.n]\n"}
    single.define("state = m.*\nstdin = rate\ncontract = m.ini", script, files)
    single.run("--end-year", 2002)
    single.write({"m/rate": "10\n", "m/m.lib.py": "100"})
    single.edit("m/m.py", "+ 0;", "+ 1000;")
    single.resume("--end-year", 2003)
    assert single.values() == [1, 2, 1112]
    assert [path.name for path in (single.run_dir / "2003/M/state").iterdir()] == ["m.rst"]


@pytest.mark.parametrize(
    "command",
    [["m.x", "m.rst"], ["mpirun", "-n", "4", "m.x", "m.rst"], ["sh", "-c", "echo go && bash m.x m.rst"]],
)
def test_the_code_of_a_command_is_told_from_its_arguments(command):
    assert {"m.x", "m.rst"}.intersection(code_in(command)) == {"m.x"}


@pytest.mark.parametrize("name", ["case.{year}1231", "case.{year + 1}0101", "case.{(year - 2000) * 365:06d}"])
def test_the_advised_line_holds_for_later_years(single, name):
    single.define("", LATEST.replace("{name}", name))
    single.toy.key("M", re.findall(r"write `(.*?)`", single.run("--end-year", 2001))[0])
    assert "warning" not in single.resume("--end-year", 2004)
    single.branch("same", 2003)
    assert single.values("same") == [1, 2, 3, 4]


def test_files_that_the_advised_line_missed_get_another_warning(single):
    single.define("", 'n = 1; write(f"log.{year - 2000}")')
    assert "`ignore = log.1`" in single.run("--end-year", 2001)
    single.toy.key("M", "ignore = log.1")
    assert single.resume("--end-year", 2004).count("`ignore = log.1, log.*`") == 1


def test_a_restart_under_a_star_may_be_read_from_stdin(single):
    single.define("state = r.*\nstdin = r.dat", 'n = int(input()) + k; write("r.dat", n)', {"m/r.dat": "100"})
    single.run()
    single.branch("again", 2002)
    assert single.values("again") == [101, 102, 103]


def test_state_that_is_ignored_later_costs_no_year(single):
    script = 'n = number("restart", 0) + 1; write("restart", n); write("run.log", year)'
    single.define("state = *", script)
    single.run("--end-year", 2001)
    single.define("state = *\nignore = run.log", script)
    single.resume("--end-year", 2003)
    assert "nothing was left to do" in single.resume()
    assert single.values() == [1, 2, 3] and single.toy.launches() == ["M 2001", "M 2002", "M 2003"]
