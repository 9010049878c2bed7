import subprocess

import pytest

from adapters.base import Outcome, Rejected, Step, python_module
from adapters.builtin.landdata.adapter import Landdata
from adapters.convert.adapter import Convert
from adapters.program import run_program, warn
from exchange.errors import InputError, Problems


@pytest.fixture
def judge(tmp_path):
    def verdict(kind, code, out="", err=""):
        (tmp_path / "out").write_text(out, "utf-8")
        (tmp_path / "err").write_text(err, "utf-8")
        step = Step(model="m", year=2000, start_year=2000, end_year=2000, directory=tmp_path, project=tmp_path)
        adapter = kind(step, kind.Options.model_construct())
        return adapter.judge(Outcome(exit_code=code, stdout=tmp_path / "out", stderr=tmp_path / "err"))

    return verdict


@pytest.mark.parametrize(
    "module",
    ["convert", "lpjml", *(f"builtin.{name}" for name in ("convert", "landdata", "biosphere", "economy", "landuse"))],
)
def test_every_program_reports_bad_arguments_alike(module, tmp_path):
    done = subprocess.run(python_module(f"adapters.{module}"), cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:25]) == (1, "ERROR: this program needs")


def test_a_cause_of_many_lines_keeps_its_start(judge, capsys):
    def work(arguments):
        raise Problems(InputError(f"fault {number}.") for number in range(30))

    code = run_program(work, [])
    with pytest.raises(Rejected, match=r"(?s)^30 problems:\n  fault 0\..*and 11 more lines"):
        judge(Landdata, code, err="noise\n" + capsys.readouterr().err)


@pytest.mark.parametrize("kind", [Convert, Landdata])
def test_warnings_reach_the_adapter(kind, judge, capsys):
    code = run_program(warn, ["Côte d'Ivoire is absent."])
    assert judge(kind, code, out=capsys.readouterr().out) == ["Côte d'Ivoire is absent."]


def test_launches_of_the_released_programs_are_judged_as_then(judge):
    assert judge(Convert, 0, out="2 cells were dropped.\n") == ["2 cells were dropped."]
    for kind in (Convert, Landdata):
        with pytest.raises(Rejected, match=r"^a\.csv: there is no such file\.$"):
            judge(kind, 2, err="a.csv: there is no such file.\n")
        with pytest.raises(Rejected, match="exited with code 1"):
            judge(kind, 1, err="Traceback\n")
