import contextlib
import dataclasses
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from controller.record.events import Launched
from controller.record.journal import Journal
from controller.system.identity import identify

WAIT = "wait()"


STUBBORN = """
import signal
signal.signal(signal.SIGTERM, signal.SIG_IGN)
wait(sign="stubborn")
"""
TIDY = """
import signal
def tidy(*_):
    time.sleep(0.2); write("../tidied"); sys.exit(0)
signal.signal(getattr(signal, "SIGBREAK", signal.SIGTERM), tidy)
detach("stubborn.py")
wait()
"""


def is_gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def orphan(duo, script=WAIT):
    """Kills the controller's whole group while A works on 2011. Returns the model's pid."""
    duo.hook("A", 2011, script)
    controller = duo.start("run", "config.ini")
    model = int(duo.wait_for("waiting"))
    controller.kill() if os.name == "nt" else os.killpg(controller.pid, signal.SIGKILL)
    controller.communicate()
    duo.launches()
    return model


def resume_beside_the_orphan(duo):
    resumed = duo.start("resume", "config.ini")
    assert "2011 A is still running; waiting for it" in resumed.stdout.readline()
    assert duo.launches() == []
    duo.write({"go": "1"})
    assert resumed.wait() == 0, resumed.stdout.read()
    assert duo.results() == duo.unbroken()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_whole_tree_which_gets_time_to_stop(duo, number):
    duo.key("A", "stop_grace = 2")
    duo.write({"a/stubborn.py": duo.KIT + STUBBORN})
    duo.hook("A", 2011, TIDY)
    controller = duo.start("run", "config.ini")
    pids = [int(duo.wait_for(name)) for name in ("waiting", "stubborn")]
    duo.send(controller, number)
    assert controller.wait() == 128 + number
    assert "2010 is safe. To go on: controller resume config.ini" in controller.stdout.read()
    assert all(map(is_gone, pids))
    assert (duo.root / "tidied").exists() or os.name == "nt"  # Wine has no console, and so no Ctrl-Break
    assert duo.results() == duo.unbroken(2010)  # although the model wrote its file and exited with 0
    duo.hook("A")
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def test_ctrl_c_does_not_throw_away_a_step_that_had_finished(duo):
    duo.hook("A", 2011, WAIT)
    controller = duo.start("run", "config.ini")
    duo.wait_for("waiting")
    (note,) = duo.run_dir.glob("running/*")
    psutil.Process(controller.pid).suspend()
    duo.write({"go": "1"})
    while "ending" not in note.read_text():
        time.sleep(0.02)
    duo.send(controller)
    psutil.Process(controller.pid).resume()
    assert controller.wait() == 128 + signal.SIGINT
    duo("resume", "config.ini")
    assert duo.launches().count("A 2011") == 1
    assert duo.results() == duo.unbroken()


def test_a_launch_takes_over_the_note_of_the_one_before_but_not_its_ending(duo, wait_until):
    duo.hook("A", 2011, WAIT)
    controller = duo.start("run", "config.ini")
    duo.wait_for("waiting")
    marker = json.loads((duo.run_dir / "journal.jsonl").read_bytes().splitlines()[-1])["marker"]
    wait_until(lambda: [f"{path.name}." for path in duo.run_dir.glob("running/*")] == [marker])
    assert "ending" not in next(duo.run_dir.glob("running/*")).read_text()
    duo.write({"go": "1"})
    assert controller.wait() == 0
    assert not (duo.run_dir / "running").exists()


def test_ctrl_c_stops_a_model_that_resume_has_taken_over(duo):
    model = orphan(duo)
    resumed = duo.start("resume", "config.ini")
    assert "2011 A is still running" in resumed.stdout.readline()
    duo.send(resumed)
    assert resumed.wait() == 128 + signal.SIGINT
    assert is_gone(model)
    assert duo.results() == duo.unbroken(2010)


