"""Steps as batch jobs, against the stand-in for a scheduler."""

import json
import shutil
import signal
import subprocess

import pytest

pytestmark = pytest.mark.slow

ON = ("--on", "slurm")
WAITS = "echo $$ > ../waits; while [ ! -e ../go ]; do sleep 0.05; done"


@pytest.fixture(autouse=True)
def one_year(toy):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2010")
    toy.write({"config.ini": (toy.root / "config.ini").read_text() + "[cluster.a]\n"})


def ask(toy, *lines):
    toy.edit("config.ini", "[cluster.a]\n", "\n".join(["[cluster.a]", *lines, ""]))


def step(toy):
    return json.loads(toy("status", "config.ini", "--json"))["steps"][0]


def queued(toy, stand_in, wait_until, *on):
    stand_in.hold()
    process = toy.start("run", "config.ini", *(on or ON))
    wait_until(lambda: list(toy.run_dir.glob("running/*.job")))
    return process


def test_without_on_all_runs_here_and_with_it_a_section_is_needed(toy, stand_in):
    toy("run", "config.ini")
    assert not stand_in.jobs()
    toy.edit("config.ini", "[cluster.a]", "[cluster]")
    assert "Add one, such as [cluster.A]" in toy("run", "config.ini", *ON, code=2)
    toy.edit("config.ini", "[cluster]", "[cluster.AA]")
    assert "[cluster.AA]: there is no [model.AA]" in toy("check", "config.ini", code=2)


@pytest.mark.parametrize("scheduler", ["slurm", "pbs", "lsf"])
def test_a_job_is_found_again_and_its_time_in_the_queue_is_not_run_time(toy, stand_in, wait_until, scheduler):
    toy.key("A", "timeout = 2")
    ask(toy, "options = -M far" * (scheduler == "slurm"))
    queued(toy, stand_in, wait_until, "--on", scheduler).kill()
    wait_until(lambda: step(toy)["queued_seconds"] > 2.5)
    assert "queued for" in toy("status", "config.ini")
    later = toy.start("resume", "config.ini")
    assert "still has the job 1" in later.stdout.readline()
    stand_in.hold(False)
    assert later.wait(60) == 0
    assert step(toy)["seconds"] < 2 < step(toy)["queued_seconds"]
    assert "in the queue" in toy("status", "config.ini")
    assert (len(stand_in.jobs()), toy.results()) == (1, toy.unbroken(2010))


def test_ctrl_c_cancels_a_waiting_job_which_could_no_longer_start_the_model(toy, stand_in, wait_until):
    ask(toy, "options = --clusters=far")
    process = queued(toy, stand_in, wait_until)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    job = stand_in.jobs()["1"]
    assert job["state"] == "CA"
    (toy.run_dir / "running").mkdir()
    assert subprocess.run(["bash", "-c", job["script"]]).returncode == 1
    assert toy.launches() == []


def test_a_job_that_is_started_twice_runs_the_model_once(toy, stand_in):
    toy.hook("A", 2010, WAITS)
    process = toy.start("run", "config.ini", *ON)
    toy.wait_for("waits")
    assert subprocess.run(["bash", "-c", stand_in.jobs()["1"]["script"]]).returncode == 1
    toy.write({"go": "1"})
    assert process.wait(60) == 0
    assert toy.launches() == ["A 2010", "B 2010"]


def test_a_submission_that_seems_to_fail_is_looked_for(toy, stand_in):
    stand_in.steer("mute")
    toy.hook("A", 2010, "sleep 1")
    toy("run", "config.ini", *ON)
    assert len(stand_in.jobs()) == 1


def test_a_submission_that_did_not_reach_the_scheduler_is_tried_again(toy, stand_in):
    stand_in.steer("down")
    process = toy.start("run", "config.ini", *ON)
    assert any("is held back. The scheduler does not answer" in line for line in process.stdout)
    stand_in.steer("down", None)
    assert process.wait(60) == 0
    assert len(stand_in.jobs()) == 1


def test_a_waiting_job_keeps_other_runs_out_for_as_long_as_it_can_start_the_model(toy, stand_in, wait_until):
    process = queued(toy, stand_in, wait_until)
    process.kill()
    process.wait()
    (toy.root / "sh").symlink_to(shutil.which("sh"))
    assert "is in use" in toy("run", "config.ini", "--run-dir", "other", env={"PATH": str(toy.root)}, code=3)
    shutil.rmtree(toy.run_dir)
    toy("run", "config.ini")


def test_a_job_that_was_withdrawn_is_not_waited_for(toy, stand_in, wait_until):
    process = queued(toy, stand_in, wait_until)
    stand_in.steer("down")
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    stand_in.steer("down", None)
    assert "its job 1 was cancelled before the model began" in toy("resume", "config.ini")


