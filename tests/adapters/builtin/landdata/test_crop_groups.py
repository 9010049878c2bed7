"""The table that sums SAGE's and MIRCA's crops into a model's own."""

import pytest

from adapters.builtin.landdata.crop_groups import read_crop_groups
from adapters.builtin.landdata.regional_sums import HANDED, LISTS, regional_arrays
from exchange.errors import InputError


def groups(tmp_path, *rows):
    (tmp_path / "crops.csv").write_text("\n".join(["Source;Name;Crop", *rows]))
    return read_crop_groups(tmp_path / "crops.csv")


def test_crops_are_summed_into_groups_or_left_out(pristine, tmp_path):
    names = [*set(HANDED.values()), *LISTS]
    products = dict(zip(names, pristine.build(*names), strict=True))
    rows = ("sage;soybeans;None", "SAGE;Paddy Rice;rice", "sage;*;grain", "mirca;3;Rice", "mirca;8;none")
    arrays = regional_arrays(products, "gtap", 2000, groups(tmp_path, *rows, "mirca;*;grain"))
    tonnes = products["production"].groupby("SAGE_crop")["value"].sum()
    watered = products["irrigated_area"].groupby("mirca_crop")["value"].sum()
    assert arrays["production"].axes[1].labels == ("rice", "grain")
    expected = [tonnes["PaddyRice"], tonnes["Wheat"] + tonnes["Maize"]]
    assert arrays["production"].values.sum(axis=0) == pytest.approx(expected)
    assert arrays["irrigated_crop_area"].values.sum(axis=0) == pytest.approx([watered[3], watered[1] + watered[2]])
    with pytest.raises(InputError, match="has no crop for mirca 1, 2"):
        regional_arrays(products, "gtap", 2000, groups(tmp_path, *rows))


def test_a_misspelt_name_gets_a_warning_and_a_crop_that_the_data_lacks_none(tmp_path):
    table = groups(tmp_path, "sage;Soybean;oil", "sage;Barley;grain", "sage;*;others")
    assert list(table.slips(["Soybeans", "Wheat"])) == [
        "crops.csv has a row for soybean, which the data lacks, but none for Soybeans."
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [("fao;15;grain", "the source is 'fao'"), ("mirca;wheat;grain", "numbers 1 to 26"), ("sage;Rye;", "exactly one")],
)
def test_a_mistake_is_named_with_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        groups(tmp_path, row)
