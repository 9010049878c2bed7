import json
import os
import pty
import shutil
import subprocess
import sys

import pytest


def test_a_run_hands_files_on_year_by_year_and_prints_one_line_a_step(toy):
    output = toy("run", "config.ini")
    assert toy.results() == toy.unbroken()
    steps = [f"{year} {model}" for year in range(2010, 2014) for model in "AB"]
    assert [line[:6] for line in output.splitlines()[1:-1]] == steps
    assert output.startswith("A starts from a/sum.txt.\n")
    assert json.loads((toy.run_dir / "journal.jsonl").read_text().splitlines()[0])["format"] == 2
    toy.launches()
    assert "nothing was left to do" in toy("run", "config.ini")
    assert toy.launches() == []


def test_either_model_can_go_first(toy):
    head, a, b = toy.CONFIG.split("[model.")
    swapped = f"{head}[model.{b}\n[model.{a}".replace("A@@y", "A@@{y-2}").replace("B@@{y-1}", "B@@y")
    toy.write({"config.ini": swapped, "initial/A2008.csv": "a; 2; 8; 0\n", "initial/A2009.csv": "a; 2; 9; 0\n"})
    toy("run", "config.ini")
    assert toy.launches()[:3] == ["B 2010", "A 2010", "B 2011"]
    assert [toy.results()[f"{year}/B/B{year}.csv"] for year in (2010, 2011, 2012)] == [
        b"b; 1; 1\n",
        b"b; 1; 2\n",
        b"b; 1; 4\n",  # (100 + 1 + 1) % 7
    ]


def test_a_failure_in_the_third_year_is_explained_and_resume_goes_on_from_that_step(toy):
    toy.hook("B", 2012, "echo iterating; echo 'no equilibrium' >&2; exit 4")
    message = toy("run", "config.ini", code=1)
    for part in ("2012 B failed: the model exited with code 4", "no equilibrium", "2010-2011 are safe"):
        assert part in message
    assert "controller resume config.ini" in message
    assert (toy.run_dir / "2012/B/failed-1/B2012.csv").exists()
    status = json.loads(toy("status", "config.ini", "--json"))
    assert status["state"] == "failed"
    assert [step["state"] for step in status["steps"][4:7]] == ["accepted", "failed", "waiting"]
    assert "2012 B failed: the model exited with code 4" in toy("status", "runs/main")
    assert "no equilibrium" in toy("logs", "config.ini", 2012, "b")

    toy.hook("B")
    toy.launches()
    toy("resume", "config.ini")
    assert toy.launches() == ["B 2012", "A 2013", "B 2013"]
    assert toy.results() == toy.unbroken()
    assert "no equilibrium" in toy("logs", "config.ini", 2012, "B", "--attempt", 1)


def test_a_compiled_model_runs_with_a_latin1_crlf_template_in_which_only_tokens_change(toy):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    source = """#include <stdio.h>
int main(void) {
  int year; char name[32]; FILE *conf = fopen("c.conf", "rb");
  if (!conf || fscanf(conf, "%d", &year) != 1) return 2;
  sprintf(name, "C%d.csv", year);
  fprintf(fopen(name, "w"), "year; 1; %d\\n", year);
  return 0;
}"""
    template = "@@y /* Jülich, 20 °C */\r\nrestart_@@{y-1}.lpj @@y0101 run_@@y-1\r\n\r\n@ @@ é".encode("latin-1")
    toy.write({"c/c.c": source, "c/c.conf.in": template})
    subprocess.run(["cc", "-o", "model", "c.c"], cwd=toy.root / "c", check=True)
    toy.write({"config.ini": toy.CONFIG + "[model.C]\ndirectory = c\ncommand = model\ntemplates = c.conf.in\n"})
    toy("run", "config.ini")
    assert toy.results()["2013/C/C2013.csv"] == b"year; 1; 2013\n"
    filled = "2011 /* Jülich, 20 °C */\r\nrestart_2010.lpj 20110101 run_2011-1\r\n\r\n@ @@ é".encode("latin-1")
    assert (toy.run_dir / "2011/C/templates/c.conf").read_bytes() == filled
    assert (toy.root / "c/c.conf.in").read_bytes() == template


def test_a_parameter_stays_one_argument_and_is_never_run_or_filled(toy):
    toy.hook("A", 2010, 'printf "%s|" "$#" "$4" > ../arguments')
    toy.edit("config.ini", "@@{step} @@{attempt}", "1 1 @@{step}")
    value = 'x" --more $(touch pwned); @@y \\n'
    toy("run", "config.ini", "--set", f"step={value}")
    assert (toy.root / "arguments").read_text() == f"4|{value}|"
    assert not list(toy.root.rglob("pwned"))


