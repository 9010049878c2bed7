"""Yields by zone, steps A to D."""

import pandas as pd
import pytest

from adapters.builtin.landdata.gtap.yields import calibrate_from_files
from exchange.errors import InputError

AREA = "country,crop,zone,value\n" + "".join(f"{c},wheat,{z},10\n" for c in "ABCD" for z in (7, 8, 9, 10))
NATIONAL = "country,crop,area_ha,production_t\n" + "".join(f"{c},wheat,80,400\n" for c in "ABCD")
SURVEY = (
    "country,crop,fao_zone,area_ha,yield_t_per_ha\n"
    "A,WHEA,AT1,1,1\nA,WHEA,AT2,1,3\nA,WHEA,Irrigated Land,5,9\n"
    "B,wheat,AT1,1,2\nB,wheat,AT2,1,2\n"
    "C,wheat,irrigated,4,8\n"
)


def files(folder, area=AREA, national=NATIONAL, survey=SURVEY):
    for name, text in (("area", area), ("national", national), ("survey", survey)):
        (folder / f"{name}.csv").write_text(text)
    return folder / "area.csv", folder / "national.csv", folder / "survey.csv"


@pytest.fixture(scope="module")
def table(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("yields")
    area, national, survey = files(folder)
    done = cli("landdata", "yields", area, national, "--survey", survey, "-o", folder / "out.csv")
    assert done.returncode == 0, done.stderr
    return pd.read_csv(folder / "out.csv")


def test_area_and_production_add_up_to_the_national_totals(table):
    sums = table.groupby("country")[["area_ha", "production_t"]].sum()
    assert sums.values.tolist() == [pytest.approx([80, 400])] * 4
    assert list(table["area_ha"] * table["yield_t_per_ha"]) == pytest.approx(list(table["production_t"]))


@pytest.mark.parametrize(
    ("country", "shares", "basis"),
    [
        ("A", [0.1, 0.5, 1.5, 1.3], "survey"),
        ("B", [0.1, 1, 1, 1.3], "survey"),
        ("C", [0.1, 0.75, 1.25, 1.3], "average"),  # surveyed, but wholly irrigated
        ("D", [0.1, 0.75, 1.25, 1.3], "average"),
    ],
)
def test_yields_follow_the_survey_or_its_average_and_gaps_are_filled(table, country, shares, basis):
    rows = table[table["country"] == country]
    assert list(rows["yield_t_per_ha"]) == pytest.approx([20 * share / sum(shares) for share in shares])
    assert list(rows["basis"]) == ["gap", basis, basis, "gap"]


def test_chinas_rice_yields_in_the_papers_table_9(tmp_path):
    """Areas are Table 4's. The survey is unpublished: its two yields are Table 9's, their weights are fitted."""
    thousand_ha = [66.84, 76.44, 2516.49, 94.06, 917.33, 977.46, 1066.33, 4151.19, 18806.93]
    thousand_ha += [60.29, 57.44, 177.89, 164.59, 10.78]
    kg_per_ha = [7153, 6262, 6262, *[660, 3301, 5743, 7153, 6262, 6262], 660, 3301, 5743, 7153, 6262]
    area = "country,crop,zone,value\n" + "".join(f"CHN,rice,{z},{a}\n" for z, a in enumerate(thousand_ha, 4))
    tonnes = sum(a * y for a, y in zip(thousand_ha, kg_per_ha, strict=True))
    national = f"country,crop,area_ha,production_t\nCHN,rice,29144040,{tonnes}\n"
    survey = "country,crop,fao_zone,area_ha,yield_t_per_ha\nCHN,RICE,AT3,38,7.153\nCHN,RICE,AT4+AT5,62,6.262\n"
    result = calibrate_from_files(*files(tmp_path, area, national, survey))
    assert list(result.table["yield_t_per_ha"] * 1000) == pytest.approx(kg_per_ha, abs=1)


def test_fao_crops_of_one_class_are_averaged_by_area(tmp_path):
    survey = "country,crop,fao_zone,area_ha,yield_t_per_ha\nA,VEGE,AT1,3,2\nA,COFF,AT1,1,6\nA,VEGE,AT2,1,9\n"
    area = "country,crop,zone,value\nA,Others,2,1\nA,Others,3,1\n"
    result = calibrate_from_files(*files(tmp_path, area, NATIONAL.replace("wheat", "others"), survey))
    assert list(result.table["yield_t_per_ha"]) == pytest.approx([2.5, 7.5])


def test_without_a_survey_the_papers_shares_apply_and_unmatched_crops_are_listed(tmp_path):
    area, national, _ = files(tmp_path, AREA + "E,wheat,1,5\n", NATIONAL + "F,wheat,1,1\n")
    result = calibrate_from_files(area, national, None)
    yields = result.table["yield_t_per_ha"][:4]
    assert list(yields / yields[0]) == pytest.approx([1, 5, 8.7, 13])
    assert result.left_out.values.tolist() == [
        ["E", "wheat", "no national harvested area"],
        ["F", "wheat", "no area in any zone"],
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"area": AREA + "A,wheat,19,1\n"}, "line 18: zone 19"),
        ({"survey": SURVEY + "A,wheat,AT9,1,1\n"}, "line 8: fao_zone AT9"),
        ({"national": NATIONAL.replace("wheat", "rye")}, "no harvested area for any"),
    ],
)
def test_tables_that_do_not_fit_are_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        calibrate_from_files(*files(tmp_path, **changes))
