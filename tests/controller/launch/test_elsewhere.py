"""Commands that submit their own jobs, or work through ssh."""

import signal
import time

import psutil
import pytest

pytestmark = pytest.mark.slow

WAITS = "echo $$ > ../waits; while [ ! -e ../go ]; do sleep 0.05; done"
OTHER = "#!/bin/sh\nsleep 100\n"
IN_DOUBT = "a/.controller/may-still-run.txt"


@pytest.fixture(params=["stand_in", "slurm"])
def scheduler(request):
    return request.getfixturevalue(request.param)


def submit_with(toy, command):
    toy.edit("config.ini", "end_year = 2013", "end_year = 2010")
    toy.edit("config.ini", "sh a.sh @@y @@{step} @@{attempt}", f"{command}\ntemplates = job.sh.in\nignore = slurm-*")
    toy.write({"a/job.sh.in": "#!/bin/sh\nexec sh a.sh @@y @@{step}\n"})


def cut_off(toy):
    toy.hook("A", 2010, WAITS)
    process = toy.start("run", "config.ini")
    model = psutil.Process(int(toy.wait_for("waits")))
    process.send_signal(signal.SIGINT)
    assert process.wait(90) == 130
    return process.stdout.read(), model


@pytest.mark.parametrize("command", ["sbatch --wait job.sh", "sbatch job.sh"])
def test_the_step_ends_with_its_job_and_check_knows_a_better_way(toy, scheduler, command):
    submit_with(toy, command)
    toy.write({"a/a.sh": f"sleep 1\n{toy.A}"})
    assert "describe the job in [cluster.A], and add --on slurm" in toy("check", "config.ini")
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken(2010)


def test_a_job_that_fails_after_its_command_has_exited_fails_the_step(toy, scheduler):
    submit_with(toy, "sbatch job.sh")
    toy.hook("A", 2010, "exit 3")
    assert "which its command submitted, failed" in toy("run", "config.ini", code=1)


@pytest.mark.parametrize("command", ["sbatch --wait job.sh", "sh submit.sh"])
def test_ctrl_c_cancels_and_awaits_the_job_that_the_output_names(toy, scheduler, command):
    submit_with(toy, command)
    toy.write({"a/submit.sh": "sbatch job.sh\nsleep 100\n"})
    assert "cancelling it" in cut_off(toy)[0]
    assert not scheduler.live()
    toy.hook("A")
    toy.write({"a/submit.sh": "sbatch job.sh\n"})
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken(2010)


def test_a_timeout_cancels_the_job_before_the_retry(toy, scheduler):
    submit_with(toy, "sbatch job.sh\ntimeout = 6\nretries = 1")
    toy.hook("A", 2010, f"[ -e ../waits ] || {{ trap 'sleep 1; echo 0 > sum.txt; exit' TERM; {WAITS}; }}")
    assert "stopped at its timeout" in toy("run", "config.ini")
    assert toy.results() == toy.unbroken(2010)


@pytest.mark.parametrize(
    ("command", "to_end"),
    [("qsub -W block=true job.sh", "qdel 1.server"), ("bsub -K job.sh", "bkill 1")],
)
def test_another_schedulers_job_stops_the_run_until_it_has_ended(toy, stand_in, wait_until, command, to_end):
    submit_with(toy, command)
    printed, model = cut_off(toy)
    assert to_end in printed and model.is_running()
    assert to_end in toy("resume", "config.ini", code=3)
    assert to_end in toy("run", "config.ini", "--run-dir", "other", code=3)
    assert toy.launches() == ["A 2010"]
    toy.write({"go": "1"})
    wait_until(lambda: not stand_in.live())
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken(2010)
    assert not (toy.root / IN_DOUBT).exists()


def test_after_ssh_only_the_user_can_say_that_the_work_has_ended(toy):
    submit_with(toy, "sh remote.sh")
    toy.write({"a/remote.sh": '"$PWD/ssh" far sh job.sh\n', "a/ssh": '#!/bin/sh\nshift\n"$@"\n'})
    (toy.root / "a/ssh").chmod(0o755)
    assert f"End what ssh has started on the other machine. When it is gone, delete {IN_DOUBT}" in cut_off(toy)[0]
    toy.hook("A")
    toy("resume", "config.ini", code=3)
    (toy.root / IN_DOUBT).unlink()
    toy("resume", "config.ini")
    assert (toy.results(), toy.launches()) == (toy.unbroken(2010), ["A 2010", "A 2010", "B 2010"])