@pytest.mark.posix
def test_a_model_that_a_batch_system_signals_before_its_controller_is_interrupted_not_failed(duo):
    duo.hook("A", 2011, WAIT)
    controller = duo.start("run", "config.ini")
    model = psutil.Process(int(duo.wait_for("waiting")))
    model.terminate()
    model.wait()
    controller.terminate()
    assert controller.wait() == 128 + signal.SIGTERM
    assert "2011 A interrupted" in duo("status", "config.ini")


def test_resume_waits_for_a_model_that_outlived_its_controller_and_takes_its_result(duo):
    orphan(duo)
    assert json.loads(duo("status", "config.ini", "--json"))["steps"][2]["state"] == "running"
    assert "a model of the run" in duo("run", "config.ini", "--run-dir", "other", code=3)
    resume_beside_the_orphan(duo)
    assert duo.launches() == ["B 2011", "A 2012", "B 2012", "A 2013", "B 2013"]


@pytest.mark.posix
@pytest.mark.parametrize("script", [WAIT, "os.execve(sys.executable, [sys.executable, 'bare.py', '0'], {})"])
def test_where_the_exit_code_cannot_be_known_the_step_is_redone_but_never_beside_the_model(duo, script):
    duo.write({"a/bare.py": duo.KIT + WAIT})
    model = orphan(duo, script)
    psutil.Process(model).parent().kill()
    resume_beside_the_orphan(duo)
    assert duo.launches()[0] == "A 2011"


@pytest.mark.windows
def test_a_killed_keeper_takes_all_of_its_launch_with_it_and_the_step_is_redone(duo):
    duo.write({"a/stubborn.py": duo.KIT + STUBBORN})
    model = psutil.Process(orphan(duo, TIDY))
    child = psutil.Process(int(duo.wait_for("stubborn")))
    model.parent().kill()
    assert psutil.wait_procs([model, child], 60)[1] == []
    duo.hook("A")
    duo("resume", "config.ini")
    assert duo.launches()[0] == "A 2011"
    assert duo.results() == duo.unbroken()


def test_an_orphan_that_failed_is_not_accepted(duo):
    keeper = psutil.Process(orphan(duo, f"{WAIT}; sys.exit(9)")).parent()
    duo.write({"go": "1"})
    keeper.wait()
    duo.hook("A")
    assert "exited with code 9" in duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def test_an_orphans_files_are_not_taken_once_another_run_has_used_the_directory(duo):
    keeper = psutil.Process(orphan(duo)).parent()
    duo.write({"go": "1"})
    keeper.wait()
    duo("run", "config.ini", "--run-dir", "other", "--set", "step=50")
    assert duo.results("other") == duo.unbroken(step=lambda year: 50)
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def rewrite_launches(duo, **keeper):
    path = duo.run_dir / "journal.jsonl"
    events = list(Journal(path).read())
    path.unlink()
    with contextlib.closing(Journal(path)) as journal:
        for event in events:
            if isinstance(event, Launched):
                event = dataclasses.replace(event, keeper=dataclasses.replace(event.keeper, **keeper))
            journal.append(event, sync=False)


def test_a_process_that_reuses_the_pid_is_neither_waited_for_nor_signalled(duo):
    model = psutil.Process(orphan(duo))
    for process in (model.parent(), model):
        with contextlib.suppress(psutil.Error):  # on Windows the model dies with its keeper
            process.kill()
    bystander = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"], start_new_session=True)
    try:
        rewrite_launches(duo, pid=bystander.pid)
        (note,) = duo.run_dir.glob("running/*")
        note.write_text(json.dumps({"pid": bystander.pid, "between": [time.time() - 60] * 2}) + "\n")
        lock = json.loads((duo.run_dir / "lock").read_text())
        lock["process"]["pid"] = bystander.pid
        (duo.run_dir / "lock").write_text(json.dumps(lock))
        duo.hook("A")
        duo("resume", "config.ini")
        assert bystander.poll() is None
    finally:
        bystander.kill()
        bystander.wait()
    assert duo.results() == duo.unbroken()


