import shutil

import pytest

from controller.inspection.destination import check_destination
from exchange.errors import InputError


@pytest.fixture
def ran(toy):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2011")
    toy.key("B", "outputs = B@@y.csv, maps, field.bin.json\ncopy_directory = true")
    toy.write({"b/hook": "mkdir maps; echo 1 > maps/one.csv; echo {} > field.bin.json"})
    toy("run", "config.ini")
    shutil.copytree(toy.run_dir, toy.root / "other")
    return toy


def test_what_is_refused_and_what_is_not(ran, monkeypatch):
    monkeypatch.chdir(ran.root)
    monkeypatch.delenv("CONTROLLER_LAUNCH", raising=False)
    ran.write({"many/_ensemble/record.json": "{}", "other/mine.csv": "", "other/2010/A/copy.csv": ""})
    ran.write({"other/2011/A/failed-1/A2011.csv": "", "old.csv": ""})
    (ran.root / "step").symlink_to("other/2010/A")
    (ran.root / "link.csv").symlink_to("other/2010/A/A2010.csv")
    (ran.root / "other/2011/B/B2011.csv").unlink()
    shutil.move("other/2011", "scratch")
    (ran.root / "other/2011").symlink_to("../scratch")
    refused = """
        other/journal.jsonl other/lock other/surveys/x other/running/x other/2010/A/A2010.csv
        other/2010/A/stdout.log other/2010/A/state/sum.txt other/2010/B/maps/new.csv other/initial/B2009.csv
        other/2011/B/B2011.csv other/2011/A/A2011.csv other/2011/A/failed-1/A2011.csv other/work/B/b.sh other/2012
        step/A2010.csv step/../B/B2010.csv link.csv a/.controller/new.csv many/_ensemble/record.json config.ini"""
    for name in refused.split():
        with pytest.raises(InputError, match=r"lies among the files|is the config"):
            check_destination(ran.root / name)
    allowed = """
        old.csv other/mine.csv other/plots/new.csv other/2010/A/copy.csv other/2010/A/state/sum.nc many/all.csv
        other/2010/../../old.csv other/work/B/new.csv"""
    for name in allowed.split():
        check_destination(ran.root / name)


def test_each_command_asks_and_side_files_count(ran):
    before = ran.results("other")
    (ran.root / "page.html").symlink_to("config.ini")
    ran("export", "runs/main", "-o", "other/2010/A/A2010.csv", code=2)
    ran("report", "runs/main", "-o", "page.html", code=2)
    ran("convert", "a/A2011.csv", "other/2010/A/A2010.csv", code=2)
    assert "field.bin.json: lies among" in ran("convert", "a/A2011.csv", "other/2010/B/field.bin", code=2)
    assert ran.results("other") == before
    ran("convert", "other/2010/A/A2010.csv", "other/2010/A/tidy.csv")
    ran("verify", "other")


def test_a_model_may_convert_in_its_private_folder(toy):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2011")
    toy.key("B", "copy_directory = true\nenv = PYTHON=@@{python}")
    toy.write({"b/hook": '"$PYTHON" -m controller convert in.csv tidy.csv'})
    toy("run", "config.ini")
    assert "2011" in (toy.run_dir / "work/B/tidy.csv").read_text()


def test_files_that_were_moved_and_linked_back_are_still_the_runs(ran, tmp_path):
    (tmp_path / "disk").mkdir()
    for name, place in (("2010", "2010"), ("2011/A/A2011.csv", "renamed.csv"), ("2011/B/maps", "maps")):
        shutil.move(ran.run_dir / name, tmp_path / "disk" / place)
        (ran.run_dir / name).symlink_to(tmp_path / "disk" / place)
    for name in ("2010/A/A2010.csv", "renamed.csv", "maps/new.csv"):
        assert "lies among" in ran("export", "runs/main", "-o", f"../disk/{name}", code=2)
    with pytest.raises(InputError, match="a run's step"):  # from where its run cannot be found
        check_destination(tmp_path / "disk/2010/B/B2010.csv")
    for _ in range(2):
        ran("export", "runs/main", "-o", "../disk/2010/A/mine.csv")
    ran("verify", "config.ini")


def test_what_a_run_is_made_from_is_not_written_over(ran, monkeypatch):
    monkeypatch.delenv("CONTROLLER_LAUNCH", raising=False)
    ran.write({"a/notes.csv": "", "initial/unused.csv": ""})
    for name in ("initial/B2009.csv", "a/sum.txt", "a/a.sh", "b/b.sh"):
        with pytest.raises(InputError, match="is an input of the run"):
            check_destination(ran.root / name)
    for name in ("a/notes.csv", "initial/unused.csv", "initial/new.csv"):
        check_destination(ran.root / name)
    assert "remove the file if you mean" in ran("convert", "a/A2011.csv", "initial/B2009.csv", code=2)
