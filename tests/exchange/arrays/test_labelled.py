import numpy as np

from exchange import Axis, Labelled

AXES = (Axis("year", ("2005", "2010"), "year"), Axis("lat", ("50.25",), "space"), Axis("code", ("007", "8")))
ARRAY = Labelled("area", AXES, np.array([[[1, 2]], [[3, np.nan]]]), "Mha", "Area")


def test_xarray_selects_by_year_degree_and_label():
    found = ARRAY.to_xarray()
    assert (found.name, found.attrs) == ("area", {"units": "Mha", "long_name": "Area"})
    assert found.sel(year=2010, lat=50.25, code="007") == 3
    found[0] = 9
    assert ARRAY.values[0, 0, 0] == 1


def test_pandas_has_a_level_for_each_dimension():
    found = ARRAY.to_pandas()
    assert (found[2005, 50.25, "8"], found.attrs["units"], found.isna().sum()) == (2, "Mha", 1)
    assert list(found.reset_index()) == ["year", "lat", "code", "area"]
    by_year = ARRAY.pick("lat", "50.25").pick("code", "007")
    assert by_year.to_pandas().to_dict() == {2005: 1, 2010: 3}
    assert by_year.pick("year", "2010").to_pandas().tolist() == [3] == [by_year.pick("year", "2010").to_xarray()]
