import json
import signal
import sys

import psutil
import pytest

from controller.launch import keeper
from controller.launch.base import Ending
from controller.launch.local import LocalLauncher
from controller.launch.verdict import check_stragglers
from controller.record.locate import read_history
from controller.system.identity import identify

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux adopts orphans")

DETACH = "setsid env -i /bin/sh late.sh > /dev/null 2>&1 &"


def detach(toy, script, *keys):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2010")
    toy.write({"a/late.sh": f"echo $$ > ../pid\n{script}\n"})
    toy.hook("A", 2010, DETACH)
    for key in keys:
        toy.key("A", key)


def is_gone(toy):
    return not psutil.pid_exists(int(toy.wait_for("pid")))


def test_a_detached_model_is_waited_for_while_it_works(toy):
    detach(toy, "mv sum.txt all; echo 1 > sum.txt; for n in 1 2 3 4 5 6; do sleep 0.2; done; mv all sum.txt")
    toy.key("A", "stop_grace = 0.5")
    assert toy("run", "config.ini").count("waiting for sh late.sh (pid") == 1
    assert toy.results() == toy.unbroken(2010)
    assert read_history(toy.run_dir).accepted[2010, "A"].seconds >= 1.2


def test_processes_that_idle_are_stopped_and_reject_the_step(toy):
    detach(toy, "sleep 60", "stop_grace = 0.1")
    said = toy("run", "config.ini", code=1)
    assert "did nothing for all of stop_grace: sh late.sh (pid" in said
    assert "leaves_daemon = true" in said
    assert is_gone(toy)


def test_a_harmless_daemon_is_stopped_with_a_warning(toy):
    detach(toy, "while :; do sleep 0.1; done", "stop_grace = 0.3", "leaves_daemon = true")
    assert "of its processes running; they were stopped" in toy("run", "config.ini")
    assert is_gone(toy)


@pytest.mark.parametrize(("end", "cause"), [("exit 3", "exited with code 3"), ("kill -9 $$", "signal SIGKILL")])
def test_a_process_that_fails_after_the_command_rejects_the_step(toy, end, cause):
    detach(toy, f"sleep 0.7; {end}")
    said = toy("run", "config.ini", code=1)
    assert "went on after the model's command had exited" in said
    assert cause in said


def test_helpers_that_the_script_killed_do_not_count(toy):
    tidy = "sh -c 'trap \"sleep 0.3; exit 143\" TERM; echo > up; while :; do sleep 0.02; done' & slow=$!"
    toy.hook("A", 2011, f"{tidy}\nuntil [ -e up ]; do sleep 0.01; done; sleep 60 & kill $slow; kill -9 $!")
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()


def test_the_timeout_covers_them(toy):
    detach(toy, "while :; do sleep 0.1; done", "timeout = 0.7")
    assert "timeout of 0.7 seconds. Its command had exited" in toy("run", "config.ini", code=1)
    assert is_gone(toy)


def test_a_stop_signal_reaches_them(toy):
    detach(toy, "while :; do sleep 0.1; done")
    run = toy.start("run", "config.ini")
    assert any("waiting for" in line for line in run.stdout)
    run.send_signal(signal.SIGTERM)
    assert run.wait(30) == 128 + signal.SIGTERM
    assert is_gone(toy)
    assert not read_history(toy.run_dir).accepted


def test_where_orphans_cannot_be_adopted_the_marker_finds_them(toy):
    toy.write({"keeper.py": f"import {keeper.__name__} as k\nk.processes.adopt_orphans = lambda: False\nk.main()"})
    request = {
        "command": ["sh", "-c", "setsid sh -c 'sleep 0.4; echo whole > out' &"],
        "directory": str(toy.root),
        "env": {},
        "stdout": "1.log",
        "stderr": "2.log",
        "note": "note",
        "timeout": None,
        "grace": 5,
        "marker": f"{toy.root}.",
        "leaves_daemon": False,
        "stdin_file": None,
        "stdout_file": None,
        "end_mark": None,
    }
    process = psutil.Popen([sys.executable, "keeper.py"], cwd=toy.root, stdin=-1, stdout=-1, text=True)
    answer = json.loads(process.communicate(json.dumps(request) + "\n")[0].splitlines()[-1])
    assert (toy.root / "out").read_text() == "whole\n"
    assert check_stragglers(Ending(**answer["ending"])) == []


def test_the_note_of_a_released_keeper_is_read(tmp_path):
    (tmp_path / "note").write_text('{"ending": {"exit_code": 0, "seconds": 1.0, "left_behind": 2}}\n')
    ending = LocalLauncher("none.").find_again(identify(2**22 + 1), "none.", tmp_path / "note", 0).wait(print)
    assert "left 2 of its processes" in check_stragglers(ending)[0]
