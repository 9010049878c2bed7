"""A start under a pattern is one whole: files of an older spin-up or history do not join it."""

import os
import subprocess

import pytest

pytestmark = pytest.mark.slow

SUM = 'n = sum(number(name) for name in os.listdir() if name.startswith("r.")) + 1; write("r.main", n)'


def test_a_future_carries_on_the_latest_history_alone(single):
    single.define("state = r.*", f'{SUM}\nif k == 2: write("r.debt", 1000)')
    for name, k in (("a", 2), ("b", 1)):
        single.run("--end-year", 2001, "--set", f"k={k}", "--run-dir", f"runs/history-{name}")
        single.run("--start-year", 2002, "--end-year", 2002, "--run-dir", f"runs/future-{name}")
    single.run("--start-year", 2002, "--end-year", 2002, "--run-dir", "runs/again")
    assert [single.values(name) for name in ("future-a", "future-b", "again")] == [[1002], [2], [2]]


@pytest.mark.parametrize(
    ("removed", "added", "first"), [("r.*", {}, 1), ("r.*", {"m/r.new": "7"}, 8), ("r.old", {}, 501)]
)
def test_only_deleting_all_of_the_state_gives_up_the_old_spin_up(single, removed, added, first):
    single.define("state = r.*", SUM, {"m/r.old": "500"})
    single.run("--end-year", 2001)
    for path in single.directory.glob(removed):
        path.unlink()
    single.write(added)
    single.run("--end-year", 2001, "--run-dir", "runs/two")
    assert single.values("two") == [first]


@pytest.mark.parametrize("state", ["r.*", "*"])
def test_a_spin_up_of_another_name_replaces_the_one_in_the_initial_folder(single, state):
    single.define(f"state = {state}", SUM, {"initial/M/r.old": "500"})
    single.run("--end-year", 2001)
    (single.root / "initial/M/r.old").unlink()
    assert "r.old is no longer in initial/M" in single.resume("--from", 2001)
    assert single.values() == [501]
    single.write({"initial/M/r.new": "7"})
    single.resume("--from", 2001)
    assert single.values() == [8]


def test_a_hidden_file_in_the_initial_folder_is_state_unless_it_is_known_litter(single):
    files = {"initial/M/.RData": "100", "initial/M/.DS_Store": "x", "initial/M/.gitkeep": ""}
    single.define("state = *", 'n = number(".RData") + k; write(".RData", n)', files)
    single.run("--end-year", 2001)
    assert single.values() == [101] and os.listdir(single.run_dir / "initial/M") == [".RData"]


def test_write_protected_years_give_state_that_the_model_can_write(solo):
    solo.define("state = restart", "n=$(ls -l restart 2>/dev/null | cut -c3 | grep -c w); echo $1 >restart")
    solo.run()
    subprocess.run(["chmod", "-R", "a-w", solo.run_dir / "2001"], check=True)
    solo.branch("again", 2002)
    subprocess.run(["chmod", "-R", "u+w", solo.run_dir / "2001"], check=True)
    assert solo.values("again") == [0, 1, 1]
