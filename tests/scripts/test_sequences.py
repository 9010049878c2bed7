import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPT = Path(__file__).parents[2] / "scripts/sequences"


@pytest.mark.skipif(sys.platform != "linux", reason="it forks, and adopts orphans")
def test_random_sequences_of_commands_agree_with_the_oracle():
    result = subprocess.run([sys.executable, SCRIPT, "--sequences", "6"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "6 of 6 sequences hold" in result.stdout
