"""Paths count by where they lead, and copies keep what a model may look at."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

IN_FOLDER = "n=$(( $(cat R/restart 2>/dev/null || echo 0) + $2 )); echo $n > R/restart"
TABLE = {"table.csv": "name,k\nlow,1\nhigh,50\n"}


@pytest.mark.parametrize("kind", ["file", "folder", "hard"])
def test_a_shared_spin_up_is_never_written_to(solo, kind):
    links = {"file": {"m/R/restart": "../../shared/restart"}, "folder": {"m/R": "../shared"}, "hard": {}}[kind]
    solo.define(f"state = {'R' if kind == 'folder' else 'R/restart'}", IN_FOLDER, {"shared/restart": "100\n"}, links)
    if kind == "hard":
        (solo.directory / "R").mkdir()
        os.link(solo.root / "shared/restart", solo.directory / "R/restart")
    solo.run("--end-year", 2002)
    solo.run("--start-year", 2003, "--run-dir", "runs/later")
    solo.run("--run-dir", "runs/second")
    assert solo.values() + solo.values("later") == solo.values("second") == [101, 102, 103]
    assert (solo.root / "shared/restart").read_text() == "100\n"
    assert all((solo.root / name).is_symlink() for name in links)


@pytest.mark.parametrize("state", ["R", "R/restart"])
def test_a_link_to_scratch_is_worked_through_but_not_shared_between_members(solo, state):
    solo.define(f"state = {state}\nretries = 1", f"{IN_FOLDER}; [ $3 = 2 ] || exit 1", TABLE, {"m/R": "../scratch"})
    (solo.root / "scratch").mkdir()
    solo.run()
    solo("ensemble", "config.ini", "table.csv")
    solo.run("--run-dir", "runs/second")
    assert solo.values() == solo.values("second") == solo.values("table/low") == [1, 2, 3]
    assert solo.values("table/high") == [50, 100, 150]
    assert (solo.directory / "R").is_symlink()
    assert (solo.root / "scratch/restart").read_text() == "3\n"


def test_an_inner_link_stays_in_the_copy_however_it_is_spelled(solo):
    home = solo.root.with_name("home")
    home.symlink_to(solo.root)
    links = {"m/R": home / "m/real", "m/data": "../data"}
    solo.define(
        "ignore = real", "cat data/x && echo >> R/v; n=$(wc -l < R/v)", {**TABLE, "m/real/v": "", "data/x": ""}, links
    )
    solo("ensemble", "config.ini", "table.csv")
    assert solo.values("table/low") == solo.values("table/high") == [1, 2, 3]
    assert (solo.directory / "real/v").read_text() == ""


def test_restored_state_has_its_links_times_modes_and_holes(solo):
    script = """
        mkdir -p R; n=$(( $(cat R/latest || echo 0) + 1 )); echo $n > R/r$1; ln -sfn "$PWD/R/r$1" R/latest
        stat -c '%Y %a' R/holes >&2; test -L R/latest && test -L top || n=$((n * 10)); ln -sfn R/r$1 top
        truncate -s 50M R/holes; chmod 750 R/holes; touch -d @1000000$1 R/holes"""
    solo.define("state = R, top", script)
    solo.run()
    solo.branch("b", 2002)
    assert solo.values() == solo.values("b") == [10, 2, 3]
    assert (solo.root / "runs/b/2002/M/stderr.log").read_text() == "10000002001 750\n"
    assert (solo.root / "runs/b/2003/M/state/R/latest").read_text() == "3\n"
    assert (solo.root / "runs/b/2003/M/state/R/holes").stat().st_blocks < 1000


def test_an_output_folder_is_whole_by_itself_but_does_not_take_in_the_forcing(solo):
    script = """n=1; mkdir out; echo $1 > ../scratch/result
        ln -s ../../scratch/result out/result; ln -s ../../forcing out/forcing; ln -s gone out/dead"""
    solo.define("outputs = M@@y.csv, out", script, {"scratch/result": "", "forcing/wind": "1"})
    solo.run()
    solo("verify", "config.ini")
    kept = solo.run_dir / "2001/M/out"
    assert (kept / "result").read_text() == "2001\n"
    assert [(kept / name).is_symlink() for name in ("forcing", "dead")] == [True, True]
    assert (kept / "forcing/wind").read_text() == "1"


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
