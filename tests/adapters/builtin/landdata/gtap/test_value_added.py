"""The shift of land rent away from the sectors that use no land."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.builtin.landdata.gtap.value_added import KEYS, shift_rent
from exchange.errors import InputError


def payments(*rows):
    return pd.DataFrame(rows, columns=[*KEYS, "value"]).set_index(KEYS)["value"]


def test_the_other_farm_sectors_take_over_the_rent_in_proportion(cli, tmp_path):
    (tmp_path / "vfm.csv").write_text(
        "region,sector,factor,value\nA,wht,Land,30\nA,wht,Capital,20\nA,wht,Labour,9\nA,ctl,Land,10\n"
        "A,ctl,Capital,5\nA,oap,Land,6\nA,oap,Capital,1\nA,wol,Land,2\nA,frs,Land,3\n=B,wht,Land,4\n"
    )
    done = cli("landdata", "shift-rent", "vfm.csv", "-o", "out.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out.csv").read_text() == (
        "region,sector,factor,value\nA,wht,Land,36.0\nA,wht,Capital,14.0\nA,wht,Labour,9.0\nA,ctl,Land,12.0\n"
        "A,ctl,Capital,3.0\nA,oap,Land,0.0\nA,oap,Capital,7.0\nA,wol,Land,0.0\nA,frs,Land,3.0\n'=B,wht,Land,4.0\n"
        "A,wol,Capital,2.0\n"
    )


@settings(max_examples=15)
@given(st.lists(st.floats(0.01, 100), min_size=8, max_size=8))
def test_value_added_is_kept_by_sector_and_by_factor(rents):
    pairs = [(region, sector) for region in "AB" for sector in ("pdr", "rmk", "oap", "wol")]
    land = [(*pair, "land", rent) for pair, rent in zip(pairs, rents, strict=True)]
    before = payments(*land, *((*pair, "capital", 200.0) for pair in pairs))
    after = shift_rent(before)
    for keys in (["region", "sector"], ["region", "factor"]):
        assert list(after.groupby(keys).sum()) == pytest.approx(list(before.groupby(keys).sum()), rel=1e-12)
    assert [after[region, sector, "land"] for region in "AB" for sector in ("oap", "wol")] == [0] * 4


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("A", "oap", "land", 5.0), ("A", "wht", "land", 1.0), ("A", "wht", "capital", 2.0)], "A wht .* 3 short"),
        ([("A", "oap", "land", 5.0)], "no other farm sector"),
        ([("A", "oap", "soil", 5.0)], "no row has the factor land"),
    ],
)
def test_a_shift_that_cannot_keep_value_added_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        shift_rent(payments(*rows))
