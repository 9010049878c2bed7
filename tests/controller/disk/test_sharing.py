"""Large files are stored once and shared, and still no run can harm another."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile

import pytest

pytestmark = pytest.mark.slow

MB = 2**20
MODEL = """
read n < count; n=$((n + $2)); echo $n > count; stat -c %h big static >&2
echo $n | dd of=big conv=notrunc status=none; cp static copy$1"""
CONFIG = """[run]
start_year = 2001
end_year = 2004
[parameters]
k = 1
[model.M]
directory = m
command = sh m.sh @@y @@{k}
state = count, big, static
outputs = copy@@y
"""


@pytest.fixture
def large(toy):
    files = {"m/count": "0\n", "m/big": os.urandom(2 * MB), "m/static": os.urandom(2 * MB)}
    toy.write({"config.ini": CONFIG, "m/m.sh": MODEL + "\n. ./hook\n", "m/hook": "", **files})
    return toy


def inode(toy, name):
    return (toy.root / "runs" / name).stat().st_ino


def disk(toy, run="runs/main"):
    return json.loads(toy("status", run, "--json"))["disk"]


def edit_without_a_trace(path, text=b"edited"):
    before = path.stat()
    path.chmod(0o644)
    with path.open("r+b") as file:
        file.write(text)
    path.chmod(before.st_mode)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_equal_files_are_stored_once_and_a_model_only_gets_copies(large):
    large("run", "config.ini", "--end-year", 2003)
    large("resume", "config.ini", "--end-year", 2004)
    names = ["initial/M/static", "2001/M/state/static", "2004/M/state/static", "2002/M/copy2002"]
    assert len({inode(large, f"main/{name}") for name in names}) == 1
    assert not (large.run_dir / "2001/M/state/big").stat().st_mode & 0o222
    assert (large.run_dir / "2001/M/state/count").stat().st_mode & 0o200
    assert 12 * MB < disk(large)["taken"] < 13 * MB
    large("resume", "config.ini", "--from", 2003)
    assert len({inode(large, f"main/{name}") for name in names}) == 1
    assert (large.run_dir / "2003/M/stderr.log").read_text().split() == ["1", "1"]
    assert (large.root / "m/big").stat().st_mode & 0o200
    large("verify", "config.ini")


def test_a_branch_shares_large_files_and_outlives_its_parent(large):
    large("run", "config.ini")
    large("branch", "config.ini", "b", "--year", 2004)
    assert inode(large, "b/2003/M/state/big") == inode(large, "main/2003/M/state/big")
    assert inode(large, "b/2003/M/state/count") != inode(large, "main/2003/M/state/count")
    assert disk(large, "runs/b")["shared"] == 10 * MB
    assert sum(one["bytes"] for one in json.loads(large("prune", "config.ini", "--yes", "--json"))["paths"]) < 100
    shutil.copytree(large.root / "runs/b", large.root / "runs/copy")
    expected = (large.run_dir / "2004/M/state/big").read_bytes()
    shutil.rmtree(large.run_dir)
    for run in ("b", "copy"):
        large("resume", f"runs/{run}")
        large("verify", f"runs/{run}")
        assert (large.root / f"runs/{run}/2004/M/state/big").read_bytes() == expected


def test_a_shared_file_can_be_replaced_in_one_run(large):
    large("run", "config.ini")
    large("branch", "config.ini", "b", "--year", 2004)
    (large.root / "runs/b/2003/M/state/big").unlink()
    large.write({"runs/b/2003/M/state/big": b"x" * 2 * MB})
    large("resume", "runs/b", "--accept-edits")
    assert (large.root / "runs/b/2004/M/state/big").read_bytes().endswith(b"xxxx")
    large("verify", "config.ini")


@pytest.mark.parametrize("shared_first", [False, True])
def test_an_edit_with_size_and_time_put_back_is_noticed_before_the_file_is_used(large, shared_first):
    large("run", "config.ini")
    if shared_first:
        large("branch", "config.ini", "b", "--year", 2003)
    edit_without_a_trace(large.run_dir / "2002/M/state/big")
    message = (
        large("resume", "runs/b", code=3) if shared_first else large("resume", "config.ini", "--from", 2003, code=3)
    )
    assert "2002/M/state/big was edited" in message
    assert "2002/M/state/big was edited" in large("verify", "config.ini", code=3)


def test_a_new_year_is_never_linked_to_a_file_that_was_edited(large):
    large("run", "config.ini", "--end-year", 2002)
    edit_without_a_trace(large.run_dir / "2002/M/state/static")
    subprocess.run([sys.executable, "-m", "controller", "resume", "config.ini", "--end-year", "2003"], cwd=large.root)
    path = large.run_dir / "2003/M/state/static"
    assert not path.exists() or path.read_bytes() == (large.root / "m/static").read_bytes()


def test_without_hard_links_all_is_copied(large):
    script = "import os; from controller.cli import main\ndef link(*_): raise OSError(1, 'no')\nos.link = link; main()"
    for arguments in (["run", "config.ini"], ["branch", "config.ini", "b", "--year", "2003"]):
        subprocess.run(
            [sys.executable, "-P", "-c", script, *arguments], cwd=large.root, check=True, capture_output=True
        )
    assert (large.root / "runs/b/2002/M/state/static").stat().st_nlink == 1
    large("verify", "runs/b")


DYING_AFTER_A_LINK = """
import os, sys
from controller.cli import main
left, real = int(sys.argv.pop(1)), os.link
def link(*names):
    global left
    real(*names)
    if (left := left - 1) == 0:
        os.kill(os.getpid(), 9)
