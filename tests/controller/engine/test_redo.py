import json
import os

import pytest


@pytest.fixture
def done(duo):
    duo("run", "config.ini")
    duo.launches()
    return duo


def edit_keeping_the_time(path, text):
    before = path.stat()
    path.write_bytes(text.encode())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_resume_keeps_finished_years_and_says_and_records_what_changed(duo):
    duo.write({"b/conf.in": "old"})
    duo.key("B", "templates = conf.in")
    duo.hook("A", 2012, "sys.exit(1)")
    duo("run", "config.ini", code=1)
    duo.launches()
    duo.edit("a/a.py", 'exec(read("hook"))', "")
    duo.write({"b/conf.in": "new"})
    duo.edit("config.ini", "step = 1", "step = 2")
    for output in (duo("resume", "config.ini"), duo("status", "config.ini")):
        assert "parameter step: 1 -> 2" in output
        assert "[model.A] file a.py was edited" in output
        assert "[model.B] template conf.in was edited" in output
    assert duo.launches()[0] == "A 2012"
    assert duo.results() == duo.unbroken(step=lambda year: 1 if year < 2012 else 2)


def test_a_later_end_year_extends_a_finished_run(done):
    done.edit("config.ini", "2013", "2014")
    done("run", "config.ini")
    assert done.launches() == ["A 2014", "B 2014"]
    assert done.results() == done.unbroken(2014)


def test_run_does_not_pass_old_results_off_as_a_new_scenario(done):
    assert "parameter step: 1 -> 2" in done("run", "config.ini", "--set", "step=2", code=3)
    done.write({"initial/B2010.csv": "b; 1; 1\n"})
    assert "starts in 2010" in done("run", "config.ini", "--start-year", 2011, code=3)
    assert done.results() == done.unbroken()


def test_redoing_from_a_year_keeps_the_old_future_where_no_model_can_read_it(done):
    done.hook("A", 2012, 'write("../visible", " ".join(names() + names("", "../b") + names("", "../runs/main")))')
    done("resume", "config.ini", "--from", 2012, "--set", "step=5")
    assert done.launches() == ["A 2012", "B 2012", "A 2013", "B 2013"]
    assert done.results() == done.unbroken(step=lambda year: 1 if year < 2012 else 5)
    visible = (done.root / "visible").read_text().split()
    assert "B2011.csv" in visible
    assert not {"B2012.csv", "A2013.csv", "B2013.csv", "2013"} & set(visible)
    assert done.results("runs/main/set-aside/1").items() < done.unbroken().items()
    assert len(done.results("runs/main/set-aside/1")) == 6
    done("resume", "config.ini", "--from", 2010, "--set", "step=1")
    assert done.results() == done.unbroken()


def test_an_edited_or_lost_file_stops_the_run_and_is_named(done):
    edit_keeping_the_time(done.run_dir / "2011/B/B2011.csv", "b; 1; 9\n")
    (done.run_dir / "2010/A/state/sum.txt").unlink()
    for command in ("resume", "verify"):
        message = done(command, "config.ini", code=3)
        assert "B2011.csv was edited" in message
        assert "sum.txt is lost" in message
    assert done.launches() == []


def test_an_accepted_edit_redoes_only_the_steps_whose_inputs_really_changed(done):
    # B takes the sum modulo 7, so its answer stays, and the next year has nothing new to read.
    edit_keeping_the_time(done.run_dir / "2011/A/A2011.csv", "a; 2; 115; 2011\n")
    done("resume", "config.ini", "--accept-edits")
    assert done.launches() == ["B 2011"]
    done("verify", "config.ini")
    edit_keeping_the_time(done.run_dir / "2012/A/state/sum.txt", "0\n")
    done.hook("A", 2013, "sys.exit(1)")
    done("resume", "config.ini", "--accept-edits", code=1)
    assert [step["state"] for step in json.loads(done("status", "config.ini", "--json"))["steps"][-2:]] == [
        "failed",
        "outdated",
    ]
    done.hook("A")
    done("resume", "config.ini")
    assert done.launches() == ["A 2013", "A 2013", "B 2013"]
    assert done.results()["2013/A/state/sum.txt"] == b"1\n"


def test_a_lost_output_is_computed_again_and_a_broken_edit_is_refused(done):
    done.write({"runs/main/2011/A/A2011.csv": "a; 2; 1\n"})
    assert "The edit cannot be accepted" in done("resume", "config.ini", "--accept-edits", code=2)
    (done.run_dir / "2011/A/A2011.csv").unlink()
    done("resume", "config.ini", "--accept-edits")
    assert done.launches() == ["A 2011"]
    assert done.results() == done.unbroken()


def test_an_edited_first_year_file_is_noticed(done):
    done.write({"initial/B2009.csv": "b; 1; 6\n"})
    assert "B2009.csv was edited after it was used" in done("resume", "config.ini", code=3)
    done("resume", "config.ini", "--accept-edits")
    assert done.results()["2010/A/state/sum.txt"] == b"107\n"


def test_prune_previews_and_then_frees_nothing_that_resume_needs(duo):
    duo.key("A", "retries = 1")
    duo.hook("A", 2010, "assert args[1] == '2'")
    duo.hook("B", 2013, "sys.exit(1)")
    duo("run", "config.ini", code=1)
    before = set(duo.run_dir.rglob("*"))
    assert "Nothing was deleted" in duo("prune", "config.ini")
    assert set(duo.run_dir.rglob("*")) == before
    duo("prune", "config.ini", "--yes", "--keep-every", 4)
    gone = {path.relative_to(duo.run_dir).parts[:3] for path in before - set(duo.run_dir.rglob("*"))}
    assert gone == {("2010", "A", "failed-1"), ("2010", "A", "state"), ("2012", "A", "state")}
    duo("verify", "config.ini")
    assert "was pruned" in duo("resume", "config.ini", "--from", 2011, code=3)
    assert "was pruned" in duo("branch", "config.ini", "b", "--year", 2011, code=3)
    duo.hook("B")
    duo("resume", "config.ini", "--end-year", 2014)
    duo("resume", "config.ini", "--from", 2012)
    assert duo.results().items() == duo.unbroken(2014).items() - {("2010/A/state/sum.txt", b"106\n")}


def test_a_branch_without_a_change_equals_its_parent_and_runs_only_its_own_years(done):
    done("branch", "config.ini", "same", "--year", 2012)
    done("resume", "runs/same")
    assert done.launches() == ["A 2012", "B 2012", "A 2013", "B 2013"]

    def every_file(run):
        return {path.relative_to(run): path.read_bytes() for path in run.glob("20*/**/*") if path.is_file()}

    assert every_file(done.root / "runs/same") == every_file(done.run_dir)


def test_a_branch_and_its_parent_cannot_harm_each_other(done):
    done("branch", "runs/main", "more", "--year", 2012, "--set", "step=4")
    done("prune", "config.ini", "--yes")
    with (done.run_dir / "2011/B/B2011.csv").open("a") as file:
        file.write("c; 1; 1\n")
    done("resume", "runs/more")
    assert done.results("runs/more") == done.unbroken(step=lambda year: 1 if year < 2012 else 4)
    assert "exists already" in done("branch", "runs/more", "main", "--year", 2012, code=2)
    assert "a name starts with" in done("branch", "runs/more", "../out", "--year", 2012, code=2)
    assert "can be branched in 2010 to 2014" in done("branch", "runs/more", "late", "--year", 2020, code=2)
