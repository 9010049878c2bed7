"""Loops, conversions and edits, where the models write tables."""

import controller

LOOP = """\
[run]
start_year = 2010
end_year = 2011
[model.farm]
command = @@{python} -IS @@{project}/farm.py
inputs = prices@@y.csv -> in.csv
stdout = supply@@y.csv
outputs = supply@@y.csv
[model.market]
command = @@{python} -IS @@{project}/market.py
inputs = supply@@y.csv -> in.csv
stdout = prices@@y.csv
outputs = prices@@y.csv
[loop.trade]
models = farm, market
watch = Price
"""
ROWS = """
import sys
sys.stdout.reconfigure(newline="")
rows = [(line.split(",")[0], float(line.split(",")[1])) for line in list(open("in.csv"))[1:]]
"""
FARM = ROWS + 'print("crop,supply", *(f"{crop},{3 * x:.12f}" for crop, x in rows), sep="\\n")'
MARKET = ROWS + 'print("crop,price,note", *(f"{c},{4 * n - x:.12f},x" for n, (c, x) in enumerate(rows, 2)), sep="\\n")'
CONVERSION = """\
[run]
start_year = 2010
end_year = 2011
[model.M]
command = @@{python} -IS -c 'import shutil, sys; shutil.copy(*sys.argv[1:])' @@{project}/@@y.txt built.txt
outputs = built.txt
contract = contract.ini
[model.C]
adapter = convert
inputs = built.txt
"""
CONTRACT = """\
[dimensions]
plant = coal, gas
[variable.built]
dimensions = plant
missing = zero
min = 0
[file.built.txt]
header = plant, built
"""


def test_a_loop_watches_a_table_and_writes_its_guess_in_that_form(duo):
    """Handed on as they came, these prices would swing ever wider."""
    duo.write({"config.ini": LOOP, "farm.py": FARM, "market.py": MARKET})
    duo.write({"initial/prices2009.csv": "crop,price\nrice,1.5\nmaize,1.5\n"})
    duo("run", "config.ini")
    assert controller.open_run(duo.run_dir).variable("price").value.round(5).tolist() == [2, 3, 2, 3]
    assert (
        (duo.run_dir / "2010/_loop.trade/round-2/prices2010.csv").read_text().startswith("crop,price,note\nrice,2.5,x")
    )


def test_a_conversion_goes_by_the_writers_contract_and_names_the_step_to_redo(duo):
    duo.write({"config.ini": CONVERSION, "contract.ini": CONTRACT})
    duo.edit("contract.ini", "missing = zero", "missing = allow")
    duo.write({"2010.txt": "coal 1\ngas 2.5\n", "2011.txt": "coal 1\ngas NaN\n"})
    message = duo("run", "config.ini", code=1)
    assert "C2010.csv keeps no labels. Its order is this step's: built by plant (coal, gas)" in message
    assert "built.txt, which 2011 M wrote, mend that model and redo its step" in message
    assert "--from 2011" in message
    duo.write({"contract.ini": CONTRACT, "2011.txt": "gas 4\n"})
    duo("resume", "config.ini", "--from", "2011")
    assert (duo.run_dir / "2011/C/C2011.csv").read_text() == "built; 2; 0.0; 4.0\n"
    duo.write({"runs/main/2011/M/built.txt": "gas -4\n"})
    assert "below its minimum of 0. The edit cannot be accepted" in duo(
        "resume", "config.ini", "--accept-edits", code=2
    )


def test_the_files_of_a_pattern_are_judged_one_by_one(duo):
    duo.key("B", "outputs = B@@y.csv, out_*.csv")
    write = 'for part in "ab": write(f"out_{part}{year}.csv", "crop,area\\nrice,1.5")\n'
    for fault, cause in (
        ('os.remove(f"out_b{year}.csv")', "wrote out_b2010.csv, which is now missing"),
        ('add(f"out_b{year}.csv", "x,NA")', "NaN"),
    ):
        duo.write({"b/hook": f"{write}if year != 2010: {fault}\n"})
        assert cause in duo("resume" if duo.run_dir.exists() else "run", "config.ini", code=1)
