import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.mapping_table import read_mapping_table
from exchange.transform.mapping import Mapping, aggregate, disaggregate

# Cell b lies a quarter in X and three quarters in Y.
DIVIDED = Mapping.from_labels("cell", list("abbc"), "region", list("XXYY"), [1, 0.25, 0.75, 1])


def test_all_four_directions_agree_with_a_case_worked_by_hand():
    area = [1, 4, 5]  # X has 1 + 1 of it, Y has 3 + 5
    assert DIVIDED.sum(area).tolist() == [2, 8]
    assert DIVIDED.mean([2, 4, 12], area).tolist() == [3, 9]
    assert DIVIDED.split([10, 16], area).tolist() == [5, 5 + 6, 10]
    assert DIVIDED.spread([4, 8]).tolist() == [4, 1 + 6, 8]


@given(seed=st.integers(0, 10**6), cells=st.integers(1, 40), regions=st.integers(1, 6))
def test_totals_are_kept_whatever_the_shares_and_weights(seed, cells, regions):
    random = np.random.default_rng(seed)
    share = random.random(cells)
    groups = [str(region) for region in random.integers(regions, size=2 * cells)]
    mapping = Mapping.from_labels("c", [*map(str, range(cells))] * 2, "r", groups, [*share, *(1 - share)])
    weights = random.random((cells, 3)) * (random.random((cells, 3)) < 0.5)
    fine, coarse = random.random((cells, 3)), random.random((len(mapping.coarse), 3))
    held = mapping.sum(weights)
    np.testing.assert_allclose(mapping.sum(fine).sum(0), fine.sum(0))
    np.testing.assert_allclose(mapping.split(coarse, weights).sum(0), coarse.sum(0))
    np.testing.assert_allclose((mapping.mean(fine, weights) * held).sum(0), (fine * weights).sum(0))
    np.testing.assert_allclose((mapping.spread(coarse) * weights).sum(0), (coarse * held).sum(0))


def test_cells_to_clusters_and_back_keeps_every_clusters_total_on_the_full_grid():
    random = np.random.default_rng(1)
    cells, clusters = Axis("cell", tuple(range(67420))), Axis("cluster", tuple(range(200)))
    group, area = random.integers(200, size=67420), random.random((67420, 4))
    mapping = Mapping.from_index(cells, clusters, group)
    totals = mapping.sum(area)
    np.testing.assert_allclose(totals[:, 0], np.bincount(group, area[:, 0]), rtol=1e-12)
    np.testing.assert_allclose(mapping.split(totals, area), area, rtol=1e-12)
    np.testing.assert_allclose(mapping.sum(mapping.split(totals, area[:, 0] > 0.999)), totals, rtol=1e-12)


def test_a_missing_value_spreads_only_where_it_has_weight():
    np.testing.assert_array_equal(DIVIDED.sum([np.nan, 4, 1]), [np.nan, 4])
    np.testing.assert_array_equal(DIVIDED.mean([np.nan, 4, np.nan], [0, 1, 1]), [4, np.nan])


def test_arrays_and_weights_are_matched_by_label_not_by_position():
    crops = Axis("crop", ("rice", "maize"))
    rates = Labelled("yield", (crops, Axis("cell", tuple("cba"))), np.array([[12.0, 4, 2], [1, 2, 3]]))
    area = Labelled("area", (DIVIDED.fine, Axis("crop", ("maize", "rice"))), np.array([[1.0, 1], [0, 4], [1, 5]]))
    mean = aggregate(rates, DIVIDED, "rate", area)
    assert (mean.dimensions, mean.values.tolist()) == (("crop", "region"), [[3, 9], [3, 1]])
    assert disaggregate(mean, DIVIDED, "amount", area).values.tolist() == [[1.5, 4.875, 5.625], [3, 0, 1]]


@pytest.mark.parametrize(("cells", "message"), [("abcd", "the mapping lacks cell d"), ("ab", "x lacks cell c")])
def test_a_place_that_only_one_side_knows_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        aggregate(Labelled("x", (Axis("cell", tuple(cells)),), np.ones(len(cells))), DIVIDED, "amount")


def test_nothing_is_lost_to_bad_shares_weights_or_empty_regions():
    with pytest.raises(InputError, match=r"must add up to 1: a \(0.9\)"):
        Mapping.from_labels("cell", ["a"], "region", ["X"], [0.9])
    with pytest.raises(InputError, match="weight of cell b is negative"):
        DIVIDED.split([1, 1], [1, -1, 1])
    with pytest.raises(InputError, match="no cell belongs to Y"):
        Mapping.from_index(DIVIDED.fine, DIVIDED.coarse, [0, 0, 0]).split([1, 1])


def test_one_table_maps_between_any_two_of_its_levels(tmp_path):
    (tmp_path / "m.csv").write_text("cell;cluster;region;share;area\na;1;X;1;2\nb;1;X;0,5;4\nb;2;X;0,5;4\nc;3;Y;1;1\n")
    table = read_mapping_table(tmp_path / "m.csv")
    assert table.between("cluster", "cell").sum([2, 4, 1]).tolist() == [4, 2, 1]
    clusters = table.between("region", "cluster")
    assert clusters.sum(table.weights("area", clusters.fine).values).tolist() == [6, 1]


def test_a_cell_in_two_regions_needs_shares(tmp_path):
    (tmp_path / "m.csv").write_text("cell,region\na,X\nb,X\nc,Y\na,Y\n")
    with pytest.raises(InputError, match="line 5: cell a is in Y here, but in X above"):
        read_mapping_table(tmp_path / "m.csv").between("cell", "region")


def test_a_row_that_a_coarse_place_lacks_is_lacking_for_its_members():
    mapping = Mapping.from_labels("cell", list("abc"), "region", list("XXY"))
    sparse = Labelled("x", (mapping.coarse,), [2, np.nan], absent=np.array([False, True]))
    assert disaggregate(sparse, mapping, "amount").absent.tolist() == [False, False, True]
