"""`verify --redo`, the exact-restart test."""


def test_a_year_is_run_again_with_its_own_parameters_and_nothing_changes(solo):
    solo.define("state = restart", "read n < restart; read d < ../data; echo $((n += $2 + d)) > restart")
    solo.write({"m/restart": "0\n", "data": "10\n"})
    solo.run("--end-year", 2002)
    solo.resume("--end-year", 2003, "--set", "k=5")
    solo.toy.launches()
    before = solo.snapshot()
    for year in (2001, 2002, 2003):
        assert f"{year} gives the same outputs" in solo("verify", "config.ini", "--redo", year)
    assert solo.toy.launches() == ["M 2001", "M 2002", "M 2003"]
    assert solo.snapshot() == before
    assert "name a year whose steps are all accepted" in solo("verify", "config.ini", "--redo", 2004, code=2)


def test_the_first_value_that_differs_is_named_with_the_likely_cause(solo):
    solo.define("")
    solo.run()
    message = solo("verify", "runs/main", "--redo", 2002, code=3)
    assert "n[1] was 2.0 and is now 1.0" in message
    assert "restart, which is not declared" in message


def test_values_count_and_not_their_spelling_but_a_failure_does(solo):
    solo.define("", "n=1")
    solo.run()
    solo.edit("m/m.sh", "n=1", "n=1.000")
    solo("verify", "config.ini", "--redo", 2002)
    solo.edit("m/m.sh", "n=1.000", "echo broken >&2; exit 1")
    assert "could not be run again" in (message := solo("verify", "config.ini", "--redo", 2002, code=3))
    assert "broken" in message
