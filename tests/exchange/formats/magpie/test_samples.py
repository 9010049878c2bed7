"""Real files of MAgPIE and REMIND, against values that another reader worked out."""

import json
import math
from itertools import product

import numpy as np
import pytest

from exchange.formats.magpie.comments import comments_of
from exchange.formats.registry import read_arrays, write_arrays

TEXT = (
    "f50_fertilizer_costs.cs3",
    "f20_processing_balanceflow.cs3",
    "f20_processing_conversion_factors.cs3",
    "f50_snupe.cs4",
    "f40_NewClimate.cs3r",
    "f33_maxProdGradeRegiWeathering.cs3r",
    "emi_waste_shares_h12.cs4r",
    "p47_emiAllowances.cs4r",
    "pm_ag_costsmag.csv",
)
BINARY = (
    "transport_distance_0.5.mz",
    "convert_OECD-WB_PPP-MER2005_conversion_rates.xlsx.mz",
    "indc_ad_pol_0.5.mz",
    "oldformat1.m",
    "lpj_carbon_topsoil_0.5.mz",
    "forestryShare.mz",
)


@pytest.fixture(scope="module")
def samples(shared):
    return shared / "magpie" / "samples"


@pytest.fixture(scope="module")
def expected(samples):
    files = json.loads((samples / "expected.json").read_text())["files"]
    assert set(files) == {*TEXT, *BINARY}
    return files


def assert_labels(found, wanted):
    if isinstance(wanted, dict):
        assert {"count": len(found), "first": found[:3], "last": found[-3:]} == wanted
    else:
        assert found == wanted


def labels_of(array, role):
    axes = array.with_role(role)
    return list(map(".".join, product(*(axis.labels for axis in axes)))) if axes else None


@pytest.mark.parametrize("name", TEXT + BINARY)
def test_a_real_file_reads_to_its_shape_labels_and_values(samples, expected, name):
    wanted = expected[name]
    [array] = read_arrays(samples / name)
    roles = ("space", "year", "data")
    assert [math.prod(map(len, array.with_role(role))) for role in roles] == wanted["shape"]
    assert_labels(labels_of(array, "space") or ["GLO"], wanted["spatial"])
    years = labels_of(array, "year")
    assert_labels(years and [f"y{year}" for year in years], wanted["years"])
    assert comments_of(array) == wanted["comment"]
    assert (array.values.size, np.isnan(array.values).sum()) == (wanted["values_stored"], wanted["missing_stored"])
    found = [reduce(array.values) for reduce in (np.nansum, np.nanmin, np.nanmax)]
    assert found == pytest.approx([wanted["sum"], wanted["min"], wanted["max"]], rel=1e-9)
    if name in TEXT:
        for axis, described in zip(array.axes, wanted["axes_in_file_order"], strict=True):
            assert axis.role == described["role"].replace("spatial", "space")
            assert axis.labels == tuple(plain(axis, label) for label in described["labels"])
    else:
        assert labels_of(array, "data") == wanted["data"]
    for spot in wanted["spot_values"]:
        key = spot.get("key") or [spot[part] for part in ("spatial", "year", "data") if spot[part]]
        index = tuple(axis.labels.index(plain(axis, label)) for axis, label in zip(array.axes, key, strict=True))
        assert array.values[index] == spot["value"]


def plain(axis, label):
    return label.removeprefix("y") if axis.role == "year" else label


@pytest.mark.parametrize("name", TEXT + BINARY)
def test_a_real_file_survives_a_round_trip(samples, tmp_path, name):
    [before] = read_arrays(samples / name)
    write_arrays(tmp_path / name, [before], "magpie-csv" if name.endswith(".csv") else "")
    [after] = read_arrays(tmp_path / name)
    assert (after.axes, comments_of(after)) == (before.axes, comments_of(before))
    np.testing.assert_array_equal(after.values, before.values)


@pytest.mark.parametrize("name", [TEXT[2], TEXT[3], TEXT[4], TEXT[5], TEXT[6]])
def test_what_magpie_wrote_is_written_again_byte_for_byte(samples, tmp_path, name):
    write_arrays(tmp_path / name, read_arrays(samples / name))
    assert (tmp_path / name).read_bytes() == (samples / name).read_bytes()
