import os

from hypothesis import given, settings
from hypothesis import strategies as st

from controller.disk.survey import FOLDER, compared, survey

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
    found = survey(tmp_path, {"skipped"}, lambda name: name.endswith(".log"))
    assert found.keys() == {"data", "data/a"}
    assert found["data"] == FOLDER and found["data/a"][1:3] == (5, os.stat(tmp_path / "data/a").st_mtime_ns)
