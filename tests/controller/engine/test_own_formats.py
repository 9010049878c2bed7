"""Loops, conversions and edits, where the models write tables."""

import controller

LOOP = """\
[run]
start_year = 2010
end_year = 2011
[model.farm]
command = awk -F, -f @@{project}/farm.awk in.csv
inputs = prices@@y.csv -> in.csv
stdout = supply@@y.csv
outputs = supply@@y.csv
[model.market]
command = awk -F, -f @@{project}/market.awk in.csv
inputs = supply@@y.csv -> in.csv
stdout = prices@@y.csv
outputs = prices@@y.csv
[loop.trade]
models = farm, market
watch = Price
"""
FARM = 'NR == 1 { print "crop,supply" } NR > 1 { printf "%s,%.12f\\n", $1, 3 * $2 }'
MARKET = 'NR == 1 { print "crop,price,note" } NR > 1 { printf "%s,%.12f,x\\n", $1, 4 * NR - $2 }'
CONVERSION = """\
[run]
start_year = 2010
end_year = 2011
[model.M]
command = cp @@{project}/@@y.txt built.txt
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


def test_a_loop_watches_a_table_and_writes_its_guess_in_that_form(toy):
    """Handed on as they came, these prices would swing ever wider."""
    toy.write({"config.ini": LOOP, "farm.awk": FARM, "market.awk": MARKET})
    toy.write({"initial/prices2009.csv": "crop,price\nrice,1.5\nmaize,1.5\n"})
    toy("run", "config.ini")
    assert controller.open_run(toy.run_dir).variable("price").value.round(5).tolist() == [2, 3, 2, 3]
    assert (
        (toy.run_dir / "2010/_loop.trade/round-2/prices2010.csv").read_text().startswith("crop,price,note\nrice,2.5,x")
    )


def test_a_conversion_goes_by_the_writers_contract_and_names_the_step_to_redo(toy):
    toy.write({"config.ini": CONVERSION, "contract.ini": CONTRACT})
    toy.edit("contract.ini", "missing = zero", "missing = allow")
    toy.write({"2010.txt": "coal 1\ngas 2.5\n", "2011.txt": "coal 1\ngas NaN\n"})
    message = toy("run", "config.ini", code=1)
    assert "C2010.csv keeps no labels. Its order is this step's: built by plant (coal, gas)" in message
    assert "built.txt, which 2011 M wrote, mend that model and redo its step" in message
    assert "--from 2011" in message
    toy.write({"contract.ini": CONTRACT, "2011.txt": "gas 4\n"})
    toy("resume", "config.ini", "--from", "2011")
    assert (toy.run_dir / "2011/C/C2011.csv").read_text() == "built; 2; 0.0; 4.0\n"
    toy.write({"runs/main/2011/M/built.txt": "gas -4\n"})
    assert "below its minimum of 0. The edit cannot be accepted" in toy(
        "resume", "config.ini", "--accept-edits", code=2
    )


def test_the_files_of_a_pattern_are_judged_one_by_one(toy):
    toy.key("B", "outputs = B@@y.csv, out_*.csv")
    write = "printf 'crop,area\\nrice,1.5\\n' | tee out_a$1.csv > out_b$1.csv\n"
    for fault, cause in (
        ("rm out_b$1.csv", "wrote out_b2010.csv, which is now missing"),
        ("echo x,NA >> out_b$1.csv", "NaN"),
    ):
        toy.write({"b/hook": f"{write}[ $1 = 2010 ] || {fault}\n"})
        assert cause in toy("resume" if toy.run_dir.exists() else "run", "config.ini", code=1)
