import math
import warnings

import numpy as np
import pytest

from exchange.formats.registry import read_arrays
from exchange.text.table import TableHints


@pytest.fixture(scope="session")
def listed():
    """Arrays as one line each: `name[unit](dimensions) labels=value ...`, without the rows that are absent."""

    def one(array):
        places = (at for at in np.ndindex(array.values.shape) if array.absent is None or not array.absent[at])
        values = (
            "/".join(axis.labels[n] for axis, n in zip(array.axes, at, strict=True))
            + ("=NA" if math.isnan(array.values[at]) else f"={array.values[at]:g}")
            for at in places
        )
        return " ".join([f"{array.name}{f'[{array.unit}]' * bool(array.unit)}({','.join(array.dimensions)})", *values])

    return lambda arrays: "; ".join(map(one, arrays))


@pytest.fixture
def read(tmp_path, listed):
    def read(text, name="x.csv", columns=(), names=(), **hints):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return listed(read_arrays(tmp_path / name, columns=columns, names=names, hints=TableHints(**hints)))

    return read
