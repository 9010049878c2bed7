import shlex
import sys
from types import SimpleNamespace

import pytest

from controller.plan.programs import Programs

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the programs are shell scripts")


@pytest.fixture
def called(tmp_path):
    for name in ("build/m", "other/m", "path/solver", "A/inner", "A/state/m", "m.sh", "data.R", "data.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("#!/bin/sh\n")
        (tmp_path / name).chmod(0o644 if "." in name else 0o755)
    for link in ("bin", "results"):
        (tmp_path / "A" / link).symlink_to(tmp_path / "build")
    env = (("PATH", str(tmp_path / "path")),)
    names = {"templates": (), "inputs": (), "outputs": ("results",), "state": ("state",)}
    step = SimpleNamespace(directory=tmp_path / "A", year=2001, env=env, **names)

    def called(command):
        adapter = SimpleNamespace(step=step, command=lambda: shlex.split(command), sources=tuple)
        names = Programs().called_hashes(adapter, step.directory, lambda _: False)
        return [name.removeprefix(f"{tmp_path.name}/") for name in names]

    return called


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("env X=1 bin/m 2001", ["bin/m"]),
        ("mpirun --bind-to core -n 2 ../build/m ../data.txt ../data.R", ["build/m"]),
        ("mpirun -n 2 solver", ["path/solver"]),
        ("sh -c 'sh ../m.sh|solver>out'", ["m.sh", "path/solver"]),
        ("bash -ec 'cd ..; Rscript \"data.R\" && build/m; other/m'", ["data.R", "build/m", "other/m"]),
        ("sh -c 'cc -o ../build/m m.c && ../build/m; echo >../m.sh; sh ../m.sh'", []),
        ("env results/m state/m ./inner", []),
        ("sh ../m.sh 2001", []),
        ('sh -c "echo it\'s; ../build/m"', ["build/m"]),
    ],
)
def test_what_a_command_calls_beyond_the_surveys_reach_is_found(called, command, names):
    assert called(command) == names