@pytest.mark.parametrize("script", ["qsub job.sh", "sh inner.sh"])
def test_the_job_of_a_script_is_awaited_whatever_the_script_prints(toy, stand_in, script):
    submit_with(toy, "sh submit.sh")
    toy.write({"a/submit.sh": script, "a/inner.sh": "sbatch job.sh > /dev/null", "a/a.sh": f"sleep 1\n{toy.A}"})
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken(2010)


def test_a_job_whose_id_is_hidden_is_cancelled_and_the_users_other_job_is_not(toy, scheduler):
    submit_with(toy, "sh submit.sh")
    toy.write({"other": OTHER})
    answer = scheduler("sbatch", "--output=/dev/null", toy.root / "other")
    toy.write({"a/submit.sh": f"echo {answer.split()[-1]}\nid=$(sbatch job.sh)\nsleep 100\n"})
    assert "cancelling it" in cut_off(toy)[0]
    assert scheduler.live() == answer.split()[-1:]


def test_an_old_answer_in_the_log_cancels_nothing(toy, stand_in):
    toy.write({"other": OTHER})
    toy.hook("A", 2010, f"echo {stand_in('sbatch', toy.root / 'other').strip()}; exit 1")
    time.sleep(1)  # Slurm counts whole seconds
    toy("run", "config.ini", code=1)
    assert stand_in.live() == ["1"]


def test_a_hidden_job_of_another_scheduler_stops_the_run(toy, stand_in):
    submit_with(toy, "sh submit.sh")
    toy.write({"a/submit.sh": "echo 2010\nid=$(qsub job.sh)\nsleep 100\n"})
    assert "End the job that qsub has submitted" in cut_off(toy)[0]


def test_a_silent_scheduler_is_not_taken_for_a_job_that_has_ended(toy, stand_in):
    submit_with(toy, "sh submit.sh")
    toy.write({"a/submit.sh": 'sbatch job.sh; touch "$STAND_IN/down"'})
    stand_in.hold()
    process = toy.start("run", "config.ini")
    assert any("cannot see its job" in line for line in process.stdout)
    stand_in.steer("down", None)
    stand_in.hold(False)
    assert process.wait(60) == 0
    assert toy.results() == toy.unbroken(2010)


def test_a_job_that_fails_on_lsf_fails_the_step_and_ends_the_others(toy, stand_in):
    submit_with(toy, "sh submit.sh")
    toy.write({"other": OTHER, "a/submit.sh": "bsub ../other; bsub job.sh"})
    toy.hook("A", 2010, "sleep 1.5; exit 3")
    assert "the job 2, which its command submitted, failed" in toy("run", "config.ini", code=1)
    assert not stand_in.live()


def test_a_script_that_exits_well_does_not_vouch_for_a_job_that_was_killed(toy, stand_in):
    submit_with(toy, "sh submit.sh")
    stand_in.hold()
    toy.write({"a/submit.sh": "sbatch job.sh; sh job.sh; scancel 1"})
    assert "the job 1, which its command submitted, was cancelled" in toy("run", "config.ini", code=1)


def test_a_job_that_can_never_start_is_not_waited_for(toy, slurm):
    submit_with(toy, "sh submit.sh")
    toy.write({"a/submit.sh": "sbatch --dependency=afternotok:$(sbatch --parsable job.sh) job.sh"})
    assert "can no longer be met" in toy("run", "config.ini", code=1)
    assert not slurm.live()


def test_no_other_run_starts_beside_the_job_of_a_killed_controller(toy, stand_in, wait_until):
    submit_with(toy, "sbatch job.sh")
    stand_in.hold()
    process = toy.start("run", "config.ini")
    assert any("waiting for the job" in line for line in process.stdout)
    process.kill()
    process.wait()
    assert "Resume that run, or end what sbatch" in toy("run", "config.ini", "--run-dir", "other", code=3)
    stand_in.hold(False)
    wait_until(lambda: not stand_in.live())
    assert "somebody" not in toy("resume", "config.ini")
    assert (toy.root / "a/.controller/original/sum.txt").read_text() == "100\n"
    assert toy.results() == toy.unbroken(2010)
    assert not (toy.root / IN_DOUBT).exists()
