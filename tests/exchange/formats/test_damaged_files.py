"""Inputs of the kinds on which scripts/fuzz.py has found faults."""

import struct

import numpy as np
import pytest

from exchange import InputError, read_arrays, read_contract

NO_CELLS = struct.pack("<hi", 1, 0) + bytes(94) + struct.pack("<3h3i", 0, 1, 0, 0, 1, 0) + bytes(4)
MANY_DOTS = struct.pack("<hiihh4i", 6, 0, 0, 0, 0, 1, 0, 1, 201) + b"a." * 100 + b"a" + bytes(4)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.m", NO_CELLS, "announces 0 cells"),
        ("x.m", MANY_DOTS, "101 dimensions"),
        ("x.json", b'{"filename": "%s"}' % (b"a" * 300), "cannot be the name of a file"),
        ("x.json", rb'{"filename": "a\u0000"}', "cannot be the name of a file"),
        ("x.json", b"[" * 100_000, "nested too deeply"),
        ("x.json", b"9" * 5000, "thousands of digits"),
        ("x.toml", b"x = " + b"[" * 100_000, "nested too deeply"),
        ("x.toml", b"x = " + b"9" * 5000, "thousands of digits"),
        ("x.csv", b"x; 1; " + b"9" * 200_000 + b"x", "not a number"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_they_get_a_clear_error(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        (read_contract if name.endswith(".toml") else read_arrays)(tmp_path / name)


@pytest.mark.filterwarnings("error")
def test_a_signalling_nan_in_a_clm_file_is_a_missing_value(tmp_path):
    header = b"LPJ_OUT" + struct.pack("<7i3fi", 3, 1, 2000, 1, 0, 1, 1, 0.5, 3, 0.5, 3)
    (tmp_path / "x.clm").write_bytes(header + struct.pack("<I", 0x7F800001))
    assert np.isnan(read_arrays(tmp_path / "x.clm")[0].values).all()
