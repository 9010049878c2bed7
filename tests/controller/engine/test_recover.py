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

WAIT = "echo $$ > ../waiting; until [ -e ../go ]; do sleep 0.02; done"


def is_gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def orphan(toy, script=WAIT):
    """Kills the controller's whole group while A works on 2011. Returns the model's pid."""
    toy.hook("A", 2011, script)
    controller = toy.start("run", "config.ini")
    model = int(toy.wait_for("waiting"))
    os.killpg(controller.pid, signal.SIGKILL)
    controller.communicate()
    toy.launches()
    return model


def resume_beside_the_orphan(toy):
    resumed = toy.start("resume", "config.ini")
    assert "2011 A is still running; waiting for it" in resumed.stdout.readline()
    assert toy.launches() == []
    toy.write({"go": "1"})
    assert resumed.wait() == 0, resumed.stdout.read()
    assert toy.results() == toy.unbroken()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_whole_tree_which_gets_time_to_stop(toy, number):
    toy.key("A", "stop_grace = 2")
    toy.write({"a/stubborn": "trap '' TERM INT; echo $$ > ../stubborn; exec sleep 200"})
    script = f"trap 'sleep 0.2; echo yes > ../tidied; exit 0' TERM; setsid sh stubborn &\n{WAIT}"
    toy.hook("A", 2011, script)
    controller = toy.start("run", "config.ini")
    pids = [int(toy.wait_for(name)) for name in ("waiting", "stubborn")]
    controller.send_signal(number)
    assert controller.wait() == 128 + number
    assert "2010 is safe. To go on: controller resume config.ini" in controller.stdout.read()
    assert all(map(is_gone, pids))
    assert (toy.root / "tidied").exists()
    assert toy.results() == toy.unbroken(2010)  # although the model wrote its file and exited with 0
    toy.hook("A")
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()


def test_a_model_that_a_batch_system_signals_before_its_controller_is_interrupted_not_failed(toy):
    toy.hook("A", 2011, WAIT)
    controller = toy.start("run", "config.ini")
    model = psutil.Process(int(toy.wait_for("waiting")))
    model.terminate()
    model.wait()
    controller.terminate()
    assert controller.wait() == 128 + signal.SIGTERM
    assert "2011 A interrupted" in toy("status", "config.ini")


def test_resume_waits_for_a_model_that_outlived_its_controller_and_takes_its_result(toy):
    orphan(toy)
    assert json.loads(toy("status", "config.ini", "--json"))["steps"][2]["state"] == "running"
    assert "a model of the run" in toy("run", "config.ini", "--run-dir", "other", code=3)
    resume_beside_the_orphan(toy)
    assert toy.launches() == ["B 2011", "A 2012", "B 2012", "A 2013", "B 2013"]


@pytest.mark.parametrize("prefix", ["", "exec env -i sh -c "])
def test_where_the_exit_code_cannot_be_known_the_step_is_redone_but_never_beside_the_model(toy, prefix):
    model = orphan(toy, f"{prefix}'{WAIT}'" if prefix else WAIT)
    psutil.Process(model).parent().kill()
    resume_beside_the_orphan(toy)
    assert toy.launches()[0] == "A 2011"


def test_an_orphan_that_failed_is_not_accepted(toy):
    keeper = psutil.Process(orphan(toy, f"{WAIT}; exit 9")).parent()
    toy.write({"go": "1"})
    keeper.wait()
    toy.hook("A")
    assert "exited with code 9" in toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()


def test_an_orphans_files_are_not_taken_once_another_run_has_used_the_directory(toy):
    keeper = psutil.Process(orphan(toy)).parent()
    toy.write({"go": "1"})
    keeper.wait()
    toy("run", "config.ini", "--run-dir", "other", "--set", "step=50")
    assert toy.results("other") == toy.unbroken(step=lambda year: 50)
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()


def rewrite_launches(toy, **keeper):
    path = toy.run_dir / "journal.jsonl"
    events = list(Journal(path).read())
    path.unlink()
    with contextlib.closing(Journal(path)) as journal:
        for event in events:
            if isinstance(event, Launched):
                event = dataclasses.replace(event, keeper=dataclasses.replace(event.keeper, **keeper))
            journal.append(event, sync=False)


