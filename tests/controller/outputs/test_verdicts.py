import os
import resource
import threading

import pytest

CONTRACT = """\
[dimensions]
crop = rice, maize
region = BRA
[variable.a]
dimensions = crop, region
min = 0
max_change = 0.5
"""


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("rm A$1.csv", "its output A2011.csv is missing"),
        (": > A$1.csv", "A2011.csv: the file is empty"),
        ("printf 'a; 2; 11' > A$1.csv", "A2011.csv line 1: a announces 2 values but has 1"),
        ("printf 'a; 2; 110; 20' > A$1.csv", "lacks the line end it always had"),
        ("echo 'a; 1; 3' >> A$1.csv", "line 2: a is repeated"),
        ("echo 'a; 2; 1; NaN' > A$1.csv", "a[2] is NaN"),
        ("echo 'z; 1; 1' > A$1.csv", "the variable a has vanished"),
        ("rm sum.txt", "its state sum.txt is missing"),
        ("rm sum.txt; mkdir sum.txt; mkfifo sum.txt/pipe", "pipe cannot be read"),
        ("kill -SEGV $$", "ended by signal SIGSEGV"),
    ],
)
def test_a_wrong_year_is_rejected_without_any_setting(toy, fault, cause):
    toy.hook("A", 2011, fault)
    message = toy("run", "config.ini", code=1)
    assert "2011 A failed" in message
    assert cause in message
    assert toy.results() == toy.unbroken(2010)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("2; 110; -3", "a[maize, BRA] is -3, below its minimum of 0"),
        ("2; 110; ******", "a[maize, BRA] is a field of asterisks"),
        ("2; 200; 2011", "a[rice, BRA] went from 106 to 200"),
        ("1; 110", "a has 1 values; its contract asks for 2 (2 crop × 1 region)"),
    ],
)
def test_a_breach_of_contract_names_variable_and_labels(toy, values, cause):
    toy.write({"a/contract.ini": CONTRACT})
    toy.key("A", "contract = contract.ini")
    toy.hook("A", 2011, f"echo 'a; {values}' > A$1.csv")
    assert cause in toy("run", "config.ini", code=1)


def test_a_stale_output_is_kept_but_never_accepted(toy):
    toy.write({"b/B2010.csv": "b; 1; 999\n", "b/b.sh": "exit 0"})
    assert "B2010.csv is missing" in toy("run", "config.ini", code=1)
    assert (toy.run_dir / "set-aside/found/2010/B/B2010.csv").read_text() == "b; 1; 999\n"


def test_last_years_file_under_the_same_name_is_not_taken_for_this_years(toy):
    toy.key("B", "outputs = B@@y.csv, result.bin")
    toy.hook("B", 2010, "echo x > result.bin")
    assert "2011 B failed: its output result.bin is missing" in toy("run", "config.ini", code=1)


def test_a_changed_count_is_a_warning_and_the_comparison_can_be_switched_off(toy):
    toy.hook("A", 2011, "echo 'a; 3; 1; 2; 3' > A$1.csv")
    toy.hook("B", 2013, "printf 'other; 1; 1' > B$1.csv")
    assert "2011 A warning: A2011.csv: a has 3 values; the step before had 2." in toy("run", "config.ini", code=1)
    toy.key("B", "compare_years = off")
    toy("resume", "config.ini")


def test_a_file_that_shows_late_on_a_slow_disk_is_waited_for(toy):
    toy.edit("config.ini", "file_wait = 0.1", "file_wait = 60")
    toy.hook("B", 2011, "mv B$1.csv ../late")

    def deliver():
        toy.wait_for("late")
        threading.Event().wait(0.3)
        os.rename(toy.root / "late", toy.root / "b/B2011.csv")

    threading.Thread(target=deliver).start()
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()


def test_a_writer_that_the_model_left_running_is_waited_for(toy):
    toy.hook("A", 2011, "mv sum.txt whole; echo 1 > sum.txt; (sleep 0.3; mv whole sum.txt) &")
    toy("run", "config.ini")
    assert toy.results() == toy.unbroken()


def test_log_patterns_decide(toy):
    toy.key("A", "log_must_not_contain = (?i)diverged")
    toy.key("B", "log_must_contain = year @@y done")
    toy.write({"b/hook": "[ $1 = 2012 ] || echo year $1 done"})
    toy.hook("A", 2011, "echo fine; echo Solver DIVERGED >&2")
    assert "2011 A failed: stderr.log line 1: 'Solver DIVERGED'" in toy("run", "config.ini", code=1)
    toy.hook("A")
    assert "2012 B failed: no line of the log matches log_must_contain 'year 2012 done'" in toy(
        "resume", "config.ini", code=1
    )


def test_a_retry_gets_its_attempt_number_and_undamaged_state(toy):
    toy.key("A", "retries = 2")
    toy.hook("A", 2011, "if [ $3 -lt 3 ]; then echo garbage > sum.txt; exit 1; fi")
    toy("run", "config.ini")
    assert toy.launches().count("A 2011") == 3
    assert toy.results() == toy.unbroken()
    assert (toy.run_dir / "2011/A/failed-2/state/sum.txt").read_text() == "garbage\n"


def test_a_timeout_ends_a_model_that_ignores_the_request_to_stop(toy):
    toy.key("B", "timeout = 1\nstop_grace = 0.2")
    toy.hook("B", 2010, "trap '' TERM; sleep 200")
    assert "2010 B failed: the model was stopped at its timeout of 1 seconds" in toy("run", "config.ini", code=1)


def test_a_model_never_waits_on_standard_input(toy):
    toy.hook("A", 2010, "read answer; true")
    reader, writer = os.pipe()
    toy("run", "config.ini", stdin=reader)
    os.close(reader)
    os.close(writer)


def test_a_gigabyte_of_log_with_undecodable_bytes_does_no_harm(toy):
    limited = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))}
    toy.key("A", "log_must_not_contain = FATAL")
    grow = "dd if=/dev/null of=../runs/main/$1/A/stdout.log bs=1048576 seek=1024 2>/dev/null"
    toy.hook("A", 2010, f"echo started; {grow}; printf '\\377\\376\\033[2J FATAL caf\\351\\n' >&2")
    message = toy("run", "config.ini", code=1, **limited)
    assert "FATAL café" in message
    assert "\033" not in message
    assert len(message) < 5000
    (toy.run_dir / "2010/A/failed-1/stdout.log").unlink()


def test_a_script_with_windows_line_ends_is_explained(toy):
    toy.write({"b/run": "#!/bin/sh\r\nexit 0\r\n"})
    (toy.root / "b/run").chmod(0o755)
    toy.edit("config.ini", "sh b.sh", "run")
    assert "Windows line end" in toy("run", "config.ini", code=1)
