"""On Windows, all spellings of a name are one file. Old programs write theirs in capitals."""

import pytest

pytestmark = pytest.mark.windows

RESPELLS = """
n = number("sum.rst", 0) + k
if os.path.exists("sum.rst"):
    os.remove("sum.rst")
write("SUM.RST" if year % 2 else "Sum.rst", n)
"""


@pytest.mark.parametrize("state", ["*.rst", "*"])
def test_state_that_comes_back_in_another_spelling_is_the_same_state(single, state):
    single.define(f"state = {state}", RESPELLS, {"m/sum.rst": "100"})
    assert "warning" not in single.run()
    assert single.values() == [101, 102, 103]
    single.resume("--from", 2002)
    single.run("--run-dir", "runs/anew")
    assert single.values() == single.values("anew") == [101, 102, 103]


def test_the_config_may_change_the_spelling_of_state(single):
    single.define("state = RESTART", files={"m/restart": "100"})
    single.run("--end-year", 2001)
    single.edit("config.ini", "RESTART", "restart")
    single.resume("--end-year", 2003)
    single.run("--run-dir", "runs/anew")
    assert single.values() == single.values("anew") == [101, 102, 103]


def test_a_private_copy_keeps_a_file_whose_spelling_the_user_changed(single):
    single.define("copy_directory = true", 'n = number("data.txt", 0)', {"m/data.txt": "7"})
    single.run("--end-year", 2001)
    (single.directory / "data.txt").unlink()
    single.write({"m/DATA.TXT": "7"})
    single.resume("--end-year", 2002)
    assert single.values() == [7, 7]


def test_an_input_finds_its_writer_in_any_spelling(single):
    script = 'n = number("last", 0) + number("part", 0); write("Total.dat", n + 1); write("PART_A.DAT", 10)'
    keys = "outputs = M@@y.csv, Total.dat, Part_*.dat, part_0.dat\ninputs = total.dat -> last, part_a.dat -> part"
    single.define(keys, f'{script}; write("PART_0.DAT")', {"initial/Total.dat": "1", "initial/part_a.dat": "0"})
    single.run()
    assert single.values() == [1, 12, 23]
    single.resume("--end-year", 2004)
    assert single.toy.launches() == [f"M {year}" for year in range(2001, 2005)]


def test_last_years_output_does_not_pass_for_new_after_the_config_respelled_it(single):
    single.define("outputs = M@@y.csv, total.dat", 'n = 1\nif year == 2001: write("total.dat", n)')
    single.run("--end-year", 2001)
    single.edit("config.ini", "total.dat", "TOTAL.DAT")
    assert "its output TOTAL.DAT is missing" in single.resume("--end-year", 2002, code=1)


def test_state_that_is_declared_late_is_known_in_any_spelling(single):
    single.define("", 'n = number("RESTART", 0) + k; write("RESTART", n)')
    single.run("--end-year", 2002)
    single.toy.key("M", "state = restart")
    assert "2002 M cannot be run" in single.resume("--from", 2002, code=3)
    single.resume("--end-year", 2003)
    assert single.values() == [1, 2, 3]


def test_a_branch_in_a_private_copy_does_not_take_respelled_state_for_added(single):
    single.define("state = *\ncopy_directory = true", RESPELLS, {"m/sum.rst": "100"})
    single.run("--end-year", 2002)
    assert "was added" not in single.branch("b", 2002)
    assert single.values("b") == [101, 102]


def test_a_loop_damps_a_file_that_its_writer_spells_otherwise(duo):
    duo.write({"config.ini": "[run]\nstart_year = 1\nend_year = 1\n[loop.L]\nmodels = P, Q\nwatch = q\n"})
    duo.add_model("P", 'write("P1.csv", f"p; 1; {6 - number(\'q\', kind=float)}")', "inputs = q_a.csv -> q")
    keys = "inputs = P@@y.csv -> p\noutputs = q_*.csv"
    duo.add_model("Q", 'write("Q_A.CSV", f"q; 1; {number(\'p\', kind=float)}")', keys)
    duo.write({"initial/q_a.csv": "q; 1; 0\n"})
    duo("run", "config.ini")
    assert float((duo.run_dir / "1/Q/q_a.csv").read_text().split(";")[2]) == pytest.approx(3, abs=0.01)
