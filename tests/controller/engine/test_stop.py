import psutil

WAIT = "wait({0!a})"


def test_stop_lets_the_year_finish_and_resume_goes_on(duo):
    duo.hook("A", 2011, WAIT.format(str(duo.root)))
    controller = duo.start("run", "config.ini")
    duo.wait_for("waiting")
    assert "will end with the year under way" in duo("stop", "config.ini")
    duo.write({"go": "1"})
    assert controller.wait() == 0
    assert "Stopped after 2011" in controller.stdout.read()
    assert duo.results() == duo.unbroken(2011)
    assert "No controller is running" in duo("stop", "config.ini")
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def test_stop_ends_an_ensembles_members_and_starts_no_more(single):
    single.define("state = restart", files={"table.csv": "name,k\none,1\ntwo,2\n"})
    single.toy.hook("M", 2002, WAIT.format(str(single.root)))
    ensemble = single.start("ensemble", "config.ini", "table.csv", "--jobs", "1")
    single.toy.wait_for("waiting")
    single("stop", "runs/table")
    single.write({"go": "1"})
    assert ensemble.wait() == 0
    assert (single.values("table/one"), single.values("table/two")) == ([1, 2], [])
    single("ensemble", "config.ini", "table.csv")
    assert single.values("table/two") == [2, 4, 6]


def test_ctrl_c_stops_all_members_of_an_ensemble_and_their_models(single):
    single.define("state = restart", files={"table.csv": "name,k\none,1\ntwo,2\n"})
    single.toy.hook("M", 2002, f"wait({str(single.root)!a}, f'waiting{{k}}')")
    ensemble = single.start("ensemble", "config.ini", "table.csv", "--jobs", "2")
    models = [psutil.Process(int(single.toy.wait_for(f"waiting{k}"))) for k in (1, 2)]
    single.toy.send(ensemble)
    assert ensemble.wait() == 130
    assert not any(model.is_running() for model in models)
    assert (single.values("table/one"), single.values("table/two")) == ([1], [2])


def test_a_timeout_stops_one_members_launch_and_nothing_else(single):
    single.define(
        "state = restart\ntimeout = @@{patience}", files={"table.csv": "name,k,patience\nlate,1,1\nslow,2,200\n"}
    )
    single.edit("config.ini", "k = 1", "k = 1\npatience = 1")
    # The slow one is at work for all the time that the late one's launch lasts.
    until = "'runs/table/late/2001/M/failed-1' if k == 2 else 'go'"
    single.toy.hook("M", 2001, f"wait({str(single.root)!a}, until={until})")
    said = single("ensemble", "config.ini", "table.csv", "--jobs", "2", code=1)
    assert "the model was stopped at its timeout of 1 seconds" in said
    assert (single.values("table/late"), single.values("table/slow")) == ([], [2, 4, 6])
