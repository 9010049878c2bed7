import json
import os
import shutil
import subprocess
import sys

import pytest


def test_a_run_hands_files_on_year_by_year_and_prints_one_line_a_step(duo):
    output = duo("run", "config.ini")
    assert duo.results() == duo.unbroken()
    steps = [f"{year} {model}" for year in range(2010, 2014) for model in "AB"]
    assert [line[:6] for line in output.splitlines()[1:-1]] == steps
    assert output.startswith("A starts from a/sum.txt.\n")
    assert json.loads((duo.run_dir / "journal.jsonl").read_text().splitlines()[0])["format"] == 2
    duo.launches()
    assert "nothing was left to do" in duo("run", "config.ini")
    assert duo.launches() == []


def test_either_model_can_go_first(duo):
    head, a, b = duo.CONFIG.split("[model.")
    swapped = f"{head}[model.{b}\n[model.{a}".replace("A@@y", "A@@{y-2}").replace("B@@{y-1}", "B@@y")
    duo.write({"config.ini": swapped, "initial/A2008.csv": "a; 2; 8; 0\n", "initial/A2009.csv": "a; 2; 9; 0\n"})
    duo("run", "config.ini")
    assert duo.launches()[:3] == ["B 2010", "A 2010", "B 2011"]
    assert [duo.results()[f"{year}/B/B{year}.csv"] for year in (2010, 2011, 2012)] == [
        b"b; 1; 1\n",
        b"b; 1; 2\n",
        b"b; 1; 4\n",  # (100 + 1 + 1) % 7
    ]


def test_a_failure_in_the_third_year_is_explained_and_resume_goes_on_from_that_step(duo):
    duo.hook("B", 2012, "print('iterating'); log('no equilibrium'); sys.exit(4)")
    message = duo("run", "config.ini", code=1)
    for part in ("2012 B failed: the model exited with code 4", "no equilibrium", "2010-2011 are safe"):
        assert part in message
    assert "controller resume config.ini" in message
    assert (duo.run_dir / "2012/B/failed-1/B2012.csv").exists()
    status = json.loads(duo("status", "config.ini", "--json", env={"PYTHONIOENCODING": "cp1252"}))
    assert status["run_dir"] == str(duo.run_dir)
    assert status["state"] == "failed"
    assert [step["state"] for step in status["steps"][4:7]] == ["accepted", "failed", "waiting"]
    assert "2012 B failed: the model exited with code 4" in duo("status", "runs/main")
    assert "no equilibrium" in duo("logs", "config.ini", 2012, "b")

    duo.hook("B")
    duo.launches()
    duo("resume", "config.ini")
    assert duo.launches() == ["B 2012", "A 2013", "B 2013"]
    assert duo.results() == duo.unbroken()
    assert "no equilibrium" in duo("logs", "config.ini", 2012, "B", "--attempt", 1)


def test_a_compiled_model_runs_with_a_latin1_crlf_template_in_which_only_tokens_change(duo, compiled):
    template = "@@y /* Jülich, 20 °C */\r\nrestart_@@{y-1}.lpj @@y0101 run_@@y-1\r\n\r\n@ @@ é".encode("latin-1")
    duo.write({"c/c.conf.in": template})
    shutil.copy(compiled, duo.root / "c")
    duo.write({"config.ini": duo.CONFIG + "[model.C]\ndirectory = c\ncommand = model\ntemplates = c.conf.in\n"})
    duo("run", "config.ini")
    assert duo.results()["2013/C/C2013.csv"] == b"year; 1; 2013\n"
    filled = "2011 /* Jülich, 20 °C */\r\nrestart_2010.lpj 20110101 run_2011-1\r\n\r\n@ @@ é".encode("latin-1")
    assert (duo.run_dir / "2011/C/templates/c.conf").read_bytes() == filled
    assert (duo.root / "c/c.conf.in").read_bytes() == template


def test_a_crash_of_a_compiled_model_is_put_in_words(duo, compiled):
    duo.write({"c/c.conf.in": "@@y"})
    shutil.copy(compiled, duo.root / "c")
    model = "[model.C]\ndirectory = c\ncommand = ./model crash 2010\ntemplates = c.conf.in\n"
    duo.write({"config.ini": duo.CONFIG + model})
    cause = "Windows: access violation (0xC0000005)" if os.name == "nt" else "signal SIGSEGV"
    assert f"2010 C failed: the model was ended by {cause}." in duo("run", "config.ini", code=1)


