"""No command on one run harms the files of another, or the user's."""

import os
import shutil

import pytest

pytestmark = pytest.mark.slow


def copy_that_borrows(single, year):
    """A copy of the run, in which that year is a link to the original's."""
    copy = shutil.copytree(single.run_dir, single.root / "runs/b", ignore=shutil.ignore_patterns(year))
    (copy / year).symlink_to(single.run_dir / year, target_is_directory=True)
    return copy


@pytest.mark.symlinks
def test_prune_deletes_nothing_behind_a_link(single):
    single.define("state = restart")
    single.run()
    copy = copy_that_borrows(single, "2001")
    single("prune", copy, "--yes")
    assert not (copy / "2002/M/state").exists()
    single("resume", copy, "--from", 2001)
    single("prune", copy, "--yes")
    single("verify", single.run_dir)


@pytest.mark.symlinks
@pytest.mark.parametrize("cause", ["edited state", "new model"])
def test_no_step_is_done_behind_a_link_into_another_run(single, cause):
    single.define("state = restart")
    single.run()
    copy = copy_that_borrows(single, "2002")
    if cause == "edited state":
        (copy / "2001/M/state/restart").write_text("7")
    else:
        single.toy.add_model("S", 'write(f"S{year}.csv", "s; 1; 1")')
    before = single.snapshot()
    assert "is a link into the run" in single("resume", copy, "--accept-edits", code=3)
    assert single.snapshot() == before
    (copy / "2002").unlink()
    shutil.copytree(single.run_dir / "2002", copy / "2002")
    single("resume", copy, "--accept-edits")
    assert single.values("b") == ([1, 8, 9] if cause == "edited state" else [1, 2, 3])
    single("verify", single.run_dir)


@pytest.mark.symlinks
def test_no_state_is_saved_late_behind_a_link_into_another_run(single):
    single.define("")
    single.run()
    copy = copy_that_borrows(single, "2003")
    single.toy.key("M", "state = restart")
    assert "is a link into the run" in single("resume", copy, "--end-year", 2004, code=3)
    assert not (single.run_dir / "2003/M/state").exists()


@pytest.mark.parametrize("place", ["runs/main/2002/high", "runs/main/2004"])
def test_no_run_begins_among_the_years_of_another(single, place):
    single.define("state = restart", files={"rows.csv": "name,k\nlow,1\n"})
    single.run()
    before = single.snapshot()
    assert "among the years of the run" in single.run("--run-dir", place, code=2)
    assert "among the years of the run" in single("ensemble", "config.ini", "rows.csv", "--run-dir", place, code=2)
    assert single.snapshot() == before
    single.run("--run-dir", "runs/2004")


def test_a_copy_of_hard_links_gets_its_own_journal(single):
    single.define("state = restart")
    single.run()
    shutil.copytree(single.run_dir, single.root / "runs/b", copy_function=os.link)
    single("resume", "runs/b", "--from", 2003, "--set", "k=5")
    single("verify", single.run_dir)
    assert (single.values(), single.values("b")) == ([1, 2, 3], [1, 2, 7])


def test_a_users_file_is_no_torn_journal(single):
    single.define("", files={"notes/journal.jsonl": "my notes\n"})
    assert "no run has written it" in single.run("--run-dir", "notes", code=3)
    assert (single.root / "notes/journal.jsonl").read_text() == "my notes\n"


def test_an_export_spares_an_ensembles_table_and_the_forcing_of_later_years(single):
    forcing = {f"initial/f{year}.csv": "f; 1; 1\n" for year in (2001, 2002, 2003)}
    single.define("inputs = f@@y.csv", "n = k", {**forcing, "rows.csv": "name,k\nlow,1\n"})
    single("ensemble", "config.ini", "rows.csv", "--end-year", 2001)
    before = single.snapshot()
    assert "is the table of an ensemble" in single("export", "runs/rows", "-o", "rows.csv", code=2)
    assert "is an input of the run" in single("export", "runs/rows", "-o", "initial/f2003.csv", code=2)
    assert single.snapshot() == before


def test_nothing_is_branched_from_state_that_is_lost_or_archived(single):
    single.define("state = restart", files={"rows.csv": "name,k\nlow,1\n"})
    single.run()
    shutil.move(single.run_dir / "2001", single.root / "archive")
    assert "is lost" in single("ensemble", "config.ini", "rows.csv", "--branch", "runs/main", "--year", 2002, code=3)
    single.resume("--accept-missing")
    assert "in 2001 is archived" in single("branch", "runs/main", "b", "--year", 2002, code=3)
    assert os.listdir(single.root / "runs") == ["main"]


@pytest.mark.parametrize("years", ["once = true", "every = 10"])
def test_archived_state_that_no_step_needs_does_not_keep_a_run_from_being_branched(single, years):
    single.define("state = restart")
    single.toy.add_model("S", 'write("s", 1); write(f"S{year}.csv", "s; 1; 1")', f"{years}\nstate = s")
    single.run()
    shutil.move(single.run_dir / "2001", single.root / "archive")
    single.resume("--accept-missing")
    single.branch("b", 2003)
    assert single.values("b") == [2, 3]


@pytest.mark.parametrize("was_handed_on", [True, False])
def test_an_archived_spin_up_is_needed_only_until_the_run_holds_it_as_a_start(single, was_handed_on):
    single.define("state = restart\nat = 2003-2010")
    single.add_spin_up(100)
    single.toy.add_model("C", 'write(f"C{year}.csv", "c; 1; 1"); sys.exit(year == 2002 and os.path.exists("fail"))')
    single.write({} if was_handed_on else {"fail": ""})
    single.edit("config.ini", "[model.C]", "[model.C]\ndirectory = .")
    single.run(code=int(not was_handed_on))
    shutil.move(single.run_dir / "2001", single.root / "archive")
    if was_handed_on:
        single.resume("--accept-missing")
        single.branch("b", 2003)
        assert single.values("b") == [101]
    else:
        assert "2003 M needs" in single.resume("--accept-missing", code=3)


def test_a_spin_up_may_be_archived_while_the_step_after_it_is_mended(single):
    single.define("state = restart\nat = 2002-2010")
    single.add_spin_up(100)
    single.toy.hook("M", 2002, "sys.exit(1)")
    single.run(code=1)
    shutil.move(single.run_dir / "2001", single.root / "archive")
    single.write({"m/hook": ""})
    single.resume("--accept-missing")
    assert single.values() == [101, 102]


@pytest.mark.symlinks
def test_init_does_not_write_through_a_dead_link(cli, tmp_path):
    (tmp_path / "config.ini").symlink_to(tmp_path / "elsewhere")
    assert cli("init", "minimal", ".", cwd=tmp_path).returncode == 2
    assert not (tmp_path / "elsewhere").exists()
