"""On Windows, any program can keep all others from reading a file, for a moment or for long."""

import contextlib
import time

import pytest

pytestmark = pytest.mark.windows

WRITES_AND_WAITS = 'write(f"M{year}.csv", "n; 1; 7"); wait(); sys.exit()'


@contextlib.contextmanager
def held(path):
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@pytest.mark.parametrize("for_long", [False, True])
def test_a_held_output_does_not_cost_its_launch(single, for_long):
    single.define("", WRITES_AND_WAITS)
    run = single.start("run", "config.ini", "--end-year", "2001")
    single.toy.wait_for("waiting")
    with held(single.directory / "M2001.csv"):
        single.write({"go": "1"})
        run.wait(120) if for_long else time.sleep(1)
    assert run.wait(120) == for_long
    if for_long:
        assert "M2001.csv: Permission denied" in run.stdout.read()
        single.resume()
    assert (single.values(), single.toy.launches()) == ([7], ["M 2001"])


def test_state_that_cannot_be_read_is_not_taken_for_unchanged(single):
    single.define("state = restart", files={"m/restart": "100"})
    single.run("--end-year", 2001)
    single.write({"m/restart": "555"})
    with held(single.directory / "restart"):
        assert "The run stopped" in single.resume("--end-year", 2002, code=1)
    single.resume()
    assert (single.values(), single.toy.launches()) == ([101, 102], ["M 2001", "M 2002"])


def test_no_launch_begins_without_a_copy_of_a_file_that_it_may_change(single):
    single.define("state = *", files={"m/restart": "100"})
    with held(single.directory / "restart"):
        assert "restart: Permission denied" in single.run(code=1)
    assert not single.toy.launches()