def test_a_refusal_fails_the_step_with_the_schedulers_words(toy, stand_in):
    stand_in.steer("refuse", "sbatch: error: invalid partition specified: absent")
    assert "2010 A failed: the scheduler refused the job: sbatch: error: invalid" in toy(
        "run", "config.ini", *ON, code=1
    )
    assert "controller resume runs/main --on slurm" in toy("status", "config.ini")
    assert "Without --on slurm, it runs on this machine" in toy("resume", "config.ini")


def test_a_step_past_the_limit_on_jobs_is_held_back(toy, stand_in):
    stand_in.steer("limit", "0")
    process = toy.start("run", "config.ini", *ON)
    assert any("2010 A is held back" in line for line in process.stdout)
    stand_in.steer("limit", "1")
    assert process.wait(60) == 0


def test_a_silent_scheduler_leaves_the_launch_open_and_the_state_untouched(toy, stand_in):
    toy.hook("A", 2010, WAITS)
    process = toy.start("run", "config.ini", *ON)
    toy.wait_for("waits")
    stand_in.steer("down")
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert "The job may still be in the queue" in process.stdout.read()
    stand_in.steer("down", None)
    toy.write({"go": "1"})
    toy("resume", "config.ini", *ON)
    assert (toy.results(), toy.launches()) == (toy.unbroken(2010), ["A 2010", "B 2010"])


def test_the_result_of_a_job_is_taken_on_another_login_node(toy, stand_in, wait_until):
    process = queued(toy, stand_in, wait_until)
    process.kill()
    process.wait()
    ledger = toy.root / "a/.controller/ledger.jsonl"
    head = json.loads(ledger.read_text().splitlines()[0])["head"]
    ledger.write_text(ledger.read_text().replace(head["boot"], "another-boot"))
    stand_in.hold(False)
    wait_until(lambda: not stand_in.live())
    toy("resume", "config.ini", *ON)
    assert toy.launches() == ["A 2010", "B 2010"]


def test_a_year_is_run_again_as_a_job(toy, stand_in):
    toy("run", "config.ini")
    assert "gives the same outputs" in toy("verify", "config.ini", "--redo", "2010", *ON)
    assert len(stand_in.jobs()) == 1


ASKED = {
    "slurm": ["--nodes=2", "--ntasks=6", "--cpus-per-task=4", "--mem=2097152K", '--account="land"'],
    "pbs": ["-l select=2:ncpus=12:mpiprocs=3:ompthreads=4:mem=2147483648", "-l walltime=1:30:0", "-A land"],
    "lsf": ["-n 24", '-R "span[ptile=12]"', "-M 2097152KB", "-W 1:30", '-P "land"'],
}


@pytest.mark.parametrize("scheduler", ASKED)
def test_a_job_asks_for_what_its_section_and_the_common_one_say(toy, stand_in, scheduler):
    ask(toy, "tasks = 6", "nodes = 2", "cores = 4", "memory = 2 GB", "[cluster]", "account = land", "cores = 9")
    toy.edit("config.ini", "[cluster]", "[cluster]\nwall_time = 90 min")
    toy("run", "config.ini", "--on", scheduler)
    assert set(ASKED[scheduler]) <= set(stand_in.directives())
    assert not any(one.startswith("-G") for one in stand_in.directives())


@pytest.mark.parametrize(
    ("scheduler", "lines", "cause"),
    [
        ("slurm", ["tasks = 4", "options = -n 2"], "-n 2 and the key tasks"),
        ("slurm", ["queue = a", "options = --part=b"], "--part=b and the key queue"),
        ("slurm", ["memory = 1 GB", "options = --mem-per-cpu=1G"], "and the key memory"),
        ("slurm", ["cores = 1", "options = --array=1-3"], "several times at once"),
        ("pbs", ["wall_time = 1 h", "options = -l walltime=2:00:00"], "and the key wall_time"),
        ("lsf", ["cores = 2", "options = -J mine"], "finds a job by the name"),
    ],
)
def test_an_option_that_could_not_hold_is_refused_before_anything_runs(toy, stand_in, scheduler, lines, cause):
    ask(toy, *lines)
    line = len((toy.root / "config.ini").read_text().splitlines())
    printed = toy("run", "config.ini", "--on", scheduler, code=2)
    assert f"config.ini line {line}: the option" in printed and cause in printed
    assert not toy.run_dir.exists()


def test_check_says_when_a_job_has_too_few_tasks_for_mpirun(toy, stand_in):
    toy.edit("config.ini", "sh a.sh", "env mpirun --bind-to none -np 2 sh a.sh")
    ask(toy, "cores = 2")
    assert "Set tasks = 2" in toy("check", "config.ini")
    ask(toy, "tasks = 2")
    assert "Set tasks" not in toy("check", "config.ini")
