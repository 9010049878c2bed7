"""Paths count by where they lead, and copies keep what a model may look at."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

IN_FOLDER = 'n = number("R/restart", 0) + k; write("R/restart", n)'
TABLE = {"table.csv": "name,k\nlow,1\nhigh,50\n"}


@pytest.mark.parametrize(
    "kind", [*(pytest.param(kind, marks=pytest.mark.symlinks) for kind in ("file", "folder")), "hard"]
)
def test_a_shared_spin_up_is_never_written_to(single, kind):
    links = {"file": {"m/R/restart": "../../shared/restart"}, "folder": {"m/R": "../shared"}, "hard": {}}[kind]
    single.define(f"state = {'R' if kind == 'folder' else 'R/restart'}", IN_FOLDER, {"shared/restart": "100\n"}, links)
    if kind == "hard":
        (single.directory / "R").mkdir()
        os.link(single.root / "shared/restart", single.directory / "R/restart")
    single.run("--end-year", 2002)
    single.run("--start-year", 2003, "--run-dir", "runs/later")
    single.run("--run-dir", "runs/second")
    assert single.values() + single.values("later") == single.values("second") == [101, 102, 103]
    assert (single.root / "shared/restart").read_text() == "100\n"
    assert all((single.root / name).is_symlink() for name in links)


@pytest.mark.parametrize("state", ["R", "R/restart"])
@pytest.mark.symlinks
def test_a_link_to_scratch_is_worked_through_but_not_shared_between_members(single, state):
    single.define(f"state = {state}\nretries = 1", f"{IN_FOLDER}; assert attempt == 2", TABLE, {"m/R": "../scratch"})
    (single.root / "scratch").mkdir()
    single.run()
    single("ensemble", "config.ini", "table.csv")
    single.run("--run-dir", "runs/second")
    assert single.values() == single.values("second") == single.values("table/low") == [1, 2, 3]
    assert single.values("table/high") == [50, 100, 150]
    assert (single.directory / "R").is_symlink()
    assert (single.root / "scratch/restart").read_text() == "3\n"


@pytest.mark.symlinks
def test_an_inner_link_stays_in_the_copy_however_it_is_spelled(single):
    home = single.root.with_name("home")
    home.symlink_to(single.root)
    links = {"m/R": home / "m/real", "m/data": "../data"}
    single.define(
        "ignore = real",
        'read("data/x"); add("R/v"); n = len(read("R/v"))',
        {**TABLE, "m/real/v": "", "data/x": ""},
        links,
    )
    single("ensemble", "config.ini", "table.csv")
    assert single.values("table/low") == single.values("table/high") == [1, 2, 3]
    assert (single.directory / "real/v").read_text() == ""


@pytest.mark.posix
def test_restored_state_has_its_links_times_modes_and_holes(single):
    script = """
        os.makedirs("R", exist_ok=True); n = number("R/latest", 0) + 1; write(f"R/r{year}", n)
        if os.path.exists("R/holes"):
            log(int(os.path.getmtime("R/holes")), f"{os.stat('R/holes').st_mode & 0o777:o}")
        n *= 1 if os.path.islink("R/latest") and os.path.islink("top") else 10
        for goal, link in ((os.path.abspath(f"R/r{year}"), "R/latest"), (f"R/r{year}", "top")):
            os.symlink(goal, "new"); os.replace("new", link)
        open("R/holes", "ab").truncate(50 * 2**20); os.chmod("R/holes", 0o750)
        os.utime("R/holes", (0, 10**10 + year))"""
    single.define("state = R, top", script)
    single.run()
    single.branch("b", 2002)
    assert single.values() == single.values("b") == [10, 2, 3]
    assert (single.root / "runs/b/2002/M/stderr.log").read_text() == "10000002001 750\n"
    assert (single.root / "runs/b/2003/M/state/R/latest").read_text() == "3\n"
    assert (single.root / "runs/b/2003/M/state/R/holes").stat().st_blocks < 1000


@pytest.mark.symlinks
def test_an_output_folder_is_whole_by_itself_but_does_not_take_in_the_forcing(single):
    script = """
        n = 1; os.mkdir("out"); write("../scratch/result", year)
        for goal, link in (("../../scratch/result", "result"), ("../../forcing", "forcing"), ("gone", "dead")):
            os.symlink(goal, f"out/{link}")"""
    single.define("outputs = M@@y.csv, out", script, {"scratch/result": "", "forcing/wind": "1"})
    single.run()
    single("verify", "config.ini")
    kept = single.run_dir / "2001/M/out"
    assert (kept / "result").read_text() == "2001\n"
    assert [(kept / name).is_symlink() for name in ("forcing", "dead")] == [True, True]
    assert (kept / "forcing/wind").read_text() == "1"


def test_equal_large_files_are_one_protected_file_through_branch_and_prune(single):
    grid = bytes(2**20) + b"\x1a"  # Windows takes that byte for the end of a text
    script = 'n = number("restart", 0) + k; write("restart", n); open("grid", "r+b").close()'
    single.define("state = restart, grid", script, {"m/grid": grid})
    single.run()
    single.branch("b", 2003)
    single("prune", "config.ini", "--yes")
    single("verify", "runs/b")
    kept = [single.root / f"runs/{step}/M/state/grid" for step in ("main/2003", "b/2001", "b/2002")]
    assert not (single.run_dir / "2002/M/state").exists()
    assert all(path.samefile(kept[0]) and not path.stat().st_mode & 0o222 for path in kept)
    assert kept[0].read_bytes() == grid
    assert single.values() == single.values("b") == [1, 2, 3]


@pytest.fixture
def as_user():
    """Runs the controller as a plain user of one group, in a project that the group may write to."""
    if os.geteuid() or not shutil.which("setpriv"):
        pytest.skip("only root can play two users")
    root = Path(tempfile.mkdtemp())
    # Python may lie where only root can read, so the users keep the right to read everywhere, and no other.
    rights = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]

    def run(user, umask, *args):
        command = ["setpriv", f"--reuid={user}", "--regid=61000", "--clear-groups", *rights, sys.executable, "-PB"]
        done = subprocess.run(
            [*command, "-m", "controller", *args], cwd=root, umask=umask, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    run.root = root
    yield run
    shutil.rmtree(root)


@pytest.mark.posix
def test_a_second_user_of_the_group_can_run_where_the_first_left_write_protected_folders(as_user):
    root = as_user.root
    (root / "m/m.sh").parent.mkdir()
    (root / "runs").mkdir()
    (root / "m/m.sh").write_text("read n < s; echo $((n + 1)) > s; mkdir -p out/nc; cp s out/nc; chmod -R a-w out\n")
    (root / "m/s").write_text("0\n")
    model = "[model.M]\ndirectory = m\ncommand = /bin/sh m.sh\nstate = s\noutputs = out\n"
    (root / "config.ini").write_text(f"[run]\nstart_year = 1\nend_year = 3\n{model}")
    for path in (root, *root.rglob("*")):
        os.chown(path, -1, 61000)
        path.chmod(0o2775 if path.is_dir() else 0o664)
    as_user(61001, 0o022, "run", "config.ini")
    as_user(61002, 0o002, "run", "config.ini", "--run-dir", "runs/mine")
    as_user(61001, 0o022, "resume", "config.ini", "--from", "2")
    as_user(61001, 0o022, "prune", "config.ini", "--yes")
    assert [(root / f"runs/{run}/3/M/out/nc/s").read_text() for run in ("main", "mine")] == ["3\n", "3\n"]
    assert not (root / "runs/main/set-aside/1").exists()


@pytest.mark.slow
@pytest.mark.posix
def test_a_ledger_that_cannot_be_read_is_not_taken_for_absent(single):
    single.define("state = restart")
    single.run()
    (single.directory / ".controller/ledger.jsonl").chmod(0)
    without_rights = [] if os.geteuid() else ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
    command = [*without_rights, sys.executable, "-m", "controller", "run", "config.ini", "--run-dir", "runs/two"]
    done = subprocess.run(command, cwd=single.root, capture_output=True, text=True)
    assert done.returncode == 3 and "ledger.jsonl cannot be read" in done.stderr
    assert not (single.root / "runs/two").exists()


@pytest.mark.slow
@pytest.mark.posix
@pytest.mark.parametrize(("umask", "mode"), [(0o002, 0o664), (0o022, 0o644)])
def test_a_large_file_of_state_comes_back_with_its_groups_right_to_write(single, umask, mode):
    single.define("state = big", 'n = os.stat("big").st_mode & 0o777 if year > 2001 else 0; write("big", "x" * 2**20)')
    before = os.umask(umask)
    try:
        single.run("--end-year", 2002)
        single.write({"m/big": "edited"})
        single.resume("--from", 2002)
    finally:
        os.umask(before)
    assert single.values() == [0, mode]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes any bytes for a name")
def test_the_line_for_an_undeclared_file_whose_name_is_not_utf_8_works(single):
    single.define("", single.COUNTER.replace("restart", "r\\udce9sum\\udce9.txt"))
    assert "`state = r*sum*.txt`" in single.run("--end-year", 2001)
    single.toy.key("M", "state = r*sum*.txt")
    single.resume("--end-year", 2003)
    single.resume("--from", 2003)
    assert single.values() == [1, 2, 3]


@pytest.mark.slow
@pytest.mark.posix
def test_a_link_in_saved_state_keeps_its_own_time(single):
    single.define(
        "state = R", 'n = int(os.lstat("R/now").st_mtime); write("R/n", year)', {"m/R/n": "0"}, {"m/R/now": "n"}
    )
    os.utime(single.directory / "R/now", (10**9, 10**9), follow_symlinks=False)
    single.run()
    single.branch("b", 2002)
    assert single.values("b") == [10**9] * 3
