"""Conversions as steps of a real run, with no code of the user's."""

import pytest

CONFIG = """
[run]
start_year = 2001
end_year = 2002

[model.Land]
adapter = convert
sources = area.cs4
years = @@y
fill = linear
contract = land.ini

[model.Regions]
adapter = convert
inputs = Land@@y.csv
outputs = area@@y.cs4
mapping = countries.csv
kind = amount
to_contract = economy.ini
"""
FILES = {
    "config.ini": CONFIG,
    "area.cs4": "* unit: km2\ny2000,DEU,0\ny2000,FRA,40000\ny2004,DEU,40000\ny2004,FRA,80000\n",
    "land.ini": "[dimensions]\ncountry = FRA, DEU\n[variable.area]\ndimensions = country\nunit = Mha\n",
    "countries.csv": "country;region\nDEU;EUR\nFRA;EUR\n",
    "economy.ini": "[dimensions]\nregion = EUR\n[input.area]\ndimensions = region\nunit = ha\n",
}


@pytest.fixture
def project(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_years_regions_and_units_are_converted_and_a_failure_can_be_resumed(cli, project):
    (project / "countries.csv").write_text("country;region\nDEU;EUR\n")
    failed = cli("run", "config.ini", cwd=project)
    assert (failed.returncode, "the mapping lacks country FRA" in failed.stderr) == (1, True), failed.stderr
    (project / "countries.csv").write_text(FILES["countries.csv"])
    done = cli("resume", "config.ini", cwd=project)
    assert done.returncode == 0, done.stderr
    assert (project / "runs/main/2001/Land/Land2001.csv").read_text() == "area; 2; 5.0; 1.0\n"
    assert (project / "runs/main/2002/Regions/area2002.cs4").read_text() == "* unit: ha\nEUR,8000000\n"


def test_check_finds_units_that_cannot_meet_and_files_that_are_not_there(cli, project):
    (project / "economy.ini").write_text(FILES["economy.ini"].replace("= ha", "= t"))
    (project / "area.cs4").unlink()
    done = cli("check", "config.ini", cwd=project)
    assert done.returncode == 2
    assert "area: Mha cannot be converted to t" in done.stderr
    assert "there is no file" in done.stderr
