import ctypes
import json
import re
import signal
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from controller.launch import keeper
from controller.launch.base import Ending
from controller.launch.local import LocalLauncher
from controller.launch.verdict import check_stragglers
from controller.record.locate import read_history
from controller.system.identity import identify

pytestmark = pytest.mark.skipif(sys.platform == "darwin", reason="macOS cannot tell whose an orphan is")

# The command ends only once the other process is up, which is without the marker.
DETACH = """
detach("late.py", env={"SYSTEMROOT": os.getenv("SYSTEMROOT", "")})
wait(until="pid")
"""
BUSY = "while True: sum(range(10**6)); time.sleep(0.02)"
PATIENCE = 12 if sys.platform == "win32" else 3
"""Seconds in which two Pythons start, even on a busy machine."""


def detach(duo, script, *keys):
    duo.edit("config.ini", "end_year = 2013", "end_year = 2010")
    duo.write({"a/late.py": f"{duo.KIT}write('../pid', os.getpid())\n{script}\n"})
    duo.hook("A", 2010, DETACH)
    for key in keys:
        duo.key("A", key)


def is_gone(duo):
    return not psutil.pid_exists(int(duo.wait_for("pid")))


def run_until_it_waits(duo):
    run = duo.start("run", "config.ini")
    assert any(re.search(r"waiting for python\S* late.py \(pid", line) for line in run.stdout)
    return run


def test_a_detached_model_is_waited_for_while_it_works(duo):
    work = BUSY.replace("True", "not os.path.exists('../go')")
    detach(duo, f"total = number('sum.txt'); write('sum.txt', 1)\n{work}\nwrite('sum.txt', total)", "stop_grace = 1")
    run = run_until_it_waits(duo)
    time.sleep(1.2)
    duo.write({"go": "1"})
    assert "waiting for" not in run.stdout.read()
    assert run.wait() == 0
    assert duo.results() == duo.unbroken(2010)
    assert read_history(duo.run_dir).accepted[2010, "A"].seconds >= 1.2


@pytest.mark.skipif(
    sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="Wine does not tell another process's CPU time",
)
def test_processes_that_idle_are_stopped_and_reject_the_step(duo):
    detach(duo, "time.sleep(60)", "stop_grace = 0.1")
    said = duo("run", "config.ini", code=1)
    assert re.search(r"did nothing for all of stop_grace: python\S* late.py \(pid", said)
    assert "leaves_daemon = true" in said
    assert is_gone(duo)


def test_a_harmless_daemon_is_stopped_with_a_warning(duo):
    detach(duo, BUSY, "stop_grace = 0.3", "leaves_daemon = true")
    assert "of its processes running; they were stopped" in duo("run", "config.ini")
    assert is_gone(duo)


@pytest.mark.parametrize(
    ("end", "cause"),
    [
        ("sys.exit(3)", "exited with code 3"),
        pytest.param("os.kill(os.getpid(), 9)", "signal SIGKILL", marks=pytest.mark.posix),
    ],
)
def test_a_process_that_fails_after_the_command_rejects_the_step(duo, end, cause):
    detach(duo, f"wait(); {end}", "stop_grace = 600")
    run = run_until_it_waits(duo)
    duo.write({"go": "1"})
    said = run.stdout.read()
    assert run.wait() == 1
    assert "went on after the model's command had exited" in said
    assert cause in said


@pytest.mark.posix
def test_helpers_that_the_script_killed_do_not_count(toy):
    tidy = "sh -c 'trap \"sleep 0.3; exit 143\" TERM; echo > up; while :; do sleep 0.02; done' & slow=$!"
    toy.hook("A", 2011, f"{tidy}\nuntil [ -e up ]; do sleep 0.01; done; sleep 60 & kill $slow; kill -9 $!")
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()


def test_the_timeout_covers_them(duo):
    detach(duo, BUSY, f"timeout = {PATIENCE}")
    assert f"timeout of {PATIENCE} seconds. Its command had exited" in duo("run", "config.ini", code=1)
    assert is_gone(duo)


def test_a_stop_signal_reaches_them(duo):
    detach(duo, BUSY)
    run = run_until_it_waits(duo)
    duo.send(run, signal.SIGTERM)
    assert run.wait(30) == 128 + signal.SIGTERM
    assert is_gone(duo)
    assert not read_history(duo.run_dir).accepted