def test_after_a_power_cut_an_unrecorded_result_is_not_trusted(duo):
    keeper = psutil.Process(orphan(duo)).parent()
    duo.write({"go": "1"})
    keeper.wait()
    rewrite_launches(duo, boot="an earlier one")
    duo.write({"a/sum.txt": "1"})  # never reached the disk in full
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def test_one_controller_a_run_and_one_run_a_directory(duo):
    duo.hook("A", 2011, WAIT)
    first = duo.start("run", "config.ini")
    duo.wait_for("waiting")
    assert f"is in use by process {first.pid}" in duo("resume", "config.ini", code=3)
    assert "The model directory" in duo("run", "config.ini", "--run-dir", "other", code=3)
    duo.write({"go": "1"})
    assert first.wait() == 0
    assert duo.results() == duo.unbroken()


def test_a_lock_from_another_host_says_what_to_do_unless_its_job_was_requeued(duo):
    owner = {"process": {**dataclasses.asdict(identify(1)), "host": "node17"}, "command": "controller run", "job": "8"}
    duo.write({"runs/main/lock": json.dumps(owner)})
    message = duo("run", "config.ini", code=3)
    assert "on node17" in message
    assert f"delete {duo.run_dir.as_posix()}/lock" in message
    duo("run", "config.ini", env={"SLURM_JOB_ID": "8", "SLURM_RESTART_COUNT": "1"})


@pytest.mark.parametrize("tail", [b'{"event":"accepted","ye', b"\0" * 300])
def test_a_torn_last_line_is_repaired(duo, tail):
    duo("run", "config.ini", "--end-year", 2011)
    with (duo.run_dir / "journal.jsonl").open("ab") as journal:
        journal.write(tail)
    duo.launches()
    assert "cut off" in duo("run", "config.ini")
    assert duo.launches() == ["A 2012", "B 2012", "A 2013", "B 2013"]
    duo("verify", "config.ini")


def test_other_damage_to_the_journal_is_named_and_nothing_is_launched(duo):
    duo("run", "config.ini", "--end-year", 2011)
    duo.launches()
    path = duo.run_dir / "journal.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    for damaged in (lines[4].replace(b"2010", b"2011", 1), lines[4][:40] + b"\n", b""):
        path.write_bytes(b"".join([*lines[:4], damaged, *lines[5:]]))
        assert "journal.jsonl line 5 is damaged" in duo("resume", "config.ini", code=3)
    path.unlink()
    assert "journal.jsonl is lost" in duo("run", "config.ini", code=3)
    assert duo.launches() == []


@pytest.mark.posix
def test_a_full_disk_stops_the_run_cleanly(duo):
    if subprocess.run(["sh", "-c", "unshare -rm true"], capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    controller = f"'{sys.executable}' -m controller"
    duo.hook("A", 2012, "os.system('cat /dev/zero > ../runs/ballast 2>/dev/null')")
    script = f"""
        mkdir runs && mount -t tmpfs -o size=1m none runs
        {controller} run config.ini; echo "exit $?"
        rm runs/ballast; : > a/hook
        {controller} resume config.ini && {controller} verify config.ini && cp -r runs/main copy
    """
    result = subprocess.run(["unshare", "-rm", "sh", "-c", script], cwd=duo.root, capture_output=True, text=True)
    assert "exit 1" in result.stdout
    assert "The disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert duo.results("copy") == duo.unbroken()
    assert duo.launches().count("B 2011") == 1


@pytest.mark.parametrize("flags", [[], ["--large"]])
@pytest.mark.slow
@pytest.mark.posix
def test_kills_at_random_moments_and_at_writes_leave_runs_that_finish_as_if_unbroken(flags):
    soak = Path(__file__).parents[3] / "scripts/soak.py"
    result = subprocess.run(
        [sys.executable, soak, "--kills", "10", "--writes", "8", *flags], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "10 kills at random moments" in result.stdout
