"""`logs`: the files to which a model writes its messages."""

import pytest

BANNED = "state = restart\nlog_must_not_contain = ERROR \\d+\n"
PLACES = {
    "beside the outputs": ("m@@y.rpt", "", "evidence/m2002.rpt"),
    "an output": ("out/m@@y.rpt", "outputs = M@@y.csv, out/m@@y.rpt", "m2002.rpt"),
    "in an output": ("out/m@@y.rpt", "outputs = M@@y.csv, out/", "out/m2002.rpt"),
}


def report(single, name, keys):
    """The report tells the time, and has an error if k is 0."""
    text = 'f"Begun at {time.time_ns()} by the clock" + ("" if k else "\\nERROR 211: invalid number")'
    script = f"import time\n{single.COUNTER}\nwrite(f{name.replace('@@y', '{year}')!r}, {text})"
    single.define(f"{BANNED}logs = {name}\n{keys}", script)


@pytest.mark.parametrize(("name", "keys", "kept"), PLACES.values(), ids=PLACES)
def test_an_error_in_a_log_rejects_the_step_and_is_shown(single, name, keys, kept):
    report(single, name, keys)
    assert "warning" not in single.run("--end-year", 2001)
    said = single.resume("--end-year", 2003, "--set", "k=0", code=1)
    assert "2002 M failed: m2002.rpt line 2: 'ERROR 211: invalid number' matches" in said
    assert "The end of its m2002.rpt" in said
    assert "ERROR 211" in single("logs", "config.ini", 2002, "M")
    single.resume("--set", "k=1")
    assert single.values() == [1, 2, 3]
    assert "ERROR" not in (printed := single("logs", "config.ini", 2002, "M")) and "Begun at" in printed
    assert "ERROR" in (single.run_dir / "2002/M/failed-1" / kept).read_text()
    assert "Begun at" in (single.run_dir / "2002/M" / kept).read_text()
    single("verify", "config.ini")


@pytest.mark.parametrize(("name", "keys", "_"), PLACES.values(), ids=PLACES)
def test_the_time_of_day_in_a_log_is_no_difference(single, name, keys, _):
    report(single, name, keys)
    single.run()
    assert "gives the same outputs" in single("verify", "config.ini", "--redo", 2002)


def test_a_report_can_be_called_a_log_after_its_years_have_run(single):
    report(single, "m@@y.rpt", "outputs = M@@y.csv, m@@y.rpt")
    single.edit("config.ini", "logs = m@@y.rpt", "")
    single.run()
    assert "name it under logs in [model.M]" in single("verify", "config.ini", "--redo", 2002, code=3)
    single.edit("config.ini", "[model.M]", "[model.M]\nlogs = m@@y.rpt")
    single("verify", "config.ini", "--redo", 2002)


def test_the_log_of_an_earlier_launch_neither_passes_nor_rejects_a_step(single):
    single.define("logs = m.rpt\nlog_must_contain = Solved", 'n = 1\nif year == 2001: add("m.rpt", "Solved")')
    assert "2002 M failed: no line of the log matches" in single.run(code=1)
    single.write({"m/m.rpt": "ERROR 1\n"})
    single.edit("config.ini", "log_must_contain = Solved", "log_must_not_contain = ERROR")
    single.resume()
    assert single.values() == [1, 1, 1] and single.has_somewhere("ERROR 1\n")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("logs = ../m.rpt", "inside the model's directory"),
        ("logs = *.rpt", "cannot hold *"),
        ("logs = R/m.rpt\nstate = R", "named twice: in state and in logs"),
        ("logs = m.rpt\nappends = m.rpt", "named twice: in state and in logs"),
    ],
)
def test_a_log_that_cannot_be_new_in_each_launch_is_refused(single, keys, cause):
    single.define(keys)
    said = single("check", "config.ini", code=2)
    assert cause in said and "config.ini line 10" in said


def test_the_logs_of_a_run_in_place_do_not_reach_a_private_copy(single):
    script = 'import os; n = len({"run.log", "said.txt"} & set(os.listdir())); write("run.log", "fine")'
    single.define("logs = run.log\nstdout = said.txt", script)
    single.run()
    single.toy.key("M", "copy_directory = true")
    assert "Changed" not in single.run("--run-dir", "runs/copy")
    assert single.values("copy") == single.values()
