"""`verify --redo`, the exact-restart test."""


def test_a_year_is_run_again_with_its_own_parameters_and_nothing_changes(single):
    single.define("state = restart", 'n = number("restart") + k + number("../data"); write("restart", n)')
    single.write({"m/restart": "0\n", "data": "10\n"})
    single.run("--end-year", 2002)
    single.resume("--end-year", 2003, "--set", "k=5")
    single.toy.launches()
    before = single.snapshot()
    for year in (2001, 2002, 2003):
        assert f"{year} gives the same outputs" in single("verify", "config.ini", "--redo", year)
    assert single.toy.launches() == ["M 2001", "M 2002", "M 2003"]
    assert single.snapshot() == before
    assert "name a year whose steps are all accepted" in single("verify", "config.ini", "--redo", 2004, code=2)


def test_the_first_value_that_differs_is_named_with_the_likely_cause(single):
    single.define("")
    single.run()
    message = single("verify", "runs/main", "--redo", 2002, code=3)
    assert "n[1] was 2.0 and is now 1.0" in message
    assert "restart, which is not declared" in message


def test_values_count_and_not_their_spelling_but_a_failure_does(single):
    single.define("", "n = 1")
    single.run()
    single.edit("m/m.py", "n = 1", "n = '1.000'")
    single("verify", "config.ini", "--redo", 2002)
    single.edit("m/m.py", "n = '1.000'", "sys.exit('broken')")
    assert "could not be run again" in (message := single("verify", "config.ini", "--redo", 2002, code=3))
    assert "broken" in message


def test_a_step_that_fails_without_its_undeclared_file_is_told_of_that_file(single):
    single.define("", 'n = 1 if year == 2001 else number("restart"); write("restart", n)')
    single.run()
    message = single("verify", "config.ini", "--redo", 2002, code=3)
    assert "could not be run again" in message and "It changes restart, which is not declared" in message


def test_a_difference_in_one_step_hides_none_in_the_next(single):
    single.define("")
    single.toy.add_model("N", 'import time; write(f"N{year}.csv", f"t; 1; {time.time_ns()}")')
    single.run()
    message = single("verify", "config.ini", "--redo", 2002, code=3)
    assert "2002 M gives other outputs" in message and "2002 N gives other outputs" in message
