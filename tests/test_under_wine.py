"""Installs the wheel in a Windows CPython under Wine, and runs the portable tests there.

`CONTROLLER_WINDOWS_TESTS` may hold other arguments for that pytest, such as `tests/controller/engine`.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

pytestmark = [pytest.mark.wine, pytest.mark.posix]

ROOT = Path(__file__).parents[1]
MINGW = "x86_64-w64-mingw32-gcc"
# A command takes ten times as long under Wine, so these are left out: they do nothing that differs on Windows.
THE_SAME_EVERYWHERE = (
    "either_model_can_go_first",
    "a_slow_model_reads_all_years",
    "a_second_run_in_the_same_directory",
    "starts_where_another_ended",
    "state_that_the_user_replaced",
    "imports_neither_numpy",
    "a_lock_from_another_host",
    "other_damage_to_the_journal",
    "tail1",
    "a_later_year_lacks",
)
TESTS = [
    *(f"tests/controller/engine/test_{name}.py" for name in ("stop", "recover", "run")),
    "tests/controller/engine/workdirs/test_links.py",
    *(f"tests/controller/engine/test_{name}.py" for name in ("letter_case", "held_files")),
    "tests/controller/engine/test_reach.py::test_a_model_may_spell_its_files_in_capitals",
    *(f"tests/controller/launch/test_{name}.py" for name in ("stragglers", "streams")),
    "tests/controller/system",
    "tests/exchange/test_filesystem.py",
    f"-knot ({' or '.join(THE_SAME_EVERYWHERE)})",
]


@pytest.fixture(scope="module")
def python(shared, tmp_path_factory):
    """The command for python.exe."""
    if os.geteuid() or not all(map(shutil.which, ("wine", MINGW, "ip"))):
        give_up = pytest.fail if os.environ.get("CONTROLLER_REQUIRE_SHARED") else pytest.skip
        give_up("needs root, Wine, MinGW and iproute2")
    folder = tmp_path_factory.mktemp("windows")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    names = {re.match(r"[\w-]+", one)[0].lower() for one in needed} | {"pytest", "pytest-xdist", "hypothesis"}
    pins = [line for line in (ROOT / "requirements-dev.txt").read_text().splitlines() if line.split("==")[0] in names]
    run, cache = shared / "tools/windows-python/run", folder / "cache"
    subprocess.run([run, "--setup", cache, *folder.glob("*.whl"), *pins], check=True)
    yield [run, cache, "-P"]
    shutil.rmtree(cache)


@pytest.fixture(scope="module")
def exe(python, tmp_path_factory):
    program = tmp_path_factory.mktemp("mingw") / "model.exe"
    subprocess.run([MINGW, "-o", program, ROOT / "tests/model.c"], check=True)
    return program


def test_the_portable_tests_pass_on_windows(python, exe):
    tests = shlex.split(os.environ.get("CONTROLLER_WINDOWS_TESTS", "")) or TESTS
    done = subprocess.run(
        [*python, "-m", "pytest", "-p", "no:cacheprovider", "-q", "-n", "2", *tests],
        cwd=ROOT,
        env={**os.environ, "CONTROLLER_COMPILED_MODEL": f"Z:{exe}"},
        stdin=subprocess.DEVNULL,
        timeout=1500 if tests is TESTS else None,
    )
    assert done.returncode == 0


def test_a_real_ctrl_c_stops_a_compiled_model_and_resume_goes_on(python, exe, duo):
    """Only from outside can Wine be made to send one."""
    model = "[model.C]\ndirectory = c\ncommand = model wait 2\ntemplates = c.conf.in\nstop_grace = 600\n"
    duo.write({"config.ini": f"[run]\nstart_year = 1\nend_year = 3\n{model}", "c/c.conf.in": "@@y"})
    shutil.copy(exe, duo.root / "c")
    controller = [*python, "-m", "controller"]
    options = {"cwd": duo.root, "stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    duo.started.append(run := subprocess.Popen([*controller, "run", "config.ini"], **options))
    duo.wait_for("waiting")
    run.send_signal(signal.SIGINT)
    assert b"Stopped by SIGINT" in run.communicate(timeout=120)[0]
    assert run.returncode == 130
    assert list(duo.results()) == ["1/C/C1.csv"]
    duo.write({"go": "1"})
    assert b"(2 steps run)" in subprocess.run([*controller, "resume", "config.ini"], check=True, **options).stdout
    assert duo.results() == {f"{year}/C/C{year}.csv": b"year; 1; %d\n" % year for year in (1, 2, 3)}