def test_a_process_that_reuses_the_pid_is_neither_waited_for_nor_signalled(toy):
    model = psutil.Process(orphan(toy))
    for process in (model.parent(), model):
        process.kill()
    bystander = subprocess.Popen(["sleep", "200"], start_new_session=True)
    try:
        rewrite_launches(toy, pid=bystander.pid)
        (note,) = toy.run_dir.glob("running/*")
        note.write_text(json.dumps({"pid": bystander.pid, "between": [time.time() - 60] * 2}) + "\n")
        lock = json.loads((toy.run_dir / "lock").read_text())
        lock["process"]["pid"] = bystander.pid
        (toy.run_dir / "lock").write_text(json.dumps(lock))
        toy.hook("A")
        toy("resume", "config.ini")
        assert bystander.poll() is None
    finally:
        bystander.kill()
        bystander.wait()
    assert toy.results() == toy.unbroken()


def test_after_a_power_cut_an_unrecorded_result_is_not_trusted(toy):
    keeper = psutil.Process(orphan(toy)).parent()
    toy.write({"go": "1"})
    keeper.wait()
    rewrite_launches(toy, boot="an earlier one")
    toy.write({"a/sum.txt": "1"})  # never reached the disk in full
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()


def test_one_controller_a_run_and_one_run_a_directory(toy):
    toy.hook("A", 2011, WAIT)
    first = toy.start("run", "config.ini")
    toy.wait_for("waiting")
    assert f"is in use by process {first.pid}" in toy("resume", "config.ini", code=3)
    assert "The model directory" in toy("run", "config.ini", "--run-dir", "other", code=3)
    toy.write({"go": "1"})
    assert first.wait() == 0
    assert toy.results() == toy.unbroken()


def test_a_lock_from_another_host_says_what_to_do_unless_its_job_was_requeued(toy):
    owner = {"process": {**dataclasses.asdict(identify(1)), "host": "node17"}, "command": "controller run", "job": "8"}
    toy.write({"runs/main/lock": json.dumps(owner)})
    message = toy("run", "config.ini", code=3)
    assert "on node17" in message
    assert f"delete {toy.run_dir / 'lock'}" in message
    toy("run", "config.ini", env={"SLURM_JOB_ID": "8", "SLURM_RESTART_COUNT": "1"})


@pytest.mark.parametrize("tail", [b'{"event":"accepted","ye', b"\0" * 300])
def test_a_torn_last_line_is_repaired(toy, tail):
    toy("run", "config.ini", "--end-year", 2011)
    with (toy.run_dir / "journal.jsonl").open("ab") as journal:
        journal.write(tail)
    toy.launches()
    assert "cut off" in toy("run", "config.ini")
    assert toy.launches() == ["A 2012", "B 2012", "A 2013", "B 2013"]
    toy("verify", "config.ini")


def test_other_damage_to_the_journal_is_named_and_nothing_is_launched(toy):
    toy("run", "config.ini", "--end-year", 2011)
    toy.launches()
    path = toy.run_dir / "journal.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    for damaged in (lines[4].replace(b"2010", b"2011", 1), lines[4][:40] + b"\n", b""):
        path.write_bytes(b"".join([*lines[:4], damaged, *lines[5:]]))
        assert "journal.jsonl line 5 is damaged" in toy("resume", "config.ini", code=3)
    path.unlink()
    assert "journal.jsonl is lost" in toy("run", "config.ini", code=3)
    assert toy.launches() == []


def test_a_full_disk_stops_the_run_cleanly(toy):
    if subprocess.run(["sh", "-c", "unshare -rm true"], capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    controller = f"'{sys.executable}' -m controller"
    toy.hook("A", 2012, "cat /dev/zero > ../runs/ballast 2>/dev/null; true")
    script = f"""
        mkdir runs && mount -t tmpfs -o size=1m none runs
        {controller} run config.ini; echo "exit $?"
        rm runs/ballast; : > a/hook
        {controller} resume config.ini && {controller} verify config.ini && cp -r runs/main copy
    """
    result = subprocess.run(["unshare", "-rm", "sh", "-c", script], cwd=toy.root, capture_output=True, text=True)
    assert "exit 1" in result.stdout
    assert "The disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert toy.results("copy") == toy.unbroken()
    assert toy.launches().count("B 2011") == 1


@pytest.mark.parametrize("flags", [[], ["--large"]])
@pytest.mark.slow
def test_kills_at_random_moments_and_at_writes_leave_runs_that_finish_as_if_unbroken(flags):
    soak = Path(__file__).parents[3] / "scripts/soak.py"
    result = subprocess.run(
        [sys.executable, soak, "--kills", "10", "--writes", "8", *flags], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "10 kills at random moments" in result.stdout
