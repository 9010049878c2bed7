import base64
import zlib

import numpy as np
import pytest

from controller.inspection.reader import open_all
from controller.report import maps
from controller.report.content import content_of
from controller.report.packing import packed_numbers


def unpacked(text):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    width = int(planes[0])
    return planes[1:].reshape(width, -1).T.copy().view(f"<f{width}").ravel()


@pytest.mark.parametrize("values", [[1.5, -2, np.nan, 0], [1, 1e300], [1e-60, 3e-60]])
def test_the_numbers_of_a_run_that_blows_up_or_dies_out_still_reach_the_page(values):
    np.testing.assert_allclose(unpacked(packed_numbers(values)), values, rtol=1e-7)


def test_an_ensemble_is_overlaid_and_a_variable_by_cell_is_mapped_within_the_budget(toy, monkeypatch):
    cells = "[dimensions]\ncell = 10p25.50p25, 11p25.50p25\n[variable.a]\ndimensions = cell\n"
    toy.write({"a/cells.ini": cells, "steps.csv": "name,step\nslow,1\nfast,20\n"})
    toy.key("A", "contract = cells.ini")
    toy("ensemble", "config.ini", "steps.csv")
    records = open_all([next(toy.root.rglob("_ensemble")).parent])
    content = content_of(records, [2011])
    assert [run["name"] for run in content["runs"]] == ["slow", "fast"]
    assert [unpacked(series["data"])[0] for series in content["variables"][0]["series"]] == [106, 125]
    grids = content["grids"]
    assert [(one["run"], one["year"]) for one in grids["shown"]] == [(0, 2011), (1, 2011)]
    lon, values = (unpacked(grids["blobs"][grids["shown"][0]["frame"][part]]) for part in ("lon", "data"))
    assert lon.tolist() == [10.25, 11.25]
    np.testing.assert_allclose(values, [108, 2011], atol=0.004 * (2011 - 108))

    monkeypatch.setattr(maps, "_BUDGET_CHARACTERS", sum(map(len, grids["blobs"])))
    grids = content_of(records, [])["grids"]
    assert grids["shown"][0]["year"] == 2010
    assert {2011, 2012} <= set(grids["left_out"])
