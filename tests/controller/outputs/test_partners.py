import pytest

from controller.outputs.partners import as_named_now, partners, spellings


@pytest.mark.parametrize(
    ("before", "now", "new_values"),
    [
        (["r_hist_1", "r_hist_2"], ["r_ssp_1", "r_ssp_2"], [("1", "2"), ("hist", "ssp")]),
        (["r_a.csv", "r_b.csv"], ["r_a_high.csv", "r_b_high.csv"], [("", "_high")]),
        (["r_a_high.csv"], ["r_a.csv"], [("_high", "")]),
        (["hist/hist_wet"], ["ssp/ssp_dry"], [("hist", "ssp"), ("wet", "dry")]),
        (["hist/r_hist"], ["hist/r_ssp"], [("hist", "ssp")]),
        (["wet_dry"], ["dry_wet"], [("wet", "dry"), ("dry", "wet")]),
        (["r_1_2011"], ["r_0.5_2011"], [("1", "0.5")]),
    ],
)
def test_a_file_is_expected_under_the_new_values(before, now, new_values):
    assert as_named_now(before, now, new_values) == dict(zip(now, before, strict=True))


def test_the_spelling_with_the_fewest_changes_comes_first():
    found = list(spellings("seed1_r1_2011", [("1", "2")]))
    assert found == ["seed1_r1_2011", "seed2_r1_2011", "seed1_r2_2011", "seed2_r2_2011"]


def test_running_numbers_are_paired_by_their_size():
    before, now = ([f"mon_{first + month}.csv" for month in range(12)] for first in (1, 97))
    assert partners(sorted(now), sorted(before)) == dict(zip(now, before, strict=True))
