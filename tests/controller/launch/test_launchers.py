"""What must hold wherever a model runs. A runs through the launcher under test, and B on this machine."""

import json
import signal

import psutil
import pytest

WAITS = "echo $$ > ../waits; while [ ! -e ../go ]; do sleep 0.05; done"
ONCE_EACH = ["A 2010", "B 2010", "A 2011", "B 2011"]
A_TWICE = ["A 2010", "B 2010", "A 2011", "A 2011", "B 2011"]


@pytest.fixture(params=["local", *(pytest.param(name, marks=pytest.mark.slow) for name in ("stand_in", "slurm"))])
def on(request, toy):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2011\n[cluster.A]\nwall_time = 10 min")
    if request.param == "local":
        return ()
    request.getfixturevalue(request.param)
    return "--on", "slurm"


def started(toy, on, script=WAITS):
    """The controller, and the model that now waits in 2011."""
    toy.hook("A", 2011, script)
    process = toy.start("run", "config.ini", *on)
    return process, psutil.Process(int(toy.wait_for("waits")))


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_a_model_gets_its_arguments_environment_and_streams(toy, on):
    toy.key("A", "env = SECRET=it's $(x) ü\nstdout = said.txt\noutputs = A@@y.csv, said.txt")
    toy.write({"a/hook": 'printf "%s\\n" "$SECRET"; echo warned >&2'})
    toy("run", "config.ini", *on)
    assert toy.results() == toy.unbroken(2011)
    assert (toy.run_dir / "2011/A/said.txt").read_text() == "it's $(x) ü\n"
    assert "warned" in toy("logs", "config.ini", "2011", "A")
    assert not (toy.run_dir / "running").exists()


def test_an_exit_code_fails_the_step_and_a_retry_starts_from_the_saved_state(toy, on):
    toy.key("A", "retries = 1")
    toy.hook("A", 2011, '[ "$3" = 2 ] || exit 7')
    assert "attempt 1 not accepted: the model exited with code 7" in toy("run", "config.ini", *on)
    assert toy.results() == toy.unbroken(2011)


def test_ctrl_c_gives_the_model_its_grace_and_ends_it_before_the_controller_does(toy, on):
    process, model = started(toy, on, f"trap 'sleep 0.5; echo tidy > ../tidied; exit 0' TERM; {WAITS}")
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert is_gone(model) and (toy.root / "tidied").exists()
    assert " ".join(("controller resume config.ini", *on)) in process.stdout.read()
    toy.hook("A")
    toy("resume", "config.ini", *on)
    assert (toy.results(), toy.launches()) == (toy.unbroken(2011), A_TWICE)


def test_a_second_ctrl_c_does_not_wait_for_the_grace_time(toy, on):
    toy.key("A", "stop_grace = 600")
    script = f"trap 'echo 1 > ../asked' TERM; {WAITS}"
    process, model = started(toy, on, script)
    process.send_signal(signal.SIGINT)
    toy.wait_for("asked")
    process.send_signal(signal.SIGINT)
    assert process.wait(25) == 130
    assert is_gone(model)


def test_a_timeout_ends_the_model(toy, on):
    toy.key("A", "timeout = 3")
    process, model = started(toy, on)
    assert process.wait(60) == 1
    assert "2011 A failed: the model was stopped at its timeout of 3 seconds" in process.stdout.read()
    assert is_gone(model)
    assert (toy.root / "a/sum.txt").read_bytes() == toy.unbroken()["2010/A/state/sum.txt"]


@pytest.mark.parametrize("ends_first", [False, True])
def test_the_result_of_a_model_that_outlived_its_controller_is_taken(toy, on, ends_first, wait_until):
    process, model = started(toy, on)
    process.kill()
    process.wait()
    assert json.loads(toy("status", "config.ini", "--json"))["steps"][2]["state"] == "running"
    assert "still runs there" in toy("run", "config.ini", "--run-dir", "other", code=3)
    if ends_first:
        toy.write({"go": "1"})
        wait_until(lambda: is_gone(model))
    later = toy.start("resume", "config.ini")
    if not ends_first:
        assert "waiting for it" in later.stdout.readline()
        toy.write({"go": "1"})
    assert later.wait(60) == 0
    assert (toy.results(), toy.launches()) == (toy.unbroken(2011), ONCE_EACH)


def test_a_model_whose_keeper_was_killed_is_never_run_beside_itself(toy, on, wait_until):
    process, model = started(toy, on)
    process.kill()
    model.parent().kill()
    toy.write({"a/hook": f"kill -0 {model.pid} 2>/dev/null && grep -qv ') Z' /proc/{model.pid}/stat && exit 9; true"})
    later = toy.start("resume", "config.ini", *on)
    if not on:
        assert "waiting for it" in later.stdout.readline()
        toy.write({"go": "1"})
    assert later.wait(60) == 0, later.stdout.read()
    assert (toy.results(), toy.launches()) == (toy.unbroken(2011), A_TWICE)


def test_a_launch_lasts_until_its_last_process_has_ended(toy, on):
    toy.hook("A", 2011, "mv A$1.csv half; (sleep 0.5; mv half A$1.csv) &")
    toy("run", "config.ini", *on)
    assert toy.results() == toy.unbroken(2011)
