"""Calibration, ageing, emissions and clustering, against cases worked out separately."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.builtin.landuse import carbon
from adapters.builtin.landuse.calibration import calibrate, limited, mean_yield
from adapters.builtin.landuse.cells import downscaled
from adapters.builtin.landuse.clustering import cluster
from adapters.builtin.landuse.linear_program import LinearProgram
from adapters.builtin.landuse.state_file import ClusterLand, grouped
from exchange.errors import InputError

ONE_REGION = grouped(np.array([0, 0]), 1)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def test_a_model_that_yields_too_much_is_scaled_down():
    # M = 4 and F = 2 give lambda = 1, so each yield is halved.
    assert limited(np.array([2.0, 6, 0]), np.array(4.0), np.array(2.0)) == pytest.approx([1, 3, 0])


def test_a_model_that_yields_too_little_is_raised_by_the_limited_formula():
    # M = 1 and F = 4 give lambda = 1/2, so Y becomes Y + 3 sqrt(Y).
    assert limited(np.array([0.25, 4, 0]), np.array(1.0), np.array(4.0)) == pytest.approx([1.75, 10, 0])


def test_calibrated_yields_are_rescaled_to_the_statistic():
    # Areas of 4 and 1 give M = 1. The formula's 1.75 and 10 have a mean of 3.4, not 4.
    yields, areas = np.array([[[0.25, 1.0]], [[4.0, 9.0]]]), np.array([[[4.0, 0]], [[1.0, 0]]])
    calibrated = calibrate(yields, areas, np.array([[4.0]]), ONE_REGION)
    assert calibrated.ravel() == pytest.approx(np.array([1.75, 4, 10, 18]) * 4 / 3.4)


def test_a_crop_without_area_is_averaged_over_all_cropland():
    yields = np.array([[[1.0, 0], [2, 0]], [[5, 0], [10, 0]]])
    areas = np.array([[[3.0, 0], [0, 0]], [[1, 0], [0, 0]]])
    assert mean_yield(yields, areas, ONE_REGION).ravel() == pytest.approx([2, 4])


@given(seeds)
def test_calibration_gives_each_region_its_harvest_and_keeps_the_ranking(random):
    yields, areas = random.uniform(0.1, 10, (2, 6, 3, 2))
    observed, regions = random.uniform(0.1, 50, (2, 3)), grouped(np.repeat([0, 1], 3), 2)
    calibrated = calibrate(yields, areas, observed, regions)
    assert regions.sum(calibrated * areas).sum(axis=2) == pytest.approx(observed * regions.sum(areas).sum(axis=2))
    assert (calibrated[:3].argsort(axis=0) == yields[:3].argsort(axis=0)).all()


@pytest.mark.parametrize(
    ("shift", "expected"),
    [(0, [1, 2, 3, 4, 5]), (1, [0, 1, 2, 3, 9]), (2, [0, 0, 1, 2, 12]), (4, [0, 0, 0, 0, 15]), (9, [0, 0, 0, 0, 15])],
)
def test_age_classes_move_up_and_collect_in_the_oldest(shift, expected):
    assert carbon.aged(np.array([1.0, 2, 3, 4, 5]), shift).tolist() == expected


def test_there_are_62_classes_and_land_ages_alike_under_any_step_length():
    assert (len(carbon.AGE_CLASSES), carbon.AGE_CLASSES[1], carbon.AGE_CLASSES[-2:]) == (62, "ac5", ("ac300", "acx"))
    for step in (1, 3, 5, 10):
        assert sum(carbon.classes_passed(year, year + step) for year in range(2000, 2030, step)) == 6


def land(cropland, **forest):
    natural = np.zeros((1, 2, 62))
    for name, area in forest.items():
        natural[0, 0, carbon.AGE_CLASSES.index(name)] = area
    return ClusterLand(np.zeros((1, 13, 2)), np.array([[cropland, 0.0]]), natural, np.zeros(1))


# Vegetation and soil of cropland, pasture, forest and other land.
DENSITY_T_HA = np.array([[[5.0, 70], [7, 95], [157, 100], [20, 100]]])


def test_clearing_emits_the_change_in_stocks_over_the_years_of_the_step():
    emitted = carbon.emissions_mt_per_year(land(1, acx=10), land(3, acx=8), DENSITY_T_HA, 5)
    assert emitted[0] == pytest.approx(np.array([[-2, -28], [0, 0], [62.8, 40], [0, 0]]))


def test_a_growing_forest_takes_up_carbon():
    emitted = carbon.emissions_mt_per_year(land(0, ac0=2), land(0, ac30=2), DENSITY_T_HA, 30)
    assert emitted[0, 2] == pytest.approx([-2 * 150 * (1 - 1 / math.e) / 30, -2 * 5 * (1 - math.e**-1.5) / 30])


def test_clusters_find_similar_cells_but_never_cross_a_border():
    features = np.array([[0.0], [9], [0.1], [9.1], [0], [0.1]])
    assert cluster(features, np.ones(6), np.array([0, 0, 0, 0, 1, 1]), 3).tolist() == [0, 1, 0, 1, 2, 2]


def test_equal_cells_stay_together_and_too_many_clusters_are_refused():
    equal = np.full((4, 2), 0.1), np.ones(4), np.zeros(4, dtype=int)
    assert cluster(*equal, 3).tolist() == [0, 0, 0, 0]
    with pytest.raises(InputError, match=r"clusters is 5.*4 cells"):
        cluster(*equal, 5)


@given(seeds, st.integers(3, 40))
def test_going_to_clusters_and_back_keeps_each_clusters_cover_and_each_cells_land(random, count):
    region = np.arange(40) % 3
    base = random.random((40, 4)) * (random.random((40, 4)) < 0.7)
    of_cell = cluster(random.random((40, 3)), random.uniform(0.1, 1, 40), region, count)
    cells = grouped(of_cell, count)
    assert len(set(zip(of_cell, region, strict=True))) == count
    assert downscaled(base, cells.sum(base), cells) == pytest.approx(base)

    cover = random.dirichlet(np.ones(4), count) * cells.sum(base).sum(axis=1, keepdims=True)
    by_cell = downscaled(base, cover, cells)
    assert by_cell.min() >= 0
    assert cells.sum(by_cell) == pytest.approx(cover)
    assert by_cell.sum(axis=1) == pytest.approx(base.sum(axis=1))


def two_fields(demand_t):
    program = LinearProgram()
    area = program.variables("area", "ha", [["good", "poor"]], cost=100, upper=10)
    program.add(program.equations("demand", "t", [], lower=demand_t), area, [5, 2])
    return program.solve()


def test_marginals_are_the_price_and_the_rent():
    # The poor field is marginal at 100 / 2 a tonne, so a hectare more of the good one saves 5 × 50 - 100.
    solution = two_fields(60)
    assert (solution.status, solution.cost) == ((1, 1), 1500)
    assert solution.variables["area"].level == pytest.approx([10, 5])
    assert solution.variables["area"].marginal == pytest.approx([-150, 0])
    assert solution.equations["demand"].marginal == pytest.approx(50)


def test_an_infeasible_program_completes_normally_as_in_gams():
    assert two_fields(71).status == (4, 1)
