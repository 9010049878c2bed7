"""Guards that no ordinary run needs. Each test fails if its guard is taken out."""

import json
import subprocess
import sys

import pytest

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="it names open files through /proc")

LOOP = "inputs = M@@y.csv -> guess\n[loop.L]\nmodels = M\nwatch = n"
EDITOR = '[ $1 = 2002 ] && echo "n; 1; 99" > runs/main/2001/M/M2001.csv; echo "x; 1; 1" > X$1.csv'
SPY = """\
import os, sys, time
from controller.cli import main
def log(text, file=os.open("../syncs", os.O_WRONLY | os.O_CREAT | os.O_APPEND), write=os.write):
    write(file, text + b"\\n")
def fsync(file, real=os.fsync):
    time.sleep(0.005)  # a slow disk, so that a line which does not wait for it comes first
    real(file)
    log(b"synced " + os.readlink(b"/proc/self/fd/%d" % file))
def write(file, data, real=os.write):
    if bytes(data).startswith((b'{"event":"accepted"', b'{"event":"settled"')):
        log(b"line " + bytes(data).strip())
    return real(file, data)
os.fsync, os.write = fsync, write
main()
"""


def test_a_variable_that_the_contract_requires_must_be_there_from_the_first_year(solo):
    solo.define("contract = c.ini", "n=1", {"m/c.ini": "[variable.n]\n[variable.water]\n"})
    assert "the variable water, which its contract asks for, is missing" in solo.run(code=1)
    assert solo.values() == []


def test_a_variable_that_the_contract_requires_must_be_in_a_table_too(solo):
    contract = "[dimensions]\nplant = coal, gas\n" + "".join(
        f"[variable.{name}]\nfile = t.csv\ndimensions = plant\n" for name in ("built", "water")
    )
    script = "n=1; printf 'plant,built,cost\\ncoal,1,2\\ngas,3,4\\n' > t.csv"
    solo.define("contract = c.ini\noutputs = M@@y.csv, t.csv", script, {"m/c.ini": contract})
    assert "the variable water, which its contract asks for, is missing" in solo.run(code=1)
    assert solo.values() == []


def test_a_settled_loop_is_held_to_max_change(solo):
    solo.define(f"contract = c.ini\n{LOOP}", "n=$((10 + $1 / 2002 * 90))")
    solo.write({"m/c.ini": "[variable.n]\nmax_change = 0.5\n", "initial/M2000.csv": "n; 1; 10\n"})
    assert "n went from 10 to 100" in solo.run(code=1)
    assert solo.values() == [10]


def test_an_input_that_is_edited_while_the_run_goes_on_is_not_handed_over(toy):
    toy.edit("config.ini", "[model.B]", "[model.X]\ndirectory = .\ncommand = sh x.sh @@y\nignore = *\n[model.B]")
    toy.write({"x.sh": 'echo "a; 2; 999; 0" > runs/main/$1/A/A$1.csv; echo "x; 1; 1" > X$1.csv'})
    assert "A2010.csv was edited" in toy("run", "config.ini", code=3)
    assert toy.launches() == ["A 2010"]


def test_an_edited_input_is_no_first_guess_of_a_loop(solo):
    solo.define(LOOP, "n=10", {"initial/M2000.csv": "n; 1; 10\n", "x.sh": EDITOR})
    solo.edit("config.ini", "[model.M]", "[model.X]\ndirectory = .\ncommand = sh x.sh @@y\nignore = *\n[model.M]")
    assert "M2001.csv was edited" in solo.run(code=3)
    assert "M 2002" not in solo.toy.launches()


def test_jobs_never_puts_two_models_into_one_directory_however_it_is_named(solo):
    solo.define("", "mkdir ../inside || exit 9; sleep 0.3; rmdir ../inside; n=1", links={"alias": "m"})
    script = "mkdir ../inside && sleep 0.3 && rmdir ../inside && echo 1 > n"
    other = f"[model.N]\ndirectory = alias\ncommand = sh -c '{script}'\n"
    solo.edit("config.ini", "[model.M]", f"{other}outputs = n\n[model.M]")
    solo.run("--jobs", 2, "--end-year", 2001)
    assert solo.values() == [1]


def steps_accepted_once_on_disk(project):
    subprocess.run(
        [sys.executable, "-P", "-c", SPY, "run", "config.ini"], cwd=project.root, check=True, capture_output=True
    )
    synced, count = set(), 0
    for kind, _, text in (line.partition(" ") for line in (project.root.parent / "syncs").read_text().splitlines()):
        if kind == "synced":
            synced.add(text)
            continue
        event = json.loads(text)
        for step in (step for step in event.get("steps", [event]) if not step.get("round")):
            folder, count = project.run_dir / str(step["year"]) / step["model"], count + 1
            files = [folder / kept["path"] for kept in step["outputs"]]
            files += [folder / "state" / kept["path"] for kept in step.get("state", ())]
            assert {str(path) for path in (*files, *(file.parent for file in files), folder.parent)} <= synced
    return count


@needs_proc
def test_outputs_and_state_are_on_the_disk_before_the_line_that_accepts_them(toy):
    assert steps_accepted_once_on_disk(toy) == 8


@needs_proc
def test_the_files_of_a_settled_loop_are_on_the_disk_before_its_line(solo):
    solo.define(f"state = restart\n{LOOP}", "n=10; echo $1 > restart", {"initial/M2000.csv": "n; 1; 10\n"})
    assert steps_accepted_once_on_disk(solo) == 3
