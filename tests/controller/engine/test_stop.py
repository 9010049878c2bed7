WAIT = "echo $$ > '{0}/waiting'; until [ -e '{0}/go' ]; do sleep 0.02; done"


def test_stop_lets_the_year_finish_and_resume_goes_on(toy):
    toy.hook("A", 2011, WAIT.format(toy.root))
    controller = toy.start("run", "config.ini")
    toy.wait_for("waiting")
    assert "will end with the year under way" in toy("stop", "config.ini")
    toy.write({"go": "1"})
    assert controller.wait() == 0
    assert "Stopped after 2011" in controller.stdout.read()
    assert toy.results() == toy.unbroken(2011)
    assert "No controller is running" in toy("stop", "config.ini")
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()


def test_stop_ends_an_ensembles_members_and_starts_no_more(solo):
    solo.define("state = restart", files={"table.csv": "name,k\none,1\ntwo,2\n"})
    solo.toy.hook("M", 2002, WAIT.format(solo.root))
    ensemble = solo.start("ensemble", "config.ini", "table.csv", "--jobs", "1")
    solo.toy.wait_for("waiting")
    solo("stop", "runs/table")
    solo.write({"go": "1"})
    assert ensemble.wait() != 0
    assert (solo.values("table/one"), solo.values("table/two")) == ([1, 2], [])
    solo("ensemble", "config.ini", "table.csv")
    assert solo.values("table/two") == [2, 4, 6]
