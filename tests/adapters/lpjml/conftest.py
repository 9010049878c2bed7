import struct

import numpy as np
import pytest

from adapters.base import Step
from exchange.formats.lpjml.cells import CellData


@pytest.fixture(scope="session")
def samples(shared):
    return shared / "lpjml" / "samples"


@pytest.fixture
def adapter(tmp_path):
    """An adapter for one step in `tmp_path`. Keys that a step lacks are the adapter's options."""

    def make(kind, **keys):
        common = {"model": "M", "year": 2002, "start_year": 2002, "end_year": 2005}
        given = {key: keys.pop(key) for key in list(keys) if key in Step.__dataclass_fields__}
        return kind(Step(**{**common, "directory": tmp_path, "project": tmp_path, **given}), kind.Options(**keys))

    return make


@pytest.fixture(scope="session")
def one_year():
    """Bands by cell as the data of one year."""

    def make(bands, year=2002, **more):
        return CellData(values=np.array(bands, float)[None, None], years=range(year, year + 1), **more)

    return make


@pytest.fixture(scope="session")
def restart_file():
    """The least that LPJmL 6 would call a restart file: a header with a string and the year, and their names."""

    def make(year):
        values = b"\x8f\x00" + b"\x8c\x01\x056.0.6" + b"\x87\x02" + struct.pack("<H", year) + b"\x11\x13"
        names = struct.pack("<i", 3) + b"\x06header\0\0" + b"\x07version\1\0" + b"\x04year\2\0"
        return b"BSTRUCT" + struct.pack("<iq", 1, 19 + len(values)) + values + names

    return make
