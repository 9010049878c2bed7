import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import DataWarning
from exchange.errors import InputError
from exchange.transform.years import fill_like_magpie, interpolate, join_years

NAN = np.nan


def series(by_year):
    """Two regions, with the years as the last axis."""
    axes = (Axis("region", ("A", "B"), "space"), Axis("t", tuple(by_year), "year"))
    return Labelled("x", axes, np.array(list(by_year.values()), dtype=float).T)


def test_magpies_rule_agrees_with_a_case_worked_by_hand():
    # 1980 is really zero and 1990 cancels out: both are overwritten. 1995 is zero in one region only.
    filled = fill_like_magpie(series({1975: (1, 2), 1980: (0, 0), 1990: (5, -5), 1995: (0, 7), 2100: (8, 9)}))
    assert filled.axis("t").labels == tuple(map(str, range(1965, 2151, 5)))
    assert filled.values.T.tolist() == [[0, 0]] * 2 + [[1, 2]] * 4 + [[0, 7]] * 21 + [[8, 9]] * 11


def test_magpies_rule_walks_its_own_steps_only():
    with pytest.warns(DataWarning, match="passes over 1997"):
        assert fill_like_magpie(series({1995: (1, 2), 1997: (3, 4)}), [2000]).values.tolist() == [[1], [2]]
    with pytest.raises(InputError, match="every fifth year"):
        fill_like_magpie(series({1995: (1, 2)}), [2001])


def test_each_series_bridges_its_own_gaps():
    array = series({2020: (40, 30), 2000: (0, 10), 2010: (10, NAN)})
    years = [2000, 2004, 2010, 2015, 2020]
    assert interpolate(array, years).values.tolist() == [[0, 4, 10, 25, 40], [10, 14, 20, 25, 30]]
    assert interpolate(array, years, "previous").values.tolist() == [[0, 0, 10, 10, 40], [10, 10, 10, 10, 30]]


def test_years_beyond_the_data_are_refused_unless_the_ends_are_held():
    array = series({2000: (1, NAN), 2010: (2, 5)})
    with pytest.raises(InputError, match="covers 2000-2010, not 1999, 2011"):
        interpolate(array, [1999, 2011])
    np.testing.assert_array_equal(interpolate(array, [2005]).values, [[1.5], [NAN]])
    assert interpolate(array, [1999, 2005, 2011], extend=True).values.tolist() == [[1, 1.5, 2], [5, 5, 5]]


@given(st.dictionaries(st.integers(1990, 2030), st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=1))
def test_interpolation_agrees_with_numpy(by_year):
    years, known = range(1985, 2036), sorted(by_year)
    found = interpolate(series(by_year), years, extend=True).values
    for region in (0, 1):
        wanted = np.interp(years, known, [by_year[year][region] for year in known])
        np.testing.assert_allclose(found[region], wanted, atol=1e-8)


def test_years_from_several_files_are_joined_by_label():
    late, early = series({2001: (3, 4)}), series({2000: (1, 2)}).take("region", ["B", "A"])
    assert join_years([late, early]).values.tolist() == [[1, 3], [2, 4]]
    with pytest.raises(InputError, match="more than one file has x for 2001"):
        join_years([late, late])
