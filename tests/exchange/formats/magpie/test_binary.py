import gzip
import struct

import numpy as np
import pytest

from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.registry import read_arrays, write_arrays


def packed(version, names="tece.rainfed\nmaïs.rainfed"):
    """Three cells in two regions, two years and two data names, put together field by field."""
    comment, sets, metadata = " unit: m³\nnote", "region.cell\nt\ncrop.water", b"R object"

    def length(text):
        return len(text.encode() if version >= 5 else text)

    data = struct.pack("<hi", version, length(comment) if version else 0)
    data += struct.pack("<i", len(metadata)) * (version >= 3) + struct.pack("<h", length(sets)) * (version >= 2)
    data += bytes({0: 94, 1: 94, 6: 0}.get(version, 92)) + struct.pack("<3h", 2, 1995, 2000)
    if version == 6:
        data += struct.pack("<ii", 3, 17) + b"CHA.1\nCHA.2\nEUR.3"
    else:
        data += struct.pack("<hi" if version >= 4 else "<hh", 2, 7) + b"CHA\nEUR" + struct.pack("<2i", 2, 1)
    data += struct.pack("<ii", 12, length(names)) + names.encode() + struct.pack("<12f", *range(11), np.nan)
    return data + comment.encode() * (version >= 1) + sets.encode() * (version >= 2) + metadata * (version >= 3)


@pytest.mark.parametrize("version", range(7))
@pytest.mark.parametrize("suffix", ["m", "mz"])
def test_every_version_is_read(tmp_path, version, suffix):
    path = tmp_path / f"x.{suffix}"
    path.write_bytes(gzip.compress(packed(version)) if suffix == "mz" else packed(version))
    [array] = read_arrays(path)
    labels = [("CHA.1", "CHA.2", "EUR.3"), ("1995", "2000"), ("tece", "maïs"), ("rainfed",)]
    assert [axis.labels for axis in array.axes] == labels
    assert array.dimensions[1:] == (("t", "crop", "water") if version >= 2 else ("year", "data1", "data2"))
    assert (array.unit, array.comments) == (("m³", ("note",)) if version else ("", ()))
    np.testing.assert_array_equal(array.values[..., 0], [[[0, 6], [3, 9]], [[1, 7], [4, 10]], [[2, 8], [5, np.nan]]])


def test_the_newest_version_is_written_field_by_field(tmp_path):
    (tmp_path / "x.m").write_bytes(packed(6))
    write_arrays(tmp_path / "y.m", read_arrays(tmp_path / "x.m"))
    without_metadata = packed(6)[:6] + bytes(4) + packed(6)[10:].removesuffix(b"R object")
    assert (tmp_path / "y.m").read_bytes() == without_metadata


def test_sparse_data_names_stay_as_they_are(tmp_path):
    (tmp_path / "x.m").write_bytes(packed(6, "tece.rainfed\nmaiz.irrigated"))
    [array] = read_arrays(tmp_path / "x.m")
    assert array.axis("crop.water").labels == ("tece.rainfed", "maiz.irrigated")
    write_arrays(tmp_path / "x.cs4", [array])
    rows = [line for line in (tmp_path / "x.cs4").read_text().splitlines() if line[0] != "*"]
    assert (len(rows), rows[0], rows[-1]) == (12, "y1995,CHA,1,tece,rainfed,0", "y2000,EUR,3,maiz,irrigated,NA")


@pytest.mark.parametrize("whole", [packed(3), packed(6), gzip.compress(packed(6))], ids=["3", "6", "gzip"])
def test_a_file_cut_anywhere_is_refused(tmp_path, whole):
    for size in range(len(whole)):
        (tmp_path / "x.mz").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"x\.mz"):
            read_arrays(tmp_path / "x.mz")


def test_a_newer_version_is_refused(tmp_path):
    (tmp_path / "x.m").write_bytes(b"\x07" + packed(6)[1:])
    with pytest.raises(InputError, match="version 0 to 6: it says 7"):
        read_arrays(tmp_path / "x.m")


def test_a_value_beyond_single_precision_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"x\[b\] is too large"):
        write_arrays(tmp_path / "x.mz", [Labelled("x", (Axis("k", ("a", "b")),), np.array([1, 1e300]))])


def test_regions_of_one_cell_in_an_old_file_keep_their_plain_names(tmp_path):
    cells = struct.pack("<hh", 2, 7) + b"CHA\nEUR" + struct.pack("<2i", 2, 1)
    regions = struct.pack("<hh", 3, 11) + b"CHA\nEUR\nUSA" + struct.pack("<3i", 1, 1, 1)
    (tmp_path / "x.m").write_bytes(packed(2).replace(cells, regions))
    assert read_arrays(tmp_path / "x.m")[0].axes[0].labels == ("CHA", "EUR", "USA")
