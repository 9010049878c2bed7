import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("place", ["local", "pbs"])
def test_an_ensemble_that_stop_ends_exits_with_0_and_does_not_say_done(project, stand_in, place):
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write('until [ -e "$6/mended" ]; do sleep 0.05; done\n')
    project.table("name", "a", "b")
    process = project.start_ensemble("--jobs", 1, "--on", place)
    project.wait_until((project.path / "launches").exists)
    project.controller("stop", project.folder)
    project.mend()
    printed = "".join(process.communicate(timeout=120))
    assert process.returncode == 0, printed
    assert "Stopped, as asked, with 2 of 2 members unfinished" in printed
    assert "Done" not in printed
    assert "b: submitted" not in printed
    assert project.launches() == ["a 2000"]
    assert project.states() == {"a": "unfinished", "b": "waiting"}
    assert "Done" in project.controller("resume", project.folder / "a")
    assert "Done" in project.ensemble()


def test_stop_reaches_a_member_that_was_resumed_alone(project):
    project.table("name", "a")
    project.ensemble("--end-year", 2000)
    project.launches()
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write('until [ -e "$6/mended" ]; do sleep 0.05; done\n')
    process = project.start("resume", project.folder / "a", "--end-year", 2002)
    project.wait_until((project.path / "launches").exists)
    project.controller("stop", project.folder)
    project.mend()
    assert "Stopped after 2001, as asked" in "".join(process.communicate(timeout=120))
    assert project.launches() == ["a 2001"]
