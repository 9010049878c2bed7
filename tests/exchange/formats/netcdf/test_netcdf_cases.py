"""The reference inputs that the first release misread or refused."""

import pytest

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile
from exchange import read_arrays

YEARS, PLANE = {"year": "2000 2001"}, {"lat": "50.25", "lon": "10.25 10.75"}


@pytest.mark.parametrize(
    ("case", "suffix", "axes", "values"),
    [
        ("axes-named-X-Y", "mz", YEARS | {"cell": "10p25.50p25 10p75.50p25"}, [1, 2, 3, 4]),
        ("cdo-absolute-time", "csv", YEARS | PLANE, [1, 2, 3, 4]),
        ("cell-list-lonlat", "csv", {"cell": "10p25.50p25 -60p75.-3p25"}, [7.5, 2.5]),
        ("growing-seasons", "csv", {"year": "2015 2016"} | PLANE, [1, 2, 3, 4]),
        ("lon-0-360-cells", "clm", YEARS | {"cell": "10p25.50p25 -79p75.50p25 -9p75.50p25"}, [1, 2, 3, 4, 5, 6]),
        ("lon-0-360-mapping", "csv", YEARS | {"region": "EUR CAN"}, [4, 2, 10, 5]),
        ("monthly-written", "nc", {"time": "2000-01 2000-02"} | PLANE, [1, 2, 3, 4]),
        ("numeric-ids", "csv", {"region": "EUR CHA"}, [300, 300]),
        ("time-end-of-interval", "csv", YEARS | PLANE, [1, 2, 3, 4]),
    ],
)
def test_a_case_converts_to_its_right_result(shared, tmp_path, case, suffix, axes, values):
    folder, target = shared / "cases/files" / f"nc-{case}", tmp_path / f"out.{suffix}"
    recipe = Recipe(mapping=str(folder / "map.csv"), kind=("amount",)) if "region" in axes else Recipe()
    convert(ConvertJob(recipe=recipe, sources=(SourceFile(path=folder / "in.nc"),), target=target))
    found = read_arrays(target)[0].transpose(list(axes))
    assert ([" ".join(axis.labels) for axis in found.axes], found.values.ravel().tolist()) == ([*axes.values()], values)