def test_a_reader_that_leaves_costs_no_year_and_gets_no_complaint(duo):
    for command in ("run", "status"):
        words = [sys.executable, "-m", "controller", command, "config.ini"]
        with subprocess.Popen(words, cwd=duo.root, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.close()
            assert process.stderr.read() == b""
        assert process.returncode == (command == "status")
    assert duo.results() == duo.unbroken()


def test_a_parameter_stays_one_argument_and_is_never_run_or_filled(duo):
    duo.hook("A", 2010, 'write("../arguments", f"{len(args)}|{args[2]}|")')
    duo.edit("config.ini", "@@{step} @@{attempt}", "1 1 @@{step}")
    value = 'x" --more $(touch pwned); @@y %PATH% \\n'
    duo("run", "config.ini", "--set", f"step={value}")
    assert (duo.root / "arguments").read_text() == f"3|{value}|\n"
    assert not list(duo.root.rglob("pwned"))


def test_a_slow_model_reads_all_years_since_its_last_step_and_a_fast_one_reads_its_latest_file(duo):
    duo.add_model("setup", 'write(f"setup{year}.csv", "s; 1; 9")', "once = yes")
    count = 'write(f"slow{year}.csv", f"n; 1; {len([*map(os.remove, names(\'A\'))])}")'
    duo.add_model("slow", count, "every = 2\ninputs = A@@{since}.csv")
    join = 'write(f"fast{year}.csv", read(f"slow{year}.csv") + read("setup.csv").strip())'
    duo.add_model("fast", join, "inputs = slow@@y.csv, setup@@y.csv -> setup.csv")
    assert duo("run", "config.ini").splitlines()[1].startswith("2010 setup accepted")
    results = duo.results()
    assert sorted(name for name in results if "/slow/" in name) == ["2010/slow/slow2010.csv", "2012/slow/slow2012.csv"]
    counts = [results[f"{year}/fast/fast{year}.csv"].split() for year in range(2010, 2014)]
    assert [(words[2], words[5]) for words in counts] == [(b"1", b"9"), (b"1", b"9"), (b"2", b"9"), (b"2", b"9")]


def test_independent_steps_run_side_by_side_with_the_same_results(duo):
    # Each waits for the other, so this ends only if they overlap.
    for name, other in ("XY", "YX"):
        meet = f'wait("../../../..", f"{name}{{year}}", f"{other}{{year}}")'
        copy = f'write(f"{name}{{year}}.csv", read(f"A{{year}}.csv").strip())'
        duo.add_model(name, f"{meet}; {copy}", "inputs = A@@y.csv\ntimeout = 60")
    duo("run", "config.ini", "--jobs", 3)
    results = duo.results()
    assert results.items() >= duo.unbroken().items()
    assert results["2013/X/X2013.csv"] == results["2013/Y/Y2013.csv"] == results["2013/A/A2013.csv"]


def test_a_private_copy_leaves_the_directory_alone_and_takes_up_a_fix(duo):
    duo.key("A", "copy_directory = true")
    duo.hook("A", 2012, "sys.exit(1)")
    duo("run", "config.ini", code=1)
    duo.hook("A")
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()
    assert sorted(os.listdir(duo.root / "a")) == ["a.py", "hook", "sum.txt"]
    assert (duo.root / "a/sum.txt").read_text() == "100\n"


def test_a_second_run_in_the_same_directory_starts_from_the_original_state(duo):
    duo("run", "config.ini")
    shutil.rmtree(duo.root / "runs")
    duo("run", "config.ini")
    assert duo.results() == duo.unbroken()
    duo.write({"a/sum.txt": "200\n"})
    duo("run", "config.ini", "--run-dir", "other")
    assert duo.results("other")["2010/A/state/sum.txt"] == b"206\n"


def test_state_that_the_user_replaced_is_taken_also_when_two_models_share_a_directory(duo):
    duo.write({"a/b.py": duo.B, "a/notes": "first"})
    duo.edit("config.ini", "directory = b", "directory = a\nstate = notes")
    duo("resume", "config.ini", "--end-year", 2010)
    duo.write({"a/notes": "second"})
    duo("run", "config.ini", "--run-dir", "other")
    assert duo.results("other").items() > {**duo.unbroken(), "2010/B/state/notes": b"second"}.items()


def test_a_run_that_starts_where_another_ended_carries_its_state_on(duo):
    duo("run", "config.ini", "--end-year", 2011)
    shutil.copy(duo.run_dir / "2011/B/B2011.csv", duo.root / "initial")
    for folder in ("later", "again"):
        duo("run", "config.ini", "--start-year", 2012, "--run-dir", folder)
        assert duo.results() | duo.results(folder) == duo.unbroken()


def test_a_moved_project_resumes_with_the_parameters_it_was_given(duo):
    duo.hook("A", 2012, "sys.exit(1)")
    duo("run", "config.ini", "--set", "step=3", code=1)
    duo.hook("A")
    duo.root = duo.root.rename(duo.root.with_name("moved"))
    duo("resume", "runs/main")
    assert duo.results() == duo.unbroken(step=lambda year: 3)


def test_the_environment_reaches_the_model_but_not_the_record(duo):
    duo.key("A", "env = TOKEN=hunter2, DEVICES=0,1")
    duo.hook("A", 2010, 'write("../seen", " ".join(map(os.getenv, ["TOKEN", "DEVICES", "OUTER"])))')
    duo("run", "config.ini", env={"OUTER": "swordfish"})
    assert (duo.root / "seen").read_text() == "hunter2 0,1 swordfish\n"
    recorded = b"".join(path.read_bytes() for path in duo.run_dir.rglob("*") if path.is_file())
    assert b"hunter2" not in recorded
    assert b"swordfish" not in recorded


def test_a_run_imports_neither_numpy_nor_pandas(duo):
    imports = duo("run", "config.ini", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "pydantic" in imports
    assert "numpy" not in imports
    assert "pandas" not in imports


@pytest.mark.posix
def test_a_terminal_shows_year_model_and_time_left(duo):
    duo.hook("B", 2012, "wait()")
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "controller", "run", "config.ini"]
    process = subprocess.Popen(command, cwd=duo.root, stdout=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    screen = b""
    while b"Done" not in screen:
        screen += os.read(reader, 65536)
        if b"2012 B" in screen and b"left" in screen:
            duo.write({"go": "1"})
    assert process.wait() == 0
    os.close(reader)


def test_the_cause_of_each_failed_attempt_is_printed_once(duo):
    duo.key("A", "retries = 1")
    duo.hook("A", 2011, "raise SystemExit(6 + int(args[1]))")
    said = duo("run", "config.ini", code=1)
    assert [said.count(f"exited with code {code}") for code in (7, 8)] == [1, 1]
    assert said.index("2011 A attempt 1 not accepted") < said.index("2011 A failed in attempt 2")
