"""Against what Moirai 3.1.1 and 3.2 themselves wrote."""

import io
import lzma
import tarfile

import numpy as np
import pandas as pd
import pytest

from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.input_file import read_input_file

CARBON = "Ref_veg_carbon_Mg_per_ha.csv"


@pytest.fixture(scope="module")
def small(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with tarfile.open(shared / "moirai/small-3.2/inputs.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def expected_files(shared, run):
    files = (shared / "moirai/small-3.2/expected" / run).iterdir()
    return {path.stem: lzma.decompress(path.read_bytes()) for path in files}


def system(small, run):
    return System(read_input_file(small / f"input_files/moirai_input_{run}.txt", small), Choices())


def table(data):
    return pd.read_csv(io.BytesIO(data), comment="#")


@pytest.mark.parametrize(("run", "files", "rows_moved"), [("v32", 27, [9911, 122]), ("v311", 2, [3198, 24])])
def test_all_is_equal_but_the_quantiles_that_a_true_sort_moves(small, shared, run, files, rows_moved):
    ours, expected = system(small, run), expected_files(shared, run)
    assert len(expected) == files
    ours.write_products(ours.standard_products() if run == "v32" else ["carbon_density", "land_type_names"])
    out = small / "outputs" / run
    for name in expected.keys() - {CARBON}:
        found, wanted = (data.partition(b"# ---")[2] or data for data in ((out / name).read_bytes(), expected[name]))
        same = found == wanted
        assert same, name
    found, wanted = table((out / CARBON).read_bytes()), table(expected[CARBON])
    assert found.iloc[:, :5].equals(wanted.iloc[:, :5])
    assert np.bincount((found.iloc[:, 5:] - wanted.iloc[:, 5:]).abs().max(axis=1))[1:].tolist() == rows_moved


def test_recalibration_differs_only_by_the_faults_that_are_mended_in_every_version(small, shared):
    files = system(small, "v32_nocarbon").write_products(["harvested_area", "production", "land_rent"])
    expected = expected_files(shared, "v32_nocarbon")
    index = pd.read_csv(small / "indata/cpi_all_1970_2017_bls_june2018_annual.csv", index_col=0)["cpi"]
    for name, path in files.items():
        ours, theirs = (
            found[~found.iloc[:, 0].isin(["scg", "r87"])]
            for found in map(table, (path.read_bytes(), expected[path.name]))
        )
        assert ours.iloc[:, :3].to_numpy().tolist() == theirs.iloc[:, :3].to_numpy().tolist()
        factor = index[2010] / index[2001] if name == "land_rent" else 1
        np.testing.assert_allclose(ours["value"], theirs["value"] * factor, rtol=1e-7, atol=2e-9)