@pytest.mark.posix
def test_where_orphans_cannot_be_adopted_the_marker_finds_them(duo):
    duo.write({"keeper.py": f"import {keeper.__name__} as k\nk.processes.adopt_orphans = lambda: False\nk.main()"})
    request = {
        "command": ["sh", "-c", "setsid sh -c 'sleep 0.4; echo whole > out' &"],
        "directory": str(duo.root),
        "env": {},
        "stdout": "1.log",
        "stderr": "2.log",
        "note": "note",
        "timeout": None,
        "grace": 5,
        "marker": f"{duo.root}.",
        "leaves_daemon": False,
        "stdin_file": None,
        "stdout_file": None,
        "end_mark": None,
    }
    process = psutil.Popen([sys.executable, "keeper.py"], cwd=duo.root, stdin=-1, stdout=-1, text=True)
    answer = json.loads(process.communicate(json.dumps(request) + "\n")[0].splitlines()[-1])
    assert (duo.root / "out").read_text() == "whole\n"
    assert check_stragglers(Ending(**answer["ending"])) == []


def test_the_note_of_a_released_keeper_is_read(tmp_path):
    (tmp_path / "note").write_text('{"ending": {"exit_code": 0, "seconds": 1.0, "left_behind": 2}}\n')
    request = SimpleNamespace(marker="none.", note=tmp_path / "note", grace=0)
    ending = LocalLauncher("none.").find_again(identify(2**22 + 1), request).wait(print)
    assert "left 2 of its processes" in check_stragglers(ending)[0]


linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
UNTIL_GONE = "until [ -s ../pid ]; do sleep 0.01; done; while kill -0 $(cat ../pid); do sleep 0.02; done"


def orphan(toy, script, then=""):
    """The command goes on until that process has ended."""
    toy.edit("config.ini", "end_year = 2013", "end_year = 2010")
    toy.write({"a/orphan.sh": f"ulimit -c 0; {script}"})
    toy.hook("A", 2010, f"(sh orphan.sh &); {then}\n{UNTIL_GONE}")


@linux
@pytest.mark.parametrize(("end", "cause"), [("kill -ABRT $$", "SIGABRT"), ("sleep 0.5; exit 2", "code 2")])
def test_an_orphan_that_fails_before_the_command_rejects_the_step(toy, end, cause):
    orphan(toy, f"echo $$ > ../pid; {end}")
    said = toy("run", "config.ini", code=1)
    assert "ran detached from the model's command" in said and cause in said
    (toy.root / "pid").unlink()
    toy.key("A", "leaves_daemon = true")
    assert "ran detached" in toy("resume", "config.ini")


@linux
@pytest.mark.parametrize(
    ("trap", "number"), [(":", "TERM"), (":", "KILL"), (":", "PIPE"), ("trap 'exit 1' TERM", "TERM")]
)
def test_an_orphan_that_the_command_ends_does_not(toy, trap, number):
    ending = f"until [ -s ../pid ]; do sleep 0.01; done; sleep 0.2; kill -{number} $(cat ../pid)"
    orphan(toy, f"{trap}; echo $$ > ../pid; while :; do sleep 0.02; done", ending)
    assert ("ran detached" in toy("run", "config.ini")) == (trap != ":")


@linux
def test_a_child_whose_exit_code_the_command_ignores_does_not(duo):
    duo.hook("A", 2010, "import posix\nposix.waitid(os.P_PID, os.fork() or os._exit(1), os.WEXITED | os.WNOWAIT)")
    assert "detached" not in duo("run", "config.ini", "--end-year", 2010)


@linux
@pytest.mark.parametrize(
    ("redirection", "end", "unfinished"),
    [
        (">> A2010.csv", "exec sleep 60", "A2010.csv"),
        (">> ../elsewhere/map", "exec sleep 60", "maps"),
        (">> sum.txt", "sleep 0.8; exit 1", "sum.txt"),
        ("< sum.txt > daemon.log", "exec sleep 60", None),
    ],
)
def test_a_daemon_that_is_cut_off_while_it_writes_a_kept_file_is_not_harmless(toy, redirection, end, unfinished):
    toy.key("A", f"leaves_daemon = true\nstop_grace = {5 if 'exit' in end else 0.2}\noutputs = A@@y.csv, maps")
    toy.write({"elsewhere/map": ""})
    start = f"(echo > ../up; {end}) {redirection} & until [ -e ../up ]; do sleep 0.01; done"
    toy.hook("A", 2010, f"mkdir maps; ln -s ../../elsewhere/map maps/map; {start}")
    said = toy("run", "config.ini", "--end-year", 2010, code=1 if unfinished else 0)
    assert (f"{unfinished} may be unfinished" if unfinished else "they were stopped") in said
