"""What a launch left when nobody saw it end."""

import subprocess
import sys

import psutil
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.posix]

DIES_ONCE_THEY_ARE_NOTED = """
import os
from controller.cli import main
from controller.engine.workdirs.ledger import Ledger

note = Ledger.note
def note_and_die(self, **fields):
    note(self, **fields)
    if any(made and made.role == "unjudged" for made in fields.get("made", {}).values()):
        os._exit(9)
Ledger.note = note_and_die
main()
"""


def test_a_second_kill_does_not_swallow_the_warning_of_a_spin_up_that_is_passed_over(single):
    single.define("state = restart")
    single.toy.hook("M", 2001, single.WAIT)
    controller = psutil.Process(single.start("run", "config.ini").pid)
    single.toy.wait_for("waiting")
    for process in (every := [controller, *controller.children(recursive=True)]):
        process.kill()
    psutil.wait_procs(every, timeout=5)
    single.write({"go": "1", "m/restart": "100"})
    command = [sys.executable, "-c", DIES_ONCE_THEY_ARE_NOTED, "resume", "config.ini"]
    died = subprocess.run(command, cwd=single.root, capture_output=True, text=True)
    assert died.returncode == 9
    assert "restart is not used: a run that was cut off" in died.stdout + died.stderr