def test_a_slow_model_reads_all_years_since_its_last_step_and_a_fast_one_reads_its_latest_file(toy):
    slow = """
[model.setup]
once = yes
command = sh -c 'echo "s; 1; 9" > setup@@y.csv'
[model.slow]
every = 2
command = sh -c 'echo "n; 1; $(ls A*.csv | wc -l)" > slow@@y.csv; rm A*.csv'
inputs = A@@{since}.csv
[model.fast]
command = sh -c 'cat slow@@y.csv setup.csv > fast@@y.csv'
inputs = slow@@y.csv, setup@@y.csv -> setup.csv
"""
    toy.write({"config.ini": toy.CONFIG + slow})
    assert toy("run", "config.ini").splitlines()[1].startswith("2010 setup accepted")
    results = toy.results()
    assert sorted(name for name in results if "/slow/" in name) == ["2010/slow/slow2010.csv", "2012/slow/slow2012.csv"]
    counts = [results[f"{year}/fast/fast{year}.csv"].split() for year in range(2010, 2014)]
    assert [(words[2], words[5]) for words in counts] == [(b"1", b"9"), (b"1", b"9"), (b"2", b"9"), (b"2", b"9")]


def test_independent_steps_run_side_by_side_with_the_same_results(toy):
    # Each waits for the other, so this ends only if they overlap.
    meet = "touch @@{project}/{0}@@y; until [ -e @@{project}/{1}@@y ]; do sleep 0.01; done; cp A@@y.csv {0}@@y.csv"
    meet = meet.replace("@@{project}", "../../../..")
    for name, other in ("XY", "YX"):
        section = f"[model.{name}]\ncommand = sh -c '{meet.format(name, other)}'\ninputs = A@@y.csv\ntimeout = 60\n"
        toy.write({"config.ini": (toy.root / "config.ini").read_text() + section})
    toy("run", "config.ini", "--jobs", 3)
    results = toy.results()
    assert results.items() >= toy.unbroken().items()
    assert results["2013/X/X2013.csv"] == results["2013/Y/Y2013.csv"] == results["2013/A/A2013.csv"]


def test_a_private_copy_leaves_the_directory_alone_and_takes_up_a_fix(toy):
    toy.key("A", "copy_directory = true")
    toy.hook("A", 2012, "exit 1")
    toy("run", "config.ini", code=1)
    toy.hook("A")
    toy("resume", "config.ini")
    assert toy.results() == toy.unbroken()
    assert sorted(os.listdir(toy.root / "a")) == ["a.sh", "hook", "sum.txt"]
    assert (toy.root / "a/sum.txt").read_text() == "100\n"


def test_a_second_run_in_the_same_directory_starts_from_the_original_state(toy):
    toy("run", "config.ini")
    shutil.rmtree(toy.root / "runs")
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()
    toy.write({"a/sum.txt": "200\n"})
    toy("run", "config.ini", "--run-dir", "other")
    assert toy.results("other")["2010/A/state/sum.txt"] == b"206\n"


def test_state_that_the_user_replaced_is_taken_also_when_two_models_share_a_directory(toy):
    toy.write({"a/b.sh": toy.B, "a/notes": "first"})
    toy.edit("config.ini", "directory = b", "directory = a\nstate = notes")
    toy("resume", "config.ini", "--end-year", 2010)
    toy.write({"a/notes": "second"})
    toy("run", "config.ini", "--run-dir", "other")
    assert toy.results("other").items() > {**toy.unbroken(), "2010/B/state/notes": b"second"}.items()


def test_a_run_that_starts_where_another_ended_carries_its_state_on(toy):
    toy("run", "config.ini", "--end-year", 2011)
    shutil.copy(toy.run_dir / "2011/B/B2011.csv", toy.root / "initial")
    for folder in ("later", "again"):
        toy("run", "config.ini", "--start-year", 2012, "--run-dir", folder)
        assert toy.results() | toy.results(folder) == toy.unbroken()


def test_a_moved_project_resumes_with_the_parameters_it_was_given(toy):
    toy.hook("A", 2012, "exit 1")
    toy("run", "config.ini", "--set", "step=3", code=1)
    toy.hook("A")
    toy.root = toy.root.rename(toy.root.with_name("moved"))
    toy("resume", "runs/main")
    assert toy.results() == toy.unbroken(step=lambda year: 3)


def test_the_environment_reaches_the_model_but_not_the_record(toy):
    toy.key("A", "env = TOKEN=hunter2, DEVICES=0,1")
    toy.hook("A", 2010, 'echo "$TOKEN $DEVICES $OUTER" > ../seen')
    toy("run", "config.ini", env={"OUTER": "swordfish"})
    assert (toy.root / "seen").read_text() == "hunter2 0,1 swordfish\n"
    recorded = b"".join(path.read_bytes() for path in toy.run_dir.rglob("*") if path.is_file())
    assert b"hunter2" not in recorded
    assert b"swordfish" not in recorded


def test_a_run_imports_neither_numpy_nor_pandas(toy):
    imports = toy("run", "config.ini", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "pydantic" in imports
    assert "numpy" not in imports
    assert "pandas" not in imports


def test_a_terminal_shows_year_model_and_time_left(toy):
    toy.hook("B", 2012, "until [ -e ../go ]; do sleep 0.02; done")
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "controller", "run", "config.ini"]
    process = subprocess.Popen(command, cwd=toy.root, stdout=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    screen = b""
    while b"Done" not in screen:
        screen += os.read(reader, 65536)
        if b"2012 B" in screen and b"left" in screen:
            toy.write({"go": "1"})
    assert process.wait() == 0
    os.close(reader)
