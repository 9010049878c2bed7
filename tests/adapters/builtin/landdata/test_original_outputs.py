"""Against what Moirai 3.0.1 itself wrote."""

import gzip
import hashlib
import tarfile

import numpy as np
import pandas as pd
import pytest

from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.input_file import read_input_file

RECALIBRATED = ("MOIRAI_ag_HA_ha.csv", "MOIRAI_ag_prod_t.csv", "MOIRAI_value_milUSD.csv")


@pytest.fixture(scope="module")
def small(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with tarfile.open(shared / "moirai/small/inputs.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def expected_files(shared, run):
    files = sorted((shared / "moirai/small/expected" / run).iterdir())
    assert len(files) == 15
    read = {".gz": lambda path: gzip.decompress(path.read_bytes())}
    return {path.name.removesuffix(".gz"): read.get(path.suffix, type(path).read_bytes)(path) for path in files}


def comparable(name, data):
    """A raster as it is; a table with its comment lines counted but not read."""
    if name.endswith(".bil"):
        return hashlib.sha256(data).hexdigest()
    return [b"#" if line.startswith(b"#") else line for line in data.split(b"\n")]


def listing(folder):
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in folder.rglob("*")}


def test_the_command_writes_the_originals_rows_and_leaves_the_data_folder_alone(small, shared, cli):
    before = listing(small / "indata")
    done = cli("landdata", "run", "input_files/moirai_input_default.txt", "--cache", "cache", cwd=small)
    assert (done.returncode, done.stderr) == (0, "")
    out = small / "outputs/default"
    for name, data in expected_files(shared, "default").items():
        same = comparable(name, (out / name).read_bytes()) == comparable(name, data)
        assert same, name
    assert listing(small / "indata") == before
    copies = {folder: list((out / "aglu-data" / folder).iterdir()) for folder in ("moirai", "mappings")}
    assert [len(files) for files in copies.values()] == [8, 2]
    assert all(path.read_bytes() == (out / path.name).read_bytes() for files in copies.values() for path in files)
    assert "Dropped" in (out / "moirai_log_default.txt").read_text()


def test_recalibration_differs_from_the_original_only_by_the_mended_faults(small, shared):
    input_file = read_input_file(small / "input_files/moirai_input_recal.txt", small)
    out = System(input_file, Choices(cache=small / "cache")).run().folder
    expected = expected_files(shared, "recal")
    for name, data in expected.items():
        ours, theirs = comparable(name, (out / name).read_bytes()), comparable(name, data)
        if name in RECALIBRATED[:2]:  # Serbia and Montenegro also counts the years of its successors
            ours, theirs = ([row for row in rows if not row.startswith(b"scg,")] for rows in (ours, theirs))
        same = ours == theirs
        assert same or name == RECALIBRATED[2], name

    index = pd.read_csv(small / "indata/cpi_all_1970_2017_bls_june2018_annual.csv", index_col=0)["cpi"]
    ours, theirs = (
        pd.read_csv(folder / RECALIBRATED[2], comment="#").query("reglr_iso != 'r87' or use_sector == 'frs'")
        for folder in (out, shared / "moirai/small/expected/recal")
    )
    assert ours.iloc[:, :3].to_numpy().tolist() == theirs.iloc[:, :3].to_numpy().tolist()
    np.testing.assert_allclose(ours["value"], theirs["value"] * index[2010] / index[2001], rtol=1e-7, atol=2e-9)
