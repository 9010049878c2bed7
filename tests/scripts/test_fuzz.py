import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_a_short_seeded_run_finds_no_fault(tmp_path):
    script = Path(__file__).parents[2] / "scripts/fuzz.py"
    command = [sys.executable, script, "gdx", "m", "clm", "ini", "exchange", "--runs", "150", "--keep", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240)
    assert (done.returncode, done.stdout.count("150 inputs")) == (0, 5), done.stdout + done.stderr
