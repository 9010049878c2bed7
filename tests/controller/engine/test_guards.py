"""Guards that no ordinary run needs. Each test fails if its guard is taken out."""

import json
import subprocess
import sys

import pytest

SPY = """\
import os, sys
from controller.cli import main
def log(text, file=os.open("../syncs", os.O_WRONLY | os.O_CREAT | os.O_APPEND), write=os.write):
    write(file, text + b"\\n")
def fsync(file, real=os.fsync):
    real(file)
    log(b"synced " + os.readlink(b"/proc/self/fd/%d" % file))
def write(file, data, real=os.write):
    if bytes(data).startswith(b'{"event":"accepted"'):
        log(b"line " + bytes(data).strip())
    return real(file, data)
os.fsync, os.write = fsync, write
main()
"""


def test_a_variable_that_the_contract_requires_must_be_there_from_the_first_year(solo):
    solo.define("contract = c.ini", "n=1", {"m/c.ini": "[variable.n]\n[variable.water]\n"})
    assert "the variable water, which its contract asks for, is missing" in solo.run(code=1)
    assert solo.values() == []


def test_a_settled_loop_is_held_to_max_change(solo):
    solo.define(
        "contract = c.ini\ninputs = M@@y.csv -> guess\n[loop.L]\nmodels = M\nwatch = n", "n=$((10 + $1 / 2002 * 90))"
    )
    solo.write({"m/c.ini": "[variable.n]\nmax_change = 0.5\n", "initial/M2000.csv": "n; 1; 10\n"})
    assert "n went from 10 to 100" in solo.run(code=1)
    assert solo.values() == [10]


def test_an_input_that_is_edited_while_the_run_goes_on_is_not_handed_over(toy):
    toy.edit("config.ini", "[model.B]", "[model.X]\ndirectory = .\ncommand = sh x.sh @@y\nignore = *\n[model.B]")
    toy.write({"x.sh": 'echo "a; 2; 999; 0" > runs/main/$1/A/A$1.csv; echo "x; 1; 1" > X$1.csv'})
    assert "A2010.csv was edited" in toy("run", "config.ini", code=3)
    assert toy.launches() == ["A 2010"]


def test_jobs_never_puts_two_models_into_one_directory_however_it_is_named(solo):
    solo.define("", "mkdir ../inside || exit 9; sleep 0.3; rmdir ../inside; n=1", links={"alias": "m"})
    script = "mkdir ../inside && sleep 0.3 && rmdir ../inside && echo 1 > n"
    other = f"[model.N]\ndirectory = alias\ncommand = sh -c '{script}'\n"
    solo.edit("config.ini", "[model.M]", f"{other}outputs = n\n[model.M]")
    solo.run("--jobs", 2, "--end-year", 2001)
    assert solo.values() == [1]


@pytest.mark.skipif(sys.platform != "linux", reason="it names open files through /proc")
def test_outputs_and_state_are_on_the_disk_before_the_line_that_accepts_them(toy):
    subprocess.run(
        [sys.executable, "-P", "-c", SPY, "run", "config.ini"], cwd=toy.root, check=True, capture_output=True
    )
    synced, lines = set(), 0
    for kind, _, text in (line.partition(" ") for line in (toy.root.parent / "syncs").read_text().splitlines()):
        if kind == "synced":
            synced.add(text)
            continue
        step, lines = json.loads(text), lines + 1
        folder = toy.run_dir / str(step["year"]) / step["model"]
        files = [folder / kept["path"] for kept in step["outputs"]]
        files += [folder / "state" / kept["path"] for kept in step.get("state", ())]
        assert {str(path) for path in (*files, *(file.parent for file in files), folder.parent)} <= synced
    assert lines == 8
