"""67,420 cells × 30 years × 14 crops through each format and back, against numpy's compressed .npz.

    python benchmarks/formats.py [FORMAT ...]

`xlsx` takes as long as all others together, and runs only if it is named.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from exchange import Axis, Labelled, read_arrays, write_arrays
from exchange.arrays.grid import cell_label

SHAPE = (67420, 30, 14)
SUFFIXES = {
    "netcdf": "nc",
    "gdx": "gdx",
    "m": "m",
    "mz": "mz",
    "clm": "clm",
    "lpjml-raw": "bin",
    "tidy": "csv",
    "iamc": "csv",
    "mif": "mif",
    "cs2": "cs2",
    "cs3": "cs3",
    "cs4": "cs4",
    "cs5": "cs5",
    "magpie-csv": "csv",
}
NEED_COORDINATES = ("netcdf", "clm", "lpjml-raw")


def world(format: str) -> Labelled:
    """Single precision, which every format keeps, and no zeros, which GDX would leave out."""
    random = np.random.default_rng(1)
    places = np.sort(random.choice(720 * 360, SHAPE[0], replace=False)).tolist()
    if format in NEED_COORDINATES:
        cells = [cell_label(at // 360 / 2 - 179.75, at % 360 / 2 - 89.75) for at in places]
    else:
        cells = [f"{'CHA' if at < SHAPE[0] // 2 else 'IND'}.{at + 1}" for at in range(SHAPE[0])]
    axes = (
        Axis("cell", cells, "space"),
        Axis("year", tuple(map(str, range(2001, 2001 + SHAPE[1]))), "year"),
        Axis("band", tuple(f"crop{at}" for at in range(SHAPE[2]))),
    )
    return Labelled("harvest", axes, random.random(SHAPE, np.float32) + 3, "t/ha")


def holds(after: Labelled, axes: Sequence[Axis], values: np.ndarray) -> bool:
    """Formats have their own names and order for the axes, so these are told by their labels."""
    labels = [axis.labels for axis in after.axes if len(axis.labels) > 1]
    return np.array_equal(after.values.squeeze().transpose([labels.index(axis.labels) for axis in axes]), values)


def is_whole(before: Labelled, read: list[Labelled]) -> bool:
    """An IAMC table has a variable for each crop."""
    after = {array.name: array for array in read}
    if before.name in after:
        return holds(after[before.name], before.axes, before.values)
    crops = enumerate(before.axes[2].labels)
    return all(holds(after[f"{before.name}|{crop}"], before.axes[:2], before.values[..., at]) for at, crop in crops)


def round_trip(format: str) -> tuple[float, float, float, float]:
    """CPU seconds to write and to read, and the megabytes of the file and of this process."""
    before = world(format)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"harvest.{SUFFIXES.get(format, format)}"
        started = time.process_time()
        if format == "npz":
            np.savez_compressed(path, before.values)
        else:
            write_arrays(path, [before], "iamc" if format == "xlsx" else format)
        written = time.process_time()
        after = [before.with_values(np.load(path)["arr_0"])] if format == "npz" else read_arrays(path)
        seconds, size = (written - started, time.process_time() - written), path.stat().st_size
    assert is_whole(before, after), format
    return *seconds, size / 1e6, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


if __name__ == "__main__":
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        peer = 0.0
        for name in ("npz", *(sys.argv[1:] or SUFFIXES)):
            writing, reading, file_mb, memory_mb = pool.apply(round_trip, [name])
            peer = peer or writing + reading
            print(
                f"{name:10} writes in {writing:.1f} s and reads in {reading:.1f} s of CPU, "
                f"{(writing + reading) / peer:.2f} times npz; file {file_mb:.0f} MB, memory {memory_mb:.0f} MB",
                flush=True,
            )
