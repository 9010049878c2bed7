"""`prune` deletes what the run left, and nothing that the user made of it."""

import os
import time

import pytest


@pytest.fixture
def failed(single):
    single.define("state = restart")
    single.toy.hook("M", 2002, "sys.exit(1)")
    single.run(code=1)
    single.toy.hook("M")
    single.resume()
    return single.run_dir / "2002/M/failed-1"


def names_in(folder):
    return sorted(path.name for path in folder.rglob("[!.]*") if path.is_file())


def test_an_untouched_failed_attempt_goes_whatever_its_time_stamps(single, failed):
    for path in failed.rglob("*"):
        os.utime(path, (time.time() + 60,) * 2)
    single("prune", "config.ini", "--yes")
    assert not failed.exists()


def test_what_was_edited_or_added_stays_whatever_its_time_stamp(single, failed):
    for name in ("M2002.csv", "stderr.log", "state/mended"):
        (failed / name).write_text("mine")
        os.utime(failed / name, (0, 0))
    for _ in range(2):
        single("prune", "config.ini", "--yes")
        assert names_in(failed) == ["M2002.csv", "mended", "stderr.log"]


def test_time_stamps_decide_where_there_is_no_list_or_hash(single, failed):
    (failed / ".controller-files.json").unlink()
    for path in (failed / "state/mended", single.run_dir / "2003/M/stdout.log"):
        path.write_text("mine")
        os.utime(path, (time.time() + 60,) * 2)
    single.resume("--from", 2002)
    single("prune", "config.ini", "--yes")
    assert names_in(single.run_dir / "set-aside/1") == ["mended", "stdout.log"]
