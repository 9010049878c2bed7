"""`controller convert`, as typed."""

import pytest

CONTRACT = """
[dimensions]
region = EUR, CHA
crop = maize, rice
[variable.area]
dimensions = crop, region
unit = ha
min = 0
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "area.cs3").write_text("* unit: Mha\ndummy,rice,maize\nCHA,1,2\nEUR,3,4\n")
    (tmp_path / "contract.ini").write_text(CONTRACT)
    return tmp_path


def test_a_csv_target_is_a_tidy_table(cli, folder):
    done = cli("convert", "area.cs3", "out/area.csv", "--columns", "region,crop", "--to-unit", "km2", cwd=folder)
    assert "area in km2: region (CHA, EUR) × crop (rice, maize)" in done.stdout
    lines = (folder / "out/area.csv").read_text().splitlines()
    assert lines[:3] == ["variable,region,crop,unit,value", "area,CHA,rice,km2,10000", "area,CHA,maize,km2,20000"]


def test_a_contract_gives_an_exchange_file_its_order_and_unit_and_back_its_labels(cli, folder):
    cli("convert", "area.cs3", "x.csv", "--to", "exchange", "--contract", "contract.ini", cwd=folder, check=True)
    assert (folder / "x.csv").read_text() == "area; 4; 4000000.0; 2000000.0; 3000000.0; 1000000.0\n"
    cli("convert", "x.csv", "x.cs4", "--contract", "contract.ini", "--to-unit", "Mha", cwd=folder, check=True)
    assert (folder / "x.cs4").read_text().endswith("EUR,maize,4\nCHA,maize,2\nEUR,rice,3\nCHA,rice,1\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("area.cs3 x.csv --to-unit t", "area: Mha cannot be converted to t"),
        ("area.cs3 x.csv --fill cubic", "--fill cubic: it should be"),
        ("area.cs3 area.cs3", "give the output another name"),
    ],
)
def test_a_mistake_gets_its_cause_and_changes_no_file(cli, folder, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = cli("convert", *arguments.split(), cwd=folder)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False), done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
