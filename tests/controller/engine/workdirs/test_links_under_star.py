"""`state = *` in a directory with links: data stays data, and what others share is never written."""

import os

import pytest

pytestmark = [pytest.mark.symlinks, pytest.mark.slow]

RATED = 'n = number("restart", 0) + number("rate"); write("restart", n)'


def link(single, kind, name, text):
    single.write({"shared": text})
    goal, place = single.root / "shared", single.directory / name
    place.symlink_to("../shared") if kind == "symbolic" else os.link(goal, place)


@pytest.mark.parametrize("kind", ["symbolic", "hard"])
@pytest.mark.parametrize("keys", ["", "copy_directory = true"])
def test_linked_data_that_is_edited_is_reported_and_read(single, kind, keys):
    single.define(f"state = *\n{keys}", RATED)
    link(single, kind, "rate", "1")
    single.run("--end-year", 2001)
    single.write({"shared": "10"})
    assert single.resume("--end-year", 2002).count("rate was edited") == 1
    single.run("--end-year", 2002, "--run-dir", "runs/two")
    assert (single.values(), single.values("two")) == ([1, 11], [10, 20])
    assert os.listdir(single.run_dir / "2002/M/state") == ["restart"]
    single("verify", "config.ini")


def test_linked_data_that_is_edited_while_the_run_goes_on_is_read_by_the_next_launch(single):
    single.define("state = *", RATED)
    link(single, "symbolic", "rate", "1")
    single.toy.hook("M", 2002, 'write("../shared", 10)')
    assert "rate was edited" in single.run()
    assert single.values() == [1, 2, 12]


@pytest.mark.parametrize("kind", ["symbolic", "hard"])
def test_a_shared_spin_up_is_never_written_and_the_run_keeps_its_copy(single, kind):
    single.define("state = *", 'n = number("restart") + k\nif year > 2001: write("restart", n)')
    link(single, kind, "restart", "100")
    (single.root / "shared").chmod(0o755)
    single.run()
    single.run("--run-dir", "runs/two")
    assert (single.root / "shared").read_text() == "100"
    single.write({"shared": "500"})
    single.resume("--from", 2001)
    assert single.values() == single.values("two") == [101, 101, 102]


def test_a_link_within_the_directory_stays_a_link(single):
    script = 'n = number("latest") + k; write(f"r{year}", n); os.remove("latest"); os.symlink(f"r{year}", "latest")'
    single.define("state = *", script, {"m/r2000": "100"}, {"m/latest": "r2000"})
    single.run()
    single.run("--run-dir", "runs/two")
    single.branch("again", 2002)
    single.write({"rows.csv": "name\nplain\n"})
    single("ensemble", "config.ini", "rows.csv")
    assert [single.values(name) for name in ("main", "two", "again", "rows/plain")] == [[101, 102, 103]] * 4
    assert os.readlink(single.directory / "latest") == "r2000"


def test_a_link_to_a_file_that_the_model_rewrites_still_leads_there_in_the_next_run(single):
    script = 'n = number("current") + k; write("store", n)'
    single.define("state = *", script, {"m/store": "100"}, {"m/current": "store"})
    single.run()
    single.run("--run-dir", "runs/two")
    assert single.values() == single.values("two") == [101, 102, 103]


@pytest.mark.parametrize("state", ["*", "restart"])
def test_data_to_which_the_model_only_links_is_not_its_work(single, state):
    single.define(f"state = {state}", f'os.link("rate", "fort.10"); os.remove("fort.10"); {RATED}', {"m/rate": "1"})
    assert "warning" not in single.run("--end-year", 2001)
    single.write({"m/rate": "10"})
    single.resume("--end-year", 2002)
    assert single.values() == [1, 11]


def test_depends_looks_behind_a_link_to_a_folder_and_not_in_circles(single):
    links = {"data/sub": "../real", "real/up": "..", "real/back": "../data"}
    single.define("state = restart\ndepends = data", files={"real/v": "1"}, links=links)
    single.run("--end-year", 2001)
    single.write({"real/v": "2"})
    assert "Changed: [model.M] data/sub/v was edited\n" in single.resume("--end-year", 2002)


@pytest.mark.parametrize("kind", ["symbolic", "hard"])
@pytest.mark.parametrize("run", ["main", "two"])
def test_linked_data_that_is_removed_stays_away(single, kind, run):
    single.define("state = *", 'n = number("rate", 1); write("restart", year)')
    link(single, kind, "rate", "10")
    single.run("--end-year", 2001)
    (single.directory / "rate").unlink()
    single.run("--end-year", 2002, "--run-dir", f"runs/{run}")
    assert single.values(run)[-1] == 1 and not (single.directory / "rate").exists()
    single("verify", f"runs/{run}")


@pytest.mark.parametrize("kind", ["symbolic", "hard"])
def test_a_spin_up_that_is_linked_after_a_failure_is_not_written_through(single, kind):
    single.define("state = *", 'n = number("restart") + 1; write("restart", n)')
    single.run(code=1)
    link(single, kind, "restart", "100")
    single.resume()
    single.branch("again", 2002)
    assert single.values() == single.values("again") == [101, 102, 103]
    assert (single.root / "shared").read_text() == "100"


def test_a_file_that_is_linked_between_years_is_not_written_through(single):
    single.define("state = *", 'n = number("tally", 0) + 1; os.path.exists("tally") and write("tally", n)')
    single.run("--end-year", 2001)
    link(single, "symbolic", "tally", "100")
    single.resume("--end-year", 2003)
    assert single.values() == [1, 101, 102] and (single.root / "shared").read_text() == "100"


def test_a_folder_that_is_linked_between_years_gets_its_warning(single):
    single.define("state = *", "n = 1")
    single.run("--end-year", 2001)
    single.write({"elsewhere/r": "1"})
    (single.directory / "R").symlink_to("../elsewhere", target_is_directory=True)
    assert single.resume("--end-year", 2003).count("does not look behind the link R") == 1


def test_an_edit_of_linked_data_that_a_launch_has_changed_is_said_not_to_be_used(single):
    single.define("state = *", f'{RATED}; year == 2003 and write("rate", 2)')
    link(single, "symbolic", "rate", "1")
    single.run()
    single.write({"shared": "10"})
    assert "rate was edited (this run goes on with its own copy)" in single.resume("--from", 2002)
    assert single.values() == [1, 2, 3]
