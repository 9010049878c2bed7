import contextlib
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.disk.survey import FOLDER, Surveyor, compared, survey

SURVEYS = st.dictionaries(st.sampled_from("abcde"), st.sampled_from([FOLDER, (1, 1, 1, 1), (1, 1, 2, 2)]))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SURVEYS, SURVEYS)
def test_comparing_finds_all_that_differs_and_all_that_is_gone(before, after):
    differing, gone = compared(before, after)
    assert differing == dict(after.items() - before.items())
    assert sorted(gone) == sorted(before.keys() - after.keys())


def test_runs_and_notes_in_a_directory_are_left_out(tmp_path):
    for name in ("data/a", "data/b.log", "run/journal.jsonl", "run/2001/x", ".controller/lock", "skipped"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("12345")
    (tmp_path / "run/journal.jsonl").write_text('{"event":"run","format":2}')
    found = survey(tmp_path, {"skipped"}, lambda name: name.endswith(".log"))
    assert found.keys() == {"data", "data/a"}
    assert found["data"] == FOLDER and found["data/a"][1:3] == (5, os.stat(tmp_path / "data/a").st_mtime_ns)


NAMES = st.sampled_from(["a", "b", "a/a", "a/b", "a/a/a", "b/a"])
CHANGES = {
    "write": lambda path, other: path.write_text(other.name),
    "folder": lambda path, _: path.mkdir(parents=True),
    "remove": lambda path, _: path.rmdir() if path.is_dir() and not path.is_symlink() else path.unlink(),
    "rename": Path.replace,
    "link": lambda path, other: path.symlink_to(other),
    "date": lambda path, other: os.utime(path, (len(str(other)),) * 2),
}


def cannot_be_followed(path):
    """A link into a circle, or through a file. One that merely leads to nothing is surveyed."""
    try:
        path.stat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False


def walked(root, skipped):
    """The inode, size and time of each file, and None for each folder."""
    found = {}
    for folder, folders, files in os.walk(root):
        for path in (Path(folder, name) for name in folders + files):
            name, status = path.relative_to(root).as_posix(), path.stat() if path.is_file() else path.lstat()
            if not f"{name}/".startswith(f"{skipped}/") and not cannot_be_followed(path):
                is_folder = path.is_dir() and not path.is_symlink()
                found[name] = None if is_folder else (status.st_ino, status.st_size, status.st_mtime_ns)
    return found


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(sorted(CHANGES)), NAMES, NAMES, NAMES), min_size=10, max_size=30))
def test_a_look_shows_the_folder_as_it_is_whatever_the_looks_before_saw(changes):
    with tempfile.TemporaryDirectory() as folder:
        root, looks = Path(folder), []
        surveyor = Surveyor(root)
        for change, name, other, skipped in changes:
            with contextlib.suppress(OSError):
                CHANGES[change](root / name, root / other)
            looks.append((surveyor.look({skipped}), walked(root, skipped)))
    for found, expected in looks:
        assert {name: None if stamp == FOLDER else stamp[:3] for name, stamp in found.items()} == expected


@pytest.mark.posix
def test_only_a_plain_file_that_is_vouched_for_and_not_replaced_keeps_its_stamp(tmp_path):
    (tmp_path / "d").mkdir()
    for name in ("vouched", "other", "replaced", "removed"):
        (tmp_path / "d" / name).write_text("1")
    surveyor = Surveyor(tmp_path)
    before = surveyor.look()
    for name in ("vouched", "other", "new", "added"):
        (tmp_path / "d" / name).write_text("22")
    (tmp_path / "d/new").replace(tmp_path / "d/replaced")
    (tmp_path / "d/removed").unlink()
    differing, gone = compared(before, surveyor.look(unchanged=before.keys() - {"d/other"}))
    assert (sorted(differing), gone) == (["d/added", "d/other", "d/replaced"], ["d/removed"])
    assert "d/vouched" in compared(before, surveyor.look())[0]


@pytest.mark.symlinks
def test_a_link_is_always_followed_anew(tmp_path):
    (tmp_path / "goal").write_text("1")
    (tmp_path / "link").symlink_to("goal")
    surveyor = Surveyor(tmp_path)
    before = surveyor.look()
    (tmp_path / "goal").write_text("22")
    assert list(compared(before, surveyor.look(unchanged=before))[0]) == ["link"]
