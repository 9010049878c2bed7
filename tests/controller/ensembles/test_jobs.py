"""Against the stand-in for a scheduler. It shows what is sent and understood, not that PBS or LSF accept it."""

import pytest

pytestmark = pytest.mark.slow

SLURM = ("--on", "slurm")


@pytest.mark.parametrize("scheduler", ["pbs", "lsf"])
def test_a_member_is_submitted_once_and_runs(project, stand_in, scheduler):
    stand_in.hold()
    project.table("name", "low")
    project.ensemble("--on", scheduler, "--no-wait")
    assert "In the queue already" in project.ensemble("--on", scheduler, "--no-wait")
    stand_in.hold(False)
    project.ensemble("--on", scheduler)
    assert (len(stand_in.jobs()), project.level("low")) == (1, 103)


def test_a_scheduler_that_does_not_answer_is_not_taken_for_an_empty_queue(project, stand_in):
    stand_in.hold()
    project.table("name", "low")
    project.ensemble(*SLURM, "--no-wait")
    stand_in.steer("down")
    assert "cannot connect" in project.ensemble(*SLURM, code=1)
    assert len(stand_in.jobs()) == 1


def test_a_member_whose_submission_got_no_answer_is_submitted_later(project, stand_in):
    stand_in.steer("refuse", "sbatch: error: Batch job submission failed: Unable to contact slurm controller")
    project.table("name", "low")
    assert "Give the command again" in project.ensemble(*SLURM, "--no-wait", code=1)
    waiter = project.start_ensemble(*SLURM)
    assert any("held back" in line for line in waiter.stdout)
    stand_in.steer("refuse", None)
    waiter.communicate(timeout=60)
    assert (waiter.returncode, len(stand_in.jobs())) == (0, 1)


def test_cancel_stops_members_whose_steps_are_held_back(project, stand_in, wait_until):
    stand_in.steer("refuse", "sbatch: error: AssocGrpSubmitJobsLimit")
    project.cluster("[cluster.stock]")
    project.table("name", "low")
    waiter = project.start_ensemble(*SLURM)
    wait_until(lambda: list(project.folder.glob("low/running/*.ticket")))
    project.ensemble("--cancel")
    waiter.communicate(timeout=30)
    assert waiter.returncode == 143


def test_a_job_on_another_cluster_is_found_again_and_cancelled_there(project, stand_in):
    stand_in.hold()
    project.cluster("options = --clusters=far")
    project.table("name", "low")
    assert "submitted as job 1\n" in project.ensemble(*SLURM, "--no-wait")
    assert "In the queue already" in project.ensemble(*SLURM, "--no-wait")
    assert project.states() == {"low": "queued"}
    assert "Cancelled 1 job" in project.ensemble("--cancel")
    assert [job["state"] for job in stand_in.jobs().values()] == ["CA"]


def test_members_past_the_limit_on_submitted_jobs_wait_for_room(project, stand_in):
    stand_in.steer("limit", "1")
    stand_in.hold()
    project.table("name,rate", "a,1", "b,2", "c,3")
    assert "To submit the other 2" in project.ensemble(*SLURM, "--no-wait")
    stand_in.hold(False)
    assert "held back" in project.ensemble(*SLURM)
    assert [project.level(name) for name in "abc"] == [103, 106, 109]
    assert len(stand_in.jobs()) == 3


def test_a_limit_that_no_wait_can_mend_fails_at_once(project, stand_in):
    policy = "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
    stand_in.steer("refuse", f"sbatch: error: QOSMaxWallDurationPerJobLimit\nsbatch: error: {policy}")
    project.table("name", "a")
    printed = project.ensemble(*SLURM, code=1)
    assert "QOSMaxWallDurationPerJobLimit" in printed and "held back" not in printed


def test_with_a_section_for_a_model_the_members_run_here_and_their_steps_are_jobs(project, stand_in):
    project.cluster("queue = long", "[cluster.stock]", "tasks = 2")
    project.table("name,rate,hang_in", "a,1,", "b,2,2001")
    assert "must stay" in project.ensemble(*SLURM, "--no-wait", code=2)
    waiter = project.start_ensemble(*SLURM, "--jobs", 2, "--end-year", 2001)
    project.hanging("b")
    project.wait_until(lambda: project.states()["a"] == "finished")
    assert "Cancelled 1 job" in project.ensemble("--cancel")
    waiter.communicate(timeout=60)
    assert waiter.returncode and not stand_in.live()
    project.mend()
    project.ensemble(*SLURM, "--end-year", 2001)
    assert (project.level("a", 2001), project.level("b", 2001)) == (102, 104)
    assert project.launches() == ["a 2000", "a 2001", "b 2000", "b 2001", "b 2001"]
    assert len(stand_in.jobs()) == 5
    assert {"--ntasks=2", '--partition="long"'} <= set(stand_in.directives("5"))


def test_the_warnings_of_jobs_reach_the_command_that_waits(project, stand_in):
    with (project.path / "stock" / "stock.sh").open("a") as model:
        model.write('echo "$1" >>memory.txt\n')
    project.table("name", "low", "high")
    assert project.ensemble(*SLURM).count("memory.txt changed while it ran") == 1
