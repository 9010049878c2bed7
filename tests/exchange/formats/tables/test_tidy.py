import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.tables.reader import read_tidy
from exchange.formats.tables.writer import write_tidy


def test_variables_of_different_shapes_share_a_table(tmp_path):
    area = Labelled("area", (Axis("region", ("NA", "=cmd()"), "space"),), np.array([0.1, np.nan]), "ha")
    write_tidy(tmp_path / "x.csv", [area, Labelled("rate", (), np.array(-2.0))])
    text = "variable,region,unit,value\narea,NA,ha,0.1\narea,'=cmd(),ha,NA\nrate,,,-2\n"
    assert (tmp_path / "x.csv").read_text() == text
    first, second = read_tidy(tmp_path / "x.csv")
    assert (first.axes, first.unit, second.axes, second.values) == (area.axes, "ha", (), -2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,value\nEUR,1\nCHA,2\nEUR,3\n", "line 4: EUR is repeated; it is already in line 2"),
        ("region,unit,value\nEUR,ha,1\nCHA,Mha,2\n", "line 3: x has more than one unit"),
        ("region,value\nEUR,1\n,2\n", "line 3: region is empty here"),
        (
            "a,b,c,d,value\n" + "".join(f"{n % 200},{n % 201},{n % 202},{n % 203},1\n" for n in range(500)),
            "200 × 201 × 202 × 203 values",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_table_that_is_no_array_is_refused(tmp_path, text, message):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_tidy(tmp_path / "x.csv")