os.link = link
main()
"""


@pytest.mark.parametrize("links", [1, 2, 3])
def test_a_kill_while_a_copy_gives_way_to_a_link_leaves_no_stray_file(large, links):
    """The links are of a first state, an output and a saved state, each equal to a file that the run holds."""
    large.write({"m/big": (large.root / "m/static").read_bytes(), "m/hook": "cp copy$1 static"})
    command = [sys.executable, "-P", "-c", DYING_AFTER_A_LINK, str(links), "run", "config.ini", "--end-year", "2001"]
    assert subprocess.run(command, cwd=large.root, capture_output=True).returncode == -signal.SIGKILL
    large("resume", "config.ini", "--end-year", 2001)
    assert sorted(os.listdir(large.run_dir / "2001/M")) == ["copy2001", "state", "stderr.log", "stdout.log"]
    for folder in ("initial/M", "2001/M/state"):
        assert sorted(os.listdir(large.run_dir / folder)) == ["big", "count", "static"]


def test_keep_every_thins_out_state_as_prune_would(large):
    large("run", "config.ini", "--run-dir", "runs/pruned", "--end-year", 2006)
    large("prune", "runs/pruned", "--yes", "--keep-every", 3)
    large.edit("config.ini", "[parameters]", "keep_every = 3\n[parameters]")
    large.hook("M", 2006, "ls ../runs/main/*/M/state/big >&2")
    large("run", "config.ini", "--end-year", 2006)
    years = [sorted(path.parts[-3] for path in large.root.glob(f"runs/{run}/*/M/state")) for run in ("main", "pruned")]
    assert years == [["2003", "2006"]] * 2
    assert (large.run_dir / "2006/M/stderr.log").read_text().count("big") == 2
    large("verify", "config.ini")
    large("resume", "config.ini", "--from", 2004)


def test_prune_works_beside_a_running_controller(large):
    large.hook("M", 2004, "echo 1 > ../waiting; until [ -e ../go ]; do sleep 0.02; done")
    controller = large.start("run", "config.ini")
    large.wait_for("waiting")
    assert "Freed 4 MB" in large("prune", "config.ini", "--yes")
    large.write({"go": "1"})
    assert controller.wait() == 0
    large("verify", "config.ini")
    assert sorted(path.parts[-3] for path in large.run_dir.glob("*/M/state")) == ["2003", "2004"]


def test_check_warns_of_a_run_that_will_not_fit_and_status_says_what_is_to_come(large):
    os.truncate(large.root / "m/big", 64 * MB)
    large.hook("M", 2002, "exit 1")
    assert "will need" not in large("check", "config.ini")
    huge = large.root / "m/static"
    os.truncate(huge, shutil.disk_usage(large.root).free // 3)
    assert "Warning: the run will need about" in large("check", "config.ini")
    os.truncate(huge, 0)
    large("run", "config.ini", code=1)
    assert disk(large)["to_come"] // MB == 3 * 64
    assert "about 201 MB to come" in large("status", "config.ini")


def test_a_long_copy_shows_progress_and_ends_on_ctrl_c_without_losing_the_launch(large):
    large.hook("M", 2001, "truncate -s 500G big")
    controller = large.start("run", "config.ini")
    while not (line := controller.stdout.readline()).startswith("reading"):
        assert line
    assert "m/big" in line
    controller.send_signal(signal.SIGINT)
    assert controller.wait(20) == 128 + signal.SIGINT
    assert not (large.run_dir / "2001/M/state/big").exists()
    assert "2001 M attempt" not in controller.stdout.read()


def test_an_oversize_exchange_file_is_refused_before_it_is_copied(toy):
    toy.hook("A", 2010, "truncate -s 300G A2010.csv")
    assert "the limit is 256 MB" in toy("run", "config.ini", code=1)


def states(run, model="M"):
    return sorted(int(path.parts[-3]) for path in run.glob(f"*/{model}/state"))


@pytest.mark.skipif(not os.path.isdir("/dev/shm"), reason="no disk in memory")
def test_a_write_through_mmap_is_kept_on_a_disk_that_does_not_stamp_it(large):
    script = "import mmap\nwith open('big', 'r+b') as file: mmap.mmap(file.fileno(), 0)[0] += 1"
    large.write({"m/m.py": script, "m/m.sh": f"'{sys.executable}' -IS m.py; echo $1 > copy$1", "m/big": bytes(2 * MB)})
    with tempfile.TemporaryDirectory(dir="/dev/shm") as memory:
        large.edit("config.ini", "directory = m", f"directory = {shutil.move(large.root / 'm', memory)}")
        large("run", "config.ini")
    assert [(large.run_dir / f"{year}/M/state/big").read_bytes()[0] for year in (2001, 2002, 2003)] == [1, 2, 3]


def test_a_value_is_not_taken_from_a_shared_input_that_was_edited(large):
    large.edit("config.ini", "@@{k}", "@@{value:k}\ninputs = k.csv")
    large.write({"initial/k.csv": "k; 1; 1\nrest; 400000" + "; 1" * 400000 + "\n"})
    large("run", "config.ini", "--end-year", 2002)
    large("branch", "config.ini", "b", "--year", 2003, "--end-year", 2003)
    path = large.run_dir / "initial/k.csv"
    edit_without_a_trace(path, b"k; 1; 7")
    assert "initial/k.csv was edited" in large("resume", "runs/b", code=3)


def test_a_branch_is_refused_from_a_large_file_that_was_plainly_edited(large):
    large("run", "config.ini", "--end-year", 2002)
    path = large.run_dir / "2001/M/state/big"
    edit_without_a_trace(path)
    path.touch()
    assert "2001/M/state/big was edited" in large("branch", "config.ini", "b", "--year", 2003, code=3)


def test_prune_spares_an_edited_small_file_in_a_folder_with_a_large_one(large):
    large.edit("config.ini", "state = count, big, static", "state = count, big, static, R")
    large.write({"m/R/large": bytes(2 * MB), "m/R/small": "1\n"})
    large("run", "config.ini", "--end-year", 2003)
    large.write({"runs/main/2001/M/state/R/small": "2\n"})
    large("prune", "config.ini", "--yes")
    assert (large.run_dir / "2001/M/state/R/small").read_text() == "2\n"
    assert states(large.run_dir) == [2001, 2003]


def test_prune_keeps_what_the_config_asks_to_keep(large):
    large.edit("config.ini", "[parameters]", "keep_every = 3\n[parameters]")
    large("run", "config.ini", "--end-year", 2005)
    large("prune", "config.ini", "--yes")
    assert states(large.run_dir) == [2003, 2005]


def test_keep_every_lets_a_year_be_redone_until_it_is_whole(toy):
    toy.edit("config.ini", "[parameters]", "keep_every = 100\n[parameters]")
    toy.hook("B", 2012, "exit 1")
    toy("run", "config.ini", code=1)
    toy("resume", "config.ini", code=1)
    toy.hook("B")
    toy("resume", "config.ini", "--from", 2012)
    assert states(toy.run_dir, "A") == [2013]


def test_prune_works_while_a_controller_waits_for_a_model_that_it_took_over(large):
    large.hook("M", 2004, "echo 1 > ../waiting; until [ -e ../go ]; do sleep 0.02; done")
    first = large.start("run", "config.ini")
    large.wait_for("waiting")
    first.kill()
    first.wait()
    second = large.start("resume", "config.ini")
    second.stdout.readline()
    assert "Freed 4 MB" in large("prune", "config.ini", "--yes")
    large.write({"go": "1"})
    assert second.wait() == 0
    large("verify", "config.ini")
