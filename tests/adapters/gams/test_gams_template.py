"""templates/gams from `init` to the last year, with a test double in the place of GAMS."""

import shutil
from pathlib import Path

import pytest

from exchange.formats.semicolon import read_exchange


@pytest.fixture
def project(cli, tmp_path):
    folder = tmp_path / "my project"
    assert cli("init", "gams", folder).returncode == 0
    shutil.copy(Path(__file__).with_name("gams_double.py"), folder)
    config = folder / "config.ini"
    config.write_text(config.read_text().replace("@@{gams}", "@@{python} @@{project}/gams_double.py"))
    return folder


@pytest.mark.slow
def test_labels_and_state_go_round_and_no_failed_year_is_accepted(cli, project):
    # In `stop`, the job ends early with 0. Last year's status file must not speak for it.
    for fault, words in (
        ("stop", "GAMS returned 0 but wrote no year.lst"),
        ("infeasible", "model status 5 (locally infeasible)"),
    ):
        (project / "fault").write_text(f"2021 {fault}")
        done = cli("run", "config.ini", "--end-year", 2021, cwd=project)
        assert done.returncode == 1, done.stderr
        assert "2021 gams" in done.stderr and words in done.stderr

    # The infeasible job has saved over the restart file; the double checks that it gets 2020's again.
    (project / "fault").unlink()
    done = cli("resume", "config.ini", cwd=project)
    assert done.returncode == 0, done.stderr
    first, second = (read_exchange(project / f"runs/main/{y}/economy/economy{y}.csv") for y in (2020, 2021))
    assert first["area"] == pytest.approx([50, 100 * 75 / 425, 50, 100 * 350 / 425], rel=1e-14)
    assert (first["price"], first["rent"]) == ([200.02, 150], [0, 100])
    wheat, maize = 50 * 4 * (1.1 - 0.1 * 50 / 60), 50 * 6 * (1.1 - 0.1 * 50 / 40)
    assert second["area"][0] == pytest.approx(100 * wheat / (wheat + maize), rel=1e-14)


def test_check_names_a_job_that_could_not_be_judged_or_repeated(cli, project):
    config = project / "config.ini"
    lines = config.read_text().splitlines()
    config.write_text("\n".join(line for line in lines if not line.startswith(("state", "status_file", "listing"))))
    done = cli("check", config)
    assert done.returncode == 2
    assert "needs status_file, listing or trace_file" in done.stderr
    assert "add saved.g00 to state" in done.stderr
