"""The tables as gcamdata's loader wants them."""

import re

import pandas as pd
import pytest

from adapters.builtin.landdata.synthetic.folder import write_world
from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.gcamdata import GCAMDATA_FILES, write_for_gcamdata
from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import Version
from exchange.errors import InputError


def column_types(path):
    """Checks the header as that loader does."""
    header = "".join(re.findall(r"(?m)^#.*\n", path.read_text()))
    found = {key: re.findall(rf"{key}:(.*)", header) for key in ("File", "Title", "Units?", "Column types")}
    assert all(len(texts) == 1 and texts[0].strip() for texts in found.values())
    assert found["File"][0].strip() == path.name
    return found["Column types"][0].strip()


@pytest.mark.parametrize("version", [Version.V3_0_1, Version.V3_2])
def test_nine_tables_get_its_names_and_header_lines_and_keep_their_rows(tmp_path, version):
    given = read_input_file(write_world(tmp_path, arcmin=600, version=version), tmp_path)
    system = System(given, Choices(years=[2000]))
    with pytest.raises(InputError, match="under the same names"):
        system.run(gcamdata=tmp_path / "outputs")
    system.run(gcamdata=tmp_path / "LDS")
    assert {path.stem for path in (tmp_path / "LDS").iterdir()} == {
        *("LDS_ag_HA_ha", "LDS_ag_prod_t", "LDS_value_milUSD", "LDS_land_types", "MIRCA_irrHA_ha", "MIRCA_rfdHA_ha"),
        *("Water_footprint_m3", "Land_type_area_ha", "Ref_veg_carbon_Mg_per_ha"),
    }
    for entry, name in GCAMDATA_FILES.items():
        table = pd.read_csv(path := tmp_path / "LDS" / name, comment="#")
        assert table.equals(pd.read_csv(given.location(entry), comment="#"))
        for letter, dtype in zip(column_types(path), table.dtypes, strict=True):
            assert dtype.kind in {"c": "OT", "i": "i", "n": "if"}[letter]
        assert "SYNTHETIC" in path.read_text()
    assert any("GCAM 5" in warning for warning in system.warnings) != version.is_newer


def test_a_value_too_large_for_an_integer_of_r_makes_its_column_numeric(tmp_path):
    for value, types in ((2**31 - 1, "cici"), (2**31, "cicn")):
        (tmp_path / "t.csv").write_text(
            f"# File: ./a/t.csv\nctry_iso,glu_code,SAGE_crop,value\nbra,1,SugarCane,{value}"
        )
        write_for_gcamdata({"production": tmp_path / "t.csv"}, tmp_path)
        assert column_types(tmp_path / "LDS_ag_prod_t.csv") == types
