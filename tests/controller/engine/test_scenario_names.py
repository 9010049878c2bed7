"""Files that a model names after its scenario are held against those of the scenario before."""

import pytest

pytestmark = pytest.mark.slow

TABLE = '"crop,area\\nrice,1.5\\n"'
NAMINGS = [
    ("out_*.csv", "out_{scen}_{part}_{year}.csv"),
    ("out@@{scen}*.csv", "out{scen}{part}.csv"),
    ("@@{scen}/r_*.csv", "{scen}/r_{part}{year}.csv"),
    ("results/", "results/{scen}/{part}_{year}.csv"),
]


def history(duo, outputs, name, fault="pass", parts='"ab"'):
    """Runs 2010 under `hist`. The fault comes with any other scenario."""
    duo.edit("config.ini", "[parameters]", "[parameters]\nscen = hist")
    body = f"""\
scen = args[0]; write(f"C{{year}}.csv", "c; 1; 1")
for part in {parts}:
    name = f"{name}"; os.makedirs(os.path.dirname(name) or ".", exist_ok=True); write(name, {TABLE})
if scen != "hist": {fault}
"""
    command = f"{duo.program('C', body)} @@{{scen}}"
    duo.edit("config.ini", "[model.A]", f"[model.C]\ncommand = {command}\noutputs = C@@y.csv, {outputs}\n[model.A]")
    duo("run", "config.ini", "--end-year", 2010)


def scenario(duo, code):
    return duo("resume", "config.ini", "--end-year", 2012, "--set", "scen=ssp245", code=code)


@pytest.mark.parametrize(("outputs", "name"), NAMINGS)
def test_a_scenario_follows_the_history(duo, outputs, name):
    history(duo, outputs, name)
    assert "2010-2012 accepted" in scenario(duo, 0)


@pytest.mark.parametrize(("outputs", "name"), NAMINGS)
def test_its_first_step_is_still_compared(duo, outputs, name):
    history(duo, outputs, name, 'write(name, "crop,area\\nrice,NA\\n")')
    said = scenario(duo, 1)
    assert "2011 C failed" in said and "NaN" in said


@pytest.mark.parametrize(("outputs", "name"), [NAMINGS[0], NAMINGS[3]])
def test_a_file_that_it_loses_is_missed(duo, outputs, name):
    history(duo, outputs, name, "os.remove(name)")
    assert "b_2010.csv, which is now missing" in scenario(duo, 1)


def test_a_file_that_was_there_before_takes_no_other_s_place(duo):
    history(duo, "out_*.csv", "out_{part}.csv", 'os.remove("out_hist.csv")', parts='("hist", "ssp245")')
    assert "out_hist.csv, which is now missing" in scenario(duo, 1)


def test_numbered_files_are_each_held_against_their_own(duo):
    duo.key("B", "outputs = B@@y.csv, out_*.csv")
    duo.write({"b/hook": 'for size in (10, 25): write(f"out_{year * 7}_pm{size}.csv", f"site,pm{size}\\na,1.5\\n")\n'})
    assert "warning" not in duo("run", "config.ini")


def test_random_names_are_told_the_switch(duo):
    history(duo, "out_*.csv", "out_{'xyz'[year - 2010]}{part}.csv")
    assert "set compare_years = false" in scenario(duo, 1)
    duo.key("C", "compare_years = false")
    assert "2010-2012 accepted" in scenario(duo, 0)


@pytest.mark.parametrize(
    ("state", "restart"), [("r@@{k}.dat", "r{k}.dat"), ("r@@{k}.*", "r{k}.dat"), ("R@@{k}", "R{k}/r")]
)
@pytest.mark.parametrize("skipped", [2003, 2004])
def test_a_restart_under_a_new_name_must_still_be_rewritten(single, state, restart, skipped):
    script = f"""name = f"{restart}"; n = number(name, 0) + 1
if "/" in name: os.makedirs(f"R{{k}}", exist_ok=True); write(f"R{{k}}/log", year)
if year != {skipped}: write(name, n)"""
    single.define(f"state = {state}", script)
    single.run("--end-year", 2002)
    said = single.resume("--end-year", 2004, "--set", "k=7", code=1)
    assert f"{skipped} M failed: it left its state {restart.format(k=7)} untouched" in said
